"""Stored rows count only while their code still gives them, whatever has changed beside it."""

import sys

import h5py
import numpy as np
import pytest
from multicast_study import PROBLEM, write_study
from quick_runs import run
from share_study import prepare

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.manifests import needs_drawing
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.results import writing
from swipt_pipeline.pipeline.running import replay

COUNTED = "print(file=open('../calls', 'a')) or "


def calls(study):
    return len((study.folder.parent / "calls").read_text())


@pytest.mark.parametrize("quick_seconds", [0, 60])
def test_an_upgraded_library_never_shares_a_curve_with_its_old_version(
    study, library_folder, monkeypatch, quick_seconds
):
    monkeypatch.setattr(replay, "QUICK_SECONDS", quick_seconds)
    prepare(study, "library.W", "import library")
    (library_folder / "library.py").write_text("W = 0.25")
    run(realizations=2)
    (library_folder / "library.py").unlink()
    (library_folder / "library.py").write_text("W = 0.75")
    done = run(realizations=4)
    assert (done.means["mine"], done.solved) == (pytest.approx(0.75), 4 + 2)
    rows = swipt.load_results(all_versions=True).query("algorithm == 'mine'")
    assert rows.groupby("current")["power_w"].mean().to_dict() == pytest.approx({0: 0.25, 1: 0.75})


@pytest.mark.parametrize("quick_seconds", [0, 60])
def test_a_variable_solves_again_only_if_it_changes_the_answers(study, monkeypatch, quick_seconds):
    monkeypatch.setattr(replay, "QUICK_SECONDS", quick_seconds)
    prepare(study, "os.environ.get('SHARE', 0.25)")
    run()
    monkeypatch.setenv("UNRELATED", "1")
    assert run().solved == 0
    monkeypatch.setenv("SHARE", "0.75")
    assert make_plan(["mine"], {}).set_aside
    assert swipt.load_results()["current"].all()  # Planning alone sets nothing aside.
    done = run()
    assert (done.means["mine"], done.solved) == (pytest.approx(0.75), 3)


def test_a_file_outside_the_study_that_only_c_code_reads_is_noticed(study, tmp_path):
    prepare(study, f"h5py.File('{tmp_path}/w.h5')['w'][()]", "import h5py")
    for share in (0.25, 0.75):
        with h5py.File(tmp_path / "w.h5", "w") as file:
            file["w"] = share
        assert run().means["mine"] == pytest.approx(share)


def test_a_slow_replay_waits_for_a_change_and_then_solves_one_row(study, monkeypatch):
    monkeypatch.setattr(replay, "QUICK_SECONDS", 0)
    prepare(study, COUNTED + "0.5")
    run()
    assert (run(title="New").solved, calls(study)) == (0, 3)
    study.write("notes.md", "")
    assert (run().solved, run().solved, calls(study)) == (0, 0, 4)


def test_code_that_never_repeats_is_asked_to_say_so_and_loses_nothing(study):
    prepare(study, COUNTED + "int.from_bytes(os.urandom(4)) / 2**32")
    first, stored = run().means, study.stored()
    assert run().means == first
    study.write("notes.md", "")
    with pytest.raises(swipt.InputError, match=r"other answers each time.*repeatable: false"):
        run()
    study.write("conf/algorithm/mine.yaml", "{function: 'mine.py:mine', repeatable: false}")
    before = calls(study)
    assert (run().means, study.stored(), calls(study)) == (first, stored, before)


def test_code_that_now_fails_stops_the_run_and_keeps_its_rows(study, monkeypatch):
    prepare(study, "os.environ['SHARE']")
    monkeypatch.setenv("SHARE", "0.25")
    run()
    monkeypatch.delenv("SHARE")
    with pytest.raises(swipt.InputError, match="cannot be checked, since it now fails: KeyError"):
        run()
    monkeypatch.setenv("SHARE", "0.25")
    assert run().solved == 0


def test_our_own_rows_are_replayed_once_a_library_has_another_version(study, monkeypatch):
    prepare(study, 0.5)
    first = run(curves="E", metric="objective").means
    monkeypatch.setitem(writing.library_versions(), "numpy", "99")
    monkeypatch.setenv("STEP", "1")
    assert run(curves="E", metric="objective").solved == 0
    monkeypatch.setenv("STEP", "2")
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed: np.random.Generator(np.random.SFC64(seed))
    )
    done = run(curves="E", metric="objective")
    assert (done.solved, done.means == first) == (3, False)


def test_a_module_that_only_plot_imports_redraws_and_solves_nothing(study, monkeypatch):
    plot = "\n    def plot(self, axes, answer):\n        import look\n        axes.plot([look.Y])\n"
    write_study(study, PROBLEM.replace("\n    def score", plot + "\n    def score"))
    study.write(
        "conf/sweep/one.yaml", "{kind: realization, scenario: multicast, curves: {a: matched}}"
    )
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for level, solves in ((1, 1), (2, 0)):
        study.write("look.py", f"Y = {level}")
        assert needs_drawing(make_plan(["one"], {}).figures[0])
        assert run("one", draw=True).solved == solves
        assert list(study.table("one")["point_y"]) == [level]
