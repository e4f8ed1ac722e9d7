"""The parts from which a user's problem is made."""

import json
import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, ClassVar

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from multicast_study import PROBLEM, write_study
from scipy import stats

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan


@dataclass(frozen=True)
class Cover(swipt.BaseProblem):
    """The cheapest items that reach a total of 1."""

    name = "cover"
    objective = swipt.Metric("Cost", better="lower")
    answer: ClassVar = {"taken": swipt.Array(int, "item", at_least=0, at_most=3)}

    size: Annotated[np.ndarray, swipt.Array(float, "item")]
    price: Annotated[np.ndarray, swipt.Array(float, "item")]

    @classmethod
    def draw(cls, settings, rng):
        return cls(*rng.random((2, 3)))

    def score(self, answer):
        short = swipt.at_least("total", self.size @ answer["taken"], 1)
        return swipt.Audit(self.price @ answer["taken"], short)


COVER = Cover([0.5, 1], [2, 5])


@pytest.mark.parametrize(
    ("taken", "message"),
    [
        ([1, 0], "total: it is 0.5, 50% under 1"),
        ([2], r"form: taken has the shape \(1,\), and must be \[2 item\]"),
        ([2.5, 0], r"taken\[0\] is 2.5, and must be whole"),
        ([2, math.nan], "must be finite"),
        ([2, 1j], "must be whole"),
        ([4, -1], r"taken\[1\] is -1, and must be at least 0"),
        (None, "taken is missing"),
        ("2", "must hold numbers"),
    ],
)
def test_a_wrong_answer_is_rejected_and_is_not_cheap(taken, message):
    result = swipt.solve(COVER, lambda problem: {"taken": taken})
    assert (result.status, result.objective) == ("no_solution", math.inf)
    assert re.search(message, result.message)


@pytest.mark.parametrize(
    ("taken", "bound", "status", "kept"),
    [
        ([2, 0], 3, "solved", 3),
        ([2, 0], 4.0001, "solved", 4),
        ([2, 0], -math.inf, "solved", None),
        ([2, 0], 4.1, "error", None),
        ([2, 0], math.inf, "error", None),
        ([2, 0], math.nan, "error", None),
        ([1, 0], 3, "no_solution", 3),
        (None, -3, "no_solution", -3),
        (None, math.inf, "infeasible", None),
    ],
)
def test_a_bound_is_held_to_the_audited_value(taken, bound, status, kept):
    result = swipt.solve(COVER, lambda problem: swipt.Bounded(taken and {"taken": taken}, bound))
    assert (result.status, result.lower_bound, result.upper_bound) == (status, kept, None)


def test_a_generators_trace_is_audited_and_it_cannot_change_what_judges_it():
    def descend(problem):
        problem.price.setflags(write=True)
        problem.price[:] = 0
        yield from ({"taken": taken} for taken in ([1, 1], [0, 1], [9, 9]))
        return swipt.Bounded({"taken": [2, 0]}, 4)

    result = swipt.solve(COVER, descend)
    assert (result.trace, result.lower_bound) == ((7, 5, 5, 4), 4)


@pytest.mark.parametrize(
    ("audit", "message"),
    [
        (lambda: 3.0, "must return an Audit"),
        (lambda: swipt.Audit(math.nan), "objective = nan with no violation"),
        (lambda: swipt.Audit(1, weight=2), r"gives the metrics \['weight'\]"),
        (lambda: swipt.Audit(np.ones(2)), "objective must be one real number"),
        (lambda: swipt.Audit(1, [swipt.at_most("a", 2, 1)]), "Join the lists"),
    ],
)
def test_a_score_that_breaks_its_declaration_is_an_error_and_not_a_value(audit, message):
    class Faulty(Cover):
        def score(self, answer):
            return audit()

    result = swipt.solve(Faulty([1], [1]), lambda problem: {"taken": [1]})
    assert result.status == "error"
    assert re.search(message, result.message)


@given(st.floats(-1e9, 1e9).filter(lambda limit: abs(limit) > 1e-200))
def test_a_constraint_gives_by_a_millionth_whatever_its_sign_and_never_to_nan(limit):
    steps = abs(limit) * np.array([0.9e-6, 1.1e-6, math.nan])
    for check, values in ((swipt.at_most, limit + steps), (swipt.at_least, limit - steps)):
        found = check("c", values, limit, each="user")
        assert [violation.detail[:6] for violation in found] == ["user 1", "user 2"]


def test_an_instance_file_gives_back_the_same_complex_numbers(study):
    write_study(study)
    kind = type(swipt.draw_problem("multicast"))

    @given(arrays(complex, (2, 3), elements=st.complex_numbers(max_magnitude=1e100)))
    def round_trip(channel):
        swipt.save_problem(kind(channel, 2.0), "case.json")
        assert (channel == swipt.load_problem("case.json").H).all()

    round_trip()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": "multicst"}, "Did you mean multicast"),
        ({"problem": "multicast.py:Multicast"}, "efficiency, harvest, multicast"),
        ({"H_imag": None}, "'H_imag' is missing"),
        ({"H_imag": [[1]]}, "with one shape"),
        ({"snr": None}, "'snr' is missing"),
        ({"snr": "2 dB"}, "'snr' must hold numbers"),
        ({"snr": [1, 2]}, "must be one number"),
        ({"power_w": None, "powr_w": 1}, "Did you mean 'power_w'"),
    ],
)
def test_a_malformed_instance_of_a_users_problem_is_named_with_its_key(study, change, message):
    write_study(study)
    good = {"problem": "multicast"} | swipt.draw_problem("multicast").to_instance()
    study.write("case.json", json.dumps(good | change))
    with pytest.raises(swipt.InputError, match=f"case.json: .*{message}"):
        swipt.load_problem("case.json")


@pytest.mark.parametrize("factor_db", [None, 3.0])
def test_drawn_channels_have_the_path_loss_the_rice_law_and_a_uniform_phase(factor_db):
    rng, factor = np.random.default_rng(0), 10 ** (factor_db / 10) if factor_db else 0
    drawn = swipt.draw_channels(rng, [5, 50], 50_000, shadowing_db=0, rician_factor_db=factor_db)
    fading = drawn / 10 ** (-np.array([[31.7], [31.7 + 27.6]]) / 20)
    law = stats.rice(np.sqrt(2 * factor), scale=np.sqrt(0.5 / (factor + 1)))
    assert stats.kstest(abs(fading).ravel(), law.cdf).pvalue > 0.01
    assert stats.kstest(np.angle(drawn[0]), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


def test_more_distances_leave_the_earlier_channels_as_they_were():
    few, many = (swipt.draw_channels(np.random.default_rng(1), [9] * n, 3) for n in (2, 5))
    assert (few == many[:2]).all()


def test_a_problem_without_our_channels_may_use_their_settings_names(study):
    own = "channel_model: str = 'tdl'\n        channel_offset_db: float = 0\n        users: int"
    write_study(study, PROBLEM.replace("users: int", own))
    assert make_plan(["power"], {}).points


def test_data_may_be_any_real_number_but_not_none():
    data = {"gain": np.full((1, 1, 1, 1), np.longdouble(1) / 3), "noise_w": 10**25, "min_rate": 0}
    problem = swipt.Harvest(**data, p_max_w=Fraction(1, 2), harvest_efficiency=1)
    assert (problem.gain.item(), problem.noise_w, problem.p_max_w) == (1 / 3, 1e25, 0.5)
    for key in ("gain", "p_max_w", "harvest_efficiency"):
        with pytest.raises(swipt.InputError, match=f"'{key}' is missing"):
            swipt.Harvest(**data | {"p_max_w": 1, "harvest_efficiency": 1, key: None})
