"""A study that commit a1b078b built. Its algorithm files are copies of that commit's own."""

import shutil

import pandas as pd
import pytest
from oracles import objective_by_loops
from studies import ROOT

import swipt_pipeline as swipt

BUILT = ROOT / "tests" / "data" / "study_a1b078b"
FIGURES = {"ee": "objective", "rate": "sum_rate", "own_channels": "objective"}
COLUMNS = {
    *("realization", "status", "objective", "sum_rate", "harvest_w", "power_w", "upper_bound"),
    *("iterations", "fallbacks", "seconds", "message", "trace", "allocation"),
}


@pytest.fixture
def released(study):
    shutil.copytree(BUILT, study.folder, dirs_exist_ok=True)
    return study


def drawn(figure):
    return pd.read_csv(BUILT / "figures" / f"{figure}.csv")


@pytest.mark.parametrize(("figure", "metric"), FIGURES.items())
def test_its_results_open_by_figure_and_give_the_means_that_it_drew(released, figure, metric):
    rows = swipt.load_results(figure)
    assert set(rows) >= {"curve", "x", *COLUMNS}
    means = rows.fillna({metric: 0}).groupby(["curve", "x"])[metric].mean()
    table = drawn(figure).query("role != 'ceiling'").set_index(["curve", "x"])
    assert means.to_dict() == pytest.approx(table["mean"].to_dict())


def test_each_stored_allocation_is_worth_the_same_on_the_channels_drawn_today(released):
    rows = swipt.load_results()
    assert len(rows) == 32
    last = rows[rows["status"] == "solved"].groupby(["problem", "algorithm"]).tail(1)
    for row in last[last["algorithm"].isin(["spread", "my_dual"])].itertuples():
        released.swipt("export", row.point, row.realization, f"{row.Index}.json")
        value, _ = objective_by_loops(swipt.load_problem(f"{row.Index}.json"), row.allocation)
        assert value == pytest.approx(row.objective, rel=1e-9)


def test_it_builds_again_with_the_same_columns_and_keeps_what_it_stored(released):
    stored = released.stored()
    released.swipt("run", *(f"figures/{figure}.csv" for figure in FIGURES), "--cores", "1")
    assert released.stored().items() >= stored.items()
    for figure in FIGURES:
        old, new = drawn(figure), released.table(figure)
        assert list(new) == list(old)
        assert list(new["curve"]) == list(old["curve"])
        own = old["curve"] == "spread"
        pd.testing.assert_series_equal(new[own]["mean"], old[own]["mean"], rtol=1e-9, atol=0)
        assert (new["outage"] <= old["outage"]).all()
    assert len(swipt.load_results()) == 64
