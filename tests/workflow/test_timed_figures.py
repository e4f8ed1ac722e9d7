"""The curves of a figure of times take turns on one worker, with nothing else running."""

import itertools
from pathlib import Path

import pytest
from quick_runs import run, solve_span
from share_study import name_curves, source

from swipt_pipeline.pipeline.planning.jobs import pack
from swipt_pipeline.pipeline.planning.plan import make_plan

LOGGED = """
def logged(name):
    with open('turns.log', 'a') as log:
        print(name, os.getpid(), file=log)
    return 0.5
"""
TIMED = {"metric": "seconds", "realizations": 40}


@pytest.fixture(autouse=True)
def two_curves(study):
    for name in "ab":
        study.write(f"{name}.py", source(f"logged('{name}')", LOGGED))
    name_curves(study, a="a.py:mine", b="b.py:mine")


def test_times_are_never_those_of_another_figure_or_of_other_company(study):
    assert run(realizations=40).solved == 80
    assert run(**TIMED).solved == 80
    assert run(**TIMED, statistic="median").solved == 0
    assert run(**TIMED, curves="a").solved == 40
    assert run(**TIMED, solve_again="a").solved == 80
    study.write("b.py", source(0.25))
    assert run(**TIMED).solved == 80


def test_one_worker_takes_the_curves_in_turns_and_an_interrupt_loses_none_of_them():
    (job,) = pack(make_plan(["mine"], TIMED), 8)
    assert job.workers == 1
    turns = [(job.algorithm(key), start, stop) for key, start, stop in job.batches]
    assert turns == [(name, r, r + 2) for r in range(0, 40, 2) for name in "ab"]
    for key, start, stop in job.batches[:5]:
        solve_span((key, job.points[key]), range(start, stop))
    assert run(**TIMED).solved == 80 - 5 * 2


def test_a_long_figure_is_cut_between_whole_turns():
    jobs = pack(make_plan(["mine"], TIMED | {"job_minutes": 0.005}), None)
    assert len(jobs) > 1
    for job in jobs:
        assert [job.algorithm(key) for key, *_ in job.batches] == ["a", "b"] * (
            len(job.batches) // 2
        )


@pytest.mark.slow
def test_in_a_run_of_several_figures_the_timed_solves_come_last_and_alone(study):
    study.write("conf/sweep/timed.yaml", "defaults: [mine, _self_]\nmetric: seconds")
    study.swipt("run", "timed", "mine", "realizations=4", "job_cpus=1", "--cores", "2")
    lines = [line.split() for line in Path("turns.log").read_text().splitlines()]
    by_process = [{name for name, _ in own} for _, own in itertools.groupby(lines, lambda x: x[1])]
    assert by_process[-8:] == [{"a"}, {"b"}] * 4
    assert len(lines) >= 8 + 16  # Each turn begins with a solve that is not timed.
