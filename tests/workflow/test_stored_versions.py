"""A stored result belongs to its code and its data, and is never lost."""

import os
import shutil
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from multicast_study import PROBLEM, write_study
from quick_runs import run
from share_study import name_curves, prepare, source

import swipt_pipeline as swipt

BESIDE = source("np.load(HERE / 'weights.npy')")
ROWS_OF_OLD_CODE = "rows come from code or data that has changed"


def copy_training_folders(study, text, file="policy.py"):
    for folder, share in (("run_a", 0.25), ("run_b", 0.75)):
        study.write(f"{folder}/{file}", text)
        np.save(f"{folder}/weights.npy", share)


def test_copies_of_one_file_each_get_the_results_of_their_own_weights(study):
    copy_training_folders(study, BESIDE)
    name_curves(study, a="run_a/policy.py:mine", b="run_b/policy.py:mine")
    assert run().means == pytest.approx({"a": 0.25, "b": 0.75})
    name_curves(study, renamed="./run_a/policy.py:mine")
    assert run().solved == 0
    assert set(swipt.load_results()["algorithm"]) == {"renamed", "b"}


def test_modules_that_their_package_imports_get_their_own_results(study):
    study.write("algos/__init__.py", "from . import full, half")
    study.write("algos/full.py", source(1, "import algos"))
    study.write("algos/half.py", source(0.5, "import algos"))
    name_curves(study, full="algos.full:mine", half="algos.half:mine")
    assert run().means == pytest.approx({"full": 1, "half": 0.5})


def test_in_one_process_each_copy_imports_the_module_beside_it(study):
    study.write("model.py", "W = 0.5")
    study.write("policy.py", source("model.W", "import model"))
    sys.path.insert(0, "")  # As in a notebook.
    copy_training_folders(study, source("model.W", "import model"))
    copy_training_folders(
        study, "import numpy\nW = numpy.load(__file__[:-8] + 'weights.npy')", "model.py"
    )
    name_curves(study, a="run_a/policy.py:mine", b="run_b/policy.py:mine", c="policy.py:mine")
    problem = swipt.draw_problem("ch3", min_rate=0)
    spent = [swipt.solve(problem, name).score.power_w for name in "cabac"]
    assert spent == pytest.approx([0.5, 0.25, 0.75, 0.25, 0.5])


def test_copies_of_a_problem_each_get_their_own_results(study):
    write_study(study)
    scaled = PROBLEM.replace("@ [1, 1j]", "@ [1, 1j] * np.load(__file__[:-10] + 'weights.npy')")
    copy_training_folders(study, scaled, "problem.py")
    study.write("beams.py", Path("beams.py").read_text().replace("problem, Multicast", "1, int"))
    a, b = (run("power", problem=f"run_{copy}/problem.py:Multicast").means for copy in "ab")
    assert a["matched"] == pytest.approx(9 * b["matched"])


def test_copies_of_a_channel_model_each_get_their_own_results(study):
    prepare(study, 0.5)
    flat = "import numpy\ndef flat(*_): return 1e-3 * numpy.load(__file__[:-8] + 'weights.npy')"
    copy_training_folders(study, flat, "model.py")
    a, b = (run(metric="objective", channel_model=f"run_{c}/model.py:flat").means for c in "ab")
    assert b["mine"] == pytest.approx(3 * a["mine"])


def test_a_link_to_the_latest_folder_is_followed_when_it_is_turned(study):
    copy_training_folders(study, BESIDE)
    name_curves(study, mine="latest/policy.py:mine")
    for folder, share in (("run_a", 0.25), ("run_b", 0.75)):
        Path("latest").unlink(missing_ok=True)
        Path("latest").symlink_to(folder)
        assert run().means["mine"] == pytest.approx(share)


@pytest.mark.parametrize("path", ["'w.npy'", "HERE / 'w.npy'", "'{outside}/w.npy'"])
def test_moving_a_study_solves_nothing(study, tmp_path, path):
    prepare(study, f"np.load({path.format(outside=tmp_path)})")
    for folder in (tmp_path, study.folder):
        np.save(folder / "w.npy", 0.25)
    run()
    moved = tmp_path / "far" / "away"
    os.renames(study.folder, moved)
    os.chdir(moved)
    assert run().solved == 0


@pytest.mark.parametrize("path", ["'../w.npy'", "HERE.parent / 'w.npy'"])
def test_a_copy_with_its_surroundings_follows_its_own_data(study, tmp_path_factory, path):
    prepare(study, f"np.load({path})")
    np.save("../w.npy", 0.25)
    run()
    copy = shutil.copytree("..", tmp_path_factory.mktemp("copy") / "project")
    os.chdir(copy / study.folder.name)
    assert run().solved == 0
    np.save("../w.npy", 0.75)
    assert run().means["mine"] == pytest.approx(0.75)


def test_a_copy_that_spells_out_the_originals_path_follows_the_original(study, tmp_path):
    prepare(study, f"np.load('{study.folder}/w.npy')")
    np.save("w.npy", 0.25)
    run()
    os.chdir(shutil.copytree(study.folder, tmp_path / "copy"))
    np.save(study.folder / "w.npy", 0.75)
    assert run().means["mine"] == pytest.approx(0.75)


@pytest.mark.parametrize("fallback", ["", " if os.path.exists('w.npy') else 0.5"])
def test_weights_that_are_away_for_a_run_cost_no_result(study, fallback):
    prepare(study, "np.load('w.npy')" + fallback)
    np.save("w.npy", 0.25)
    run()
    stored = study.stored()
    Path("w.npy").rename("away")
    away = run()
    assert away.means.get("mine") == (pytest.approx(0.5) if fallback else None)
    assert len(swipt.load_results("mine").query("curve == 'mine' and status == 'error'")) == len(
        away.errors
    )
    assert study.stored().items() >= stored.items()
    Path("away").rename("w.npy")
    back = run()
    assert (back.means["mine"], back.solved) == (pytest.approx(0.25), 0)


def test_solve_again_keeps_the_old_rows_and_never_mixes_them(study, monkeypatch):
    prepare(study, "os.environ['SHARE']")
    monkeypatch.setenv("SHARE", "0.25")
    run(curves="mine", realizations=4)
    monkeypatch.delenv("SHARE")
    assert run(curves="mine", solve_again="mine").errors
    kept = swipt.load_results(all_versions=True)["power_w"]
    assert kept.dropna().tolist() == pytest.approx([0.25] * 4)
    monkeypatch.setenv("SHARE", "0.75")
    run(curves="mine")
    assert run(curves="mine", realizations=4)[:2] == ({"mine": pytest.approx(0.75)}, 1)
    assert list(swipt.load_results()["power_w"]) == pytest.approx([0.75] * 4)
    assert sorted(swipt.load_results(all_versions=True)["power_w"])[:4] == pytest.approx([0.25] * 4)


def edit_code(study):
    study.write("mine.py", source("3 * np.load('w.npy')"))


def edit_weights(study):
    np.save("w.npy", 0.75)


def name_another_file(study):
    study.write("second.py", source(0.75))
    study.write("conf/algorithm/mine.yaml", "function: second.py:mine")


@pytest.mark.parametrize("change", [edit_code, edit_weights, name_another_file])
def test_rows_tell_their_algorithm_their_time_and_whether_they_are_current(study, change):
    prepare(study, "np.load('w.npy')")
    np.save("w.npy", 0.25)
    run()
    change(study)
    drawn = swipt.load_results("mine").groupby("algorithm")
    assert drawn["current"].all().to_dict() == {"mine": False, "random_split": True}
    assert drawn["power_w"].mean()["mine"] == pytest.approx(0.25)

    with pytest.warns(match=f"3 of 6 {ROWS_OF_OLD_CODE}"):
        assert len(swipt.load_results()) == 6

    between = datetime.now(UTC)
    run()
    latest = swipt.load_results().query("algorithm == 'mine'")
    assert list(latest["power_w"]) == pytest.approx([0.75] * 3)
    rows = swipt.load_results(all_versions=True).query("algorithm == 'mine'")
    means = rows.groupby("current")["power_w"].mean().to_dict()
    assert means == pytest.approx({False: 0.25, True: 0.75})
    assert ((rows["solved_at"] > between) == rows["current"]).all()
    drawn = swipt.load_results("mine").query("curve == 'mine'")
    assert (list(drawn["power_w"]), drawn["current"].all()) == (pytest.approx([0.75] * 3), True)


def test_rows_of_a_replaced_channel_file_are_not_current(study):
    prepare(study, 0.5)
    file = {"channel_file": "gains.npy", "channel_axes": ["realization", "subcarrier", "user"]}
    for gain in (1e-4, 2e-4):
        np.save("gains.npy", np.full((3, 8, 2), gain))
        run(curves="mine", **file)
    means = swipt.load_results(all_versions=True).groupby("current")["objective"].mean()
    assert means[True] == pytest.approx(2 * means[False])
    assert swipt.load_results()["objective"].mean() == means[True]


def test_the_latest_version_of_a_curve_has_no_point_of_an_earlier_one(study):
    prepare(study, 0.25)
    run(curves="mine", values=[20, 30])
    study.write("mine.py", source(0.75))
    run(curves="mine", values=[30], realizations=2)
    assert list(swipt.load_results()["power_w"]) == pytest.approx([0.75] * 2)
    assert len(swipt.load_results(all_versions=True)) == 8
    with pytest.raises(swipt.InputError, match="leave out the figure"):
        swipt.load_results("mine", all_versions=True)


def test_clean_after_a_preview_keeps_the_real_run_until_a_newer_version_covers_it(study):
    prepare(study, 0.25)
    real = {"curves": "mine", "noise_dbm": -100, "realizations": 6}
    run(**real)
    run(curves="mine", realizations=2)
    assert "Nothing is replaced" in study.swipt("clean", "--delete").stdout
    assert run(**real).solved == 0

    study.write("mine.py", source(0.75))
    run(**real | {"realizations": 2})
    assert "Nothing is replaced" in study.swipt("clean", "--delete").stdout
    run(**real)
    said = study.swipt("clean", "--delete").stdout
    assert said.startswith("algorithm mine on the harvest problem: 6 solves at 1 point, from 20")
    left = swipt.load_results(all_versions=True).groupby("noise_dbm")["power_w"].mean()
    assert left.to_dict() == pytest.approx({-120: 0.25, -100: 0.75})


def test_a_metric_named_current_keeps_its_column(study):
    write_study(study, PROBLEM.replace("spare_db", "current"))
    run("power", users=1, curves="matched")
    rows = swipt.load_results("power")
    assert (rows["current"].mean(), rows["solve.current"].all()) == (pytest.approx(-20), True)


def test_clean_offers_the_rows_of_other_inputs_but_not_those_last_drawn(study):
    prepare(study, "np.load('w.npy')")
    for share in (0.25, 0.5):
        np.save("w.npy", share)
        run()
    Path("w.npy").rename("away")
    assert "3 solves at 1 point" in study.swipt("clean", "--delete").stdout
    Path("away").rename("w.npy")
    assert (run().solved, len(study.stored())) == (0, 2)
