"""Drawing a figure from its summary. Matplotlib's settings are ours, then those of its style
file, then its own keys."""

import contextlib
import importlib
import io
import logging
import math
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from mpl_toolkits.axes_grid1 import make_axes_locatable

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.fonts import fonts_for, is_sans
from swipt_pipeline.pipeline.reporting.kinds import Legend, kind_of
from swipt_pipeline.pipeline.reporting.signature import SIGNATURE
from swipt_pipeline.pipeline.reporting.text import for_matplotlib, plain
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.settings.figure_schema import Limits

COLUMN_INCHES = 3.5
WIDTHS = {"one_column": COLUMN_INCHES, "two_columns": 7.16}
NO_SIZE = (COLUMN_INCHES, 0.001)
"""Stands until a style file gives a size."""
RC: dict[Any, Any] = {
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,
    "text.usetex": False,
    "font.size": 8,
    **dict.fromkeys(("axes.labelsize", "xtick.labelsize", "ytick.labelsize"), "medium"),
    "figure.figsize": NO_SIZE,
    "savefig.dpi": 300,
    "svg.hashsalt": "swipt",
    "axes.prop_cycle": cycler(color=style.COLOURS),
    "lines.markersize": style.MARKER_POINTS,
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
"""An IEEE figure: one column wide, 8 pt type, and no need of LaTeX."""
ROW_INCHES, COLUMN_LETTERS, POINTS = 0.135, 30, 7.5
"""The height of a legend's row, and the width of its column, in type of this size."""
UNDATED: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None},
    ".png": {},
    ".svg": {"Date": None, "Creator": SIGNATURE},
}


def _ticks_style() -> dict[Any, Any]:
    """Seaborn's. It would load SciPy's statistics, which takes half a second and is not used here.
    So it is imported without them, and forgotten again in case the user wants all of it."""
    unused = [name for name in ("scipy.stats", "scipy.cluster") if name not in sys.modules]
    before = set(sys.modules)
    sys.modules.update(dict.fromkeys(unused))  # type: ignore[arg-type]
    ticks = dict(importlib.import_module("seaborn").axes_style("ticks"))
    for name in sys.modules.keys() - before:
        if name.startswith(("seaborn", *unused)):
            del sys.modules[name]
    return ticks


TICKS = _ticks_style()


class Plot(Figure):
    legend_columns = 1
    """For pgfplots. A legend has no getter for them."""


def render(summary: Summary, endings: list[str]) -> dict[str, bytes]:
    """The figure as an image of each kind, the same bytes for the same summary."""
    files, figure = {}, draw(summary)
    for ending in endings:
        content = io.BytesIO()
        figure.savefig(content, format=ending[1:], metadata=UNDATED[ending])
        files[ending] = content.getvalue()
    return files


def draw(summary: Summary) -> Plot:
    """Call it within `styled`."""
    sweep, kind = summary.sweep, kind_of(summary.sweep)
    heights, (width, height) = kind.panel_inches(summary), _size(sweep.size)
    columns = 1 if kind.is_of_lines else min(max(int(width / COLUMN_INCHES), 1), len(heights))
    count, heights = len(heights), heights[::columns]
    figure = Plot((width, sum(heights)), layout="constrained")
    shape: dict[str, Any] = {"sharex": kind.is_of_lines, "height_ratios": heights, "squeeze": False}
    panels = list(figure.subplots(len(heights), columns, **shape).flat)
    for spare in panels[count:]:
        spare.remove()
    legend = _draw_panels(panels[:count], summary)
    figure.align_ylabels()
    below = _add_legend(figure, legend, sweep.legend) if legend else 0
    figure.set_size_inches(width, height or sum(heights) + below)
    return figure


def draw_on(axes: Axes, summary: Summary) -> None:
    """In the caller's own style. If a panel for outage is due, the axes make room for it."""
    kind, panels = kind_of(summary.sweep), [axes]
    main, *others = kind.panel_inches(summary)
    if others and not kind.is_of_lines:
        raise InputError(
            f"{summary.name} has {len(others) + 1} panels. Sweep one curve to draw it."
        )
    for inches in others:
        share = f"{100 * inches / main:.0f}%"
        panels.append(make_axes_locatable(axes).append_axes("bottom", share, 0.1, sharex=axes))
        axes.tick_params(labelbottom=False)
    if legend := _draw_panels(panels, summary):
        place = "best" if summary.sweep.legend == "below" else summary.sweep.legend
        handles, texts = zip(*legend, strict=True)
        axes.legend(handles, [for_matplotlib(text) for text in texts], loc=place)


def _draw_panels(panels: list[Axes], summary: Summary) -> Legend:
    sweep = summary.sweep
    legend = kind_of(sweep).draw(panels, summary)
    if not kind_of(sweep).is_of_lines:
        return legend
    if sweep.x_label is not None:
        panels[-1].set_xlabel(for_matplotlib(sweep.x_label))
    if sweep.y_label is not None:
        panels[0].set_ylabel(for_matplotlib(sweep.y_label))
    _limit(panels[-1], "x", sweep.x_limits)
    _limit(panels[0], "y", sweep.y_limits)
    return legend


def _add_legend(figure: Plot, legend: Legend, place: str) -> float:
    """Returns the height in inches that it takes under the plot."""
    points = font_manager.FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()
    letters = int(2 * COLUMN_LETTERS * figure.get_figwidth() / COLUMN_INCHES * POINTS / points)
    handles, texts = zip(*legend, strict=True)
    labels = [for_matplotlib(text, letters) for text in texts]
    keys: dict[str, Any] = {"handlelength": 2.8, "labelspacing": 0.25, "columnspacing": 0.9}
    if place != "below":
        keys |= {"loc": place, "fancybox": False}
        figure.axes[0].legend(handles, labels, **keys).set_in_layout(False)
        return 0
    longest = max(COLUMN_LETTERS, *(len(plain(text)) for text in texts))
    columns = max(letters // longest, 1)
    keys |= {"loc": "outside lower center", "frameon": False, "borderpad": 0}
    figure.legend(handles, labels, ncols=columns, **keys)
    figure.legend_columns = columns if labels[1:] else 1
    rows = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
    return ROW_INCHES * rows * points / POINTS


def _size(size: str | tuple[float, float] | None) -> tuple[float, float | None]:
    """In inches. Without a height, the plot and the legend each get what they need."""
    if isinstance(size, tuple):
        return size
    if size:
        return WIDTHS[size], None
    width, height = mpl.rcParams["figure.figsize"]
    return (COLUMN_INCHES, None) if (width, height) == NO_SIZE else (width, height)


def _limit(axes: Axes, name: str, limits: Limits) -> None:
    if limits is None:
        return
    is_log = getattr(axes, f"get_{name}scale")() == "log"
    low, high = (
        own if wanted is None or (is_log and wanted <= 0) else wanted
        for wanted, own in zip(limits, getattr(axes, f"get_{name}lim")(), strict=True)
    )
    if low >= high or (is_log and any(end is not None and end <= 0 for end in limits)):
        warnings.warn(f"{name}_limits={list(limits)} does not fit this axis.", stacklevel=1)
    if low < high:
        axes.set(**{f"{name}lim": (low, high)})


class _AsWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warnings.warn(record.getMessage().strip().partition("\n")[0], stacklevel=1)


@contextlib.contextmanager
def styled(summary: Summary) -> Iterator[None]:
    """What Matplotlib would log meanwhile becomes a Python warning."""
    log, handler = logging.getLogger("matplotlib"), _AsWarnings(logging.WARNING)
    log.addHandler(handler)
    try:
        with mpl.rc_context(TICKS), mpl.rc_context(_settings(summary)):
            yield
    finally:
        log.removeHandler(handler)


def _settings(summary: Summary) -> dict[Any, Any]:
    sweep, theirs = summary.sweep, _style_file(summary)
    if theirs.pop("text.usetex", False):
        warnings.warn("text.usetex is left out. For LaTeX's type, ask for NAME.tex.", stacklevel=1)
    if sweep.font_size:
        sized = ("axes.labelsize", "xtick.labelsize", "ytick.labelsize", "legend.fontsize")
        theirs = {key: value for key, value in theirs.items() if key not in sized}
        theirs["font.size"] = sweep.font_size
    wanted = [sweep.font] if sweep.font else theirs.get("font.family", [])
    ours = {"legend.fontsize": theirs.get("font.size", RC["font.size"]) * 15 / 16}
    if wanted and is_sans(wanted[0]):
        ours["mathtext.fontset"] = "stixsans"
    with mpl.rc_context(theirs):  # It may say what `serif` is.
        return RC | ours | theirs | {"font.family": fonts_for(wanted, summary)}


def _style_file(summary: Summary) -> dict[Any, Any]:
    name, text = summary.sweep.style_file or "", summary.style_text
    if text is None:
        return dict(mpl.style.library.get(name, {}))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as faults:
        (copy := Path(folder, "style")).write_text(text, encoding="utf-8")
        found = dict(mpl.rc_params_from_file(copy, use_default_template=False))
    for fault in faults:
        said = str(fault.message).replace(repr(copy), name).replace(str(copy), name)
        warnings.warn(said, stacklevel=1)
    return {key: value for key, value in found.items() if key != "backend"}
