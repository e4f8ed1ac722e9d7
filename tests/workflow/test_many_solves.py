"""Sharing, storing and averaging many solves, and estimating their time."""

import os
import re
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from quick_runs import run, solve_span, supervise
from toy_study import begun, solved_twice, started, write_study

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.estimates import solve_seconds
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.results import samples, writing
from swipt_pipeline.pipeline.running import batch
from swipt_pipeline.pipeline.running.heartbeat import Heartbeat
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.steps import aggregate


def solve(span, heartbeat=None):
    (point,) = make_plan(["toy"], {}).points.values()
    return solve_span((point.key, point.to_json()), span, heartbeat)


def spans(study):
    return sorted(tuple(map(int, file.name.split("-")[:2])) for file in study.stored())


def rates(count):
    gains = [np.random.default_rng([0, r]).exponential(size=4) for r in range(count)]
    return np.log2(1 + np.array(gains) / 4).sum(1)


@pytest.mark.parametrize(("full_bytes", "files"), [(10**6, 1), (300, 10)])
def test_a_file_grows_with_each_save_until_it_is_full(study, monkeypatch, full_bytes, files):
    write_study(study)
    monkeypatch.setattr(batch, "SAVE_SECONDS", (0, 0))
    monkeypatch.setattr(writing, "FULL_BYTES", full_bytes)
    solve(range(30))
    assert len(study.stored()) == files
    assert list(swipt.load_results()["objective"]) == pytest.approx(rates(30))


def test_a_second_attempt_solves_only_what_the_first_did_not_store(study):
    write_study(study, pause=1e-6)
    for span in (range(2, 4), range(6, 7), range(9)):
        solve(span)
    assert (len(begun(study)), solved_twice(study)) == (9, 0)
    assert spans(study) == [(0, 2), (2, 4), (4, 6), (6, 7), (7, 9)]


def test_a_task_that_is_cut_stops_there(study):
    write_study(study)
    (heartbeat := Heartbeat()).begin_task(range(10))
    assert heartbeat.cut(4)
    solve(range(10), heartbeat)
    assert (spans(study), heartbeat.saved, heartbeat.cut(2)) == ([(0, 4)], 4, False)


@pytest.mark.slow
@pytest.mark.parametrize("guess", [1e-4, 100])
def test_two_workers_share_one_point_however_wrong_its_estimate_is(study, guess):
    write_study(study, pause=0.01, seconds=guess)
    busy = set()
    supervise("toy", 2, lambda state: busy.add((state.workers, state.solves)), realizations=600)
    assert (max(busy)[0], (0, 600) in busy) == (min(2, os.cpu_count()), True)
    assert (len(begun(study)), solved_twice(study)) == (600, 0)
    assert len(study.stored()) <= 6
    assert list(swipt.load_results()["objective"]) == pytest.approx(rates(600))
    assert not list(Path("results/jobs").glob("*.*.*"))


@pytest.mark.slow
@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_sigterm_stops_a_run_with_a_message_and_keeps_every_finished_solve(study, kill):
    write_study(study, pause=0.1)
    process = started(study, "realizations=1000", "job_cpus=1", solves=12, start_new_session=True)
    kill(process.pid, signal.SIGTERM)
    said = process.communicate(timeout=60)[1]
    assert (process.returncode, said.splitlines()[-1][:15]) == (1, "swipt: stopped.")
    assert len(begun(study)) - 1 <= len(swipt.load_results()) < 100


def test_damage_that_comes_after_planning_is_found_before_any_row_is_used(study, monkeypatch):
    write_study(study)
    run("toy", realizations=5)
    (file,), real = study.stored(), Path.read_bytes

    def rotten(path):
        return real(path)[:-1] + b"?" if path.suffix == ".parquet" else real(path)

    assert not any(make_plan(["toy"], {"realizations": 5}).missing.values())
    monkeypatch.setattr(Path, "read_bytes", rotten)
    with pytest.raises(swipt.InputError, match=f"{file.name} is damaged"):
        aggregate("toy")
    assert all(make_plan(["toy"], {"realizations": 5}).missing.values())


def test_averaging_on_a_cluster_waits_for_files_that_are_not_visible_yet(study, monkeypatch):
    write_study(study)
    mean = run("toy", realizations=5).means["even"]
    (file,) = study.stored()
    hidden = file.rename("hidden")
    with pytest.raises(swipt.InputError, match="results are missing"):
        aggregate("toy")
    monkeypatch.setattr(samples.time, "sleep", lambda _: hidden.rename(file))
    aggregate("toy", 60)
    assert run("toy", realizations=5)[:2] == ({"even": mean}, 0)


def test_a_figure_of_times_names_its_processors(study, monkeypatch):
    write_study(study)
    for count, name in ((2, "old"), (4, "new")):
        monkeypatch.setattr(writing, "_processor", lambda name=name: name)
        run("toy", draw=True, realizations=count, metric="seconds")
    assert "took turns on one core of new, old." in Path("figures/toy.caption.txt").read_text()
    assert list(swipt.load_results()["processor"]) == ["old", "old", "new", "new"]


def test_an_estimate_is_the_stored_time_of_the_same_point_or_of_its_curve(study, monkeypatch):
    def estimate(**typed):
        (seconds,) = solve_seconds(make_plan(["toy"], {"realizations": 9} | typed)).values()
        return seconds

    def store_as_taking(seconds, **typed):
        write = writing.Writer.write
        with monkeypatch.context() as patch:
            patch.setattr(writing.Writer, "write", lambda *given: write(*given[:3], 2 * seconds))
            run("toy", realizations=2, **typed)

    write_study(study, seconds=1)
    assert estimate() == 1
    store_as_taking(23)
    assert [estimate(), estimate(seed=1), estimate(values=3)] == [23] * 3
    store_as_taking(0.01, values=100)
    assert [estimate(), estimate(values=100), estimate(values=120)] == [23, 0.01, 1]


def test_too_many_solves_are_refused_before_the_values_are_resolved(study, monkeypatch):
    resolved, point = [], Resolver.point
    monkeypatch.setattr(Resolver, "point", lambda *given: resolved.append(1) or point(*given))
    with pytest.raises(swipt.InputError, match=r"([\d,]+) solves in a figure") as refusal:
        make_plan(["ch5_ee_vs_pmax"], {"values": "0:0.01:9.99", "realizations": 100_000})
    assert re.match(f"{len(resolved) * 10**8:,} ", str(refusal.value))


def test_a_file_just_past_its_limit_is_told_a_factor_that_works(study):
    study.write("diode.csv", "input_w,output_w\n" + "1,0.5\n" * 920_000)
    with pytest.raises(swipt.InputError, match=r"5\.6 MB in a rectifier's file.*FACTOR=2\."):
        swipt.draw_problem("ch3", rectifier="diode.csv")


@pytest.mark.slow
def test_many_realizations_give_the_exact_mean_and_the_textbook_interval(study):
    write_study(study)
    study.swipt("run", "toy", "realizations=12345")
    (row,), values = study.table("toy").itertuples(), pd.Series(rates(12345))
    assert row.mean == pytest.approx(values.mean(), rel=1e-12)
    assert row.ci_high - row.ci_low == pytest.approx(2 * 1.96 * values.sem(), rel=0.1)
    assert len(study.stored()) <= 6
