"""What an algorithm cannot do to its own score, and scores that need a warning."""

from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core import event
from oracles import objective_by_loops, tiny

import swipt_pipeline as swipt
from swipt_pipeline.core import clock


def all_on_one(power_w=1.0):
    return swipt.Allocation(np.array([[0, -1]]), np.array([[power_w, 0]]), np.array([True, False]))


def rescale(problem):
    problem.gain.setflags(write=True)
    problem.gain[...] *= 3
    return all_on_one()


def raise_the_budget(problem):
    object.__setattr__(problem, "p_max_w", 3.0)
    return all_on_one(3.0)


def test_an_algorithm_that_changes_its_problem_is_judged_on_the_original():
    problem = tiny("harvest", 0, min_rate=0)
    gain = problem.gain.copy()
    assert swipt.solve(problem, rescale).objective == pytest.approx(0.3 * gain[0, 0, 0, 0])
    assert "budget" in swipt.solve(problem, raise_the_budget).message
    assert (problem.gain == gain).all()
    assert problem.p_max_w == 1


@pytest.mark.parametrize("yields", [0, 2])
def test_a_generator_answers_with_what_it_returns(yields):
    def climb(problem):
        yield from (all_on_one(0.25 * step) for step in range(1, yields + 1))
        return all_on_one()

    problem = tiny("harvest", 0, min_rate=0)
    best, _ = objective_by_loops(problem, all_on_one())
    result = swipt.solve(problem, climb)
    assert result.objective == pytest.approx(best)
    assert result.trace == pytest.approx(best * np.append([0.25, 0.5][:yields], 1))


def test_a_generator_that_returns_something_else_is_an_error():
    def climb(problem):
        yield all_on_one()
        return 3.0

    assert "got float" in swipt.solve(tiny("harvest", 0, min_rate=0), climb).message


def test_a_harvest_beyond_the_power_sent_is_scored_with_a_warning():
    problem = tiny("harvest", 0, min_rate=0, gain=np.full((1, 2, 2, 1), 5.0))
    with pytest.warns(UserWarning, match="1.5 W needs more radio power than the 1 W sent"):
        assert swipt.solve(problem).objective == pytest.approx(1.5)
    with pytest.warns(UserWarning, match="normalised"):
        assert swipt.score(problem, all_on_one()).feasible


@pytest.mark.filterwarnings("error")
def test_normalised_gains_give_the_same_rates_without_a_warning():
    real = swipt.draw_problem("ch4", harvesters_per_cell=0)
    scale = 1 / real.gain.mean()
    normalised = swipt.Throughput(
        gain=real.gain * scale, noise_w=real.noise_w * scale, p_max_w=1, min_rate=1, home=real.home
    )
    assert swipt.solve(normalised).objective == pytest.approx(swipt.solve(real).objective, rel=0.01)


@pytest.mark.filterwarnings("ignore:a harvest of")
@pytest.mark.parametrize("power_w", [2.0, 3.0])
def test_an_allocation_that_harvests_all_that_is_drawn_is_rejected_and_worth_nothing(power_w):
    # The denominator is p + 1 - 1.5 p, which is positive within the budget of 1 W.
    problem = swipt.Efficiency(
        gain=np.full((1, 2, 1, 2), 3.0),
        noise_w=1.0,
        p_max_w=1.0,
        min_rate=0,
        harvest_efficiency=0.5,
        amplifier_efficiency=1.0,
        circuit_power_w=1.0,
    )
    allocation = swipt.Allocation([[0, -1]], [[power_w, 0]], harvest_antenna=[[0, -1]])
    score = swipt.score(problem, allocation)
    assert (score.feasible, score.objective) == (False, 0)
    best = 2 * np.log2(1 + 1.5) / 0.5
    assert swipt.solve(problem, start="full").objective == pytest.approx(best, rel=1e-4)


def test_the_clock_of_a_solve_stands_still_while_numba_compiles(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now[0]))

    class SlowCompiler(event.Listener):
        def on_start(self, _):
            now[0] += 100

        def on_end(self, _):
            pass

    def compiles(problem):
        with event.install_listener("numba:compile", SlowCompiler()):
            numba.njit(lambda: 0)()
        now[0] += 2
        return all_on_one()

    assert swipt.solve(tiny("harvest", 0, min_rate=0), compiles).seconds == pytest.approx(2)
    assert now[0] == 102
