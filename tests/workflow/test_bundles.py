"""`swipt bundle`."""

import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from octave_study import blocks, needs_octave, write_function
from quick_runs import run
from studies import Study, borrowing_venv

MINE = """
import numpy as np
from helpers.share import SHARE
from swipt_pipeline import Allocation

def mine(problem, table):
    n = np.arange(problem.subcarriers)
    share = SHARE * np.loadtxt(table) * float(open("data/factor.txt").read())
    power = np.full((1, len(n)), share * problem.p_max_w / len(n))
    return Allocation(n[None] % problem.users, power, harvesting=n >= problem.users)
"""
SWEEP = """
scenario: ch3
setting: p_max_dbm
values: [20, 30]
ceiling: false
style_file: paper.mplstyle
references: {Theirs: points.csv}
set: {realizations: 3, min_rate: 0}
curves: {mine: mine}
"""


@pytest.fixture
def paper(study):
    files = {"mine.py": MINE, "helpers/share.py": "SHARE = 0.5", "data/factor.txt": "0.9"}
    files |= {
        "table.txt": "0.8",
        "paper.mplstyle": "lines.linewidth: 2",
        "points.csv": "20,1\n30,2",
    }
    files |= {"conf/algorithm/mine.yaml": "{function: 'mine.py:mine', table: table.txt}"}
    study.needed = {*files, "conf/sweep/mine.yaml"}
    for name, text in (files | {"conf/sweep/mine.yaml": SWEEP, "private.txt": "secret"}).items():
        study.write(name, text)
    return study


@pytest.mark.slow
def test_a_bundle_rebuilds_its_csv_byte_for_byte_in_a_new_environment(paper, tmp_path):
    np.save(channels := tmp_path / "gain.npy", np.random.default_rng(0).random((3, 8, 2)) * 1e-4)
    axes, label = "channel_axes=[realization,subcarrier,user]", 'y_label=It\'s $\\rho$; `a` "b", é'
    paper.swipt(
        "run",
        "mine",
        "mine.parameters.tex",
        f"channel_file={channels}",
        axes,
        label,
        "noise_dbm=-90",
    )
    paper.swipt("bundle", "paper.zip")
    paper.swipt("bundle", "paper.zip", "figures/mine.pdf")
    with zipfile.ZipFile("paper.zip") as archive:
        archive.extractall((reader := Study(tmp_path / "reader")).folder)
        names = {name for name in archive.namelist() if not name.startswith("figures/")}
        assert not any(str(tmp_path).encode() in archive.read(name) for name in archive.namelist())
    (wheel,) = (name for name in names if name.endswith(".whl"))
    ours = {"rebuild.sh", "requirements.txt", "constraints.txt", wheel}
    assert names == paper.needed | ours | {"inputs/gain.npy"}
    assert f"numpy=={np.__version__}" in (reader.folder / "requirements.txt").read_text()

    channels.unlink()
    python, _ = borrowing_venv(reader, reader.folder / ".venv")
    reader.call(
        python, "-m", "pip", "install", "--no-deps", "--no-index", "--ignore-installed", wheel
    )
    assert "mine.csv is as published" in reader.call("sh", "rebuild.sh").stdout
    for name in ("mine.csv", "mine.parameters.tex", "mine.png"):
        assert (reader.folder / "figures" / name).read_bytes() == Path("figures", name).read_bytes()
    reader.write("table.txt", "0.7")
    assert "differ" in reader.call("sh", "rebuild.sh", status=1).stdout


@pytest.mark.slow
def test_the_tutorial_runs_as_it_is_written(study):
    for name, text in blocks("tutorial.md").items():
        study.write(name, text)
    done = study.swipt(
        "run", "links", "links.parameters.tex", "links.metrics.tex", "realizations=30"
    )
    assert "holds: WMMSE beats" in done.stderr
    assert "with 1 figure: links" in study.swipt("bundle", "paper.zip").stdout


def test_a_figure_that_is_missing_or_stale_and_anothers_file_are_refused(paper):
    def refusal(*words):
        return paper.swipt("bundle", *words, status=2).stderr

    assert "no figure under conf/sweep is built" in refusal("paper.zip")
    assert "mine is not built here" in refusal("paper.zip", "mine")
    assert "Did you mean mine?" in refusal("paper.zip", "mien")
    assert "ends in .zip" in refusal("mine")
    run(draw=True)
    paper.write("data.zip", "measurements")
    assert "must be a new file" in refusal("data.zip")
    paper.write("data/factor.txt", "0.1")
    assert "has changed since mine was drawn" in refusal("paper.zip")
    run(draw=True, table=os.path.relpath(paper.write("../table.txt", "0.5")))
    assert "rests on ../table.txt" in refusal("paper.zip")
    np.save(channels := paper.folder / "gain.npy", np.full((3, 8), 1e-4))
    paper.write("conf/scenario/ch3.yaml", f"{{problem: harvest, channel_file: '{channels}'}}")
    run(draw=True, channel_axes=["realization", "subcarrier"])
    assert f"rests on {channels}" in refusal("paper.zip")
    assert not Path("paper.zip").exists()


@needs_octave
@pytest.mark.slow
def test_a_file_that_only_octave_reads_is_not_forgotten_in_silence(pick):
    pick.write("slots.txt", "3")
    body = "answer = struct('user', problem.best, 'slots', load('slots.txt'));"
    write_function(pick, body)
    pick.swipt("run", "mine")
    assert "list it under depends_on" in pick.swipt("bundle", "paper.zip", status=2).stderr
    write_function(pick, body, options="depends_on: slots.txt")
    pick.swipt("run", "mine")
    pick.swipt("bundle", "paper.zip")
    assert {"slots.txt", "mine.m", "pick.py"} < set(zipfile.ZipFile("paper.zip").namelist())
