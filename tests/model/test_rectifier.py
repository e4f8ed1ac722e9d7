"""A rectifier's table, its presets, and its settings."""

import json
import math
from dataclasses import dataclass

import numpy as np
import pytest
from harvest_oracles import random_table, stored
from hypothesis import given
from hypothesis import strategies as st

import swipt_pipeline as swipt
from swipt_pipeline import InputError, Rectifier, draw_problem


def preset(name, **settings):
    return draw_problem("ch3", rectifier=name, **settings).rectifier


@given(st.integers(0, 10**6), st.floats(0, 0.2))
def test_a_table_is_straight_between_its_points_and_its_inverse_is_the_least_input(seed, radio_w):
    table = random_table(np.random.default_rng(seed))
    rectifier = Rectifier(**table)
    output = rectifier(radio_w)
    assert output == pytest.approx(stored(table, radio_w))
    assert output <= rectifier.peak_efficiency * radio_w * (1 + 1e-12) + 1e-300
    least = rectifier.input_for(output)
    assert stored(table, least) == pytest.approx(output)
    assert output < 1e-200 or stored(table, least * (1 - 1e-6)) < output
    assert rectifier.input_for(table["output_w"][-1] * 1.01 + 1e-9) == math.inf


@pytest.mark.parametrize(
    ("inputs", "outputs", "cause"),
    [
        ([1e-3, 2e-3], [1e-4, 3e-3], r"0.003 W from 0.002 W \(3.01 dBm\), an efficiency of 150%"),
        ([2e-3, 1e-3], [0, 0], "inputs must rise, and 0.001 W follows 0.002 W"),
        ([1e-3, 2e-3], [2e-4, 1e-4], "never fall.* at the input 0.002 W"),
        ([-20, -10], [0, 0], r"input_w\[0\] is -20. It must be in watts"),
        ([1, 2], [0.5], "2 inputs and 1 outputs"),
        ([], [], "must be a list of numbers"),
        (["a"], [1], "must be a list of numbers"),
        ([1], [math.nan], r"output_w\[0\] is nan"),
        (range(1, 20002), [0] * 20001, "past the limit"),
    ],
)
def test_a_table_that_no_rectifier_has_is_refused(inputs, outputs, cause):
    with pytest.raises(InputError, match=cause):
        Rectifier(inputs, outputs)


@pytest.mark.parametrize(
    ("most", "a", "b"), [(0.024, 150, 0.014), (1e-3, 6400, 3e-3), (1e-3, 50, 0)]
)
def test_the_logistic_table_is_within_a_thousandth_of_its_formula(most, a, b):
    rectifier = preset(
        "logistic", rectifier_max_w=most, rectifier_steepness_per_w=a, rectifier_midpoint_w=b
    )
    radio = np.geomspace(1e-7, 10, 3000)
    rise, start = 1 / (1 + np.exp(-a * (radio - b))), 1 / (1 + math.exp(a * b))
    formula = most * (rise - start) / (1 - start)
    assert rectifier(radio) == pytest.approx(formula, rel=1e-3, abs=1e-12 * most)


def test_the_presets_have_their_published_figures():
    assert preset("Logistic").peak_efficiency == pytest.approx(0.81, abs=0.005)
    low, high = 10**-5.2, 10**-3.8
    assert preset("saturating")([low, high, 1]) == pytest.approx([0, *[0.35 * (high - low)] * 2])
    assert preset("saturating", rectifier_saturation_dbm=0)(1) == pytest.approx(0.35 * (1e-3 - low))
    assert preset("sms7630")([1e-4, 1e-2]) == pytest.approx([40.98e-6, 1.3e-3])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (
            {"rectifier": "logistic", "rectifier_max_w": 0.02}
            | {"rectifier_steepness_per_w": 6400, "rectifier_midpoint_w": 0.003},
            "gives out more than it takes in.* 549%",
        ),
        ({"rectifier": "logistc"}, "Did you mean logistic"),
        ({"rectifier": "gone.csv"}, "gone.csv: no such file"),
        (
            {"rectifier": "saturating", "rectifier_sensitivity_dbm": 0},
            "must be below the saturation",
        ),
        ({"rectifier_max_w": 0.01}, "no effect: it belongs to rectifier=logistic"),
        ({"rectifier": "sms7630", "harvest_efficiency": 0.5}, "belongs to rectifier=linear"),
        ({"rectifier": {"in": [1]}}, "a rectifier is"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        draw_problem("ch3", **settings)


@pytest.mark.parametrize("scenario", ["ch3", "ch4", "ch5", "beamforming"])
def test_an_instance_holds_its_table_in_place_of_an_efficiency(scenario, tmp_path):
    problem, file = draw_problem(scenario, rectifier="saturating"), tmp_path / "case.json"
    swipt.save_problem(problem, file)
    written = json.loads(file.read_text())
    assert ("harvest_efficiency" in written, [*written["rectifier"]]) == (
        False,
        ["input_w", "output_w"],
    )
    assert swipt.load_problem(file).rectifier == problem.rectifier
    del written["rectifier"]
    file.write_text(json.dumps(written))
    with pytest.raises(InputError, match="'harvest_efficiency' is missing"):
        swipt.load_problem(file)


def test_normalised_gains_get_their_warning_although_the_rectifier_saturates():
    problem = swipt.Harvest(
        gain=np.full((1, 2, 1, 1), 2.0),
        **{"noise_w": 1.0, "p_max_w": 1.0, "min_rate": 0.0, "rectifier": preset("saturating")},
    )
    with pytest.warns(UserWarning, match="not physical"):
        swipt.solve(problem, "greedy")


@dataclass(frozen=True)
class Charger(swipt.BaseProblem):
    name = "charger"
    objective = swipt.Metric("Stored", "W", better="higher")
    answer = {"sent_w": swipt.Array(float)}  # noqa: RUF012
    Settings = swipt.RectifierSettings

    rectifier: Rectifier

    @classmethod
    def draw(cls, settings, rng):
        return cls(settings.build_rectifier())

    def score(self, answer):
        return swipt.Audit(self.rectifier(answer["sent_w"]))


def test_a_problem_of_ones_own_takes_the_same_settings_and_the_same_key(tmp_path):
    linear = Charger.draw(Charger.Settings(harvest_efficiency=0.4), None)
    assert swipt.score(linear, {"sent_w": 5}).objective == pytest.approx(2)
    swipt.save_problem(
        Charger.draw(Charger.Settings(rectifier="sms7630"), None), tmp_path / "c.json"
    )
    table = json.loads((tmp_path / "c.json").read_text())["rectifier"]
    assert Charger(table).rectifier == preset("sms7630")
