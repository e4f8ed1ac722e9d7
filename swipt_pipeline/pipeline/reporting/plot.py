"""Drawing a figure from its summary, within `look.styled`."""

import io
import warnings
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.caption import highest_outage
from swipt_pipeline.pipeline.reporting.cdf_plot import draw_distributions
from swipt_pipeline.pipeline.reporting.legend import add_legend
from swipt_pipeline.pipeline.reporting.mean_plot import draw_means
from swipt_pipeline.pipeline.reporting.signature import SIGNATURE
from swipt_pipeline.pipeline.reporting.text import for_matplotlib
from swipt_pipeline.pipeline.settings.schema import CDF

PLOT_INCHES, OUTAGE_INCHES = 2.3, 0.6
PANEL_OUTAGE = 0.05
"""Less outage than this gets a sentence in the caption, and no panel."""
UNDATED: dict[str, dict[str, Any]] = {
    ".pdf": {"CreationDate": None},
    ".png": {},
    ".svg": {"Date": None, "Creator": SIGNATURE},
}


def render(summary: dict[str, Any], endings: list[str]) -> dict[str, bytes]:
    """The figure as an image of each kind, the same bytes for the same summary."""
    files, figure = {}, draw(summary)
    for ending in endings:
        content = io.BytesIO()
        figure.savefig(content, format=ending[1:], metadata=UNDATED[ending])
        files[ending] = content.getvalue()
    return files


def draw(summary: dict[str, Any]) -> Figure:
    sweep, outage = summary["sweep"], highest_outage(summary)
    shows_outage = sweep["kind"] == CDF or summary["quantity"]["is_outage"]
    has_panel = outage >= PANEL_OUTAGE and not shows_outage
    heights = [PLOT_INCHES, OUTAGE_INCHES] if has_panel else [PLOT_INCHES]
    width, height = _size(sweep["size"])
    figure = Figure((width, sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    main, bottom = panels[0], panels[-1]
    if sweep["kind"] == CDF:
        entries = draw_distributions(main, summary)
    else:
        entries = draw_means(main, bottom, summary, outage)

    for axes, name in ((bottom, "x"), (main, "y")):
        if (label := sweep[f"{name}_label"]) is not None:
            axes.set(**{f"{name}label": for_matplotlib(label)})
        _limit(axes, name, sweep[f"{name}_limits"])
    figure.align_ylabels()
    below = add_legend(figure, entries, sweep["legend"])
    figure.set_size_inches(width, height or sum(heights) + below)
    return figure


def _size(size: str | list[float] | None) -> tuple[float, float | None]:
    """In inches. Without a height, the plot and the legend each get what they need."""
    if isinstance(size, list):
        return size[0], size[1]
    if size:
        return style.WIDTHS[size], None
    width, height = mpl.rcParams["figure.figsize"]
    return (style.COLUMN_INCHES, None) if (width, height) == style.NO_SIZE else (width, height)


def _limit(axes: Axes, name: str, limits: list[float | None] | None) -> None:
    if limits is None:
        return
    is_log = getattr(axes, f"get_{name}scale")() == "log"
    low, high = (
        own if wanted is None or (is_log and wanted <= 0) else wanted
        for wanted, own in zip(limits, getattr(axes, f"get_{name}lim")(), strict=True)
    )
    if low >= high or (is_log and any(end is not None and end <= 0 for end in limits)):
        warnings.warn(f"{name}_limits={limits} does not fit this axis.", stacklevel=1)
    if low < high:
        axes.set(**{f"{name}lim": (low, high)})
