"""What the name of a column, a variable or a file says about its values."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from swipt_pipeline.core.errors import InputError

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))

AMPLITUDE = {"amplitude", "magnitude", "mag", "abs", "amp", "modulus", "envelope"}
SQUARED = {"squared", "square", "sq", "abs2", "mag2", "power"}
LOSS = {"loss", "losses", "pathloss", "pl", "attenuation"}
GAIN = {"gain", "pathgain", "channelgain"}
VALUES = AMPLITUDE | SQUARED | LOSS | GAIN | {"h", "g", "channel", "csi", "value"}
NO_GAIN = {"tx", "transmit", "noise", "antenna", "max", "phase", "angle"}
PARTS = ({"real", "re", "i"}, {"imag", "imaginary", "im", "q"})
QUANTITY = re.compile(r"(?i)\d[ _]?db[a-z]?(?![a-z])")
"""In `snr_10dB`, the decibels are not those of the values."""
OPEN = "open"
"""A name that could stand for several units, as `loss` does."""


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


def words_of(name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"dB(m?)", r" db\1 ", name))
    plain = re.sub(r"\|\s*(\^|\*\*)?\s*2|(\^|\*\*)\s*2", " squared ", normalised(spaced))
    plain = re.sub(r"(?<=[a-z])db\b", " db", plain.replace("|", " abs "))
    words = re.findall(r"[^\W_]+", plain)
    return {word[:-1] if word.endswith("s") and word[:-1] in VALUES else word for word in words}


def names_gains(title: str) -> bool:
    return bool(words_of(title) & VALUES) and not words_of(title) & NO_GAIN


def unit_named(own: str, around: Iterable[str]) -> str | None:
    """The unit that the values' own name gives. If that says no more than `gain`, then the one on
    which it agrees with the names around it: the file's, the sheet's and any caption."""
    words = words_of(QUANTITY.sub("", own))
    if (unit := _unit(words)) and words & {"db", "dbm", *AMPLITUDE, *SQUARED} and unit != OPEN:
        return unit
    said = {unit}
    for others in (words_of(QUANTITY.sub("", name)) for name in around):
        if others & {"amplitude", "magnitude", *GAIN, *LOSS}:
            said.add(_unit(others))
        elif "db" in others:  # Of a gain, of a loss, or a database.
            said.add(OPEN)
    said.discard(None)
    return said.pop() if len(said) == 1 and OPEN not in said else None


def _unit(words: set[str]) -> str | None:
    if words & {"db", "dbm", "decibel", "decibels"}:
        return "loss_db" if words & LOSS else "gain_db"
    if words & {"sqrt", "root", "rms", "log", "log10", "complex", *LOSS}:
        return OPEN
    if words & AMPLITUDE and not words & SQUARED:
        return "amplitude"
    return "power" if words & (SQUARED | GAIN) else None


def complex_pairs(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """The names of real and imaginary parts, by their common stem: {h: (h_re, h_im)}."""
    real, imag = (
        {"_".join(sorted(words_of(name) - part)): name for name in names if words_of(name) & part}
        for part in PARTS
    )
    return {stem: (name, imag[stem]) for stem, name in real.items() if stem in imag}


def pair_hint(shapes: Mapping[str, Any], taken: str | None = None) -> str:
    """How to read two real arrays as one channel, if their names or their one shape suggest it.
    With `taken`, that must be one of the two."""
    by_shape: dict[Any, list[str]] = {}
    for name, shape in shapes.items():
        by_shape.setdefault(shape, []).append(name)
    pairs = [*complex_pairs(shapes).values(), *(two for two in by_shape.values() if len(two) == 2)]
    hints = (
        f" If {real} and {imag} are the real and imaginary parts of one channel, set "
        f"channel_variable=[{real},{imag}]."
        for real, imag in pairs
        if taken in (None, real, imag)
    )
    return next(hints, "")


def titled(wanted: str, titles: list[str]) -> str:
    """The title that a user means, whatever its letter case, and with or without its unit."""
    whole = [title for title in titles if normalised(title) == normalised(wanted)]
    bare = [t for t in titles if normalised(re.sub(r"[(\[].*", "", t)) == normalised(wanted)]
    if len(found := whole or bare) != 1:
        raise InputError(f"no column is named {wanted!r:.40}. It has {short_list(titles, 12)}.")
    return found[0]
