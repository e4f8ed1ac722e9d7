"""What the settings choose from a file, and what is said about it."""

import itertools
import re
import shlex

import numpy as np
import pytest
from saved_channels import GAIN, PHASE, assert_reads, read
from studies import CHEAP_SWEEP

from swipt_pipeline import InputError, draw_problem, solve
from swipt_pipeline.channels.files.axes import AXES, FILE_AXES
from swipt_pipeline.pipeline.cli.inspect_command import inspect_file

CHANNEL = np.sqrt(GAIN) * PHASE
PAIRS = {"channel_file": "gains.npy", "channel_axes": ["user", "site"]}
pytestmark = pytest.mark.filterwarnings("ignore:.*there are no harvesters")


def test_an_axis_may_hold_the_real_and_imaginary_parts(tmp_path):
    np.save(tmp_path / "gains.npy", np.stack([CHANNEL.real, CHANNEL.imag], -1))
    assert_reads(read(tmp_path / "gains.npy", [*AXES, "real_imag"]), GAIN)
    with pytest.raises(InputError, match="name it real_imag") as refusal:
        read(tmp_path / "gains.npy", AXES)
    assert "decibels" not in str(refusal.value)


def test_a_cell_axis_gives_the_homes_and_a_site_takes_its_users_along(study):
    np.save("gains.npy", GAIN[:, :2].reshape(2, 2, 11, 2, 2, 2))
    file = {"channel_file": "gains.npy", "channel_axes": [*AXES[:3], "cell", *AXES[3:]]}
    for scenario in ("ch4", "ch5"):
        problem = draw_problem(scenario, 1, **file)
        assert np.array_equal(problem.gain, GAIN[1, :2])
        assert problem.home.tolist() == [0, 0, 1, 1]
    assert draw_problem("ch5", **file, channel_homes="auto").home is None
    assert np.array_equal(draw_problem("ch3", **file, channel_sites=[1]).gain, GAIN[0, 1:2, :, 2:])
    some = draw_problem("ch4", **file, channel_sites=[1, 0], channel_harvesters=[0])
    assert (some.home.tolist(), some.harvester_home.tolist()) == ([1, 0, 0], [1])


def test_an_interference_channel_keeps_its_pairs(study):
    """With two links, the optimum has each at full power or off."""
    gain = np.array([[1.0, 3.0], [0.2, 2.0]]) * 1e-6
    np.save("gains.npy", gain)
    with pytest.warns(match="set channel_homes=pairs"):
        assert draw_problem("ch4", **PAIRS).home.tolist() == [1, 1]
    assert draw_problem("ch4", **PAIRS, channel_homes=[1, 0]).home.tolist() == [1, 0]
    problem = draw_problem("ch4", **PAIRS, channel_homes="pairs", min_rate=0, noise_dbm=-20)
    best = max(
        np.log2(1 + gain.diagonal() * p / (1e-5 + np.fliplr(gain).diagonal() * p[::-1])).sum()
        for p in map(np.array, itertools.product((0, 1), repeat=2))
    )
    assert problem.home.tolist() == [0, 1]
    assert solve(problem, "certified").objective == pytest.approx(best, 1e-4)


@pytest.mark.parametrize(
    ("homes", "cause"),
    [([0], "each of the file's 2 users"), ([0, 2], "from 0 to 1"), ("own", "pairs, auto, or")],
)
def test_homes_that_do_not_fit_are_refused(study, homes, cause):
    np.save("gains.npy", GAIN[0, :2, 0, :2, 0])
    with pytest.raises(InputError, match=cause):
        draw_problem("ch4", **PAIRS, channel_homes=homes)


def test_a_site_uses_one_transmit_antenna_or_a_matched_beam(study):
    np.save("gains.npy", np.stack([CHANNEL, 2j * CHANNEL], -1))
    file = {"channel_file": "gains.npy", "channel_axes": FILE_AXES}
    with pytest.raises(InputError, match="channel_transmit_antenna=0 for the first"):
        draw_problem("ch5", **file)
    second = draw_problem("ch5", **file, channel_transmit_antenna=1)
    np.testing.assert_allclose(second.gain, 4 * GAIN[0])
    with pytest.warns(match="interference and harvest are the most"):
        matched = draw_problem("ch5", **file, channel_transmit_antenna="matched")
    np.testing.assert_allclose(matched.gain, 5 * GAIN[0])


def test_values_are_checked_after_the_selection(tmp_path):
    np.save(tmp_path / "gains.npy", np.where(np.arange(4)[:, None] == 2, np.nan, GAIN))
    assert_reads(read(tmp_path / "gains.npy", AXES, users=[3, 0]), GAIN[:, :, :, [3, 0]])
    with pytest.raises(InputError, match="leave out user 2"):
        read(tmp_path / "gains.npy", AXES, users=[2, 3])


def test_gain_over_noise_is_not_taken_for_a_loss(tmp_path):
    np.save(tmp_path / "gains.npy", 10 * np.log10(GAIN) + 120)
    with pytest.raises(InputError, match="For gain over noise, also set channel_offset_db"):
        read(tmp_path / "gains.npy", AXES, unit=None)
    assert_reads(read(tmp_path / "gains.npy", AXES, unit="gain_db", offset_db=-120), GAIN)


def test_a_shape_that_looks_like_another_layout_gets_a_warning(tmp_path):
    np.save(tmp_path / "up.npy", np.full((1, 2, 1, 6, 1, 1, 8), 1e-3 + 0j))
    assert "6 sites and only 2 users" in read(tmp_path / "up.npy", "sionna").warnings[0]
    np.save(tmp_path / "taps.npy", np.full((1, 4, 1, 2, 1, 5, 1), 1e-3 + 0j))
    assert "paths of an impulse response" in read(tmp_path / "taps.npy", "sionna").warnings[0]


def test_inspecting_asks_for_the_axes_and_then_says_what_is_read(study, capsys):
    np.save("my gains.npy", np.full((3, 16), 1e-7))
    inspect_file("my gains.npy", [])
    assert "channel_axes=[<3>,<16>]" in capsys.readouterr().out
    inspect_file("my gains.npy", ["channel_axes=[user,subcarrier]"])
    shown = capsys.readouterr().out
    assert "1 site, 16 subcarriers, 3 users" in shown
    assert "median of -70.0 dB" in shown
    assert f"is {30 - 10 * np.log10(16) - 70 + 120:.1f} dB" in shown
    assert "'channel_file=my gains.npy' 'channel_axes=[user,subcarrier]' receiver=" in shown


@pytest.mark.slow
def test_inspecting_leads_to_a_command_that_reads_the_file(study):
    np.save("my gains.npy", np.full((3, 16), 1e-7))
    shown = study.swipt("inspect", "my gains.npy", "channel_axes=[user,subcarrier]").stdout
    command = shlex.split(re.search("swipt (run .*)", shown)[1])
    assert "16 subcarriers, 3 users" in study.swipt(*command, "--dry-run").stderr


@pytest.mark.slow
def test_the_run_and_the_report_say_what_was_read(study):
    np.save("<b>.npy", np.full((3, 3, 16), 0.5))
    file = "channel_file: <b>.npy, channel_unit: power, channel_axes: [drop, user, subcarrier]"
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP.replace("realizations: 3", file))
    said = study.swipt("run", "figures/cheap.csv", "figures/report.html").stderr
    report = (study.folder / "figures/report.html").read_text()
    for text in (said, report):
        assert "3 realizations, 1 site, 16 subcarriers, 3 users" in text
        assert "124.9 to 134.9 dB" in text
        assert "look normalised" in text
    assert "&lt;b&gt;.npy" in report
