"""Tables in every spelling. Each gives back the numbers that were written, or is refused."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_channels import read

from swipt_pipeline import InputError
from swipt_pipeline.channels.files.rectifier_file import read_rectifier
from swipt_pipeline.core.text_files import read_text
from swipt_pipeline.pipeline.reporting.references import read_reference
from swipt_pipeline.pipeline.settings.figure_schema import ReferenceFile

AXES = ["user", "subcarrier"]
PLAIN_CAPTIONS = ["", "Measured in May", "Messung für Straße, März", "# f = 3.5e9, 4 users"]
OTHER_CAPTIONS = [
    "Run 3",
    "Version{}2",
    "2024",
    "x 1e-3",
    "Scale{}0.001",
    "in 10^3",
    "3{}4",
    "User gains here",
    "Drop seven",
]
FACTORS = OTHER_CAPTIONS[3:6]
SLIPS = ["1O", "O.5", "oops", "#DIV/0!", "(2.5)", "1 250", "2..5"]
spellings = st.fixed_dictionaries(
    {
        "separator": st.sampled_from([",", ";", "\t", "|", " "]),
        "decimal": st.sampled_from(".,"),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "end": st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "caption": st.sampled_from(PLAIN_CAPTIONS + OTHER_CAPTIONS),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "slip": st.none() | st.tuples(st.integers(0, 99), st.sampled_from(SLIPS)),
    }
)
numbers = st.one_of(
    st.integers(0, 3), st.integers(50, 3000), st.floats(1e-15, 1), st.sampled_from([1.125, 0.5])
)


def grids(least_rows=1, columns=(1, 4), cells=numbers):
    def rows(width):
        return st.lists(
            st.lists(cells, min_size=width, max_size=width), min_size=least_rows, max_size=5
        )

    return st.integers(*columns).flatmap(rows)


def written(folder, titles, rows, how):
    """The file, and whether it is so ordinary that it must be read."""
    cells = [["" if v is None else repr(v).replace(".", how["decimal"]) for v in r] for r in rows]
    if how["slip"]:
        place, slip = how["slip"]
        cells[place % len(cells)][-1] = slip
    text = io.StringIO()
    text.write(how["caption"].format(how["separator"]) + how["end"])
    form = {"delimiter": how["separator"], "lineterminator": how["end"], "quoting": how["quoting"]}
    csv.writer(text, **form).writerows([list(map(how["case"], titles)), *cells])
    (path := folder.getbasetemp() / "table.csv").write_bytes(
        text.getvalue().encode(how["encoding"])
    )
    may_be_thousands = how["decimal"] == "," and any(1.125 in row for row in rows)
    return path, how["caption"] in PLAIN_CAPTIONS and not (how["slip"] or may_be_thousands)


def check(reader, expected, must_read, how, may_ignore_slip=False):
    try:
        found = reader()
    except InputError:
        assert not must_read
    else:
        assert how["caption"] not in FACTORS and (not how["slip"] or may_ignore_slip)
        np.testing.assert_allclose(found, expected, rtol=1e-15)


@settings(max_examples=200)
@given(grid=grids(), how=spellings)
def test_a_table_of_channels(tmp_path_factory, grid, how):
    rows = [[k, n, gain] for k, row in enumerate(grid) for n, gain in enumerate(row)]
    path, is_plain = written(tmp_path_factory, ["User", "Subcarrier", "Gain"], rows, how)
    check(lambda: read(path).values[0, 0, :, :, 0].T, grid, is_plain, how)


@settings(max_examples=300)
@given(grid=grids(2, (2, 4)), how=spellings, has_titles=st.booleans())
def test_a_matrix(tmp_path_factory, grid, how, has_titles):
    titles = [f"f{n}" for n in range(len(grid[0]))] * has_titles
    if not has_titles and how["caption"] == "3{}4":  # That is a row of the matrix.
        how |= {"caption": ""}
    path, is_plain = written(tmp_path_factory, titles, grid, how)
    may_count = grid[0][0] in (0, 1)
    check(lambda: read(path, AXES).values[0, 0, :, :, 0].T, grid, is_plain and not may_count, how)


@settings(max_examples=200)
@given(grid=grids(2, (1, 3), numbers | st.none()), how=spellings)
def test_a_reference_with_gaps(tmp_path_factory, grid, how):
    titles = ["SNR", *"ABC"[: len(grid[0])]]
    rows = [[5 * i, *row] for i, row in enumerate(grid)]
    path, is_plain = written(tmp_path_factory, titles, rows, how)
    points = [(row[0], row[1]) for row in rows if row[1] is not None]

    def reader():
        found = read_reference("A", ReferenceFile(file=str(path), column="a"), "snr_db")
        return list(zip(found.x, found.y, strict=True))

    has_gap = any(None in row for row in grid)
    must_read = is_plain and points and not (has_gap and how["separator"] == " ")
    check(reader, points, must_read, how, may_ignore_slip=len(titles) > 2)  # It may be a remark.


@settings(max_examples=100)
@given(shares=st.lists(st.floats(11, 99), min_size=1, max_size=5), how=spellings)
def test_a_rectifier(tmp_path_factory, shares, how):
    rows = [[10 * i - 30, share] for i, share in enumerate(shares)]
    path, is_plain = written(tmp_path_factory, ["Pin_dBm", "Efficiency_%"], rows, how)
    expected = [1e-3 * 10 ** (dbm / 10) * 0.01 * share for dbm, share in rows]
    may_be_thousands = any(len(repr(share).partition(".")[2]) == 3 for share in shares)

    def reader():
        return read_rectifier(path, None, None, None)[0].output_w

    check(reader, expected, is_plain and not may_be_thousands, how)


@given(
    parts=st.lists(
        st.sampled_from(["µW", "°", "é", "−60", "η", "增益", "0.1,0.2\n", "#"]), min_size=1
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
)
def test_text_comes_back_as_it_was_saved(tmp_path_factory, parts, encoding):
    content = "".join(parts).encode(encoding, "ignore")
    (path := tmp_path_factory.getbasetemp() / "text").write_bytes(content)
    assert read_text(path) == content.decode(encoding)


def test_matlabs_factor_applies_to_every_number(tmp_path):
    (path := tmp_path / "h.txt").write_text(
        "H =\n\n   1.0e-03 *\n\n   0.3000 + 0.4000i   0.1000 - 0.2000i\n"
        "  -0.2000 + 0.1000i   0.0000 + 0.3000i\n"
    )
    found = read(path, AXES, phases=True).values[0, 0, :, :, 0, 0].T
    assert found == pytest.approx(1e-3 * np.array([[0.3 + 0.4j, 0.1 - 0.2j], [-0.2 + 0.1j, 0.3j]]))


@pytest.mark.parametrize(
    ("text", "labels", "expected"),
    [
        ("1,2,3\n4,5,6", "none", [[1, 2, 3], [4, 5, 6]]),
        ("0,1\n0.5,0.25", "row", [[0.5, 0.25]]),
        ("1.0,0.5\n2.0,0.25", "column", [[0.5], [0.25]]),
        ("0,1,2\n1,60,70", "both", [[60, 70]]),
    ],
)
def test_numbers_that_may_be_labels_or_gains_are_asked_about(tmp_path, text, labels, expected):
    (path := tmp_path / "h.csv").write_text(text)
    with pytest.raises(InputError, match=r"counts up.*channel_labels"):
        read(path, AXES)
    assert read(path, AXES, labels=labels).values[0, 0, :, :, 0].T.tolist() == expected
