"""Channels in a text file or an Excel workbook, as a matrix or in long form."""

import functools
import itertools
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from swipt_pipeline.channels.files.axes import axis_names
from swipt_pipeline.channels.files.long_form import axis_columns, read_long_form
from swipt_pipeline.channels.files.matrices import read_matrix
from swipt_pipeline.channels.files.names import (
    complex_pairs,
    names_gains,
    normalised,
    pair_hint,
    short_list,
)
from swipt_pipeline.channels.files.records import OpenChoiceError, Reading, Stored, Unnamed
from swipt_pipeline.channels.files.rows import HEAD_ROWS
from swipt_pipeline.channels.files.sheet import Sheet
from swipt_pipeline.channels.files.table import parse_number
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit
from swipt_pipeline.core.text_files import read_text


def read_text_file(path: Path, reading: Reading) -> Stored | Unnamed:
    with path.open("rb") as stream:
        _check_count(stream, b"\n")
    return _read_sheet(read_text(path, "MB in a channel file"), reading)


def read_workbook(path: Path, reading: Reading) -> Stored | Unnamed:
    """`channel_variable` is a sheet, a column, or sheet/column."""
    import openpyxl

    _check_size(path)
    with path.open("rb") as stream:
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        counts = {sheet.title: _numbers_by_row(sheet) for sheet in book.worksheets}
        least = min(max(map(sum, counts.values())), 3)  # A sheet of notes may have one or two.
        filled = {title: rows for title, rows in counts.items() if sum(rows) >= least}
        name, _, column = (reading.variable or "").partition("/")
        if named := [title for title in counts if normalised(title) == normalised(name)]:
            reading = replace(reading, variable=column or None)
        elif len(filled) > 1 and least:
            choices = f"It could be {short_list(filled)}.{pair_hint(filled)}"
            raise OpenChoiceError(f"set channel_variable to the sheet of gains. {choices}")
        title = next(iter(named or filled))
        found = _read_sheet(_as_text(book[title]), reading.within(title))
    half = found.half or pair_hint(filled, title)
    return replace(found, source=f"{found.source} of the sheet {title}", half=half)


def _check_count(stream: IO[bytes], mark: bytes) -> None:
    """Each value ends with the mark, and counting those is far quicker than parsing."""
    blocks = iter(functools.partial(stream.read, 2**22), b"")
    check_limit("values in a channel file", sum(b.count(mark) for b in blocks) - HEAD_ROWS)


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size / 1e6 for member in archive.infolist()}
        check_limit("MB in a channel file", sum(sizes.values()), "unpacked")
        sheets = [name for name in sizes if "/worksheets/" in name]
        check_limit("MB in a text file", sum(sizes[k] for k in sizes.keys() - sheets), "unpacked")
        for name in sheets:
            with archive.open(name) as xml:
                _check_count(xml, b"</c>")


def _numbers_by_row(sheet: Any) -> tuple[int, ...]:
    """How many each of its first rows holds, if it holds any."""
    rows = (line.split("\t") for line in _as_text(sheet, HEAD_ROWS).split("\n"))
    return tuple(filter(None, (sum(parse_number(c) is not None for c in row) for row in rows)))


def _as_text(sheet: Any, rows: int | None = None) -> str:
    """With tabs between the cells."""
    sheet.reset_dimensions()  # The size that a sheet states for itself is often wrong.
    lines, count = [], 0
    for row in itertools.islice(sheet.iter_rows(values_only=True), rows):
        check_limit("values in a channel file", count := count + len(row))
        cells = ("" if c is None else " ".join(str(c).replace('"', "").split()) for c in row)
        lines.append("\t".join(cells))
    return "\n".join(lines)


def _read_sheet(text: str, reading: Reading) -> Stored | Unnamed:
    sheet = Sheet(text, is_vector=len(axis_names(reading.axes or ())) == 1)
    reading = reading.within(*(row.text[:2000] for row in sheet.captions))
    titles = [title for title in sheet.titles if title]
    axes = axis_columns(titles, {})
    others = [title for title in titles if title not in axes.values()]
    # A matrix may have an axis in its corner, and then has many columns that are alike.
    names_values = sum(map(names_gains, others)) == 1 or len(complex_pairs(others)) == 1
    is_long = reading.axes is None or len(axes) > 1 or len(others) == 1 or names_values
    if titles and (reading.columns or reading.variable or (axes and others and is_long)):
        check_limit("values in a channel file", sheet.length * sheet.width / 10)
        return read_long_form(sheet.table(), reading)
    if reading.columns or reading.variable:
        raise InputError(
            "it has no header, and no such sheet. For a matrix, leave out channel_variable and "
            "channel_columns."
        )
    return read_matrix(sheet, reading)
