"""Quick forms of benchmarks/calibration.py, against curves with known means."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_truth import CASES, LAWS, coverage, false_verdicts, power, verdict
from made_up import plan_of, samples
from scipy import stats

from swipt_pipeline.pipeline.results.aggregate import tabulate
from swipt_pipeline.pipeline.results.intervals import estimate


def band(values):
    column = np.array(values, float)[:, None]
    (row,) = tabulate(plan_of("a"), {"a": samples(column)})
    return row.ci_low, row.ci_high


@pytest.mark.parametrize("count", [5, 20])
@pytest.mark.parametrize("law", ["normal", "exponential"])
@pytest.mark.parametrize("kind", ["band", "gain", "paired band"])
def test_intervals_hold_the_true_mean(kind, law, count):
    drawn, held = coverage(kind, law, count, 1000, seed=0)
    assert 0.91 <= held <= 0.99
    assert drawn * (1 - held) <= 0.07
    assert drawn == 1 or law == "exponential"


def test_a_heavy_tail_gets_no_band_from_a_hundred_realizations():
    assert coverage("band", "log-normal", 100, 400, seed=0)[0] <= 0.02
    assert coverage("band", "exponential", 100, 400, seed=0)[0] >= 0.98


def test_after_its_rounds_a_heavy_tail_has_a_band_that_holds_the_mean():
    drawn, held = coverage("band", "log-normal", None, 400, seed=0)
    assert drawn >= 0.97
    assert held >= 0.92


@pytest.mark.parametrize("count", [5, 100])
@pytest.mark.parametrize("kind", ["band", "gain"])
def test_a_medians_interval_holds_it_under_a_heavy_tail(kind, count):
    drawn, held = coverage(kind, "log-normal", count, 400, seed=0, statistic="median")
    assert drawn == 1
    assert 0.91 <= held <= 0.99


@pytest.mark.parametrize("count", [101, 9000])
def test_a_medians_interval_is_about_that_of_the_order_statistics(count):
    values = np.random.default_rng(2).lognormal(0, 2, (count, 1))
    (row,) = tabulate(plan_of("a", statistic="median"), {"a": samples(values)})
    low, high = stats.quantile_test(values[:, 0]).confidence_interval()
    assert row.mean == np.median(values)
    assert (row.ci_low, row.ci_high) == pytest.approx((low, high), abs=0.15 * (high - low))


@pytest.mark.parametrize("case", CASES)
def test_verdicts_are_seldom_false(case):
    assert np.mean([false_verdicts(case, law, 5, 60, seed=0) for law in LAWS]) <= 0.07


def test_a_true_lead_is_still_found():
    assert power("normal", 5, 50, seed=0) > 0.9
    assert power("exponential", None, 50, seed=0) > 0.9


def test_the_interval_of_many_normal_values_is_the_textbook_one():
    values = np.random.default_rng(1).normal(5, 2, 1200)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert band(values) == pytest.approx((low, high), abs=0.05 * (high - low))


@given(st.integers(0, 10**6), st.integers(2, 40), st.sampled_from([1e-200, 1e-9, 1, 1e100]))
def test_an_interval_holds_students_and_scales_with_its_unit(seed, count, unit):
    values = np.random.default_rng(seed).normal(size=(count, 1))
    plain, scaled = (estimate(v, np.ones(v.shape, bool)) for v in (values, unit * values))
    low, high = stats.ttest_1samp(values[:, 0], 0).confidence_interval()
    assert plain.low[0] <= low + 1e-9
    assert plain.high[0] >= high - 1e-9
    assert np.ravel(scaled[:3]) / unit == pytest.approx(np.ravel(plain[:3]), abs=1e-6)


def test_one_success_in_a_hundred_has_about_the_exact_binomial_interval():
    exact = stats.binomtest(1, 100).proportion_ci()
    assert band([1] + [0] * 99) == pytest.approx(tuple(exact), abs=0.01)


def test_groups_of_many_realizations_hold_the_true_mean_of_those_that_count():
    rng = np.random.default_rng(0)
    values, counts = rng.exponential(size=(9000, 600)), rng.random((9000, 600)) < 0.3
    found = estimate(values, counts)
    assert found.value == pytest.approx(np.average(values, 0, counts))
    assert found.error.mean() == pytest.approx(2700**-0.5, rel=0.01)
    assert 0.93 <= np.mean((found.low < 1) & (found.high > 1)) <= 0.98


def test_thirty_successes_in_a_million_have_about_the_exact_binomial_interval():
    exact = stats.binomtest(30, 10**6).proportion_ci()
    assert band(np.arange(10**6) < 30) == pytest.approx(tuple(exact), rel=0.1)


def test_one_realization_has_no_interval():
    assert band([3.0]) == (None, None)


def test_two_successes_against_none_are_no_lead():
    some = (np.arange(100) < 2)[:, None] * 1.0
    assert verdict("beats", {"a": some, "b": 0 * some}).verdict == "no clear difference"


def test_the_realizations_that_an_open_verdict_asks_for_settle_it():
    rng, asked = np.random.default_rng(0), []

    def run(count):
        a, b = (rng.normal(mean, 0.3, (count, 1)) for mean in (1.05, 1))
        return verdict("beats", {"a": a, "b": b})

    # A textbook's count for this effect, at a power of 80%. Ours is wider, and is rounded up.
    textbook = 2 * (0.3 * (1.96 + 0.84) / 0.05) ** 2
    while len(asked) < 10:
        if (found := run(50)).notes and abs(found.effect - 0.05 / 1.05) < 0.005:
            asked.append(int(found.notes[0].split()[4].replace(",", "")))
    assert textbook <= np.median(asked) <= 1.5 * textbook
    assert np.mean([run(int(np.median(asked))).verdict == "holds" for _ in range(20)]) >= 0.7
