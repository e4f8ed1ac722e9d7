"""Open choices, physical scenarios, and how many realizations a figure takes."""

import math
import warnings

import numpy as np
import pytest

from swipt_pipeline import InputError, draw_problem
from swipt_pipeline.pipeline.planning.plan import make_plan

FIGURE = """
scenario: ch4
setting: p_max_dbm
values: [20, 30]
curves: {mm: mm, dual: dual, equal: {algorithm: mm, set: {start: equal}}}
claims: [{says: It leads., test: beats, curves: mm, others: [dual, equal]}]
choices:
"""


def under(study, choices):
    study.write("conf/sweep/mine.yaml", f"{FIGURE}  {choices}\n")
    (figure,) = make_plan(["mine"], {"test_choices": True}).figures
    return {name: [curve.points[0] for curve in curves] for name, curves in figure.choices.items()}


def test_a_named_choice_sets_several_keys_at_once(study):
    mm, dual, equal = under(study, "hasty: {penalty: 5, cells: 2, start: full}")["hasty"]
    assert [p.scenario.settings.cells for p in (mm, dual, equal)] == [2, 2, 2]
    assert [p.method.settings["penalty"] for p in (mm, equal)] == [5, 5]
    assert [p.method.settings["start"] for p in (mm, equal)] == ["zero", "full"]
    several = under(study, "net: [{cells: 2}, {cells: 4, subcarriers: 8}]")
    assert list(several) == ["net: cells=2", "net: cells=4 subcarriers=8"]


def test_a_choice_may_be_another_scenario_with_its_options(study):
    ((name, (_, dual, _)),) = under(study, "scenario: [ch4, ch4_physical]").items()
    assert name == "scenario=ch4_physical"
    assert (dual.scenario.settings.p_max_dbm, dual.scenario.settings.noise_dbm) == (20, -112.4)
    assert dual.method.settings["max_interference_dbm"] == -60


@pytest.mark.parametrize(
    "own",
    [
        "setting: penalty\nvalues: [1, 2]",
        "scenario: ch5\ncurves: {dual: mm}\nclaims: [{says: Up., test: rises, curves: mm}]",
    ],
)
def test_a_figure_built_on_one_of_ours_skips_the_choices_that_do_not_fit_it(study, own):
    study.write("conf/sweep/mine.yaml", f"defaults: [ch4_rate_vs_pmax, _self_]\n{own}\n")
    (figure,) = make_plan(["mine"], {"test_choices": True}).figures
    assert "the printed form" in figure.choices
    assert ("scenario=ch4_physical" in figure.choices) == ("ch5" not in own)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("hasty: {penalti: 5}", "Did you mean penalty"),
        ("hasty: {penalty: -5}", "under the choice hasty: penalty=-5"),
        ("scenario: [ch4_fysical]", "Did you mean ch4_physical"),
    ],
)
def test_a_faulty_choice_is_named(study, choice, message):
    with pytest.raises(InputError, match=message):
        under(study, choice)


@pytest.mark.parametrize("chapter", ["ch3", "ch4", "ch5"])
def test_a_physical_scenario_has_the_loss_of_free_space_and_more_than_thermal_noise(chapter):
    still = {"user_distance_m": 5, "shadowing_db": 0, "rician_factor_db": 150}
    problem = draw_problem(f"{chapter}_physical", **still)
    friis = (299_792_458 / 3e9 / (4 * math.pi * 5)) ** 2
    assert problem.gain[0, 0, 0, 0] == pytest.approx(friis, rel=0.01)
    assert problem.noise_w == pytest.approx(1.380649e-23 * 290 * 180e3 * 10**0.9, rel=0.02, abs=0)


def test_noise_below_thermal_is_warned_of_once(study):
    plan = make_plan(["ch4_rate_vs_pmax", "ch5_ee_vs_pmax"], {"noise_dbm": -200})
    (note,) = plan.notes
    assert "noise_dbm=-200 is below the thermal noise" in note
    assert "-121.4 dBm" in note
    with pytest.warns(UserWarning, match="thermal"):
        draw_problem("ch3", noise_dbm=-122)
    (note,) = make_plan(["ch5_ee_vs_pmax"], {"bandwidth_hz": 1e6}).notes
    assert "-114.0 dBm" in note


def test_normalised_gains_and_the_shipped_figures_get_no_such_warning(study):
    np.save("gains.npy", np.random.default_rng(0).exponential(size=(3, 4, 2)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        draw_problem(
            "ch3", channel_file="gains.npy", channel_axes="realization,subcarrier,user", noise_dbm=0
        )
    assert not [w for w in caught if "thermal" in str(w.message)]
    assert not make_plan(["ch3_eh_vs_pmax_by_rmin"], {"test_choices": True}).notes


def test_harvest_takes_more_realizations_unless_anything_gives_a_number(study):
    def count(**typed):
        return len(make_plan(["ch3_eh_vs_pmax"], typed).figures[0].realizations)

    np.save("gains.npy", np.full((3, 4, 2), 1e-5))
    recorded = {"channel_file": "gains.npy", "channel_axes": "realization,subcarrier,user"}
    assert (count(), count(realizations=100), count(**recorded)) == (2000, 100, 3)
    study.write("conf/config.yaml", "realizations: 20\n")
    assert count() == 20
