"""A matrix in text or in a workbook, however it is saved."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_channels import GAIN, PHASE, assert_reads, read, save_workbook

from swipt_pipeline import InputError
from swipt_pipeline.core.limits import LIMITS

AXES = ["user", "subcarrier"]
MATRIX = GAIN[0, 0, :, :, 0].T
COMPLEX = np.sqrt(MATRIX) * PHASE[0, 0, :, :, 0].T
EXPECTED = GAIN[:1, :1, :, :, :1]
TITLES = {
    "none": None,
    "names": [f"SC {n}" for n in range(11)],
    "from 0": list(range(11)),
    "from 1": list(range(1, 12)),
}
LABELS = {"none": None, "names": [f"UE{k}" for k in range(4)], "from 1": [1, 2, 3, 4]}
ABOVE = [[], ["Channel gains"], ["Gains per user and subcarrier", ""], ["% drop 7, 3.5 GHz"]]


def rows_of(matrix, titles, labels, corner):
    rows = [list(row) for row in matrix.tolist()]
    if labels:
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    return [([corner] if labels else []) + titles, *rows] if titles else rows


layouts = st.tuples(
    st.sampled_from(list(TITLES.values())),
    st.sampled_from(list(LABELS.values())),
    st.sampled_from(["", "user", "user/subcarrier"]),
)


@settings(max_examples=300)
@given(
    layout=layouts,
    above=st.sampled_from(ABOVE),
    signs=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_text_reads_the_same_in_every_layout(tmp_path_factory, layout, above, signs, encoding, end):
    rows = rows_of(MATRIX, *layout)
    lines = [signs[0].join(str(cell).replace(".", signs[1]) for cell in row) for row in rows]
    path = tmp_path_factory.getbasetemp() / "matrix.csv"
    path.write_bytes(end.join([*above, *lines, ""]).encode(encoding))
    assert_reads(read(path, AXES), EXPECTED)


@settings(max_examples=40)
@given(layout=layouts, above=st.sampled_from(ABOVE), margin=st.integers(0, 2))
def test_a_workbook_reads_the_same_in_every_layout(tmp_path_factory, layout, above, margin):
    rows = [*([title] for title in above), *rows_of(MATRIX, *layout)]
    path = tmp_path_factory.getbasetemp() / "matrix.xlsx"
    save_workbook(
        path, Notes=[["Made in 2024"], ["Version", 2]], H=[[None] * margin + r for r in rows]
    )
    assert_reads(read(path, AXES), EXPECTED)


def written(form, separator):
    return lambda path: path.write_text(
        "\n".join(separator.join(map(form, row)) for row in COMPLEX.tolist())
    )


WRITERS = {
    "savetxt": lambda path: np.savetxt(path, MATRIX, header="users by subcarriers"),
    "savetxt, complex": lambda path: np.savetxt(path, COMPLEX),
    "savetxt, complex with commas": lambda path: np.savetxt(path, COMPLEX, delimiter=","),
    "pandas": lambda path: pd.DataFrame(MATRIX).to_csv(path),
    "pandas, complex": lambda path: pd.DataFrame(COMPLEX).to_csv(path, index=False),
    "pandas, quoted": lambda path: pd.DataFrame(MATRIX).to_csv(path, decimal=",", quoting=1),
    "pandas, Parquet": lambda path: pd.DataFrame(MATRIX).to_parquet(path),
    "save -ascii": lambda path: np.savetxt(path, MATRIX, "%24.16e"),
    "writematrix": written(lambda z: f"{z.real:.15g}{z.imag:+.15g}i", ","),
    "disp": written(lambda z: f"{z.real:.15g} {'+-'[z.imag < 0]} {abs(z.imag):.15g}i", "   "),
    "Excel's COMPLEX": written(lambda z: f"{z.real:.14E}{z.imag:+.14E}i".replace(".", ","), ";"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_matrix_reads_as_each_program_writes_it(tmp_path, writer):
    WRITERS[writer](tmp_path / "h.txt")
    assert_reads(read(tmp_path / "h.txt", AXES), EXPECTED)


@pytest.mark.parametrize("title", ["", "h\n", "Channel of user 1\n\nh\n"])
@pytest.mark.parametrize("point", ".,")
def test_one_column_is_a_vector(tmp_path, title, point):
    cells = (f"{z.real:.15g}{z.imag:+.15g}i".replace(".", point) for z in COMPLEX[0])
    (tmp_path / "h.csv").write_text(title + "\n".join(cells))
    assert_reads(read(tmp_path / "h.csv", ["subcarrier"]), EXPECTED[:, :, :, :1])


def test_a_matrix_of_whole_decibels_keeps_its_first_row_and_column(tmp_path):
    loss = np.array([[60, 61, 62], [61, 75, 80], [62, 90, 70]])
    np.savetxt(tmp_path / "h.csv", loss, "%d", ",")
    found = read(tmp_path / "h.csv", ["subcarrier", "user"], unit="loss_db")
    assert_reads(found, 10 ** (-loss[None, None, :, :, None] / 10))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.1,0.2\n0.3,0.4,0.5\n0.6,0.7\n0.8,0.9", "row 2 does not have|missing"),
        ("0.1,0.2\n0.3,\n0.6,0.7", "subcarrier 1, user 1 .* is missing"),
        ("NA,0.2\nNA,0.4", "subcarrier 0, user 0 .* is missing"),
        ("0.1,oops\n0.3,0.4\n0.6,0.7", "row 1: column . is 'oops'"),
        ("#DIV/0!,0.2\n0.3,0.4\n0.6,0.7", "row 1: column . is '#DIV/0!'"),
        ("about 0.1\t0.2\n0.3\t0.4\n0.6\t0.7", "row 1: column . is 'about 0.1'"),
        ("(61.5),3.5\n(70.5),4.5\n(65.5),2.5", "row 1: column . is .*minus signs"),
        ("a,b,note\n0.1,0.2,near\n0.3,0.4,far", "row 2: note is 'near'"),
        ("0.1 0.2\n0.3\n0.6 0.7\n0.1 0.2", "row 2 does not have"),
    ],
)
def test_a_broken_cell_is_named_and_no_row_is_dropped(tmp_path, text, cause):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "h.csv", AXES)


def test_totals_are_left_out(tmp_path):
    frame = pd.DataFrame(MATRIX, LABELS["names"], TITLES["names"])
    frame.loc["Total"] = frame.sum()
    frame.assign(Mean=frame.mean(axis=1)).to_csv(tmp_path / "h.csv")
    assert_reads(read(tmp_path / "h.csv", AXES), EXPECTED)


def test_a_workbook_with_two_sheets_of_numbers_asks_which(tmp_path):
    save_workbook(tmp_path / "h.xlsx", Near=(10 * MATRIX).tolist(), Far=MATRIX.tolist())
    with pytest.raises(InputError, match=r"channel_variable to the sheet.*Near, Far"):
        read(tmp_path / "h.xlsx", AXES)
    assert_reads(read(tmp_path / "h.xlsx", AXES, "far"), EXPECTED)


@pytest.mark.parametrize("suffix", ["csv", "npy", "xlsx"])
def test_a_pattern_gives_a_realization_for_each_file_in_natural_order(tmp_path, suffix):
    savers = {"csv": np.savetxt, "npy": np.save, "xlsx": lambda p, m: save_workbook(p, H=m)}
    for number in (10, 2, 1):
        savers[suffix](tmp_path / f"drop_{number}.{suffix}", number * MATRIX)
    found = read(tmp_path / f"drop_*.{suffix}", AXES)
    assert_reads(found, np.concatenate([EXPECTED, 2 * EXPECTED, 10 * EXPECTED]))
    savers[suffix](tmp_path / f"drop_3.{suffix}", MATRIX[:3])
    with pytest.raises(InputError, match=f"drop_3.{suffix}: it has .* 3 users.* and drop_1"):
        read(tmp_path / f"drop_*.{suffix}", AXES)


def test_too_many_values_are_refused_unparsed(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "values in a channel file", 1000)
    (file := tmp_path / "h.csv").write_text("0.1,0.2,0.4,0.3\n" * 250)
    assert read(file, AXES).values.size == 1000
    file.write_text("0.1,0.2,0.4,0.3\n" * 400)
    monkeypatch.delattr(pd, "read_csv")
    with pytest.raises(InputError, match="values in a channel file is past"):
        read(file, AXES)
