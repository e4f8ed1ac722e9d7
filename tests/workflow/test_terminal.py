"""What a run says."""

import contextlib
import os
import pty
import subprocess
from dataclasses import replace

import pytest
from quick_runs import supervise
from studies import BIN, CHEAP_SWEEP
from toy_study import write_study

from swipt_pipeline.pipeline.cli.progress_display import Display
from swipt_pipeline.pipeline.cli.run_command import sort_words
from swipt_pipeline.pipeline.planning.jobs import cost_line, pack
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.running.progress import Progress

CLAIM = "claims: [{says: Splits matter., test: beats, curves: D, others: E}]"
SMALL = ("seed=1", "realizations=3")


def on_a_terminal(*words):
    ours, theirs = pty.openpty()
    terminal = os.environ | {"TERM": "xterm"}
    with subprocess.Popen([BIN / "swipt", *words], stdout=theirs, stderr=theirs, env=terminal):
        os.close(theirs)
        chunks = []
        with contextlib.suppress(OSError):  # How Linux tells that the other side has closed.
            while chunk := os.read(ours, 4096):
                chunks.append(chunk)
    os.close(ours)
    return b"".join(chunks).decode()


@pytest.mark.slow
def test_a_small_run_says_little_and_keeps_its_exports_in_step(study):
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP + CLAIM)
    shown = on_a_terminal("run", "cheap.tex", "cheap.svg", "datasets/ch3.npz", *SMALL)
    assert "% |" in shown
    assert "left" in shown
    assert shown.count("\n") <= 15
    assert (study.folder / "datasets" / "ch3.npz").exists()

    said = study.swipt("run", "cheap", "y_unit=mW", *SMALL).stderr
    assert "\r" not in said
    assert "\x1b" not in said
    *_, files, outage, verdict = said.splitlines()
    assert files == "swipt: wrote figures/cheap.pdf .png .csv .caption.txt"
    assert outage == "swipt: no outage in 3 realizations."
    assert verdict.startswith("swipt: no clear difference: Splits matter. (D against E")
    assert all("(mW)" in (study.folder / f"figures/cheap.{e}").read_text() for e in ("tex", "svg"))


@pytest.mark.parametrize(
    ("line", "targets"),
    [
        ("cheap", ["cheap.pdf"]),
        ("--cores 2 cheap.table.tex -n report", ["cheap.table.tex", "report.html"]),
        ("-n ch5_ee_vs_pmax", ["ch5_ee_vs_pmax.pdf"]),
        ("--directory ch5_ee_vs_pmax all --report report.html", []),
    ],
)
def test_a_figure_is_run_by_its_name(study, line, targets):
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP)
    assert sort_words(line.split()).targets == [f"figures/{target}" for target in targets]


def test_a_new_study_builds_only_its_own_figures(study):
    study.swipt("init", ".")
    assert [figure.name for figure in make_plan(None, {}).figures] == ["my_study"]
    (study.folder / "conf" / "config.yaml").unlink()
    assert len(make_plan(None, {}).figures) > 20


def test_a_costly_run_says_so_and_what_would_help(study):
    jobs = pack(
        make_plan(["ch5_ee_vs_pmax"], {"cells": 64, "realizations": 2, "sweep.values": 30}), 2
    )
    line = cost_line(jobs, is_local=True, has_ceiling=True)
    assert "min on 2 cores. One solve may take" in line
    assert "ceiling=false" in line


def test_the_time_left_follows_what_the_solves_have_taken(study):
    write_study(study, pause=0.02, seconds=1000)
    states = []
    supervise("toy", show=states.append, realizations=30)
    assert states[0].seconds_left == 30_000
    midway = next(state for state in states if state.solves > 5)
    each = midway.seconds_spent / midway.solves
    assert midway.seconds_left == pytest.approx((30 - midway.solves) * each, rel=0.3)


def test_every_job_has_its_warnings_shown_once(capsys):
    display, idle = Display({}), Progress(seconds_left=0)
    for _ in range(2):
        display.show(
            {
                "a": replace(idle, warnings=["first", "second"]),
                "b": replace(idle, warnings=["third"]),
            }
        )
    assert capsys.readouterr().err.splitlines() == [
        f"swipt: warning: {note}" for note in ("first", "second", "third")
    ]
