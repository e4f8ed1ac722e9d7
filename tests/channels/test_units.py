"""A unit comes from a key or from a name, and never from the size of the values."""

import numpy as np
import pytest
import scipy.io
from saved_channels import GAIN, assert_reads, read, save_workbook

import swipt_pipeline as swipt
from swipt_pipeline.channels.files.axes import AXES
from swipt_pipeline.pipeline.cli.inspect_command import inspect_file

IN_UNIT = {
    "power": GAIN,
    "amplitude": np.sqrt(GAIN),
    "gain_db": 10 * np.log10(GAIN),
    "loss_db": -10 * np.log10(GAIN),
}
BEAMS = {"channel_axes": ["user", "transmit_antenna"]}
H = 0.01 * np.array([[1 + 3j, 2 - 1j, 1j], [3 - 2j, 1 + 1j, 2]])


@pytest.mark.parametrize(
    ("file", "variable", "unit"),
    [
        ("h", "amplitude", "amplitude"),
        ("h", "path_loss_db", "loss_db"),
        ("h", "H_dB", "gain_db"),
        ("h", "gains", "power"),
        ("gains", "H_abs", "amplitude"),
        ("Path loss dB", "x", "loss_db"),
        ("magnitudes_3", "x", "amplitude"),
        ("gains_snr_10dB", "x", "power"),
    ],
)
def test_a_variables_name_gives_it_and_else_the_files(tmp_path, file, variable, unit):
    np.savez(tmp_path / f"{file}.npz", **{variable: IN_UNIT[unit]})
    scipy.io.savemat(tmp_path / f"{file}.mat", {variable: IN_UNIT[unit]})
    for ending in ("npz", "mat"):
        assert_reads(read(tmp_path / f"{file}.{ending}", AXES, unit=None), GAIN)


@pytest.mark.parametrize("unit", IN_UNIT)
@pytest.mark.parametrize(
    ("file", "variable"),
    [
        ("h", "H"),
        ("gains", "pathloss"),
        ("gains", "sqrt_gain"),
        ("amplitudes", "gain"),
        ("channel_db", "H"),
        ("power_control", "H"),
    ],
)
def test_if_no_name_gives_it_the_key_is_asked_for(tmp_path, file, variable, unit):
    np.savez(path := tmp_path / f"{file}.npz", **{variable: IN_UNIT[unit]})
    with pytest.raises(swipt.InputError, match=f"nothing says.*channel_unit={unit}"):
        read(path, AXES, unit=None)
    assert_reads(read(path, AXES, unit=unit), GAIN)


def test_a_caption_with_another_unit_is_not_passed_over(tmp_path):
    (path := tmp_path / "h.csv").write_text("All values in dB\nuser,gain\n1,3.5\n2,0.5")
    with pytest.raises(swipt.InputError, match="channel_unit=gain_db"):
        read(path, unit=None)


def polar(study, size, phase, sizes=(0.001,) * 3):
    rows = [f"0,{i},{sizes[i]},{value}" for i, value in enumerate((0, 3.0, 6.4))]
    study.write("h.csv", "\n".join([f"user,transmit_antenna,{size},{phase}", *rows]))
    return lambda **keys: swipt.draw_problem("beamforming", channel_file="h.csv", **keys).channel[0]


def test_a_phase_has_the_unit_of_its_title_or_of_its_key(study):
    turn = np.array([0, 3.0, 6.4])
    in_radians, in_degrees = 0.001 * np.exp(1j * turn), 0.001 * np.exp(1j * np.radians(turn))
    assert polar(study, "magnitude", "phase_rad")() == pytest.approx(in_radians)
    assert polar(study, "S21 (dB)", "Phase (°)", [-60] * 3)(
        channel_variable="S21"
    ) == pytest.approx(in_degrees)
    with pytest.raises(swipt.InputError, match=r"channel_columns={phase_deg:phase}"):
        polar(study, "magnitude", "phase")(channel_unit="amplitude")
    told = polar(study, "magnitude", "phase")(channel_columns={"phase_deg": "phase"})
    assert told == pytest.approx(in_degrees)


@pytest.mark.parametrize("name", ["h.xlsx", "h.npz", "h.mat"])
def test_two_real_arrays_of_one_shape_are_offered_as_a_pair(study, name):
    save_workbook("h.xlsx", A=H.real.tolist(), B=H.imag.tolist())
    np.savez("h.npz", A=H.real, B=H.imag)
    scipy.io.savemat("h.mat", {"A": H.real, "B": H.imag})

    def channel(**keys):
        return swipt.draw_problem("beamforming", channel_file=name, **BEAMS, **keys).channel

    for keys in ({}, {"channel_variable": "A"}):
        with pytest.raises(swipt.InputError, match=r"channel_variable=\[A,B\]"):
            channel(**keys)
    with pytest.warns(match=r"only .*A is read.*\[A,B\]"):
        channel(channel_variable="A", channel_unit="amplitude")
    assert channel(channel_variable=["A", "B"]) == pytest.approx(H)


def test_a_normalised_scenario_gets_no_advice_on_path_loss(study, capsys):
    np.save("h.npy", 1j * np.eye(2))
    words = ["channel_axes=[user,transmit_antenna]"]
    inspect_file("h.npy", [*words, "scenario=precoding"])
    assert "channel_offset_db" in capsys.readouterr().out
    inspect_file("h.npy", [*words, "scenario=precoding_rayleigh"])
    said = capsys.readouterr().out
    assert "channel_offset_db" not in said and "  swipt run " in said
    problem = swipt.draw_problem("precoding_rayleigh", channel_file="h.npy", **BEAMS)
    assert swipt.solve(problem).objective == pytest.approx(2 * np.log2(1 + 10 / 2), 1e-3)
