"""Matplotlib's settings for one figure: ours, then its style file's, then its own keys."""

import contextlib
import json
import logging
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import seaborn as sns
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.text import OTHER_SCRIPT

GENERIC = ("serif", "sans-serif", "monospace", "cursive", "fantasy")
SANS = ("sans", "arial", "helvetica")


class _AsWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warnings.warn(record.getMessage().strip().partition("\n")[0], stacklevel=1)


@contextlib.contextmanager
def styled(summary: dict[str, Any]) -> Iterator[None]:
    """What Matplotlib would log meanwhile becomes a Python warning."""
    log, handler = logging.getLogger("matplotlib"), _AsWarnings(logging.WARNING)
    log.addHandler(handler)
    try:
        with sns.axes_style("ticks"), mpl.rc_context(_settings(summary)):
            yield
    finally:
        log.removeHandler(handler)


def _settings(summary: dict[str, Any]) -> dict[Any, Any]:
    sweep, theirs = summary["sweep"], _style_file(summary)
    if theirs.pop("text.usetex", False):
        warnings.warn("text.usetex is left out. For LaTeX's type, ask for NAME.tex.", stacklevel=1)
    if sweep["font_size"]:
        sized = ("axes.labelsize", "xtick.labelsize", "ytick.labelsize", "legend.fontsize")
        theirs = {key: value for key, value in theirs.items() if key not in sized}
        theirs["font.size"] = sweep["font_size"]
    wanted = [sweep["font"]] if sweep["font"] else theirs.get("font.family", [])
    ours = {"legend.fontsize": theirs.get("font.size", style.RC["font.size"]) * 15 / 16}
    if wanted and any(word in wanted[0].lower() for word in SANS):
        ours["mathtext.fontset"] = "stixsans"
    return style.RC | ours | theirs | {"font.family": _fonts(wanted, summary)}


def _style_file(summary: dict[str, Any]) -> dict[Any, Any]:
    name, text = summary["sweep"]["style_file"], summary["style_text"]
    if text is None:
        return dict(mpl.style.library.get(name, {}))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as faults:
        (copy := Path(folder, "style")).write_text(text, encoding="utf-8")
        found = dict(mpl.rc_params_from_file(copy, use_default_template=False))
    for fault in faults:
        said = str(fault.message).replace(repr(copy), name).replace(str(copy), name)
        warnings.warn(said, stacklevel=1)
    return {key: value for key, value in found.items() if key != "backend"}


def _fonts(wanted: list[str], summary: dict[str, Any]) -> list[str]:
    """Then the two that ship with Matplotlib as TrueType, and any that other scripts need."""
    installed = {font.name.lower(): font.name for font in font_manager.fontManager.ttflist}
    installed |= {name: name for name in GENERIC}
    found = [installed[name.lower()] for name in wanted if name.lower() in installed]
    if wanted and not found:
        warnings.warn(f"the font {wanted[0]} is not installed, so STIX is used.", stacklevel=1)
    shown = [summary[key] for key in ("lines", "sweep", "quantity", "setting_title")]
    letters = set(OTHER_SCRIPT.findall(json.dumps(shown, ensure_ascii=False)))
    return [*found, "STIXGeneral", "DejaVu Sans", *_fonts_for(letters)]


def _fonts_for(letters: set[str]) -> Iterator[str]:
    """Matplotlib's own list of fonts misses those that were installed after it."""
    for path in sorted(font_manager.findSystemFonts(), key=_plain_first) if letters else ():
        with contextlib.suppress(OSError, RuntimeError):  # A font that cannot be used.
            font = FT2Font(path)
            if held := {letter for letter in letters if font.get_char_index(ord(letter))}:
                font_manager.fontManager.addfont(path)
                letters = letters - held
                yield font.family_name


def _plain_first(path: str) -> tuple[bool, str]:
    return any(word in path.lower() for word in ("bold", "italic", "oblique", "lastresort")), path
