"""A cost is compared on realizations that every curve shown has solved."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import plan_of, samples, summary_from
from quick_runs import build_here

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.aggregate import tabulate

NEED = np.arange(1.0, 21)[:, None]
"""The least power of each of 20 realizations."""


def within(budget, factor):
    """A method that needs this multiple of the least power, and gives up past the budget."""
    is_solved = factor * NEED <= budget
    return samples(factor * NEED * is_solved, np.where(is_solved, "solved", "no_solution"))


def test_a_method_that_gives_up_on_a_few_is_averaged_with_all_on_the_rest():
    curves = {"a": within(28, 1.5), "c": samples(NEED, bound=NEED)}
    summary = summary_from(plan_of(curves, is_cost=True), curves)
    assert [(row.mean, row.averaged) for row in summary.table] == [(14.25, 18), *[(9.5, 18)] * 2]
    assert kind_of(summary.sweep).caption(summary).startswith("Means over the 18 of 100")


def test_one_that_gives_up_on_many_is_left_out_and_the_caption_says_so():
    curves = {"a": within(12, 1.5), "c": samples(NEED, bound=NEED)}
    summary = summary_from(plan_of(curves, is_cost=True), curves)
    assert [row.mean for row in summary.table] == [None, 10.5, 10.5]
    assert "Left out for too much outage: a." in kind_of(summary.sweep).caption(summary)
    assert not summary.warnings


@given(st.integers(0, 10**6), st.sampled_from(["mean", "median"]))
def test_a_method_that_always_needs_more_is_never_drawn_lower(seed, statistic):
    rng = np.random.default_rng(seed)
    low, high = np.sort(rng.uniform(1, 1.5, 2))
    curves = {"a": within(rng.uniform(15, 32), high), "b": within(rng.uniform(15, 32), low)}
    curves["c"] = samples(NEED, bound=0.9 * NEED)
    table = tabulate(plan_of(curves, is_cost=True, statistic=statistic), curves)
    drawn = [row.mean for row in table if row.mean is not None]
    assert drawn == sorted(drawn, reverse=True)


def test_matched_beams_never_lie_under_the_proven_floor(study):
    small = {"realizations": 30, "values": [1, 1.5], "curves": ["certified", "matched"]}
    build_here("beam_power_vs_rate", p_max_dbm=30, shadowing_db=8, **small)
    table = study.table("beam_power_vs_rate").pivot(index="x", columns="curve", values="mean")
    rows = swipt.load_results("beam_power_vs_rate")
    power = rows.pivot(index=["x", "realization"], columns="curve", values="objective")
    assert power["matched"].isna().sum() > power["certified"].isna().sum()
    assert not (table["matched"] < table["floor"]).any()
    for x, row in table.iterrows():
        shown = power.loc[x][row.dropna().index.drop("floor")].dropna()
        assert row["certified"] == pytest.approx(shown["certified"].mean())
