import itertools

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from saved_channels import GAIN, PHASE, read, save_v73

from swipt_pipeline import InputError, draw_problem
from swipt_pipeline.channels.files.axes import AXES

ENCODED = [
    ("power", GAIN),
    ("amplitude", np.sqrt(GAIN)),
    ("gain_db", 10 * np.log10(GAIN)),
    ("loss_db", -10 * np.log10(GAIN)),
    (None, np.sqrt(GAIN) * PHASE),
]


SAVERS = {
    "h.npy": lambda path, array: np.save(path, array),
    "h.npz": lambda path, array: np.savez_compressed(path, H=array, fc=3e9),
    "v5.MAT": lambda path, array: scipy.io.savemat(
        path, {"H": array, "note": "x"}, appendmat=False
    ),
    "v73.mat": lambda path, array: save_v73(path, H=array),
}


def long_form(values=GAIN, name="gain"):
    index = pd.MultiIndex.from_product([range(1, n + 1) for n in values.shape], names=AXES)
    return pd.DataFrame({name: values.ravel()}, index).reset_index().sample(frac=1, random_state=0)


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize(("unit", "values"), ENCODED)
def test_every_format_axis_order_and_unit_gives_the_same_gains(tmp_path, name, unit, values):
    for order in list(itertools.permutations(range(5)))[::13]:
        SAVERS[name](tmp_path / name, values.transpose(order))
        found = read(tmp_path / name, [AXES[i] for i in order], None, unit)
        np.testing.assert_allclose(found.values, GAIN, rtol=1e-12)
        assert not found.warnings


@pytest.mark.parametrize(("unit", "values"), ENCODED)
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_long_table_gives_the_same_gains_in_the_unit_of_its_column(
    tmp_path, suffix, unit, values
):
    table = long_form(values, unit or "h")
    if unit is None:
        h = table.pop("h").to_numpy()
        table["real"], table["imag"] = h.real, h.imag
    path = tmp_path / f"gains{suffix}"
    table.to_csv(path) if suffix == ".csv" else table.to_parquet(path)
    np.testing.assert_allclose(read(path, unit=None).values, GAIN, rtol=1e-12)


CLEAN = long_form().to_csv(index=False)
AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": long_form().to_csv(index=False, sep=";", decimal=",").encode(),
    "letter case": CLEAN.upper().encode(),
    "title": f"Gains per user, site and antenna (été)\n\n{CLEAN}".encode("cp1252"),
    "blank lines": CLEAN.replace("\n", "\n\n,,,,,\n").encode(),
    "named users": long_form()
    .astype({"subcarrier": str})
    .replace({"subcarrier": {str(n): f"SC{n}" for n in range(12)}})
    .to_csv(index=False)
    .encode(),
}


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_csv_as_people_save_it_reads_like_a_clean_one(tmp_path, how):
    (tmp_path / "g.csv").write_bytes(AS_SAVED[how])
    assert np.array_equal(read(tmp_path / "g.csv").values, GAIN)


def test_presets_follow_the_documented_shapes(tmp_path):
    # Sionna: batch, rx, rx antenna, tx, tx antenna, time, subcarrier. DeepMIMO: user, rx antenna,
    # tx antenna, subcarrier.
    sionna = np.einsum("rjnkm->rkmjn", np.sqrt(GAIN) * PHASE)[:, :, :, :, None, None]
    for preset, array, expected in [
        ("sionna", sionna, GAIN),
        ("sionna_rt", sionna[0], GAIN[:1]),
        ("sionna_rt", np.concatenate(list(sionna), axis=4), GAIN),
        ("deepmimo", sionna[0, :, :, 0, :, 0], GAIN[:1, :1]),
        ("deepmimo_sites", np.moveaxis(sionna[0, :, :, :, :, 0], 2, 0), GAIN[:1]),
    ]:
        np.save(tmp_path / "h.npy", array)
        np.testing.assert_allclose(read(tmp_path / "h.npy", preset).values, expected, rtol=1e-12)


def test_matlab_may_drop_trailing_axes_of_length_one(tmp_path):
    scipy.io.savemat(tmp_path / "h.mat", {"H": GAIN[..., 0]})
    assert np.array_equal(read(tmp_path / "h.mat", AXES).values, GAIN[..., :1])


@pytest.mark.parametrize(
    ("arrays", "options", "message"),
    [
        ({"a": GAIN, "b": GAIN}, {"axes": AXES}, r"channel_variable.*a \(float64.*b \(float64"),
        ({"a": GAIN}, {"axes": AXES, "variable": "h"}, "no variable named 'h'. It holds a"),
        ({"a": GAIN}, {}, r"\(2, 3, 11, 4, 2\).*Set channel_axes"),
        ({"a": GAIN}, {"axes": AXES[:3]}, "names 3 axes.*has 5"),
        ({"a": GAIN[0, 0, 0]}, {"axes": ["user", "antena"]}, "Did you mean antenna"),
        ({"a": GAIN[0]}, {"axes": "deepmimo"}, "4 transmit antennas"),
        ({"a": np.log10(GAIN)}, {"axes": AXES}, "no power gain is negative.*channel_unit=gain_db"),
        ({"a": GAIN * np.nan}, {"axes": AXES}, "must be finite"),
        ({"a": PHASE}, {"axes": AXES, "unit": "loss_db"}, "complex values are amplitudes"),
        ({"a": np.array([{"x": 1}])}, {"axes": ["user"]}, "never unpickled"),
    ],
)
def test_a_doubtful_array_is_refused_with_its_cause(tmp_path, arrays, options, message):
    np.savez(tmp_path / "h.npz", **arrays)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "h.npz", **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("user,site,gain\n1,1,0.1\n1,1,0.2", "rows 2 and 3 both give site 1, user 1"),
        ("user,site,gain\n1,1,0.1\n2,2,0.2", "no row gives site 1, user 2"),
        ("user,gain\n1,oops", "row 2: gain is 'oops'"),
        ("user,gain_db\n1,(55.3)", "row 2: gain_db is .*minus signs"),
        ("user,gain\n1,0,5", "decimal commas"),
        ("user,a,b\n1,1,1", "channel_variable.*could be a, b"),
        ("just\nwords", "no row of numbers"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "g.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "g.csv")


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat", "a.parquet"])
def test_a_damaged_file_is_named(tmp_path, name):
    (tmp_path / name).write_bytes(b"not what it says")
    with pytest.raises(InputError, match=f"{name}: not a readable"):
        read(tmp_path / name, AXES)


def test_a_huge_array_is_refused_from_its_header(tmp_path):
    with h5py.File(tmp_path / "h.mat", "w") as file:
        file.create_dataset("H", (10**6, 10**6), float, chunks=True)
    with pytest.raises(InputError, match="SWIPT_LIMIT_FACTOR"):
        read(tmp_path / "h.mat", ["user", "subcarrier"])


def test_users_with_no_gain_get_a_warning(tmp_path):
    np.save(tmp_path / "h.npy", GAIN * 0)
    assert "zero gains" in read(tmp_path / "h.npy", AXES).warnings[0]


def test_all_three_problems_take_their_sizes_from_the_file(study):
    np.savez("gains.npz", users=GAIN, harvesters=GAIN[:, :, :, :2])
    file = {"channel_file": "gains.npz", "channel_axes": list(AXES), "channel_variable": "users"}
    assert np.array_equal(draw_problem("ch5", 1, **file).gain, GAIN[1])
    assert np.array_equal(draw_problem("ch3", 1, **file, channel_sites=[2]).gain, GAIN[1, 2:])
    apart = draw_problem("ch4", 1, **file, channel_harvester_variable="harvesters")
    among = draw_problem("ch4", 1, **file, channel_harvesters=[0, 1])
    assert np.array_equal(among.gain, GAIN[1, :, :, 2:])
    assert np.array_equal(among.harvester_gain, GAIN[1, :, :, :2].sum(3))
    assert np.array_equal(among.harvester_gain, apart.harvester_gain)


def test_one_antenna_needs_another_receiver(study):
    np.save("gains.npy", GAIN[..., 0])
    file = {"channel_file": "gains.npy", "channel_axes": list(AXES[:4])}
    with pytest.raises(InputError, match="no_harvest or power_splitting"):
        draw_problem("ch5", **file)
    assert draw_problem("ch5", **file, receiver="no_harvest").antennas == 1
