"""`swipt.sweep` on code that has no file."""

import fcntl
import functools
import json
import re
import subprocess
import sys

import nbclient
import nbformat
import numpy as np
import pytest
from share_study import source
from studies import ROOT

import swipt_pipeline as swipt

API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
(MANUAL,) = [code for code in re.findall(r"```python\n(.*?)```", API, re.S) if "sweep(" in code]
OWN = """
from __future__ import annotations
import functools, json, sys
from dataclasses import dataclass
from typing import Annotated
import numpy as np
import swipt_pipeline as swipt
from swipt_pipeline.pipeline.user_code.notebook import held_code

NOISE, rng, TABLE = 1.0, np.random.default_rng(1), np.arange(5000.0)

@dataclass(frozen=True)
class Link(swipt.BaseProblem):
    name = "link"
    objective = swipt.Metric("Rate", better="higher")
    answer = {"power": swipt.Array(float)}

    class Settings(swipt.ProblemSettings):
        budget: float = swipt.setting(1, "Budget", above=0)

    budget: Annotated[float, swipt.Array(float)]

    @classmethod
    def draw(cls, settings, rng):
        return cls(settings.budget)

    def score(self, answer):
        over = swipt.at_most("budget", answer["power"], self.budget)
        return swipt.Audit(np.log2(1 + answer["power"] / NOISE), over)

def helper(x):
    return x * 1 + 0 * TABLE.sum() if "a" in {"a", "b", "c"} else helper(x)

def spend(problem, share=1.0):
    assert isinstance(problem, Link)
    return {"power": share * helper(problem.budget)}

def lucky(problem):
    return {"power": rng.random()}
"""


def in_a_kernel(study, *cells):
    """What each cell has shown."""
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.NotebookClient(book, resources={"metadata": {"path": study.folder}}).execute()
    return [cell.outputs for cell in book.cells]


@pytest.mark.slow
def test_a_notebook_defines_an_algorithm_sweeps_it_edits_it_and_plots(study, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    means = "rows.groupby('curve')['objective'].mean()"
    edited = MANUAL.replace("share * ", "0.5 * share * ")
    shown = in_a_kernel(
        study,
        MANUAL,
        f"before, first = {means}, rows",
        edited,
        f"after = {means}\n"
        "assert after['mine'] < before['mine'] and after['wmmse'] == before['wmmse']\n"
        "assert rows['current'].all() and swipt.load_results()['current'].all()\n"
        "assert not swipt.load_results(all_versions=True)['current'].all()\n"
        "line = swipt.plot_figure(first).lines[0]\n"
        "own = first[first['curve'] == 'mine'].groupby('x')['objective'].mean()\n"
        "assert np.allclose(line.get_ydata(), own) and list(line.get_xdata()) == [0, 10, 20]",
    )
    said = ["".join(output.get("text", "") for output in cell) for cell in shown]
    assert "180 solves to do" in said[0]
    assert "60 solves to do" in said[2]
    assert "%" in said[0]  # The bar.
    assert any("image/png" in output.get("data", {}) for output in shown[2])
    assert not (study.folder / "conf").exists()


@pytest.mark.slow
def test_a_script_sweeps_its_own_class_and_finds_its_results_again(study):
    study.write(
        "script.py",
        OWN
        + "half = functools.partial(spend, share=0.5)\n"
        + "curves = {'all': spend, 'half': half, 'lucky': lucky}\n"
        + "rows = swipt.sweep(Link, 'budget', np.array([2, 6]), curves, realizations=3)\n"
        + "print(json.dumps(rows.groupby('curve')['objective'].apply(list).to_dict()))\n"
        + "try:\n"
        + "    swipt.sweep(Link, 'share', [1, 'x'], [spend], realizations=1)\n"
        + "except swipt.InputError as error:\n"
        + "    print(error)",
    )
    first, second = (study.call(sys.executable, "script.py") for _ in range(2))
    values = json.loads(first.stdout.splitlines()[0])
    assert values["half"] == [1, 1, 1, 2, 2, 2]
    assert values["lucky"][:3] == values["lucky"][3:] != values["lucky"][:1] * 3
    assert re.search(r"share=x:\n +TypeError.*line 36", first.stdout)
    assert "18 solves to do" in first.stderr
    assert "18 solves to do" not in second.stderr
    assert "notebook_lucky" not in study.swipt("clean").stdout


def test_the_address_follows_all_that_the_code_uses_and_not_its_place(study):
    edits = [
        ("NOISE, rng, TABLE = 1.0", "NOISE, rng, TABLE = 2.0"),
        ("np.arange(5000.0)", "np.arange(5000.0) * (np.arange(5000) != 2500)"),
        ("x * 1", "x * 2"),
        ("share=1.0", "share=0.5"),
        ("setting(1,", "setting(2,"),
        ("np.log2", "np.log"),
        ('better="higher"', 'better="lower"'),
    ]
    texts = [OWN, OWN.replace("\ndef ", "\n\n# Moved.\ndef "), *(OWN.replace(*e) for e in edits)]
    script = (
        f"for text in {texts!r}:\n"
        "    exec(text)\n"
        "    print(open(held_code(spend, 'spend').partition(':')[0]).read().split()[-1])"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], text=True).split() for _ in range(2)
    )
    assert first == second
    assert first[0] == first[1]
    assert len(set(first)) == 1 + len(edits)


def test_what_cannot_be_swept_or_drawn_gets_a_message(study):
    with pytest.raises(swipt.InputError, match="an algorithm's name or a function, not 3"):
        swipt.sweep("ch3", "p_max_dbm", [0], {"a": 3})
    with pytest.raises(swipt.InputError, match="Did you mean p_max_dbm"):
        swipt.sweep(swipt.Harvest, "pmax_dbm", [0], ["greedy"])
    with pytest.raises(swipt.InputError, match="all the rows of one sweep"):
        swipt.plot_figure(swipt.load_results())


def cell(study, share, top=""):
    """A function with no file, which spends this share of 1 W."""
    names = {"__name__": "__main__", "__file__": str(study.folder / "cell")}
    exec(source(share, top).replace("**options", "weights=np.ones(2), **options"), names)
    return names["mine"]


def spent(curves, **settings):
    small = {"realizations": 2, "min_rate": 0, "ceiling": False, "metric": "power_w"}
    rows = swipt.sweep("ch3", "p_max_dbm", [30], curves, **small | settings)
    return rows.groupby("curve", sort=False)["power_w"].mean().round(9).tolist()


@pytest.mark.parametrize("forks", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_module_runs_as_the_notebook_holds_it(study, monkeypatch, forks):
    monkeypatch.setattr("swipt_pipeline.pipeline.running.worker.FORKS", forks)
    study.write("params.py", "ALPHA = 0.25")
    sys.path.insert(0, str(study.folder))
    mine = cell(study, "params.ALPHA", "import params")
    assert spent([mine]) == [0.25]
    sys.modules["params"].ALPHA = 0.5
    assert spent([mine]) == [0.5]
    stored = study.stored()
    sys.modules["params"].ALPHA = 0.25
    assert (spent([mine]), study.stored()) == ([0.25], stored)


def test_a_helper_that_is_found_in_another_folder_is_another_algorithm(study):
    mine = cell(study, "__import__('helper').W")
    for folder, share in (("a", 0.25), ("b", 0.5)):
        study.write(f"{folder}/helper.py", f"W = {share}")
        sys.path.insert(0, str(study.folder / folder))
        assert spent([mine]) == [share]


def test_arrays_caches_and_locks_arrive_as_they_are(study):
    top = """
import functools, threading
LOCK = threading.Lock()
@functools.cache
def cached():
    return {}
class Model:
    @functools.cached_property
    def scale(self):
        return LOCK.locked() or cached()
"""
    for share in (0.125, 0.25):
        mine = cell(study, "Model().scale * weights.sum()", top.format(share))
        curves = {"default": mine, "set": {"algorithm": mine, "set": {"weights": np.ones(3)}}}
        assert spent(curves) == [2 * share, 3 * share]


def test_functions_of_one_name_stay_apart(study):
    first, second = cell(study, 0.25), cell(study, 0.5)
    third = functools.wraps(first)(lambda problem: second(problem))
    third.__name__ = "mine_b"
    curves = {
        "a": first,
        "b": second,
        "c": third,
        "d": lambda p: first(p),
        "e": lambda p: second(p),
    }
    assert spent(curves) == [0.25, 0.5, 0.5, 0.25, 0.5]
    assert swipt.load_results()["current"].all()


def test_another_sweep_over_a_setting_gets_another_figure_and_an_edit_does_not(study):
    spent([cell(study, 0.25)])
    spent([cell(study, 0.5)], seed=1)
    spent([cell(study, 0.75)])
    means = {
        path.stem: study.table(path.stem)["mean"][0] for path in study.folder.glob("figures/*.csv")
    }
    assert means == pytest.approx({"notebook_p_max_dbm": 0.75, "notebook_p_max_dbm_2": 0.5})


def test_a_sweep_that_is_refused_changes_no_file_of_the_one_that_runs(study):
    spent([cell(study, 0.25)])
    before = {path: path.read_bytes() for path in study.folder.rglob("*.*") if path.is_file()}
    with (study.folder / "results" / ".lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(swipt.InputError, match="another run is using this folder"):
            spent([cell(study, 0.5)])
    assert {path: path.read_bytes() for path in before} == before
