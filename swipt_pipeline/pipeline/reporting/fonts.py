"""A figure's fonts. Matplotlib embeds one with PostScript outlines (OpenType/CFF) as if it were
TrueType, and publishers' checks may refuse that PDF. So those are avoided."""

import contextlib
import warnings
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from swipt_pipeline.pipeline.reporting.text import OTHER_SCRIPT
from swipt_pipeline.pipeline.results.records import Summary

GENERIC = ("serif", "sans-serif", "monospace", "cursive", "fantasy")
SANS = ("sans", "arial", "helvetica")
OPENTYPE = "is OpenType, which a PDF would hold under the wrong type"


def fonts_for(wanted: list[str], summary: Summary) -> list[str]:
    """The wanted fonts, then two that ship with Matplotlib, then any that other scripts need."""
    installed = {font.name.lower(): font.name for font in font_manager.fontManager.ttflist}
    installed |= {name: name for name in GENERIC}
    found = [installed[name.lower()] for name in wanted if name.lower() in installed]
    if wanted and not found:
        warnings.warn(f"the font {wanted[0]} is not installed, so STIX is used.", stacklevel=1)
    usable, ours = (
        [name for name in found if not _is_opentype(name)],
        ["STIXGeneral", "DejaVu Sans"],
    )
    if found and found[0] not in usable:
        ours = ours[::-1] if is_sans(found[0]) else ours
        instead = [*usable, *ours][0]
        warnings.warn(f"the font {found[0]} {OPENTYPE}, so {instead} is used.", stacklevel=1)
    texts = repr((summary.curves, summary.sweep, summary.axes))
    return [*usable, *ours, *_with_letters(set(OTHER_SCRIPT.findall(texts)))]


def is_sans(name: str) -> bool:
    return any(word in name.lower() for word in SANS)


def _is_opentype(family: str) -> bool:
    return _has_postscript_outlines(font_manager.findfont(font_manager.FontProperties([family])))


def _has_postscript_outlines(path: str) -> bool:
    """Of a collection, its first font tells."""
    with contextlib.suppress(OSError), open(path, "rb") as file:  # noqa: PTH123
        if (start := file.read(16)).startswith(b"ttcf"):
            file.seek(int.from_bytes(start[12:]))
            start = file.read(4)
        return start.startswith(b"OTTO")
    return False


def _with_letters(letters: set[str]) -> Iterator[str]:
    """Installed fonts with these letters. Matplotlib's own list misses those newer than itself."""
    for path in sorted(font_manager.findSystemFonts(), key=_plain_first) if letters else ():
        with contextlib.suppress(OSError, RuntimeError):  # A font that cannot be used.
            font = FT2Font(path)
            if held := {letter for letter in letters if font.get_char_index(ord(letter))}:
                font_manager.fontManager.addfont(path)
                letters = letters - held
                if _has_postscript_outlines(path):
                    advice = f"Only it has {min(held)}; install a TrueType font that does."
                    warnings.warn(f"{font.family_name} {OPENTYPE}. {advice}", stacklevel=1)
                yield font.family_name


def _plain_first(path: str) -> tuple[bool, bool, str]:
    is_special = any(word in path.lower() for word in ("bold", "italic", "oblique", "lastresort"))
    return is_special, _has_postscript_outlines(path), path
