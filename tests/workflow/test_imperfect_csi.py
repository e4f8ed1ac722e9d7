"""Algorithms plan on an estimate of the channel, and are scored on the true one."""

import gc
import inspect
from dataclasses import dataclass, replace

import numpy as np
import pytest
from oracles import objective_by_loops
from quick_runs import run

import swipt_pipeline as swipt
from swipt_pipeline import draw_problem, solve
from swipt_pipeline.pipeline.planning.plan import make_plan

SMALL = {"cells": 2, "users_per_cell": 2, "subcarriers": 4}
SCENARIOS = {
    "ch3": {"subcarriers": 8},
    "ch4": SMALL,
    "ch5": SMALL,
    "beamforming": {},
    "precoding": {},
    "precoding_efficiency": {},
}
RAYLEIGH = {"scenario": "precoding_rayleigh", "min_rate": 1}
FIGURE = """
scenario: precoding_rayleigh
setting: csi_error
values: [0.2]
set: {min_rate: 1, realizations: 12}
curves: {plain: rzf, careful: {algorithm: rzf, set: {csi_margin_db: 4}}}
"""


def given_to_an_algorithm(problem, **numbers):
    seen = []

    def spy(problem, rng, settings, backend):
        seen.append((problem, rng, settings, backend))

    assert solve(problem, spy, **numbers).status == "no_solution"
    return seen[0]


def arrays_reached_from(*roots):
    """Through attributes, containers and the memory behind a view, but not through code."""
    met, waiting = {}, list(roots)
    while waiting:
        found = waiting.pop()
        is_code = inspect.isclass(found) or inspect.ismodule(found) or inspect.isroutine(found)
        if id(found) not in met and not is_code:
            met[id(found)] = found
            waiting += [found.base] if isinstance(found, np.ndarray) else gc.get_referents(found)
    return [found for found in met.values() if isinstance(found, np.ndarray)]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_nothing_that_an_algorithm_is_given_reveals_the_true_channel(scenario):
    problem = draw_problem(scenario, csi_error=1, **SCENARIOS[scenario])
    solve(problem, "certified")  # Whatever that leaves on the problem must not be passed on.
    # With an error of 1, only each link's mean gain may count. These channels have the same.
    names = [name for name in vars(problem) if name.endswith(("gain", "channel"))]
    other = replace(problem, **{name: np.flip(getattr(problem, name), 1) for name in names})
    assert names
    first, second = (arrays_reached_from(*given_to_an_algorithm(p)) for p in (problem, other))
    assert len(first) == len(second) >= len(names)
    for one, another in zip(first, second, strict=True):
        assert one == pytest.approx(another, rel=1e-12, abs=0)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_an_error_of_zero_changes_no_number(scenario):
    usual, zero = (
        draw_problem(scenario, **SCENARIOS[scenario], **error) for error in ({}, {"csi_error": 0})
    )
    assert zero.observed(np.random.default_rng(0)) is zero
    assert zero.to_instance() == usual.to_instance()
    first, second = solve(usual, "certified"), solve(zero, "certified")
    assert (first.objective, first.bound) == (second.objective, second.bound)


def test_an_error_of_zero_needs_no_new_solve(study):
    usual, zero = (make_plan(["ch5_ee_vs_pmax"], typed) for typed in ({}, {"csi_error": 0}))
    assert usual.points.keys() == zero.points.keys()


def test_the_error_has_the_links_own_mean_gain_as_its_variance():
    rng = np.random.default_rng(0)
    channel = rng.standard_normal((2, 100_000, 2)) @ [1, 1j] * [[1e-3], [5]]
    gain = (abs(channel) ** 2).mean(1)
    error = (swipt.estimate_channel(rng, channel, 0.36) - 0.8 * channel) / 0.6
    assert (abs(error) ** 2).mean(1) == pytest.approx(gain, rel=0.02)
    for product in (error * error, error * channel.conj()):
        assert (abs(product.mean(1)) < 0.02 * gain).all()
    # A constant power gain is seen as a Rician one.
    seen = swipt.estimate_channel(rng, np.full(100_000, 4.0), 0.36)
    assert (seen.mean(), seen.var()) == pytest.approx((4, 16 * (1 - 0.64**2)), rel=0.03)


def test_the_estimate_follows_the_seed_and_the_realization_and_the_truth_is_as_without_it():
    problem = draw_problem("ch5", **SMALL, csi_error=0.1)
    assert (problem.gain == draw_problem("ch5", **SMALL).gain).all()
    first, again, *others = (
        given_to_an_algorithm(problem, **numbers)[0].gain
        for numbers in ({}, {}, {"seed": 1}, {"realization": 1})
    )
    assert (first == again).all()
    assert all((first != other).all() for other in (*others, problem.gain))


def test_the_value_is_the_true_one_and_the_ceiling_is_that_of_perfect_knowledge():
    problem = draw_problem("ch5", **SMALL, min_rate=0, csi_error=0.5)
    result, perfect = solve(problem, "certified"), solve(replace(problem, csi_error=0), "certified")
    assert result.objective == pytest.approx(objective_by_loops(problem, result.allocation)[0])
    assert result.objective < perfect.objective <= perfect.upper_bound == result.upper_bound

    def with_a_bound(problem):
        return swipt.Bounded(result.allocation, 1e-9)

    assert solve(problem, with_a_bound).upper_bound is None


def test_a_missed_minimum_is_outage_with_the_share_of_users_that_miss_it():
    shares = []
    for realization in range(10):
        problem = draw_problem(realization=realization, csi_error=0.2, **RAYLEIGH)
        beam = solve(given_to_an_algorithm(problem)[0], "rzf").allocation["beam"]
        heard = abs(problem.channel @ beam.T) ** 2
        rate = np.log2(1 + heard.diagonal() / (heard.sum(1) - heard.diagonal() + problem.noise_w))
        result = solve(problem, "rzf")
        shares.append(result.user_outage)
        assert result.user_outage == np.mean(rate < 1)
        assert result.status == ("no_solution" if result.user_outage else "solved")
        assert "audit" not in result.message
    assert len(set(shares)) > 2


def test_an_answer_that_fails_on_the_estimate_too_is_still_rejected():
    problem = draw_problem(csi_error=0.2, **RAYLEIGH)
    result = solve(problem, lambda problem: {"beam": 100 * problem.channel.conj()})
    assert "audit" in result.message
    assert result.user_outage == 1


def test_a_margin_raises_the_sinr_and_the_radio_power_that_are_planned_for():
    least = {"min_rate": [0, 1, 2, 3], "min_harvest_dbm": [-40, None]}
    problem = draw_problem("precoding", csi_error=0.1, csi_margin_db=10, **least)
    known = given_to_an_algorithm(problem)[0]
    assert 2**known.min_rate - 1 == pytest.approx([0, 10, 30, 70])
    assert known.min_harvest_w == pytest.approx([1e-6, 0])
    with pytest.raises(swipt.InputError, match="csi_error is 0"):
        make_plan(["ch5_ee_vs_pmax"], {"csi_margin_db": 3})


def test_a_figure_shows_outage_with_no_warning_under_a_ceiling_of_perfect_csi(study):
    study.write("conf/sweep/mine.yaml", FIGURE)
    assert "audit" not in run(draw=True).warnings
    table = study.table("mine").set_index("curve")
    assert table["rejected"].fillna(0).eq(0).all()
    assert "perfect CSI" in table["label"]["ceiling"]
    assert list(table.index) == ["plain", "careful", "certified", "ceiling"]
    assert table["outage"]["plain"] > 0

    missing = run(metric="user_outage", y_unit="fraction", ceiling=False)
    rows = swipt.load_results("mine").groupby("curve")["user_outage"].mean()
    assert (missing.solved, missing.means) == (0, pytest.approx(rows.to_dict()))
    assert 0 < rows["plain"] < table["outage"]["plain"]


@dataclass(frozen=True)
class Pick(swipt.BaseProblem):
    name = "pick"
    objective = swipt.Metric("Gain", better="higher")
    answer = {"user": swipt.Array(int, at_least=0)}  # noqa: RUF012
    gain: np.ndarray

    @classmethod
    def draw(cls, settings, rng):
        return cls(np.array([1.0, 2.0, 3.0]))

    def observed(self, rng):
        return replace(self, gain=self.gain[::-1])

    def score(self, answer):
        return swipt.Audit(self.gain[answer["user"]], [])


def test_a_users_problem_needs_one_method():
    def strongest(problem):
        return {"user": problem.gain.argmax()}

    assert solve(draw_problem(Pick), strongest).objective == 1

    class Forgetful(Pick):
        def observed(self, rng):
            return self.gain

    assert "must return a problem of its class" in solve(draw_problem(Forgetful), strongest).message
