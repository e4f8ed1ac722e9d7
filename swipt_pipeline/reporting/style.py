"""The look of an IEEE figure: one column wide, 8 pt type, legible in greyscale, no LaTeX."""

from typing import Any

from matplotlib import font_manager

COLUMN_INCHES = 3.5
DPI = 300

RC: dict[Any, Any] = {
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,
    "text.usetex": False,
    "font.size": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 7.5,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-2, 5),
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    "hatch.linewidth": 0.3,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.{size}.width": 0.5 for axis in "xy" for size in ("major", "minor")},
    **{f"{axis}tick.major.size": 3 for axis in "xy"},
    **{f"{axis}tick.minor.size": 1.5 for axis in "xy"},
}

# Okabe and Ito's colours, less the yellow. Hollow markers of falling size nest where curves meet.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195")
MARKERS = (
    ("o", 6.5),
    ("s", 4.2),
    ("^", 4.6),
    ("D", 3.2),
    ("v", 4.6),
    ("P", 4.5),
    ("X", 4.5),
    ("<", 4),
)
CROSSES = (("x", 3), ("+", 4.2), ("1", 5), ("|", 4.5))
HOLLOW: dict[str, Any] = {"markerfacecolor": "none", "markeredgewidth": 0.7}
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2.2, 2.2)), (0, (8, 2)))
EDGE: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}

UNITS = {"dbm": "dBm", "db": "dB", "m": "m", "w": "W"}


def fonts() -> list[str]:
    """The two that ship with Matplotlib as TrueType, then any installed for other scripts."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    wide = ("Noto Sans CJK JP", "Droid Sans Fallback", "WenQuanYi Zen Hei", "Arial Unicode MS")
    return ["STIXGeneral", "DejaVu Sans", *(name for name in wide if name in installed)]


def curve_style(index: int) -> dict[str, Any]:
    marker, size = MARKERS[index % len(MARKERS)]
    look = {"color": colour(index), "linestyle": DASHES[index % len(DASHES)]}
    return look | {"marker": marker, "markersize": size} | HOLLOW


def certified_style(problem: int | None) -> dict[str, Any]:
    """Black, or one of several problems' colours."""
    look = {"color": "black" if problem is None else colour(problem), "linewidth": 0.6}
    marker, size = CROSSES[(problem or 0) % len(CROSSES)]
    return look | {"marker": marker, "markersize": size} | HOLLOW


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def setting_label(summary: dict[str, Any]) -> str:
    """Its declared title, in which a built-in problem may use mathematics, or else its name."""
    if title := summary["setting_title"]:
        return str(title) if summary["is_built_in"] else literal(title)
    name = summary["setting"].rpartition(".")[2]
    words, _, ending = name.rpartition("_")
    plain = f"{words} ({UNITS[ending]})" if words and ending in UNITS else name
    return literal(plain[0].upper() + plain[1:].replace("_", " "))


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")
