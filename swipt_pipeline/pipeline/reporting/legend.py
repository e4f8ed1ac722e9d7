"""A figure's legend."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.text import for_matplotlib, plain

ROW_INCHES, COLUMN_LETTERS, POINTS = 0.135, 30, 7.5
"""The first two hold at this size of type, at which a figure of one column has room for two."""

Entries = list[tuple[Any, str]]
"""A legend's handles and labels."""


def add_legend(figure: Figure, entries: Entries, place: str) -> float:
    """Returns the height that it takes under the plot, where it hides nothing."""
    points = FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()
    letters = int(
        2 * COLUMN_LETTERS * figure.get_figwidth() / style.COLUMN_INCHES * POINTS / points
    )
    labels = [for_matplotlib(text, letters) for _, text in entries]
    spacing = {"handlelength": 2.8, "labelspacing": 0.25, "columnspacing": 0.9}
    handles, rows = [handle for handle, _ in entries], 0
    if place == "below":
        longest = max(COLUMN_LETTERS, *(len(plain(text)) for _, text in entries))
        columns = max(letters // longest, 1)
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            borderpad=0,
            **spacing,
        )
        rows = int(np.ceil(sum(label.count("\n") + 1 for label in labels) / columns))
    else:
        inside: dict[str, Any] = {"loc": place, "fancybox": False} | spacing
        figure.axes[0].legend(handles, labels, **inside).set_in_layout(False)
    return ROW_INCHES * rows * points / POINTS
