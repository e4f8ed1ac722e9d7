"""A built-in family is a plug-in like a user's: it can be moved into a study, and stands apart."""

import ast
import json
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from multicast_study import write_study
from quick_runs import run
from studies import ROOT

import swipt_pipeline as swipt
from swipt_pipeline import channels, core
from swipt_pipeline.pipeline.planning.plan import make_plan

PACKAGE = ROOT / "swipt_pipeline"


def test_a_family_takes_from_outside_only_the_public_names_of_core_and_channels():
    public = {f"{module.__name__}.{name}" for module in (core, channels) for name in module.__all__}
    taken = set()
    for file in PACKAGE.glob("families/*/**/*.py"):
        depth = len(file.relative_to(PACKAGE / "families").parts) - 1
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                taken |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level:
                assert node.level <= depth, f"{file} reaches out of its family"
            elif isinstance(node, ast.ImportFrom):
                taken |= {f"{node.module}.{alias.name}" for alias in node.names}
    ours = {name for name in taken if name.startswith("swipt_pipeline")}
    assert len(ours) > 20
    assert ours <= public


def copy_beamforming(study):
    """As docs/design.md says to."""
    cached = shutil.ignore_patterns("__pycache__")
    shutil.copytree(PACKAGE / "families" / "beamforming", "my_beams", ignore=cached)
    problem = Path("my_beams/problem.py")
    problem.write_text(problem.read_text().replace('name = "beamforming"', 'name = "my_beams"'))
    study.write("conf/scenario/my_beams.yaml", "problem: my_beams.problem:Beamforming")
    for name in ("certified", "rate_optimal", "zero_forcing", "matched"):
        text = (ROOT / "conf" / "algorithm" / f"{name}.yaml").read_text()
        text = text.replace("swipt_pipeline.families.beamforming", "my_beams")
        study.write(
            f"conf/algorithm/{name}.yaml",
            re.sub("(?m)^problems:.*\n", "", text) + "problems: [my_beams]",
        )


def test_a_copy_of_the_beamforming_family_gives_the_same_figure_from_a_channel_file(study):
    channel = 1e-2 * np.random.default_rng(0).normal(size=(3, 2, 4, 2)) @ [1, 1j]
    np.save("mes canaux (1).npy", channel)
    axes = ["realization", "user", "transmit_antenna"]
    typed = {"channel_file": "mes canaux (1).npy", "channel_axes": axes, "values": [1, 4]}

    def table(**more):
        done = run("beam_power_vs_rate", draw=True, **typed | more)
        assert (done.solved, done.errors) == (4 * 2 * 3, [])
        return study.table("beam_power_vs_rate").drop(columns="label")

    ours = table()
    copy_beamforming(study)
    pd.testing.assert_frame_equal(table(scenario="my_beams"), ours, check_exact=True)
    assert list(ours["role"].unique()) == ["certified", "floor", "method"]
    assert set(swipt.load_results("beam_power_vs_rate")["user_rate"].dropna().map(len)) == {2}

    study.write("conf/scenario/my_beams.yaml", "problem: my_beams/certified.py:Beamforming")
    with pytest.raises(swipt.InputError, match=r"Name it as a module, as in my_beams\.certified:"):
        make_plan(["beam_power_vs_rate"], {"scenario": "my_beams"})


ADDRESSES = """
import json, sys
from pathlib import Path
from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.pipeline.planning.plan import make_plan

def keys():
    plan = make_plan(["ch3_eh_vs_pmax", "beam_power_vs_rate", "power"], {})
    return {figure.name: {point.key for point in figure.points} for figure in plan.figures}

kept, before = {}, keys()
for name in sys.argv[1:]:
    files = {file: file.read_text() for file in PACKAGE.glob(name.split()[-1])}
    assert files, name
    for file, text in files.items():
        reworded = text.replace(" must be ", " has to be ").replace("An answer", "Any answer")
        file.write_text(reworded if name.startswith("reworded") else text + "# edited")
    after = keys()
    kept[name] = sorted(figure for figure in before if before[figure] == after[figure])
    assert all(before[f].isdisjoint(after[f]) for f in before if f not in kept[name])
    for file, text in files.items():
        file.write_text(text)
print(json.dumps(kept))
"""


def test_a_message_a_reader_or_another_family_is_no_part_of_an_address(study, tmp_path):
    for folder in ("swipt_pipeline", "conf"):
        shutil.copytree(ROOT / folder, tmp_path / "checkout" / folder)
    write_study(study)
    (study.folder / "conf" / "algorithm" / "matched.yaml").rename("conf/algorithm/mine.yaml")
    sweep = Path("conf/sweep/power.yaml")
    sweep.write_text(sweep.read_text().replace("matched: matched", "matched: mine"))
    beams, harvest, own = "beam_power_vs_rate", "ch3_eh_vs_pmax", "power"
    unchanged = {
        "channels/files/*.py": [beams, harvest, own],
        "families/ofdma/**/*.py": [beams, own],
        "families/beamforming/*.py": [harvest, own],
        "channels/propagation.py": [own],
        "core/audit.py": [],
        "core/errors.py": [beams, harvest, own],
        "pipeline/settings/schema.py": [beams, harvest, own],
        "reworded **/*.py": [beams, harvest, own],
    }
    copy = os.environ | {"PYTHONPATH": str(tmp_path / "checkout")}
    said = study.call(sys.executable, "-c", ADDRESSES, *unchanged, env=copy).stdout
    assert json.loads(said) == unchanged


LOADED = """
import sys
import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan

def loaded():
    names = (name for name in sys.modules if name.startswith("swipt_pipeline.families."))
    print(*sorted({name.split(".")[2] for name in names}))

make_plan(["power"], {})
swipt.solve(swipt.draw_problem("multicast"), "matched")
loaded()
make_plan(["beam_power_vs_antennas"], {"curves": "zero_forcing"})
loaded()
"""


def test_a_family_is_loaded_only_when_it_is_named(study):
    write_study(study)
    assert study.call(sys.executable, "-c", LOADED).stdout == "\nbeamforming\n"
