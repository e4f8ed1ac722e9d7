"""Names as people type them: when two are the same, and which comes first."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))


def folded(text: str) -> str:
    """The same for every letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(INVISIBLE)).lower().split())


def natural(label: str) -> tuple[float, list[Any]]:
    """A key that sorts 2 before 10, and ue2 before ue10."""
    try:
        return float(label), []
    except ValueError:
        return math.inf, [int(s) if i % 2 else s for i, s in enumerate(re.split(r"(\d+)", label))]


def few(items: Iterable[str], most: int = 8) -> str:
    """A list that is short enough for a message."""
    texts = [text if len(text) <= 90 else f"{text[:87]}..." for text in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
