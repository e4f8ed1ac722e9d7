"""Files that invite a wrong reading, and the commands that `swipt inspect` prints for them."""

import shlex

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from quick_runs import build_here

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.settings import overrides

H = 0.01 * np.array([[1 + 3j, 2 - 1j, 1j], [3 - 2j, 1 + 1j, 2]])
BEAMS = {"channel_axes": ["user", "transmit_antenna"]}


def gains(file, **keys):
    return swipt.draw_problem("ch5", channel_file=file, receiver="no_harvest", **keys).gain


def channel(file, **keys):
    return swipt.draw_problem("beamforming", channel_file=file, **BEAMS | keys).channel


def save_parts(name):
    parts = {"h_re": H.real, "h_im": H.imag}
    if name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for title, part in parts.items():
            list(map(book.create_sheet(title).append, part.tolist()))
        book.save(name)
    elif name.endswith(".npz"):
        np.savez(name, **parts)
    else:
        scipy.io.savemat(name, parts)


@pytest.mark.parametrize("name", ["h.mat", "h.npz", "h.xlsx"])
def test_parts_that_are_stored_apart_are_asked_for_and_one_alone_gets_a_warning(study, name):
    save_parts(name)
    with pytest.raises(swipt.InputError, match=r"set channel_variable=\[h_re,h_im\]"):
        channel(name)
    for both in ("[h_re, h_im]", ["h_re", "h_im"]):
        assert channel(name, channel_variable=both) == pytest.approx(H)
    with pytest.warns(match=r"only .*h_re is read.*channel_variable=\[h_re,h_im\]"):
        channel(name, channel_variable="h_re", channel_unit="amplitude")
    with pytest.raises(swipt.InputError, match="one name, or two"):
        channel(name, channel_variable=["h_re"])


def test_an_hdf5_entry_may_be_an_array_and_what_cannot_be_read_is_never_passed_over(study):
    with h5py.File("h.h5", "w") as file:
        entry = np.dtype(([("re", float), ("im", float)], (3,)))
        file.create_dataset("h", (2,), entry)[...] = H.view(entry.base)
    assert channel("h.h5") == pytest.approx(H)

    with h5py.File("h.h5", "w") as file:
        file["budgets"], file["note"] = [1.0, 2.0], "text is no rival"
        file["h"] = np.zeros(2, [("a", float), ("b", float), ("c", float)])
    scipy.io.savemat("h.mat", {"budgets": [1.0, 2.0], "h": scipy.sparse.eye_array(2).tocsc()})
    np.savez("h.npz", budgets=[1.0, 2.0], h=np.array([H, None], object))
    for name in ("h.h5", "h.mat", "h.npz"):
        with pytest.raises(swipt.InputError, match=r"h is .* cannot be read.*variable=budgets"):
            gains(name, channel_axes=["user"])


def test_deepmimos_time_steps_are_realizations(study):
    values = 1e-4 * np.arange(1, 25).reshape(2, 1, 1, 3, 4) * 1j
    np.save("h.npy", values)
    assert "with time steps, set channel_axes=deepmimo." in study.swipt("inspect", "h.npy").stdout
    found = gains("h.npy", realization=3, channel_axes="deepmimo", channel_offset_db=10)
    assert found[0, :, :, 0] == pytest.approx(10 * abs(values[:, 0, 0, :, 3].T) ** 2)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("units", [("-", "-", "dB"), ("[1]", "(Hz)", "[dB]"), ("", "", "(dB)")])
def test_a_row_of_units_is_skipped_and_heeded(study, separator, units):
    rows = [("user", "subcarrier", "loss"), units, ("1", "1", "60"), ("2", "1", "70")]
    study.write("h.txt", "\n".join(map(separator.join, rows)))
    if separator == " " and not units[0]:  # Nothing tells which column it stands under.
        with pytest.raises(swipt.InputError):
            gains("h.txt")
    else:
        assert gains("h.txt").ravel() == pytest.approx([1e-6, 1e-7])


@pytest.mark.parametrize("cell", ["(59.11)", " (59.11) ", '"(59,11)"', "'(59.11)", "( 59 )"])
@pytest.mark.parametrize("text", ["user,gain_db\n1,{}\n2,-60", "{},-61\n-62,-63", "-60.5\n{}"])
def test_a_number_in_brackets_is_never_positive(study, text, cell):
    study.write("h.csv", text.format(cell))
    axes = {} if "user" in text else {"channel_axes": ["user", "subcarrier"]}
    with pytest.raises(swipt.InputError, match="brackets"):
        gains("h.csv", channel_unit="gain_db", **axes)


def test_a_trace_whose_losses_are_all_negative_is_asked_about(study):
    study.write("h.txt", "Time(sec)\tCellId\tIMSI\tpathLoss(dB)\n0\t1\t7\t-50\n0\t1\t9\t-80\n")
    with pytest.raises(swipt.InputError, match=r"by its name it holds losses.*unit=gain_db"):
        gains("h.txt")
    with pytest.warns(match="CellId is read as the site"):
        assert gains("h.txt", channel_unit="gain_db").ravel() == pytest.approx([1e-5, 1e-8])


def test_a_rectifiers_third_column_is_named_and_its_row_of_units_heeded(study):
    study.write("r.csv", "868,-10,20\n868,0,50")
    with pytest.raises(swipt.InputError, match=r"3 columns.*remove the third"):
        swipt.draw_problem("ch3", rectifier="r.csv", rectifier_units=["dbm", "percent"])
    study.write("r.csv", "Input,Efficiency\ndBm,%\n-10,20\n0,50")
    assert swipt.draw_problem("ch3", rectifier="r.csv").rectifier(1e-3) == pytest.approx(5e-4)


def test_a_carriage_return_after_an_override_is_dropped(study):
    assert overrides.parse(["cells=2\r", "channel_file=h.npy\r"]) == {
        "cells": 2,
        "channel_file": "h.npy",
    }
    np.save("h.npy", H)
    assert "complex" in study.swipt("inspect", "h.npy\r").stdout


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (1e-5 * np.arange(1, 7).reshape(2, 3), "channel_axes=[realization,user]"),
        (np.ones((3, 3, 2)), "channel_axes=[site,user,antenna] channel_homes=pairs"),
        (abs(H) ** 8, "channel_axes=[user,subcarrier] scenario=ch3"),
        (abs(H) ** 4, "channel_axes=[subcarrier,user] channel_harvesters=[0]"),
        (1e-3 * H.T, "channel_axes=[user,transmit_antenna] scenario=beamforming"),
        (H, "channel_axes=[user,transmit_antenna] scenario=precoding_efficiency"),
        (
            1e-3 * H,
            "channel_axes=[user,transmit_antenna] scenario=precoding channel_harvesters=[1]",
        ),
    ],
)
def test_the_command_that_inspect_prints_runs_and_solves(study, values, words):
    np.save("my gains.npy", values)
    if np.iscomplexobj(values):
        assert "scenario=beamforming" in study.swipt("inspect", "my gains.npy").stdout
    said = study.swipt("inspect", "my gains.npy", *words.split()).stdout
    (command,) = [line for line in said.splitlines() if line.startswith("  swipt run")]
    _, _, target, *typed = shlex.split(command)
    build_here(figure := target[8:-4], **overrides.parse(typed))
    table = study.table(figure)
    assert table[table["role"] == "certified"]["outage"].min() == 0
