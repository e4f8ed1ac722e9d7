"""A user's own algorithm, from `swipt init` and the tutorial to its failures."""

import re
import shlex
import shutil

import pytest
from quick_runs import run
from studies import ROOT

import swipt_pipeline
from swipt_pipeline.pipeline.planning.plan import make_plan

SWEEP = """
scenario: ch3
setting: p_max_dbm
values: [30]
ceiling: false
set: {realizations: 3}
curves: {E: random_split, mine: {algorithm: mine, label: '=1+1 $x^$ <b>${y}'}}
"""
FUNCTION = """
import numpy as np
from helper import SHARE
from swipt_pipeline import Allocation

def mine(problem, rng, fail_above):
    print("chatter")
    if rng.random() > fail_above:
        raise ValueError("no luck")
    n = np.arange(problem.subcarriers)
    power = np.full((1, len(n)), SHARE * problem.p_max_w / len(n))
    return Allocation(n[None] % problem.users, power, harvesting=n >= problem.users)
"""


def test_the_starter_study_runs_and_the_released_tutorial_adds_wmmse_to_it(study):
    study.swipt("init", ".")
    assert "exists already" in study.swipt("init", ".", status=1).stderr
    assert "take_turns" in study.swipt("list").stdout
    study.swipt("run", "my_study", "realizations=2", "values=[0]")
    assert study.table("my_study")["outage"].max() == 0

    shutil.copytree(ROOT / "tests" / "data" / "tutorial_02ed045", ".", dirs_exist_ok=True)
    run("wmmse_vs_pmax", draw=True, realizations=3, values=[30])
    table = study.table("wmmse_vs_pmax").set_index("curve")
    assert list(table.index) == ["mm", "wmmse", "certified", "ceiling"]
    assert table["outage"].max() == 0
    assert 0.5 < table.loc["wmmse", "share_of_ceiling"] < 1


@pytest.mark.slow
def test_a_faulty_algorithm_is_reported_and_its_edits_rerun_its_curve_alone(study):
    study.write("conf/sweep/mine.yaml", SWEEP)
    study.write("conf/algorithm/mine.yaml", "{function: 'mine.py:mine', fail_above: 0.5}")
    study.write("mine.py", FUNCTION)
    study.write("helper.py", "SHARE = 1.5")
    said = study.swipt("run", "figures/mine.pdf", status=1).stderr
    assert re.search(r"realization \d of mine, curve mine.*\n.*no luck .*mine.py, line 9", said)
    assert not (study.folder / "figures" / "mine.pdf").exists()
    statuses = swipt_pipeline.load_results("mine")["status"]
    assert len(statuses) == 6
    assert 0 < (statuses == "error").sum() < 3
    export, again = (
        shlex.split(line) for line in re.findall(r"^  swipt (.*)$", said, re.MULTILINE)
    )
    study.swipt(*export)
    assert 'in mine\n    raise ValueError("no luck")' in study.swipt(*again, status=1).stderr

    said = run(draw=True, fail_above=1).warnings
    assert "budget: site 0 sends 1.5 W, 50% over 1 W" in said
    row = study.table("mine").iloc[1]
    assert (row["mean"], row["outage"], row["rejected"]) == (0, 1, 3)

    study.write("helper.py", "SHARE = 1.0")
    assert run(draw=True, fail_above=1).solved == 3
    row = study.table("mine").iloc[1]
    assert (row["outage"], row["label"]) == (0, "'=1+1 $x^$ <b>${y}")
    assert "$x^$ &lt;b&gt;${y}" in (study.folder / "figures" / "report.html").read_text()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def mine(problem:", "fails on import: SyntaxError.*line 1"),
        ("import not_installed", "fails on import: ModuleNotFoundError"),
        ("def mien(problem): pass", "has no function or class mine"),
        ("def mine(problem, steps): pass", "missing a required argument: 'steps'"),
    ],
)
def test_an_algorithm_that_cannot_be_loaded_is_named(study, source, message):
    study.write("conf/sweep/mine.yaml", SWEEP)
    study.write("conf/algorithm/mine.yaml", "function: mine.py:mine")
    study.write("mine.py", source)
    if "steps" in source:  # One of them stops a real run, before any job.
        said = study.swipt("run", "figures/mine.pdf", status=1).stderr
        assert (message in said, "Traceback" in said, study.stored()) == (True, False, {})
    with pytest.raises(swipt_pipeline.InputError, match=message):
        make_plan(["mine"], {})
        swipt_pipeline.solve(swipt_pipeline.draw_problem("ch3"), "mine")
