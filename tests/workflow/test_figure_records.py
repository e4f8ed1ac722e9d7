"""Manifests and summaries on disk, and what each step imports to read them."""

import json
import shutil
import sys
from dataclasses import replace

import pytest
from quick_runs import run
from studies import CHEAP_SWEEP, ROOT, upgrade_study

import swipt_pipeline as swipt
from swipt_pipeline.pipeline import steps
from swipt_pipeline.pipeline.cli import study_commands
from swipt_pipeline.pipeline.cli.clean_command import clean
from swipt_pipeline.pipeline.folders import PLANS, SUMMARIES
from swipt_pipeline.pipeline.planning.manifests import is_summarised, manifest_of, needs_drawing
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.results.records import Manifest


def test_a_manifest_reads_back_as_it_was_written(study):
    typed = {"y_unit": "dBm", "size": [4, 3], "family": {"noise_dbm": "-100:10:-90"}}
    written = manifest_of(make_plan(["ch3_eh_vs_pmax"], typed).figures[0])
    written = replace(written, read={"g\udce9.npy": ["A name that is not UTF-8: g\udce9.npy"]})
    study.write(PLANS / "a.json", written.to_json())
    read = Manifest.require(PLANS, "a")
    assert (read.sweep, read.axes, read.curves) == (written.sweep, written.axes, written.curves)
    assert read.read == written.read
    assert read.sweep.family == {"noise_dbm": (-100, -90)}


def test_a_damaged_record_counts_as_missing(study):
    study.write("conf/sweep/mine.yaml", CHEAP_SWEEP)
    means, (figure,) = run().means, make_plan(["mine"], {}).figures
    assert not needs_drawing(figure)
    assert is_summarised(figure)
    for file in (PLANS / "mine.json", SUMMARIES / "mine.json"):
        file.write_text(json.dumps(json.loads(file.read_text()) | {"curves": [{"name": 3}]}))
    assert needs_drawing(figure)
    assert not is_summarised(figure)
    with pytest.raises(swipt.InputError, match=r"holds no results of mine\. Build it"):
        swipt.load_results("mine")
    with pytest.raises(swipt.InputError, match="missing or damaged"):
        steps.aggregate("mine")
    assert len(swipt.load_results()) == 12
    assert run()[:2] == (means, 0)


@pytest.mark.parametrize(("commit", "figure"), [("a1b078b", "ee"), ("cc01928", "harvest")])
def test_status_and_clean_read_the_records_of_a_release(study, capsys, commit, figure):
    shutil.copytree(ROOT / "tests" / "data" / f"study_{commit}", study.folder, dirs_exist_ok=True)
    upgrade_study()
    study.write(f"figures/{figure}.pdf", "")
    study_commands.status([figure, "realizations=3"])
    said = capsys.readouterr().out
    assert said.startswith("stale")
    assert said.endswith("drawn with defaults\n")
    clean(delete=False, unused=True)
    lines = capsys.readouterr().out.splitlines()
    assert all("charging.py" in line for line in lines[:-1])  # The upgrade has edited that file.
    assert (lines[-1] == "Nothing is unused.") == (commit == "a1b078b")


def test_only_the_plot_step_imports_matplotlib_and_it_imports_no_solver(study):
    def imported(code):
        listing = "import sys; print(*(name for name, module in sys.modules.items() if module))"
        return set(study.call(sys.executable, "-c", f"{code}; {listing}").stdout.split())

    study.write("conf/sweep/mine.yaml", CHEAP_SWEEP)
    run()
    steps = "from swipt_pipeline.pipeline.steps import aggregate, plot"
    plan = f"from {make_plan.__module__} import make_plan; make_plan(['mine'], dict(kind='cdf'))"
    assert "matplotlib" not in imported(f"{steps}; {plan}; aggregate('mine')")
    drawing = imported(f"{steps}; plot('mine')")
    assert "matplotlib" in drawing
    assert not drawing & {"scipy.stats", "numba", "swipt_pipeline.families"}
