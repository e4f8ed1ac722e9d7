"""The suites' stored values, and the shortcut that scores single links."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from link_oracles import best_known
from studies import ROOT

import swipt_pipeline as swipt
from swipt_pipeline.families.ofdma.public_links import PublicLinks
from swipt_pipeline.families.ofdma.wmmse import wmmse
from swipt_pipeline.pipeline.bench.card import row_of
from swipt_pipeline.pipeline.bench.suites import Suite
from swipt_pipeline.pipeline.settings.built_in import SUITES

PUBLISHED = {
    ("links_10", 1): "5982a610f14a4e86",
    ("links_20", 1): "546ed0df3ef4bcb1",
    ("links_30", 1): "726f668c27013062",
    ("ofdma_efficiency", 1): "6482809afe4855b0",
    ("ofdma_harvest", 1): "5486c2f11a4e9986",
    ("ofdma_throughput", 1): "432b3f45750214bd",
    ("cell_free", 1): "db40271c2adbad18",
    ("power_splitting", 1): "dddb4c1f67c8a7ce",
    ("precoding_4x4", 1): "0f69a900bfa41958",
    ("precoding_8x8", 1): "d1a6875d68bd7dd6",
    ("precoding_harvesters", 1): "dfd8082209f10f29",
    ("surface", 1): "1b2201ca2d9f915f",
    ("three_cells", 1): "21c11256b3c2bbe6",
}
"""Papers cite these. Other instances need another version."""


def test_a_published_suite_keeps_its_instances_and_all_fit_in_5_mb():
    suites = [Suite(name).about | {"name": name} for name in SUITES]
    assert {(each["name"], each["version"]): each["digest"] for each in suites} == PUBLISHED
    files = (ROOT / "swipt_pipeline").glob("families/*/suites/*")
    assert sum(file.stat().st_size for file in files) < 5e6


def test_the_manual_has_the_stored_values():
    command = [sys.executable, ROOT / "docs" / "generate.py", "--optima"]
    page = (ROOT / "docs" / "optima.md").read_text(encoding="utf-8")
    assert subprocess.check_output(command, encoding="utf-8") == page


@pytest.mark.parametrize("name", SUITES)
def test_a_sample_is_proved_again(name):
    suite = Suite(name)
    assert (np.nan_to_num([*suite.values.values()]) <= suite.best * (1 + 1e-6)).all()
    assert ((suite.best > 0) & (suite.best <= suite.bound)).all()
    options = suite.about["methods"]["certified"]["options"]
    for number in np.random.default_rng(0).choice(len(suite.bound), 3, replace=False):
        result = swipt.solve(suite.instances.problem(number), "certified", **options)
        assert result.objective <= suite.bound[number]
        assert suite.best[number] <= result.upper_bound
        assert result.upper_bound == pytest.approx(suite.bound[number], rel=0.01)
        assert result.objective == pytest.approx(suite.best[number], rel=0.01)


def test_the_links_are_the_public_draws_and_no_local_search_passes_their_bounds():
    suite, legacy = Suite("links_10"), np.random.RandomState(7)
    for number in range(5):
        channel = (legacy.randn(10, 10) + 1j * legacy.randn(10, 10)) / np.sqrt(2)
        problem = suite.instances.problem(number)
        assert problem.gain[:, 0, :, 0] == pytest.approx(abs(channel.T) ** 2)
        assert 0.9 * suite.best[number] < best_known(problem, number) <= suite.bound[number]


def test_switching_links_on_and_off_by_brute_force_passes_no_best_value():
    suite = Suite("links_10")
    on = (np.arange(1024)[:, None] >> np.arange(10)) & 1
    gain = suite.instances.arrays["gain"][:1000, :, 0, :, 0]
    signal = on * np.einsum("nkk->nk", gain)[:, None]
    binary = np.log2(1 + signal / (1 + on @ gain - signal)).sum(2).max(1)
    assert (binary <= suite.bound[:1000]).all()
    assert binary.mean() == pytest.approx(suite.best[:1000].mean(), rel=1e-3)


@pytest.mark.slow
def test_wmmse_has_the_published_mean_on_the_public_test_set():
    links = PublicLinks(10, 10_000)
    values = [links.plain_value(n, wmmse(links.problem(n)).answer) for n in range(10_000)]
    assert np.mean(values) == pytest.approx(2.840, abs=5e-4)
    assert values == pytest.approx(Suite("links_10").values["wmmse"], rel=1e-5)


def test_wmmse_fills_water_in_one_cell_and_gives_up_where_it_misses_a_minimum():
    gain = np.array([4.0, 1.0, 0.1]).reshape(1, 3, 1, 1)
    keys = {"gain": gain, "noise_w": 1.0, "p_max_w": 2.0, "home": [0]}
    result = swipt.solve(swipt.Throughput(**keys, min_rate=0), "wmmse")
    assert result.objective == pytest.approx(np.log2(1.625**2 * 4), abs=5e-3)
    assert (np.diff(result.trace) > -1e-12).all()
    assert swipt.solve(swipt.draw_problem("ch4"), "wmmse").status == "no_solution"


@given(
    st.lists(
        st.sampled_from([0, 0, 1, 1, 0.3, 1e-300, 1 + 1e-9, 1.1, -0.1, np.nan]),
        min_size=3,
        max_size=3,
    ),
    st.lists(st.sampled_from(["own", "own", "own", -1, 0, 3, 0.5]), min_size=3, max_size=3),
)
def test_the_shortcut_gives_the_audits_value_or_leaves_the_answer_to_it(power, served):
    links = PublicLinks(3, 2)
    user = [link if each == "own" else each for link, each in enumerate(served)]
    answer = swipt.Allocation(np.c_[user], np.c_[power])
    keys = {"noise_w": 1, "p_max_w": 1, "min_rate": 0, "home": [0, 1, 2]}
    audit = swipt.score(swipt.Throughput(gain=links.arrays["gain"][1], **keys), answer)
    assert swipt.score(links.problem(1), answer).objective == audit.objective
    if (value := links.plain_value(1, answer)) is not None:
        assert audit.feasible
        assert value == pytest.approx(audit.objective)


def test_the_interval_of_a_share_holds_the_true_one_95_times_in_100():
    rng, held = np.random.default_rng(0), []
    for _ in range(1000):
        bound = rng.gamma(8, size=100)
        values = np.where(rng.random(100) < 0.1, np.nan, bound * rng.uniform(0.6, 1, 100))
        low, high = row_of(values, bound, None)["share_interval"]
        held.append(low < 0.9 * 0.8 < high)
    assert 0.925 < np.mean(held) < 0.97
