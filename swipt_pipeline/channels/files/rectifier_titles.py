"""What the title of a column in a rectifier's file says: its quantity and its unit."""

import re
from typing import NamedTuple

INPUT, OUTPUT, EFFICIENCY, FREQUENCY = "input", "output", "efficiency", "frequency"
POWER = "power"
"""A power whose title does not say on which side of the rectifier it is."""

WATTS = {"w": 1.0, "mw": 1e-3, "uw": 1e-6, "nw": 1e-9, "pw": 1e-12}
DECIBELS = {"dbm": 1e-3, "dbw": 1.0}
SHARES = {"percent": 0.01, "fraction": 1.0}
MEGAHERTZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
SPELLINGS = {
    **{"%": "percent", "pct": "percent", "watt": "w", "watts": "w"},
    **{"\u00b5w": "uw", "\u03bcw": "uw"},
}
WORDS = {
    EFFICIENCY: {"efficiency", "eff", "pce", "eta", "\u03b7", "percent"},
    "other": {"v", "mv", "vout", "vdc", "voltage", "current", "ma", "ua", "ohm", "load"},
    OUTPUT: {"out", "output", "pout", "dc", "pdc", "harvest", "harvested", "stored"},
    INPUT: {"input", "pin", "rf", "prf", "level", "incident", "received", "radio"},
    FREQUENCY: {"frequency", "freq"},
}
"""In order: the first quantity that has one of a title's words is that column's."""


class Title(NamedTuple):
    quantity: str | None
    unit: str | None


def read_title(text: str) -> Title:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower()
    words = [SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d_]+|%", parted)]
    power_unit = next((w for w in words if w in WATTS or w in DECIBELS), None)
    # A power "into the load" is still a power.
    named = (q for q, known in WORDS.items() if known & set(words))
    quantity = next((q for q in named if not (power_unit and q == "other")), None)
    if quantity == EFFICIENCY:
        return Title(quantity, next((w for w in words if w in SHARES), None))
    # In "power in mW" the word only brings in the unit.
    if quantity is None and re.search(r"\bp(wr)?[ _]in(?![a-z])|(^|_)in_|power.in.?[(\[]", parted):
        quantity = INPUT
    if quantity in (INPUT, OUTPUT):
        return Title(quantity, power_unit)
    hertz = next((w for w in words if w in MEGAHERTZ), None)
    if quantity is None and power_unit:
        return Title(POWER, power_unit)
    if quantity == FREQUENCY or (hertz and not re.search(r"\d", text)):
        return Title(FREQUENCY, hertz)
    return Title(None, None)
