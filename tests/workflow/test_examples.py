"""The studies under examples/, against brute force and closed forms, and by a bare run."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from studies import ROOT

import swipt_pipeline as swipt

EXAMPLES = sorted(path.name for path in (ROOT / "examples").iterdir())


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_uses_the_public_api_alone(name):
    text = "\n".join(file.read_text("utf-8") for file in (ROOT / "examples" / name).glob("*.py"))
    assert set(re.findall(r"swipt\.(\w+)", text)) <= set(swipt.__all__)
    assert "swipt_pipeline." not in text


def test_an_unknown_example_is_told_the_others(study):
    assert "Did you mean noma" in study.swipt("init", ".", "--from", "nomad", status=1).stderr
    assert not list(study.folder.iterdir())


def noma_by_brute_force(problem):
    """Two users on a grid of powers and splits, in both orders. The rectifier is linear."""
    share, splits = np.geomspace(1e-4, 1, 400)[:, None, None], np.geomspace(1e-4, 0.999, 70)
    best, p_max_w = 0.0, problem.p_max_w
    for (first, second), sent_w in itertools.product([(0, 1), (1, 0)], [p_max_w, 0.7 * p_max_w]):
        a, b = problem.gain[[first, second]]
        keep_a, keep_b, late_w = 1 - splits[:, None], 1 - splits, share * sent_w
        noise_a, noise_b = (problem.noise_w + problem.decoder_noise_w / k for k in (keep_a, keep_b))
        early = [
            np.log2((g * sent_w + n) / (g * late_w + n)) for g, n in [(a, noise_a), (b, noise_b)]
        ]
        rates = np.minimum(*early), np.log2(1 + b * late_w / noise_b)
        stored_w = 0.3 * sent_w * np.minimum(a * (1 - keep_a), b * (1 - keep_b))
        is_fit = (stored_w >= problem.min_harvest_w) & (np.minimum(*rates) >= problem.min_rate)
        best = max(best, (sum(rates) * is_fit).max())
    return best


@pytest.mark.parametrize(("min_rate", "p_max_dbm"), [(0, 36), (1, 30), (3, 36), (5.5, 40)])
def test_nomas_closed_form_is_the_optimum_of_brute_force(study, min_rate, p_max_dbm):
    study.swipt("init", ".", "--from", "noma")
    found = []
    for r in range(6):
        problem = swipt.draw_problem("noma", r, users=2, min_rate=min_rate, p_max_dbm=p_max_dbm)
        result, best = swipt.solve(problem), noma_by_brute_force(problem)
        assert result.status != "error"
        assert best <= result.objective * (1 + 1e-9)
        if best:
            assert result.objective == pytest.approx(best, rel=0.02)
            assert result.objective <= result.upper_bound <= 1.25 * best
        for name in ("time_sharing", "fixed_split"):
            other = swipt.solve(problem, name)
            assert other.objective <= (result.upper_bound or 0)
            assert "audit" not in other.message
        found.append(best)
    assert np.count_nonzero(found) >= 2


def tdma_by_brute_force(problem):
    """Two users on a grid of slots and splits. Each harvests all of the other's slot."""
    slot, split = np.linspace(0, 1, 401)[:, None], np.r_[0, np.geomspace(1e-4, 0.999, 600)]
    rates = []
    for own, heard_w in zip((slot, 1 - slot), problem.gain * problem.p_max_w, strict=True):
        stored_w = (1 - own) * problem.rectifier(heard_w) + own * problem.rectifier(split * heard_w)
        rate = own * np.log2(
            1 + heard_w / (problem.noise_w + problem.decoder_noise_w / (1 - split))
        )
        is_fit = (stored_w >= problem.min_harvest_w) & (rate >= problem.min_rate)
        rates.append(np.where(is_fit, rate, -np.inf).max(1))
    return max(sum(rates).max(), 0)


@pytest.mark.parametrize("rectifier", ["linear", "sms7630"])
def test_tdma_harvests_the_other_slots_and_is_the_optimum_of_brute_force(study, rectifier):
    study.swipt("init", ".", "--from", "noma")
    found = []
    for r in range(8):
        problem = swipt.draw_problem("noma", r, users=2, rectifier=rectifier, p_max_dbm=42)
        result, best = swipt.solve(problem, "time_sharing"), tdma_by_brute_force(problem)
        assert best * 0.999 <= result.objective <= best * 1.01
        assert result.objective <= (swipt.solve(problem).upper_bound or 0)
        found.append(best)
    assert np.count_nonzero(found) >= 3


def test_one_users_lossy_surface_reaches_the_best_of_a_grid_under_the_lossless_bound(study):
    study.swipt("init", ".", "--from", "ris")
    small = {"users_per_cell": 1, "harvesters_per_cell": 0, "transmit_antennas": 1, "elements": 2}
    problem = swipt.draw_problem("lossy_surface", **small)
    phase = np.linspace(0, 2 * np.pi, 200)
    reflection = (0.2 + 0.8 * (np.sin(phase - 0.43 * np.pi) / 2 + 0.5) ** 1.6) * np.exp(1j * phase)
    first, second = np.outer(problem.reflected[0] * problem.incident[:, 0], reflection)
    gain = abs(problem.channel[0, 0] + first[:, None] + second).max() ** 2
    best = np.log2(1 + gain * problem.p_max_w / problem.noise_w)
    assert swipt.solve(problem).objective == pytest.approx(best, rel=1e-4)
    unaware = swipt.solve(problem, "certified")
    assert unaware.objective < best < unaware.upper_bound


def test_rate_splitting_reaches_superposition_coding_on_one_antenna(study):
    """The common stream carries the weak user's minimum, and the strong user gets the rest."""
    study.swipt("init", ".", "--from", "rsma")
    drawn = swipt.draw_problem("rsma", transmit_antennas=1, users_per_cell=2)
    problem = replace(drawn, channel=[[1], [0.5j]], min_rate=[0, 2])
    private_w = (1 + 25) / 4 / 0.25 - 4
    result = swipt.solve(problem)
    assert result.objective == pytest.approx(2 + np.log2(1 + private_w), rel=1e-4)
    assert result.upper_bound == pytest.approx(np.log2(101), rel=1e-4)
    linear = swipt.solve(problem, "certified")
    assert (linear.objective < result.objective, linear.upper_bound) == (True, None)


@pytest.mark.parametrize("apart_m", [0, 4, 20])
def test_a_fast_drone_over_two_devices_reaches_the_optimum_of_symmetry(study, apart_m):
    """It hovers for half the time at each of two mirrored places, or all of it between them."""
    study.swipt("init", ".", "--from", "uav")
    devices = [[0.3, 1], [0.3 + apart_m, 1]]
    problem = replace(swipt.draw_problem("uav", speed=500), device_m=devices)
    x = np.linspace(0, apart_m, 100_001)
    best = 20 * 10 * 1e-3 * 1e3 * ((1 / (25 + x**2) + 1 / (25 + x[::-1] ** 2)) / 2).max()
    result = swipt.solve(problem, "hover_and_fly")
    assert best <= result.upper_bound <= 1.005 * best
    assert 0.98 * best <= result.objective <= swipt.solve(problem, "successive_convex").objective
    middle = 200 / (25 + apart_m**2 / 4)
    assert swipt.solve(problem, "one_place").objective == pytest.approx(middle, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["noma", "ris", "rsma", "uav"])
def test_a_bare_run_builds_its_figures_and_no_answer_passes_its_bound(study, name):
    study.swipt("init", ".", "--from", name)
    said = study.swipt("run", "realizations=2").stderr
    assert not re.search("audit|is false", said)
    figures = sorted(path.stem for path in study.folder.glob("conf/sweep/*"))
    assert sorted(path.stem for path in study.folder.glob("figures/*.pdf")) == figures
    for figure in figures:
        rows = swipt.load_results(figure)
        keys = [key for key in ("x", "realization", "min_rate") if key in rows]
        bound = rows.groupby(keys, dropna=False)["upper_bound"].transform("min")
        solved = rows["status"] == "solved"
        assert solved.any()
        assert (rows["objective"] <= bound)[solved].all()
