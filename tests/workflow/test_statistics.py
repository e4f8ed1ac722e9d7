import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_truth import verdict as verdict_on
from made_up import plan_of, samples

from swipt_pipeline import Harvest
from swipt_pipeline.pipeline.planning.axes import metric_named
from swipt_pipeline.pipeline.results.aggregate import tabulate
from swipt_pipeline.pipeline.results.claims import judge_claims
from swipt_pipeline.pipeline.settings.figure_schema import Claim

RNG = np.random.default_rng(0)
CHANNEL = np.exp(0.7 * RNG.normal(size=(100, 1))) * np.ones(3)
NOISE = 1 + 0.01 * RNG.normal(size=(100, 3))


def with_outage(values, shares):
    is_solved = np.arange(len(values))[:, None] >= len(values) * np.array(shares)
    return samples(values * is_solved, np.where(is_solved, "solved", "no_solution"))


def judge(test, a, is_cost=False, choices=None):
    others = ["b"] if test in ("beats", "equals", "settles_before") else []
    claim = Claim(says="", test=test, curves="a", others=others, knee=2)
    plan = plan_of("ab", is_cost, claims=[claim])
    (found,) = judge_claims(plan, {"a": a, "b": samples(CHANNEL)}, choices)
    return found


@pytest.mark.parametrize(
    ("test", "a", "verdict", "effect"),
    [
        ("beats", 1.05 * CHANNEL * NOISE, "holds", 0.05 / 1.05),
        ("beats", 0.8 * CHANNEL * NOISE, "reversed", -0.2),
        ("beats", 1.002 * CHANNEL, "no clear difference", 0.002),
        ("beats", 1.05 * CHANNEL[::-1], "no clear difference", 0.05 / 1.05),
        ("equals", 1.002 * CHANNEL, "holds", 0.002),
        ("equals", 1.05 * CHANNEL, "reversed", 0.05 / 1.05),
        ("rises", CHANNEL * [1, 0, 2], "holds", 0.5),
        ("falls", CHANNEL * [1, 0, 2], "reversed", -0.5),
        ("never_falls", CHANNEL * [1, 2, 2], "holds", 0),
        ("never_falls", CHANNEL * [1, 4, 3], "reversed", -0.25),
        ("never_rises", CHANNEL * [2, 2, 1], "holds", 0),
        ("never_rises", CHANNEL * [4, 1, 2], "reversed", -0.5),
        ("slows", CHANNEL * [1, 5, 6], "holds", 0.75),
        ("slows", CHANNEL * [1, 2, 3], "no clear difference", 0),
        ("slows", CHANNEL * [1, 2, 4], "reversed", -0.5),
        ("slows", CHANNEL * [6, 2, 1], "holds", 0.75),
        ("flat", CHANNEL * NOISE, "holds", 0),
        ("flat", CHANNEL * [1, 1.3, 1], "reversed", 0.3 / 1.3),
        ("settles_before", CHANNEL * [0.5, 1, 1], "reversed", -0.5),
    ],
)
def test_a_verdict_rests_on_paired_realizations_and_a_margin(test, a, verdict, effect):
    found = judge(test, samples(a))
    assert (found.verdict, found.effect) == (verdict, pytest.approx(effect, abs=0.004))
    assert len(found.notes) == (verdict == "no clear difference")


def test_a_run_that_passes_through_its_last_value_has_not_settled():
    claim = Claim(says="", test="flat", curves="a", since=2, margin=0.05)
    plan = plan_of("a", setting="iteration", claims=[claim])
    for path, verdict in (([0, 1, 1.2, 0.8, 1], "reversed"), ([0, 0.96, 1.04, 1, 1], "holds")):
        (found,) = judge_claims(plan, {"a": samples(CHANNEL[:, :1] * path)})
        assert found.verdict == verdict


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("knee", "verdict"), [(2, "reversed"), (2.5, "holds"), (3, "holds"), (6, "reversed")]
)
def test_a_knee_must_be_where_it_is_claimed_and_is_reported(knee, verdict, sign):
    curve = CHANNEL[:, :1] * (10 + sign * np.array([0, 3, 6, 6.1, 6.2, 6.3, 6.4]))
    found = verdict_on("slows", {"a": curve}, knee=knee)
    assert (found.verdict, found.notes) == (verdict, ("It slows, and its knee is at x = 3.",))


def test_an_open_verdict_says_what_would_settle_it():
    assert "no more realizations help" in judge("beats", samples(1.002 * CHANNEL)).notes[0]
    assert "would settle it" in judge("beats", samples(1.05 * CHANNEL[::-1])).notes[0]
    assert "at least 5" in verdict_on("beats", {"a": 2 * CHANNEL[:4], "b": CHANNEL[:4]}).notes[0]


@pytest.mark.parametrize("metric", ["seconds", "power_w", "iterations"])
def test_time_power_and_iterations_are_costs(metric):
    _, quantity = metric_named(Harvest, metric)
    assert quantity.lower_is_better
    assert quantity.skips_outage


def test_of_a_cost_less_is_better_and_outage_is_not_frugal():
    is_cost = True
    assert judge("beats", samples(0.5 * CHANNEL), is_cost).verdict == "holds"
    assert judge("beats", samples(2 * CHANNEL), is_cost).verdict == "reversed"
    dearer = judge("beats", with_outage(1.25 * CHANNEL, [0.5] * 3), is_cost)
    assert (dearer.verdict, dearer.effect) == ("reversed", pytest.approx(-0.2))
    cheaper = judge("beats", with_outage(0.5 * CHANNEL, [0.5] * 3), is_cost)
    assert cheaper.verdict == "no clear difference"
    assert "its outage is 50% against 0%" in cheaper.notes[0]
    assert judge("beats", with_outage(CHANNEL, [1] * 3), is_cost).effect is None

    own = with_outage(np.full((100, 3), 7.0), [0, 0.5, 1])
    table = tabulate(plan_of(["a"], is_cost), {"a": own})
    assert [row.mean for row in table] == [7, 7, None]


def test_a_verdict_says_when_outage_drives_it():
    found = judge("falls", with_outage(CHANNEL, [0, 0, 0.5]))
    assert found.verdict == "holds"
    assert "Outage drives this" in found.notes[0]
    assert "+0.0% (no clear difference)" in found.notes[0]
    assert not judge("falls", with_outage(CHANNEL * [1, 1, 0.2], [0, 0, 0.05])).notes
    assert judge("flat", with_outage(CHANNEL, [1] * 3)).verdict == "no clear difference"


def test_a_verdict_says_where_curves_cross():
    found = judge("beats", samples(CHANNEL * [0.9, 1.5, 2]))
    assert found.verdict == "holds"
    assert found.notes == ("The curves cross: a leads at x = 2, 3, and b leads at x = 1.",)


def test_a_verdict_that_flips_under_a_choice_says_which():
    choices = {
        choice: {"a": samples(factor * CHANNEL), "b": samples(CHANNEL)}
        for choice, factor in (("noise_dbm=-90", 3), ("site_spacing_m=200", 0.5))
    }
    found = judge("beats", samples(2 * CHANNEL), choices=choices)
    assert (found.verdict, found.depends_on) == ("holds", ("site_spacing_m",))
    assert "reversed with site_spacing_m=200 (-50.0%)" in found.notes[0]


@given(st.integers(0, 10**6), st.floats(0.1, 10))
def test_a_paired_band_holds_none_of_the_luck_that_two_curves_share(seed, factor):
    luck = np.random.default_rng(seed).uniform(1, 9, size=(30, 1))
    curves = {"a": samples(luck), "b": samples(factor * luck)}
    first, row = tabulate(plan_of(curves, bands="paired"), curves)
    assert [row.paired_low, row.paired_high] == pytest.approx([row.mean] * 2)
    assert row.ci_high > 1.1 * row.ci_low
    assert (first.paired_low, first.paired_high) == (first.ci_low, first.ci_high)


def test_outage_counts_as_zero_and_only_the_same_problem_is_held_to_a_ceiling():
    status = np.array([["solved"], ["solved"], ["no_solution"], ["infeasible"]])
    values, bound = np.array([[4.0], [8], [0], [0]]), np.array([[5.0], [9], [2], [np.nan]])
    plan = plan_of("abc", networks=("same", "other", "same"))
    curves = dict.fromkeys("ab", samples(values, status)) | {"c": samples(values, status, bound)}
    a, b, _, ceiling = tabulate(plan, curves)
    assert (a.mean, a.mean_solved, a.outage, a.realizations) == (3, 6, 0.5, 4)
    assert (ceiling.mean, a.share_of_ceiling, b.share_of_ceiling) == (4, 0.75, None)
