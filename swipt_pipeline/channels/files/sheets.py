"""Text files and Excel workbooks: deciding whether one holds a table or a matrix."""

import csv
import functools
import itertools
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.channels.files import delimited
from swipt_pipeline.channels.files.axes import axis_names
from swipt_pipeline.channels.files.delimited import Header, cells_of, is_comment
from swipt_pipeline.channels.files.matrices import read_matrix
from swipt_pipeline.channels.files.parsing import (
    complex_pairs,
    half_warnings,
    is_units,
    names_gains,
    normalised,
    pair_hint,
    parse_number,
    short_list,
)
from swipt_pipeline.channels.files.records import OpenChoiceError, Reading, Stored, Unnamed
from swipt_pipeline.channels.files.tables import axis_columns, read_table
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit
from swipt_pipeline.core.text_files import text_blocks

HEAD_LINES, HEAD_CHARACTERS = 2 * delimited.HEADER_WITHIN_LINES, 200_000


def read_text_file(path: Path, reading: Reading) -> Stored | Unnamed:
    rows = sum(map(_rows_with_digits, text_blocks(path))) - HEAD_LINES
    check_limit("values in a channel file", rows)
    return _read_sheet(text_blocks(path), reading, rows)


def _rows_with_digits(block: str) -> int:
    """Outside comments. Counting them is ten times quicker than parsing."""
    text = np.frombuffer(f"\n{block}\n".encode(), np.uint8)
    starts = np.flatnonzero(text[:-1] == ord("\n")) + 1
    has_digit = np.logical_or.reduceat((text >= ord("0")) & (text <= ord("9")), starts)
    return int((has_digit & (text[starts] != ord("#")) & (text[starts] != ord("%"))).sum())


def read_workbook(path: Path, reading: Reading) -> Stored | Unnamed:
    """`channel_variable` is a sheet, a column, or sheet/column."""
    import openpyxl

    _check_size(path)
    with path.open("rb") as stream:
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = {normalised(sheet.title): sheet for sheet in book.worksheets}
        name, _, column = (reading.variable or "").partition("/")
        if normalised(name) in sheets:
            sheet, reading = sheets[normalised(name)], replace(reading, variable=column or None)
        else:
            sheet = _only_sheet(list(sheets.values()))
        found = _read_sheet(_as_text(sheet), reading)
    halves = half_warnings(sheet.title, [each.title for each in sheets.values()])
    source = f"{found.source} of the sheet {sheet.title}"
    return replace(found, source=source, warnings=(*found.warnings, *halves))


def _check_size(path: Path) -> None:
    """Check the limits on the raw XML, which is some hundred times quicker than parsing it."""
    with zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size / 1e6 for member in archive.infolist()}
        check_limit("MB in a channel file", sum(sizes.values()), "unpacked")
        sheets = [name for name in sizes if "/worksheets/" in name]
        held_whole = sum(sizes.values()) - sum(sizes[name] for name in sheets)
        check_limit("MB in a text file", held_whole, "unpacked")
        for name in sheets:
            with archive.open(name) as xml:
                blocks = iter(functools.partial(xml.read, 2**22), b"")
                check_limit("values in a channel file", sum(b.count(b"</c>") for b in blocks))


def _only_sheet(sheets: list[Any]) -> Any:
    """The one sheet that holds numbers. A sheet of notes may have one or two."""
    heads = (next(_as_text(sheet, HEAD_LINES), "").splitlines() for sheet in sheets)
    counts = [
        sum(parse_number(cell) is not None for line in head for cell in line.split("\t"))
        for head in heads
    ]
    least = min(max(counts), 3)
    filled = [sheet for sheet, count in zip(sheets, counts, strict=True) if count >= least > 0]
    if len(filled) > 1:
        names = [sheet.title for sheet in filled]
        raise OpenChoiceError(
            f"set channel_variable to the sheet of gains. It could be {short_list(names)}."
            + pair_hint(names)
        )
    return (filled or sheets)[0]


def _as_text(sheet: Any, rows_in_block: int = 1000) -> Iterator[str]:
    """A sheet as blocks of tab-separated lines."""
    sheet.reset_dimensions()  # The size that a sheet states for itself is often wrong.
    rows, count = sheet.iter_rows(values_only=True), 0
    while block := [_as_line(row) for row in itertools.islice(rows, rows_in_block)]:
        count += sum(line.count("\t") + 1 for line in block)
        check_limit("values in a channel file", count)
        yield "".join(block)


def _as_line(row: Iterable[Any]) -> str:
    cells = ("" if cell is None else " ".join(str(cell).replace('"', "").split()) for cell in row)
    return "\t".join(cells).rstrip("\t") + "\n"


def _read_sheet(blocks: Iterator[str], reading: Reading, least_rows: int = 0) -> Stored | Unnamed:
    first = list(itertools.islice(blocks, 2))
    head, text = _head("".join(first)), itertools.chain(first, blocks)
    mapped = {normalised(title) for title in (reading.columns or {}).values()}

    def score(cells: list[str]) -> int:
        return len(axis_columns(cells, {})) + len(mapped & set(map(normalised, cells)))

    header = delimited.find_header(head, score)
    if header:
        titles = cells_of(head[header.line], header.separator)
        header, units = _past_units(head, header, titles)
        if _is_table(head, header, titles, reading):
            return read_table(
                delimited.read_columns(text, header, titles)._replace(units=units), reading
            )
    if reading.columns:
        raise InputError(f"no header has the columns {short_list(reading.columns.values())}.")
    is_vector = reading.axes is not None and len(axis_names(reading.axes)) == 1
    matrix = read_matrix(head, text, is_vector, least_rows)
    if reading.variable:
        raise InputError(
            f"it has no sheet {reading.variable!r:.40}, and no column is named after an axis. "
            "Leave out channel_variable for a matrix, or name a table's axes with channel_columns."
        )
    return matrix


def _head(text: str) -> list[str]:
    """Enough whole lines to show the layout."""
    head, size = [], 0
    for line in text.split("\n", HEAD_LINES)[:HEAD_LINES]:
        head.append(line)
        if len(line) > HEAD_CHARACTERS / HEAD_LINES:
            size += min(len(line), HEAD_CHARACTERS // 4)
        if size >= HEAD_CHARACTERS:
            break
    return head


def _past_units(
    head: list[str], header: Header, titles: list[str]
) -> tuple[Header, dict[str, str]]:
    """If the next row gives units: the header as ending there, and the unit of each title."""
    for number, line in enumerate(head[header.line + 1 :], header.line + 1):
        cells = next(csv.reader([line[:2000]], delimiter=header.separator), [])
        cells = line.split() if header.separator == " " else [cell.strip() for cell in cells]
        is_aligned = header.separator != " " or len(cells) == len(titles)
        if is_units(cells) and is_aligned:
            return header._replace(line=number), dict(zip(titles, cells, strict=False))
        if any(cells):
            break
    return header, {}


def _is_table(head: list[str], header: Header, titles: list[str], reading: Reading) -> bool:
    """Whether `header` heads a table. A matrix's caption or corner cell can name axes too."""
    separator = header.separator
    below = (line for line in head[header.line + 1 :] if not is_comment(line, separator))
    row = next((cells for line in below if any(cells := cells_of(line, separator))), titles)
    filled, axes = [title for title in titles if title], axis_columns(titles, {})
    others = [title for title in filled if title not in axes.values()]
    if reading.columns or reading.variable:
        return True
    is_aligned = sum(map(bool, row)) in range(len(filled) - 1, len(titles) + 1) and len(row) > 1
    if not (is_aligned and others) or (separator == " " and len(row) != len(titles)):
        return reading.axes is None and len(row) > 1 and separator != " " and bool(others)
    names_values = sum(map(names_gains, others)) == 1 or len(complex_pairs(others)) == 1
    return reading.axes is None or len(axes) > 1 or len(others) == 1 or names_values
