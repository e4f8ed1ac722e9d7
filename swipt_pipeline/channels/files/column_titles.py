"""What the title of a table's column says about its values."""

import re

from swipt_pipeline.channels.files.labels import folded

UNITS = ("power", "amplitude", "gain_db", "loss_db")
AMPLITUDE = {"amplitude", "magnitude", "mag", "abs", "amp", "modulus", "envelope"}
SQUARED = {"squared", "square", "sq", "abs2", "mag2", "power"}
LOSS = {"loss", "pathloss", "pl", "attenuation"}
GAIN = AMPLITUDE | SQUARED | LOSS | {"gain", "pathgain", "h", "g", "channel", "csi", "value"}
NO_GAIN = {"tx", "transmit", "noise", "antenna", "max", "phase", "angle"}
PARTS = ({"real", "re", "i"}, {"imag", "imaginary", "im", "q"})


def words_of(title: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"dB(m?)", r" db\1 ", title))
    plain = re.sub(r"\|\s*(\^|\*\*)?\s*2|(\^|\*\*)\s*2", " squared ", folded(spaced))
    plain = re.sub(r"(?<=[a-z])db\b", " db", plain.replace("|", " abs "))
    words = re.findall(r"[^\W_]+", plain)
    return [word[:-1] if word.endswith("s") and word[:-1] in GAIN else word for word in words]


def unit_of(title: str) -> str | None:
    """A loss without dB has none: files hold both linear gains and decibels under that name."""
    words = set(words_of(title))
    if words & {"db", "dbm"}:
        return "loss_db" if words & LOSS else "gain_db"
    if words & SQUARED:
        return "power"
    return "amplitude" if words & AMPLITUDE else None


def names_gains(title: str) -> bool:
    words = set(words_of(title))
    return bool(words & GAIN or folded(title).endswith("gain")) and not words & NO_GAIN


def complex_pairs(titles: list[str]) -> dict[str, tuple[str, str]]:
    """The columns of real and imaginary parts, by what their titles share, as h of h_re, h_im."""
    halves: list[dict[str, str]] = [{}, {}]
    for title in titles:
        words = words_of(title)
        for half, names in zip(halves, PARTS, strict=True):
            if names & set(words):
                half["_".join(word for word in words if word not in names)] = title
    return {stem: (real, halves[1][stem]) for stem, real in halves[0].items() if stem in halves[1]}
