"""Sites with several antennas: the matched beam of the harvest problem, and complex channels."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

from swipt_pipeline import InputError, draw_problem

AXES = ["realization", "user", "transmit_antenna"]
CHANNEL = 1e-3 * np.random.default_rng(0).standard_normal((2, 3, 4, 2)) @ [1, 1j]


def test_a_matched_beam_adds_up_independent_antennas_under_one_shadow():
    clear = {"user_distance_m": 5, "shadowing_db": 0, "subcarriers": 1000}
    one, four = (draw_problem("ch3", transmit_antennas=t, **clear).gain / 10**-3.17 for t in (1, 4))
    factor = 10**0.3
    assert (four > one).all()
    assert four.mean() == pytest.approx(4, rel=0.02)
    assert four.var() == pytest.approx(4 * (1 + 2 * factor) / (1 + factor) ** 2, rel=0.1)
    one, many = (draw_problem("ch3", subcarriers=500, transmit_antennas=t).gain for t in (1, 8))
    assert many.mean(1) == pytest.approx(8 * one.mean(1), rel=0.15)


def test_the_other_problems_say_that_they_have_one_antenna():
    with pytest.raises(InputError, match="the throughput problem does not use it"):
        draw_problem("ch4", transmit_antennas=2)


def test_a_file_with_several_transmit_antennas_gives_harvest_the_best_beam(tmp_path):
    np.save(tmp_path / "h.npy", CHANNEL)
    source = {"channel_file": tmp_path / "h.npy", "channel_axes": AXES}
    beams = CHANNEL[1].conj() / np.linalg.norm(CHANNEL[1], axis=1, keepdims=True)
    matched = abs((CHANNEL[1] * beams).sum(1)) ** 2
    assert draw_problem("ch3", 1, **source).gain.ravel() == pytest.approx(matched)
    with pytest.raises(InputError, match="4 transmit antennas, and a site has one"):
        draw_problem("ch5", **source)


def test_complex_channels_come_whole_from_every_kind_of_file(tmp_path):
    np.save(tmp_path / "h.npy", CHANNEL)
    scipy.io.savemat(tmp_path / "h.mat", {"H": CHANNEL.T})
    index = pd.MultiIndex.from_product(map(range, CHANNEL.shape), names=AXES)
    halves = {"real": CHANNEL.real.ravel(), "imag": CHANNEL.imag.ravel(), "note": "lab"}
    pd.DataFrame(halves, index).to_csv(tmp_path / "h.csv", sep=";", decimal=",")
    for name, axes in (("h.npy", AXES), ("h.mat", AXES[::-1]), ("h.csv", None)):
        problem = draw_problem("beamforming", 1, channel_file=tmp_path / name, channel_axes=axes)
        assert problem.channel == pytest.approx(CHANNEL[1])
    picked = {"channel_file": tmp_path / "h.csv", "channel_users": [2], "channel_offset_db": -20}
    assert draw_problem("beamforming", **picked).channel == pytest.approx(CHANNEL[0, 2:] / 10)


@pytest.mark.parametrize(
    ("array", "axes", "cause"),
    [
        (abs(CHANNEL) ** 2, AXES, "beams need the phases"),
        (CHANNEL, ["subcarrier", *AXES[1:]], r"channel_subcarriers=\[0\]"),
        (CHANNEL, ["site", *AXES[1:]], r"channel_sites=\[0\]"),
        (CHANNEL, [*AXES[:2], "antenna"], "name that axis transmit_antenna"),
        (CHANNEL * np.nan, AXES, "transmit_antenna 0 .* must be finite"),
        (np.ones((1, 17, 2), complex) * 1e-3, AXES, "17 users of a beamforming site is past"),
    ],
)
def test_a_file_that_cannot_be_beamformed_says_what_to_do(tmp_path, array, axes, cause):
    np.save(tmp_path / "h.npy", array)
    with pytest.raises(InputError, match=cause):
        draw_problem("beamforming", channel_file=tmp_path / "h.npy", channel_axes=axes)
