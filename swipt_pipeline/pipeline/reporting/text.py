"""Telling mathematics from text in a label, and handing both to Matplotlib.

The kinds of figure import this, so it imports Matplotlib only inside its functions.
"""

import functools
import re
import textwrap
import warnings
from typing import NamedTuple

BETWEEN_DOLLARS = re.compile(r"(?<!\\)\$((?:\\.|[^$\\\n])+)\$")
CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")
OTHER_SCRIPT = re.compile("[\u0530-\u1dff\u2e80-\U0001d3ff]")
COMMAND = re.compile(r"\\([A-Za-z]+|.)")


class Piece(NamedTuple):
    text: str
    is_maths: bool = False


def pieces(label: str) -> list[Piece]:
    """`\\$` is a dollar sign, and so is one that opens a price, or mathematics with a fault."""
    label, found, start, at = CONTROL.sub(" ", label), [], 0, 0
    while span := BETWEEN_DOLLARS.search(label, at):
        at = span.start() + 1
        if not _is_price(span) and _parses(span[1]):
            found += [Piece(label[start : span.start()].replace(r"\$", "$")), Piece(span[1], True)]
            start = at = span.end()
    return [piece for piece in (*found, Piece(label[start:].replace(r"\$", "$"))) if piece.text]


def _is_price(span: re.Match[str]) -> bool:
    """As in `$5 to $10`, `$5-$10`, `5$/10$` or `US$5 per kWh in US$`."""
    inside, before, after = span[1], span.string[: span.start()], span.string[span.end() :]
    if inside[0].isdigit() and (inside[-1] == " " or after[:1].isdigit()):
        return True
    if re.search(r"[\\^_]", inside):
        return False
    is_amount = before[-1:].isdigit() or after[:1].isdigit()
    return is_amount or inside != inside.strip() or bool(re.match(r"[\d/].*[A-Za-z]{2}", inside))


@functools.cache
def _parses(maths: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${maths}$")
    except (ValueError, RecursionError):
        warnings.warn(f"${maths}$ cannot be set as mathematics, so it is text.", stacklevel=1)
        return False
    return True


def symbol(command: str) -> str | None:
    """The character for a command of TeX, given without its backslash."""
    from matplotlib.mathtext import get_unicode_index

    try:
        return chr(get_unicode_index(f"\\{command}"))
    except ValueError:
        return None


def plain(label: str) -> str:
    """The label, with its mathematics spelt in ordinary characters."""

    def spelt(command: re.Match[str]) -> str:
        is_font = command[1].startswith(("math", "text", "rm"))
        return "" if is_font else symbol(command[1]) or command[1]

    return "".join(
        re.sub("[{}]", "", COMMAND.sub(spelt, piece.text)) if piece.is_maths else piece.text
        for piece in pieces(label)
    )


def for_matplotlib(label: str, letters: int | None = None) -> str:
    """The label in lines of about so many letters. Beside another script, mathematics is spelt
    out, since Matplotlib's fonts for it lack those letters."""
    parts = [Piece(plain(label))] if OTHER_SCRIPT.search(label) else pieces(label)
    text = "".join(
        f"${part.text}$".replace(" ", "\0") if part.is_maths else part.text.replace("$", r"\$")
        for part in parts
    )
    if letters and len(plain(label)) > letters:
        breaks = "$" not in text
        text = textwrap.fill(text, letters, break_long_words=breaks, break_on_hyphens=breaks)
    return text.replace("\0", " ")
