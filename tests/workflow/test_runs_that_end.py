"""Plug-ins that crash or hang, damaged caches, and homes that cannot be written."""

import os
import re
import runpy
import shlex
import sys
import threading

import pytest
from quick_runs import solve_span, supervise
from studies import CHEAP_SWEEP

import swipt_pipeline
from swipt_pipeline import InputError
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.running import supervisor
from swipt_pipeline.pipeline.user_code import hangs

SWEEP = "{scenario: ch3, setting: min_rate, values: [0], ceiling: false, curves: {mine: mine}}"
FUNCTION = """
import ctypes, os, pathlib, time
import numpy as np
from swipt_pipeline import Allocation

def mine(problem, rng):
    is_third = rng.random() == np.random.default_rng([0, 2, 2]).random()
    if {when} and not os.path.exists("mended"):
        {fault}
    n = np.arange(problem.subcarriers)
    return Allocation(n[None] % problem.users, np.full((1, len(n)), 1e-3), harvesting=n > 7)
"""


def prepare(study, fault, when="is_third"):
    study.write("conf/sweep/mine.yaml", SWEEP)
    study.write("conf/algorithm/mine.yaml", "function: mine.py:mine")
    study.write("mine.py", FUNCTION.format(fault=fault, when=when))


def run_job(show=lambda progress: None, **overrides):
    supervise("mine", show=show, **{"realizations": 5} | overrides)


def statuses():
    return list(swipt_pipeline.load_results()["status"])


def test_a_crash_is_named_and_repeated_with_its_stack_and_the_rest_is_kept(study):
    prepare(study, "ctypes.string_at(0)")
    said = study.swipt("run", "mine", "realizations=5", status=1).stderr
    assert re.search(r"realization 2 of mine, curve mine.*\n.*SIGSEGV .*mine.py, line 9", said)
    assert said.count("error") == 1
    assert statuses() == ["solved", "solved", "error", "solved", "solved"]
    export, again = (shlex.split(line) for line in re.findall(r"^  swipt (.*)$", said, re.M))
    study.swipt(*export)
    assert "line 9 in mine" in study.swipt(*again, status=1).stderr


@pytest.mark.slow
def test_a_solve_past_the_time_limit_is_an_error_and_is_tried_again(study):
    prepare(study, "time.sleep(1000)")
    with pytest.raises(InputError, match=r"realization 2 of mine.*\n.*max_solve_seconds=1,"):
        run_job(max_solve_seconds=1)
    assert statuses() == ["solved", "solved", "error", "solved", "solved"]
    before = swipt_pipeline.load_results()["seconds"]
    study.write("mended", "")
    run_job()
    assert statuses() == ["solved"] * 5
    assert swipt_pipeline.load_results()["seconds"].drop(2).equals(before.drop(2))
    assert not list(study.folder.glob("results/solves/*/*.failed.parquet"))


@pytest.mark.slow
def test_without_a_limit_each_hang_is_named_while_it_lasts(study, monkeypatch):
    def stop_at_the_second_warning(progress):
        if progress.warnings[1:]:
            raise TimeoutError(" ".join(progress.warnings))
        if progress.warnings:
            study.write("named", "")

    first_ends_once_named = 'while is_third or not os.path.exists("named"): time.sleep(0.05)'
    prepare(study, first_ends_once_named, when="True")
    monkeypatch.setattr(supervisor, "SLOW_SECONDS", 1)
    with pytest.raises(TimeoutError, match=r"(?s)realization 0 of.*realization 2 of") as notes:
        run_job(stop_at_the_second_warning)
    study.swipt(*re.findall(r"swipt (export .*)", str(notes.value))[1].split())
    assert len(list(study.folder.glob("realization-2*.json"))) == 1


def test_a_hang_during_planning_is_placed(study, monkeypatch):
    study.write("slow.py", "while not stop.is_set(): stop.wait(0.01)")
    stop, said = threading.Event(), []
    monkeypatch.setattr(hangs, "say", lambda text: (said.append(text), stop.set()))
    with hangs.hang_named(0.05):
        runpy.run_path(str(study.folder / "slow.py"), {"stop": stop})
    (text,) = said
    assert "slow.py, line 1" in text


@pytest.mark.slow
def test_an_algorithm_that_always_exits_is_given_up(study, monkeypatch):
    prepare(study, "os._exit(3)", when="True")
    monkeypatch.setattr(supervisor, "DEATHS", 2)
    with pytest.raises(InputError, match=r"2 solves failed; 3 were not tried.*\n.*exit status 3"):
        run_job()
    assert statuses() == ["error"] * 2


def test_an_interrupt_stores_the_finished_solves(study):
    prepare(study, "raise KeyboardInterrupt")
    (point,) = make_plan(["mine"], {}).points.values()
    with pytest.raises(KeyboardInterrupt):
        solve_span((point.key, point.to_json()), range(5))
    assert statuses() == ["solved"] * 2


KERNEL = """
from swipt_pipeline.core import jit

@jit
def triple(x):
    return 3 * x

print(triple(2), sum(triple.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_a_damaged_kernel_is_compiled_again(study):
    def run():
        cache = os.environ | {"NUMBA_CACHE_DIR": str(study.folder / "cache")}
        return study.call(sys.executable, study.folder / "kernel.py", env=cache).stdout.split()

    study.write("kernel.py", KERNEL)
    assert run() == ["6", "0"]
    (code,), (index,) = study.folder.rglob("*.nbc"), study.folder.rglob("*.nbi")
    content = bytearray(code.read_bytes())
    content[len(content) // 2] ^= 1
    code.write_bytes(content)
    assert run() == ["6", "0"]
    index.write_bytes(index.read_bytes()[:30])
    assert [run(), run()] == [["6", "0"], ["6", "1"]]


@pytest.mark.slow
def test_a_home_that_cannot_be_written_is_no_obstacle(study, tmp_path):
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_", "MPLC"))}
    environment = kept | {"HOME": str(study.write("a file", "")), "TMPDIR": str(tmp_path)}
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP)
    words = ("figures/cheap.pdf", "--config", "curves=[E]")
    said = study.snakemake(*words, env=environment).stderr.splitlines()
    assert all(line.startswith("swipt: ") and "warning" not in line for line in said[1:])
    assert list(tmp_path.glob("swipt-pipeline-*/swipt-pipeline/*"))
