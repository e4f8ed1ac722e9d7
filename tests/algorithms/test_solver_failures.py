"""A solver's failure is an error, never an outage or a worse answer."""

import subprocess
import sys

import highspy
import pytest

from swipt_pipeline import draw_problem, solve
from swipt_pipeline.families.ofdma.convex import conic, interior_point

SMALL = {"subcarriers": 6, "users_per_cell": 2}
AFTER_THREADS = f"""
import highspy, swipt_pipeline as swipt
other = highspy.Highs()
other.setOptionValue("output_flag", False)
other.setOptionValue("threads", 4)
other.addVar(0, 1)
assert other.run() == highspy.HighsStatus.kOk
problem = swipt.draw_problem("ch5", **{SMALL})
print(*(swipt.solve(problem, name).objective for name in ("equal_power", "certified")))
"""


def test_an_earlier_highs_run_with_more_threads_changes_no_answer():
    done = subprocess.run([sys.executable, "-c", AFTER_THREADS], capture_output=True, text=True)
    problem = draw_problem("ch5", **SMALL)
    alone = [solve(problem, name).objective for name in ("equal_power", "certified")]
    assert min(alone) > 0
    assert [float(word) for word in done.stdout.split()] == pytest.approx(alone), done.stderr


@pytest.mark.parametrize("algorithm", ["equal_power", "certified"])
@pytest.mark.parametrize("status", [highspy.HighsStatus.kError, highspy.HighsStatus.kWarning])
def test_a_highs_run_that_solves_nothing_is_an_error(monkeypatch, algorithm, status):
    monkeypatch.setattr(highspy.Highs, "run", lambda model: status)
    result = solve(draw_problem("ch5", **SMALL), algorithm)
    assert (result.status, result.allocation) == ("error", None)
    assert "HiGHS failed" in result.message


@pytest.mark.parametrize("algorithm", ["mm", "random"])
def test_an_mm_step_that_no_back_end_solves_is_an_error(monkeypatch, algorithm):
    monkeypatch.setattr(interior_point, "solve", lambda *arguments: (arguments[-2], -1))
    monkeypatch.setattr(conic, "CLARABEL_OPTIONS", [{"max_iter": 1}])
    result = solve(draw_problem("ch5", **SMALL), algorithm)
    assert result.status == "error"
    assert "clarabel failed" in result.message


def test_where_the_primal_simplex_fails_another_method_finds_the_same_answer(monkeypatch):
    problem = draw_problem("ch4", **SMALL)
    expected, run = solve(problem, "certified"), highspy.Highs.run

    def failing(model):
        is_primal = model.getOptionValue("simplex_strategy")[1] == 4
        return highspy.HighsStatus.kError if is_primal else run(model)

    monkeypatch.setattr(highspy.Highs, "run", failing)
    result = solve(problem, "certified")
    assert result.objective == pytest.approx(expected.objective, rel=0.005)
    assert result.upper_bound == pytest.approx(expected.upper_bound, rel=0.005)
