"""Long tables whose columns have other names than ours."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from saved_channels import GAIN, PHASE, assert_reads, read, save_workbook

from swipt_pipeline import InputError

LINKS = GAIN[0, :, :, :, 0]
AMPLITUDE = np.sqrt(LINKS) * PHASE[0, :, :, :, 0]
EXPECTED = GAIN[:1, ..., :1]


def table(axes=("site", "subcarrier", "user"), **values):
    index = pd.MultiIndex.from_product(map(range, LINKS.shape), names=axes)
    columns = {name: np.broadcast_to(v, LINKS.shape).ravel() for name, v in values.items()}
    return pd.DataFrame(columns, index).reset_index().sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    "axes", [("bs", "rb", "ue_id"), ("AP", "Tone", "STA"), ("gNB ID", "PRB index", "UE no.")]
)
@pytest.mark.parametrize(
    "values",
    [
        {"gain": LINKS, "distance_m": 12.5},
        {"magnitude": np.sqrt(LINKS)},
        {"|h|^2": LINKS},
        {"Path loss (dB)": -10 * np.log10(LINKS), "x": 1.5},
        {"channelGain_dB": 10 * np.log10(LINKS)},
        {"real": AMPLITUDE.real, "imag": AMPLITUDE.imag, "distance": 3.0, "los": "yes"},
        {"h_re": AMPLITUDE.real, "h_im": AMPLITUDE.imag, "magnitude": abs(AMPLITUDE)},
    ],
    ids=lambda values: next(iter(values)),
)
def test_the_usual_names_are_known(tmp_path, axes, values):
    table(axes, **values).to_csv(tmp_path / "h.csv", index=False)
    found = read(tmp_path / "h.csv", unit=None)
    assert_reads(found, EXPECTED)
    assert not found.warnings


def test_any_other_names_can_be_mapped(tmp_path):
    frame = table(("Mast", "Träger", "Gerät"), Pegel=10 * np.log10(LINKS), Höhe=1.5)
    frame.to_csv(tmp_path / "h.csv", index=False, sep=";", decimal=",")
    save_workbook(tmp_path / "h.xlsx", Daten=[frame.columns, *frame.to_numpy().tolist()])
    columns = {"site": "mast", "subcarrier": "Träger", "ue": "Gerät", "gain_db": "Pegel"}
    for name in ("h.csv", "h.xlsx"):
        assert_reads(read(tmp_path / name, unit=None, columns=columns), EXPECTED)
        with pytest.raises(InputError, match="no column is named 'Level'"):
            read(tmp_path / name, columns=columns | {"gain_db": "Level"})
        with pytest.raises(InputError, match="channel_columns"):
            read(tmp_path / name)


def test_labels_that_differ_only_in_unicode_form_are_one(tmp_path):
    frame = table(gain=LINKS)
    forms = np.resize(["NFC", "NFD"], len(frame))
    frame["user"] = list(map(unicodedata.normalize, forms, (f"é{k}" for k in frame["user"])))
    frame.to_csv(tmp_path / "h.csv", index=False)
    assert_reads(read(tmp_path / "h.csv", unit=None), EXPECTED)


def test_a_cell_column_gives_the_homes_however_users_are_numbered(tmp_path):
    frame = table(gain=LINKS).query("site < 2")
    frame["cell"] = frame["user"] // 2
    for users in (frame["user"], frame["user"] % 2):
        frame.assign(user=users).to_csv(tmp_path / "h.csv", index=False)
        found = read(tmp_path / "h.csv", unit=None)
        assert_reads(found, EXPECTED[:, :2])
        assert found.home.tolist() == [[0, 0, 1, 1]]


def test_one_axis_may_run_across_the_columns(tmp_path):
    wide = table(gain=LINKS).pivot(index=["site", "user"], columns="subcarrier", values="gain")
    wide.add_prefix("f").to_csv(tmp_path / "h.csv")
    assert_reads(read(tmp_path / "h.csv", ["site", "user", "subcarrier"]), EXPECTED)


def test_rows_of_a_user_that_is_left_out_may_be_missing(tmp_path):
    table(gain=LINKS).query("user != 2 or site == 0").to_csv(tmp_path / "h.csv", index=False)
    assert_reads(read(tmp_path / "h.csv", users=[0, 1, 3]), EXPECTED[:, :, :, [0, 1, 3]])


def test_a_slip_in_a_label_is_named(tmp_path):
    frame = table(gain=LINKS).astype({"user": str})
    frame.iloc[4, 2] = "#DIV/0!"
    frame.to_csv(tmp_path / "h.csv", index=False)
    with pytest.raises(InputError, match="only row 6 has the user '#div/0!'"):
        read(tmp_path / "h.csv", unit=None)


def test_a_cell_column_that_repeats_the_site_gives_no_homes(tmp_path):
    frame = table(gain=LINKS)
    frame.assign(cell=frame["site"]).to_csv(tmp_path / "h.csv", index=False)
    found = read(tmp_path / "h.csv", unit=None)
    assert_reads(found, EXPECTED)
    assert found.home is None
    assert "cell is not used" in found.warnings[0]


def test_an_unlikely_title_that_is_asked_about(tmp_path):
    table(tx_rx_gain=LINKS, distance=3.0).to_csv(tmp_path / "h.csv", index=False)
    with pytest.raises(InputError, match="It could be tx_rx_gain, distance"):
        read(tmp_path / "h.csv", unit=None)
    assert_reads(read(tmp_path / "h.csv", variable="tx_rx_gain", unit=None), EXPECTED)


@pytest.mark.parametrize("how", [{"unit": "gain_db"}, {"columns": {"gain_db": "magnitude"}}])
def test_a_magnitude_in_decibels_beside_a_phase(tmp_path, how):
    frame = table(magnitude=10 * np.log10(LINKS), phase=np.angle(AMPLITUDE))
    frame.to_csv(tmp_path / "h.csv", index=False)
    assert_reads(read(tmp_path / "h.csv", **{"unit": None} | how), EXPECTED)
