"""Every Python example in the manual runs as it stands."""

import dataclasses
import inspect
import re
import runpy
import sys

import numpy as np
import pytest
from studies import ROOT

import swipt_pipeline as swipt
from swipt_pipeline import channels, core

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    f"{page.stem}-{number}": code
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
}


def example_with(text):
    (code,) = (code for code in EXAMPLES.values() if text in code)
    return code


@pytest.mark.parametrize(
    "name",
    [pytest.param(k, marks=[pytest.mark.slow] * ("sweep(" in v)) for k, v in EXAMPLES.items()],
)
def test_an_example_runs_and_prints_numbers(study, capsys, monkeypatch, name):
    code, known = EXAMPLES[name], {}
    if code.startswith("# offloading.py"):  # It is an excerpt of that file.
        monkeypatch.syspath_prepend(study.folder)
        study.swipt("init", ".", "--from", "edge_computing")
        known = runpy.run_path("offloading.py")
    if "sweep(" in code:  # A function is sent to the workers from a script or a notebook.
        study.call(sys.executable, study.write("example.py", code))
        assert list(study.folder.glob("figures/*.pdf"))
        return
    runpy.run_path(study.write("example.py", code), known)
    printed = capsys.readouterr().out
    assert bool(printed) == ("print(" in code)
    assert not re.search("None|nan|inf", printed)


def test_the_channel_model_has_the_mean_gain_of_its_path_loss(study):
    study.write("my_model.py", example_with("def link("))
    keys = {"channel_model": "my_model.py:link", "user_distance_m": 10, "subcarriers": 256}
    assert swipt.draw_problem("ch3", **keys).gain.mean() == pytest.approx(1e-3 * 10**-3.5, rel=0.1)


def test_the_method_that_observes_hands_an_algorithm_an_estimate():
    names = {"dataclasses": dataclasses, "swipt": swipt}
    exec(example_with("def observed("), names)
    kind = type("Estimated", (swipt.Harvest,), {"name": "estimated", "observed": names["observed"]})
    problem, seen = swipt.draw_problem(kind), []
    swipt.solve(problem, lambda known: seen.append(known.gain))
    assert 0.5 < np.corrcoef(seen[0].ravel(), problem.gain.ravel())[0, 1] < 1 - 1e-6


PUBLIC = {name: getattr(each, name) for each in (swipt, core, channels) for name in each.__all__}


@pytest.mark.parametrize("name", [k for k, v in PUBLIC.items() if inspect.isfunction(v)])
def test_a_public_function_explains_each_of_its_parameters(name):
    listed = inspect.getdoc(PUBLIC[name]).partition("Parameters\n----------\n")[2].split("\n\n")[0]
    names = re.findall(r"\w+", " ".join(line for line in listed.splitlines() if line[0] != " "))
    assert sorted(names) == sorted(inspect.signature(PUBLIC[name]).parameters)
