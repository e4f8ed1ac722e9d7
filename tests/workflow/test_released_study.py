"""Studies that released commits built. Each `my_*` algorithm is a copy of that commit's."""

import os
import shutil
import sys

import pandas as pd
import pytest
from oracles import objective_by_loops
from quick_runs import run
from studies import ROOT, upgrade_study

import swipt_pipeline as swipt

DATA = ROOT / "tests" / "data"
METRICS = {
    "a1b078b": {"ee": "objective", "rate": "sum_rate", "own_channels": "objective"},
    "cc01928": dict.fromkeys(("own_problem", "harvest", "efficiency", "beams"), "objective")
    | {"own_metric": "fairness"},
}
COLUMNS = {
    *("realization", "status", "objective", "upper_bound", "iterations", "fallbacks"),
    *("seconds", "message", "trace", "allocation"),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*rows come from code or data that has changed")


def restore(study, commit):
    shutil.copytree(DATA / f"study_{commit}", study.folder, dirs_exist_ok=True)


def drawn(commit, figure):
    return pd.read_csv(DATA / f"study_{commit}" / "figures" / f"{figure}.csv")


@pytest.mark.parametrize("commit", METRICS)
def test_its_results_open_by_figure_and_give_the_means_that_it_drew(study, commit):
    restore(study, commit)
    for figure, metric in METRICS[commit].items():
        rows = swipt.load_results(figure)
        assert set(rows) >= {"curve", "x", *COLUMNS}
        means = rows.fillna({metric: 0}).groupby(["curve", "x"])[metric].mean()
        table = drawn(commit, figure).query("role != 'ceiling'").set_index(["curve", "x"])
        assert means.to_dict() == pytest.approx(table["mean"].to_dict())


def test_each_stored_allocation_is_worth_the_same_on_the_channels_drawn_today(study):
    restore(study, "a1b078b")
    rows = swipt.load_results()
    assert len(rows) == 32
    assert set(rows) >= {"sum_rate", "harvest_w", "power_w"}
    last = rows[rows["status"] == "solved"].groupby(["problem", "algorithm"]).tail(1)
    for row in last[last["algorithm"].isin(["spread", "my_dual"])].itertuples():
        study.swipt("export", row.point, row.realization, f"{row.Index}.json")
        value, _ = objective_by_loops(swipt.load_problem(f"{row.Index}.json"), row.allocation)
        assert value == pytest.approx(row.objective, rel=1e-9)


def test_the_stored_answers_of_its_own_problem_and_of_ours_score_as_they_did(study):
    restore(study, "cc01928")
    rows = swipt.load_results()
    assert len(rows) == 34
    last = rows[rows["status"] == "solved"].groupby("problem").tail(1)
    assert len(last) == 5
    for row in last.itertuples():
        study.swipt("export", row.point, row.realization, f"{row.Index}.json")
        found = swipt.score(swipt.load_problem(f"{row.Index}.json"), row.allocation)
        assert (found.feasible, found.objective) == (True, pytest.approx(row.objective, rel=1e-9))


@pytest.mark.slow
def test_the_first_builds_again_with_the_same_columns_and_keeps_what_it_stored(study):
    restore(study, "a1b078b")
    upgrade_study()
    stored = study.stored()
    study.swipt("run", "figures/own_channels.csv", "--cores", "1")
    for figure in ("ee", "rate"):
        run(figure, draw=True)
    assert study.stored().items() >= stored.items()
    for figure in METRICS["a1b078b"]:
        old, new = drawn("a1b078b", figure), study.table(figure)
        assert list(new) == list(old)
        assert list(new["curve"]) == list(old["curve"])
        own = old["curve"] == "spread"
        pd.testing.assert_series_equal(new[own]["mean"], old[own]["mean"], rtol=1e-9, atol=0)
        assert (new["outage"] <= old["outage"]).all()
    assert len(swipt.load_results(all_versions=True)) == 64


@pytest.mark.parametrize("figure", [*METRICS["cc01928"], "fairness"])
def test_the_second_builds_again_with_the_same_means_and_keeps_what_it_stored(study, figure):
    restore(study, "cc01928")
    upgrade_study()
    stored, old = study.stored(), drawn("cc01928", figure).groupby("curve")["mean"].first()
    # That release averaged fairness over each curve's own solved realizations.
    new = run(figure, **{"average": "solved"} if figure == "fairness" else {}).means
    assert new.keys() == set(old.index)
    # On chapter 4, `mm` has been mended since, and can end at another local optimum.
    for curve in old.index.drop(["mm"] if figure == "fairness" else []):
        assert new[curve] == pytest.approx(old[curve], rel=1e-4)
    assert study.stored().items() >= stored.items()


MANUAL = {
    "fairness": {"realizations": 2, "values": 30},
    "wmmse_vs_pmax": {"realizations": 2, "values": 30, "subcarriers": 4, "algorithm": "in_octave"},
    "uplink": {"realizations": 2},
    "capped": {"realizations": 2},
    "map": {"realizations": 2, "values": 10},
    "paper": {"realizations": 2, "values": 20, "subcarriers": 4},
    "user_rates": {"realizations": 2, "subcarriers": 4},
    "layout": {"subcarriers": 4},
}
"""The figures of 02ed045's manual, with the overrides under which that commit built them."""


def test_the_rows_of_the_manuals_study_open_as_its_release_read_them(study):
    restore(study, "02ed045")
    old, rows = pd.read_csv("rows.csv", dtype={"point": str}), swipt.load_results(all_versions=True)
    pd.testing.assert_frame_equal(rows[list(old)], old, check_dtype=False)
    assert rows["allocation"].notna().all()
    for figure in (*MANUAL, "notebook_snr_db"):
        assert swipt.load_results(figure)["objective"].isin(rows["objective"]).all()
        assert len(swipt.load_results(figure))


@pytest.mark.parametrize("figure", MANUAL)
def test_the_manuals_study_builds_again_with_its_numbers_and_keeps_what_it_stored(study, figure):
    if "algorithm" in MANUAL[figure] and not (shutil.which("octave") or os.environ.get("CI")):
        pytest.skip("Octave is not installed")
    restore(study, "02ed045")
    stored, old = study.stored(), drawn("02ed045", figure)
    assert run(figure, draw=True, **MANUAL[figure]).errors == []
    column = next(name for name in ("mean", "value", "point_x") if name in old)
    new = study.table(figure)
    assert list(new["curve"]) == list(old["curve"])
    same = old["curve"] != "usual"  # The built-in wmmse has had a better start since.
    assert list(new[column][same]) == pytest.approx(list(old[column][same]), rel=1e-3, nan_ok=True)
    assert study.stored().items() >= stored.items()


@pytest.mark.slow
@pytest.mark.parametrize("script", ["solve", "beamforming", "sweep"])
def test_the_manuals_scripts_run(study, script):
    restore(study, "02ed045")
    printed = study.call(sys.executable, f"scripts/{script}.py").stdout
    assert printed or (study.folder / "figures" / "notebook_snr_db.pdf").exists()
    assert "None" not in printed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["edge_computing", "noma", "ris", "uav"])
def test_its_examples_build_their_figures(study, name):
    shutil.copytree(DATA / "examples_02ed045" / name, study.folder, dirs_exist_ok=True)
    study.swipt("run", "realizations=1")
    figures = sorted(path.stem for path in study.folder.glob("conf/sweep/*"))
    assert sorted(path.stem for path in study.folder.glob("figures/*.pdf")) == figures
    assert set(swipt.load_results()["status"]) - {"infeasible", "no_solution"} == {"solved"}
