"""What a short piece of text in a file means: a name, a number, or the title of a column."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))
MISSING = ("", "na", "n/a", "#n/a", "#nv")

# The words that say what a column holds.
AMPLITUDE = {"amplitude", "magnitude", "mag", "abs", "amp", "modulus", "envelope"}
SQUARED = {"squared", "square", "sq", "abs2", "mag2", "power"}
LOSS = {"loss", "pathloss", "pl", "attenuation"}
GAIN = AMPLITUDE | SQUARED | LOSS | {"gain", "pathgain", "h", "g", "channel", "csi", "value"}
NO_GAIN = {"tx", "transmit", "noise", "antenna", "max", "phase", "angle"}
UNITS = {
    *("db", "dbm", "dbw", "w", "mw", "lin", "linear", "deg", "degrees", "rad", "°", "m", "km"),
    *("s", "sec", "ms", "hz", "khz", "mhz", "ghz", "id", "index", "unit", "units", "", "-", "#"),
}
HALF = "looks like half of a channel"
BRACKETED = re.compile(r"[(\[](\D*|1)[)\]]")
PARTS = ({"real", "re", "i"}, {"imag", "imaginary", "im", "q"})


def normalised(text: str) -> str:
    """A form for comparing names, whatever their letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(INVISIBLE)).lower().split())


def natural_key(label: str) -> tuple[float, list[Any]]:
    """A key that sorts 2 before 10, and ue2 before ue10."""
    try:
        return float(label), []
    except ValueError:
        return math.inf, [int(s) if i % 2 else s for i, s in enumerate(re.split(r"(\d+)", label))]


def short_list(items: Iterable[str], most: int = 8) -> str:
    """The first items, joined for a message."""
    texts = [text if len(text) <= 90 else f"{text[:87]}..." for text in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def plain_number(text: str) -> str:
    """With a decimal point and an ASCII minus, and without a spreadsheet's leading quote."""
    return text.replace(",", ".").replace("\u2212", "-").strip().lstrip("'")


def parse_number(cell: str) -> complex | None:
    """A real or complex number as MATLAB, NumPy or a spreadsheet writes it, or None."""
    text = plain_number(cell).lower()
    if "_" in text:
        return None
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"\s*([+-])\s*", r"\1", text.strip("() ")).replace("+-", "-")
    text = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", text)  # Fortran's exponent
    try:
        is_complex = text.endswith(("i", "j")) and len(text) > 1
        return complex(text[:-1].removesuffix("*") + "j") if is_complex else float(text)
    except ValueError:
        return None


def words_of(title: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"dB(m?)", r" db\1 ", title))
    plain = re.sub(r"\|\s*(\^|\*\*)?\s*2|(\^|\*\*)\s*2", " squared ", normalised(spaced))
    plain = re.sub(r"(?<=[a-z])db\b", " db", plain.replace("|", " abs "))
    words = re.findall(r"[^\W_]+", plain)
    return [word[:-1] if word.endswith("s") and word[:-1] in GAIN else word for word in words]


def unit_of(title: str) -> str | None:
    """The unit that a title implies. A loss without dB implies none: it is used for both."""
    words = set(words_of(title))
    if words & {"db", "dbm"}:
        return "loss_db" if words & LOSS else "gain_db"
    if words & SQUARED:
        return "power"
    return "amplitude" if words & AMPLITUDE else None


def names_gains(title: str) -> bool:
    words = set(words_of(title))
    return bool(words & GAIN or normalised(title).endswith("gain")) and not words & NO_GAIN


def is_units(cells: list[str]) -> bool:
    """Whether a row under a table's titles gives their units."""
    bare = [normalised(cell).strip("()[] ") for cell in cells]
    known = (
        word in UNITS or BRACKETED.fullmatch(cell) for word, cell in zip(bare, cells, strict=True)
    )
    return any(cells) and all(known)


def names_a_part(name: str) -> bool:
    return any(names & set(words_of(name)) for names in PARTS)


def pair_hint(names: list[str]) -> str:
    """How to read two arrays or sheets as one, if their names are those of its parts."""
    pairs = complex_pairs(names).values()
    return "".join(f" For a complex channel, set channel_variable=[{a},{b}]." for a, b in pairs)


def half_warnings(name: str, names: list[str]) -> list[str]:
    halves = (pair for pair in complex_pairs(names).values() if name in pair)
    return [f"{name} {HALF}.{pair_hint(list(pair))[:-1]}" for pair in halves]


def complex_pairs(titles: list[str]) -> dict[str, tuple[str, str]]:
    """The titles of real and imaginary parts, by their common stem: {h: (h_re, h_im)}."""
    halves: list[dict[str, str]] = [{}, {}]
    for title in titles:
        words = words_of(title)
        for half, names in zip(halves, PARTS, strict=True):
            if names & set(words):
                half["_".join(word for word in words if word not in names)] = title
    return {stem: (real, halves[1][stem]) for stem, real in halves[0].items() if stem in halves[1]}
