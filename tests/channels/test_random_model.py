import numpy as np
import pytest
from scipy import stats
from studies import CHEAP_SWEEP

import swipt_pipeline as swipt
from swipt_pipeline import InputError, draw_problem
from swipt_pipeline.channels.propagation import Propagation, drop_in_ring, site_positions

SIGNIFICANCE = 1e-3


def test_sites_fill_a_hexagonal_lattice_ring_by_ring():
    sites = site_positions(19, 40)
    assert np.allclose(np.abs(sites[:7]), [0] + [40] * 6)
    assert np.allclose(np.sort(np.abs(sites[7:])), [40 * 3**0.5] * 6 + [80] * 6)
    apart = np.abs(sites[:, None] - sites) + 1000 * np.eye(19)
    assert np.allclose(apart.min(1), 40)


def test_users_are_uniform_by_area_and_angle():
    rng = np.random.default_rng(1)
    spots = np.array([drop_in_ring(rng, 5, 20) for _ in range(3000)])
    assert stats.kstest(np.abs(spots) ** 2, stats.uniform(25, 375).cdf).pvalue > SIGNIFICANCE
    assert stats.kstest(np.angle(spots), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > SIGNIFICANCE


def test_fading_is_rician_around_the_path_loss_and_independent():
    gain = Propagation(2.76, 0, 3).gains(np.random.default_rng(2), np.array([50.0]), 4000, 2)[0]
    fading, factor = gain / 10 ** (-(31.7 + 27.6) / 10), 10**0.3
    law = stats.ncx2(2, 2 * factor, scale=1 / (2 * (factor + 1)))
    assert stats.kstest(fading.ravel(), law.cdf).pvalue > SIGNIFICANCE
    assert abs(np.corrcoef(fading.T)[0, 1]) < 0.05
    assert abs(np.corrcoef(fading[1:, 0], fading[:-1, 0])[0, 1]) < 0.05


def test_shadowing_is_log_normal_and_shared_by_subcarriers_and_antennas():
    gain = Propagation(2.76, 8, 150).gains(np.random.default_rng(3), np.full(2000, 50.0), 3, 2)
    loss_db = -10 * np.log10(gain)
    assert np.allclose(loss_db, loss_db[:, :1, :1], atol=1e-4)
    assert stats.kstest(loss_db[:, 0, 0], stats.norm(59.3, 8).cdf).pvalue > SIGNIFICANCE


def test_no_gain_exceeds_one():
    gain = Propagation(2.76, 8, 3).gains(np.random.default_rng(4), np.full(50, 0.3), 16, 1)
    assert gain.max() == 1


def test_a_realization_depends_on_the_seed_and_its_number_alone():
    plain = draw_problem("ch4", 3).gain
    assert np.array_equal(plain, draw_problem("ch4", 3, p_max_dbm=0, min_rate=7).gain)
    assert np.array_equal(plain, draw_problem("ch4", 3, cells=5, subcarriers=32).gain[:3, :16, :6])
    assert not np.array_equal(plain, draw_problem("ch4", 4).gain)
    assert not np.array_equal(plain, draw_problem("ch4", 3, seed=1).gain)


def test_a_pinned_distance_gives_the_tabled_path_loss():
    problem = draw_problem("ch3", user_distance_m=10, shadowing_db=0, rician_factor_db=150)
    assert problem.gain == pytest.approx(10 ** (-(31.7 + 27.6 * np.log10(2)) / 10), rel=1e-5)


def test_circuit_power_per_link_counts_each_home_user_and_subcarrier():
    problem = draw_problem("ch5", circuit_power_per="link", circuit_power_dbm=0)
    assert problem.circuit_power_w == pytest.approx(4 * 16 * 1e-3)


def test_rayleigh_fading_is_exponential_around_the_reference_loss():
    law = {"reference_distance_m": 1, "reference_loss_db": 40, "path_loss_exponent": 3}
    shape = {"user_distance_m": 100, "subcarriers": 1000, "shadowing_db": 0}
    gain = draw_problem("ch3", fading="Rayleigh", **law, **shape).gain
    assert stats.kstest(gain.ravel() * 1e10, stats.expon.cdf).pvalue > SIGNIFICANCE
    with pytest.raises(InputError, match="no line of sight"):
        draw_problem("ch3", fading="rayleigh", rician_factor_db=6)


def own_model(study, expression):
    source = f"import numpy as np\ndef link(rng, distance_m, shape):\n    return {expression}\n"
    study.write("model.py", source)
    return {"channel_model": "model.py:link"}


def test_a_function_draws_every_link_of_every_problem(study):
    model = own_model(study, "np.full(shape, 1e-2j / distance_m)") | {"user_distance_m": 10}
    assert np.allclose(draw_problem("ch3", transmit_antennas=4, **model).gain, 4e-6, atol=0)
    assert np.allclose(draw_problem("beamforming", **model).channel, 1e-3j, atol=0)
    problem = draw_problem("ch4", **model)
    assert np.allclose(problem.gain[problem.home, :, np.arange(problem.users)], 1e-6, atol=0)
    with pytest.raises(InputError, match="channel_model decides the links"):
        draw_problem("ch3", **model, shadowing_db=0)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("np.ones(shape[0] + 1)", r"the shape \(17,\), and was asked for \(16, 2, 1\)"),
        ("-60.0", "not decibels"),
        ("np.nan", "not finite"),
        ("None", "NoneType"),
        ("1 / 0", r"ZeroDivisionError.*model\.py, line 3"),
    ],
)
def test_a_mistake_in_the_function_is_named(study, expression, cause):
    with pytest.raises(InputError, match=cause):
        draw_problem("ch5", **own_model(study, expression))


@pytest.mark.slow
def test_results_follow_the_function_and_the_files_that_it_reads(study):
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP)
    command = ("run", "figures/cheap.csv", "channel_model=model.py:link", "curves=[D]")
    own_model(study, "float(open('level.txt').read()) * rng.exponential(size=shape)")
    means = []
    for level in ("1e-5", "2e-5"):
        study.write("level.txt", level)
        study.swipt(*command)
        means.append(study.table("cheap")["mean"].to_numpy())
    assert means[1] == pytest.approx(2 * means[0], 0.1)
    assert "solves to do" not in study.swipt(*command, "--dry-run").stderr
    own_model(study, "1e-5")
    assert "6 solves to do" in study.swipt(*command, "--dry-run").stderr
    own_model(study, "1e-5 * np.random.rand(*shape)")
    assert "draws another gain each time" in study.swipt(*command, status=2).stderr


def test_an_arrays_response_is_the_path_difference_of_a_plane_wave():
    azimuth, elevation = np.array([0.4, 2.0]), 0.3
    ground = np.cos(elevation)
    far = 1e7 * np.c_[np.cos(azimuth) * ground, np.sin(azimuth) * ground, [np.sin(elevation)] * 2]
    elements = 0.4 * np.array([(n, 0, m) for m in range(2) for n in range(3)])
    nearer = np.linalg.norm(far, axis=1)[:, None] - np.linalg.norm(far[:, None] - elements, axis=2)
    planar = swipt.array_response((3, 2), azimuth, elevation, spacing=0.4)
    assert planar == pytest.approx(np.exp(2j * np.pi * nearer), abs=1e-5)
    assert swipt.array_response(3, azimuth, elevation, 0.4) == pytest.approx(planar[:, :3])


def test_a_strong_line_of_sight_has_the_arrays_phases():
    response = swipt.array_response(8, [0.5, 1.0])
    law = {"shadowing_db": 0, "rician_factor_db": 100, "reference_loss_db": 0}
    rng = np.random.default_rng(0)
    found = swipt.draw_channels(rng, [5, 5], 8, line_of_sight=response, **law)
    assert found == pytest.approx(response, abs=1e-4)
    with pytest.raises(swipt.InputError, match="line_of_sight has the shape"):
        swipt.draw_channels(rng, [5, 5], 4, line_of_sight=response)


def test_the_positions_are_those_that_gave_the_channels():
    still = {"shadowing_db": 0, "rician_factor_db": 150}
    problem = swipt.draw_problem("ch4", 3, **still)
    for kind, gain in (
        ("user", problem.gain[:, 0, :, 0]),
        ("harvester", problem.harvester_gain[:, 0]),
    ):
        metres = np.linalg.norm(
            problem.positions_m["site"][:, None] - problem.positions_m[kind], axis=2
        )
        assert gain == pytest.approx(10**-3.17 * (metres / 5) ** -2.76, rel=1e-5)
    assert "positions_m" not in problem.to_instance()
    problem = swipt.draw_problem("precoding", **still)
    x, y = problem.positions_m["harvester"].T
    phases = problem.harvester_channel / abs(problem.harvester_channel)
    assert phases == pytest.approx(swipt.array_response(8, np.arctan2(y, x)), abs=1e-5)
    assert swipt.draw_problem("precoding_rayleigh").positions_m is None
