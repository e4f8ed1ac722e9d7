"""A heavy tail gets more realizations, and no band or verdict until it has enough."""

import re
from pathlib import Path

import numpy as np
import pytest
import toy_study
from known_truth import LAWS, verdict
from made_up import plan_of, samples
from quick_runs import run

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.results.aggregate import tabulate

CLAIMED = """
{scenario: toy, setting: p_max_w, values: [1, 2], curves: {even: even},
 claims: [{says: It rises., test: rises, curves: even}]}
"""


@pytest.fixture
def shadowed(study):
    """The toy problem, whose objective is a power under 6 dB of shadowing."""
    toy_study.write_study(study, seconds=0.001)
    heavy = toy_study.PROBLEM.replace(
        "rng.exponential(size=4)", "np.full(4, rng.lognormal(0, 1.4))"
    )
    study.write(
        "toy.py", heavy.replace("np.log2(1 + self.gain * power_w)", "(self.gain * power_w)")
    )
    study.write("conf/sweep/toy.yaml", CLAIMED)
    return study


def to_the_last_round(**typed):
    while (done := run("toy", draw=True, **typed)).solved:
        pass
    return done


def test_rounds_go_on_until_the_tail_allows_a_band_and_a_verdict(shadowed):
    assert to_the_last_round().warnings == ""
    row = shadowed.table("toy").iloc[0]
    assert 100 < row["realizations"] < 6400
    assert row["ci_low"] < np.exp(1.4**2 / 2) < row["ci_high"]
    assert 'class="verdict holds"' in Path("figures/report.html").read_text()


def test_the_count_does_not_depend_on_what_else_is_stored(shadowed):
    to_the_last_round()
    count = make_plan(["toy"], {}).figures[0].realizations
    run("toy", realizations=3000)
    assert make_plan(["toy"], {}).figures[0].realizations == count
    assert len(make_plan(["toy"], {"solve_again": "even"}).figures[0].realizations) == 100


@pytest.mark.parametrize("typed", [{"realizations": 100}, {"max_realizations": 100}])
def test_a_count_that_is_too_low_gives_no_band_and_no_verdict(shadowed, typed):
    assert "have a heavy tail" in to_the_last_round(**typed).warnings
    table = shadowed.table("toy")
    assert set(table["realizations"]) == {100}
    assert table["ci_high"].isna().all()
    assert "with no interval: even." in Path("figures/toy.caption.txt").read_text()
    assert ">no verdict</td>" in Path("figures/report.html").read_text()


def test_the_median_needs_no_rounds(shadowed):
    assert to_the_last_round(statistic="median").warnings == ""
    table, rows = shadowed.table("toy"), swipt.load_results("toy")
    assert list(table["mean"]) == pytest.approx(list(rows.groupby("x")["objective"].median()))
    assert (set(table["realizations"]), set(table["statistic"])) == ({100}, {"median"})
    assert Path("figures/toy.caption.txt").read_text().startswith("Medians over 100")
    assert swipt.plot_figure("toy").get_ylabel().startswith("Rate, median")
    with pytest.raises(swipt.InputError, match="has no median"):
        run("toy", statistic="median", metric="outage")


def test_one_draw_that_is_most_of_a_mean_leaves_it_no_band():
    values = np.random.default_rng(0).uniform(1, 2, (2000, 1))
    values[7] = 7000
    (row,) = tabulate(plan_of("a"), {"a": samples(values)})
    assert (row.mean, row.ci_high) == (pytest.approx(values.mean()), None)


def test_a_heavy_tail_on_one_side_gets_no_verdict_against_its_own_mean():
    rng, level = np.random.default_rng(0), np.ones((100, 1))
    runs = ({"a": LAWS["log-normal"](rng, (100, 1)), "b": level} for _ in range(30))
    assert {verdict("beats", curves).verdict for curves in runs} == {"no verdict"}


@pytest.mark.slow
def test_one_command_takes_every_round_from_any_folder_and_then_has_nothing_to_do(shadowed):
    command = ["swipt", "run", "toy", "solve_again=even", "--directory", shadowed.folder.name]
    elsewhere = type(shadowed)(shadowed.folder.parent)
    said = elsewhere.swipt(*command[1:]).stderr
    counts = re.findall(r"toy has a heavy tail, so it goes on to ([\d,]+) realizations", said)
    assert counts[0] == "200"
    assert "warning" not in said
    assert said.count("holds: It rises.") == 1
    assert set(shadowed.table("toy")["realizations"]) == {int(counts[-1].replace(",", ""))}
    assert "Nothing to be done" in shadowed.swipt("run", "toy").stderr
