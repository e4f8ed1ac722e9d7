"""Runs that are killed, interrupted or out of disk. KILLED_RUNS sets how many are killed."""

import os
import random
import shutil
import signal
import subprocess
import time

import psutil
import pytest
from studies import BIN, Study

pytestmark = pytest.mark.slow

COMMAND = ("run", "figures/slow.pdf", "--cores", "2")
SWEEP = """
scenario: ch5
setting: p_max_dbm
values: [0, 30]
ceiling: false
set: {realizations: 12, subcarriers: 6, users_per_cell: 2}
curves: {slow: slow}
"""
# Its estimated time is high, so that it runs on two workers and in many small batches.
ALGORITHM = "{function: 'slow.py:slow', seconds: 3}"
FUNCTION = """
import pathlib, resource, time
import swipt_pipeline

def slow(problem):
    time.sleep(0.1)
    if pathlib.Path("disk is full").exists() and len(list(pathlib.Path().rglob("*.parquet"))) > 1:
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
    return swipt_pipeline.solve(problem, "mm").allocation
"""


def prepare(study):
    study.write("conf/sweep/slow.yaml", SWEEP)
    study.write("conf/algorithm/slow.yaml", ALGORITHM)
    study.write("slow.py", FUNCTION)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The table of a run on one core that nothing disturbs, and how long it took."""
    study, started = Study(tmp_path_factory.mktemp("undisturbed")), time.monotonic()
    prepare(study)
    study.swipt(*COMMAND[:-1], "1")
    return study.table("slow"), time.monotonic() - started


def start(study):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(
        [BIN / "swipt", *COMMAND],
        cwd=study.folder,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        **quiet,
    )


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def survivors(run):
    """The live processes of a run's session."""
    alive = []
    for process in psutil.process_iter():
        try:
            if os.getsid(process.pid) == run.pid and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
        except (psutil.Error, ProcessLookupError):
            pass
    return alive


def finish(study, run, table):
    if run:
        run.wait()
        wait_until(lambda: not survivors(run))
    finished = study.stored()
    study.swipt(*COMMAND)
    assert finished.items() <= study.stored().items()
    assert study.table("slow").equals(table)


@pytest.mark.parametrize("attempt", range(int(os.environ.get("KILLED_RUNS", "1"))))
def test_a_run_killed_at_a_random_moment_is_finished_by_the_same_command(
    study, undisturbed, attempt
):
    prepare(study)
    run = start(study)
    time.sleep(random.Random(attempt).uniform(0.1, 1) * min(undisturbed[1], 15))
    if run.poll() is None:
        (os.killpg if attempt % 2 else os.kill)(run.pid, signal.SIGKILL)
    finish(study, run, undisturbed[0])


def test_a_second_run_is_refused_and_ctrl_c_loses_nothing(study, undisturbed):
    prepare(study)
    run = start(study)
    wait_until(study.stored)
    os.killpg(run.pid, signal.SIGSTOP)
    assert "another run is using this folder" in study.swipt(*COMMAND, status=1).stderr
    os.killpg(run.pid, signal.SIGCONT)
    os.killpg(run.pid, signal.SIGINT)
    finish(study, run, undisturbed[0])


def test_a_full_disk_gets_a_plain_message_and_loses_nothing(study, undisturbed):
    prepare(study)
    flag = study.write("disk is full", "")
    said = study.swipt(*COMMAND, status=1).stderr
    assert "Free some space" in said
    assert "Traceback" not in said
    assert study.stored()
    flag.unlink()
    shutil.rmtree(study.folder / ".snakemake")
    finish(study, None, undisturbed[0])
