"""Drawing ceilings and floors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.curves import Drawn
from swipt_pipeline.pipeline.reporting.scales import room_around
from swipt_pipeline.pipeline.settings.schema import CEILING

BEYOND: dict[str, Any] = {"facecolor": "0.9", "edgecolor": "0.6", "hatch": "/////", "linewidth": 0}
OWN_EDGE: dict[str, Any] = {"linewidth": 2.2, "alpha": 0.3, "solid_capstyle": "butt"}


def draw_bounds(
    axes: Axes, bounds: list[Drawn], methods: list[Drawn], ours: str
) -> list[tuple[Any, str]]:
    """Hatch what no answer can reach, and return the legend's entries. Where there are several
    bounds, or a curve could lie inside the hatching, each is a broad line in its curve's colour.
    `ours` follows the label of a proven one."""
    if not bounds:
        return []
    first, sign = bounds[0], 1 if bounds[0].role == CEILING else -1
    x, y = (first.rows[column].to_numpy(float) for column in ("x", "mean"))
    is_passed = any((sign * (c.rows["mean"].to_numpy() - y) > 1e-6 * abs(y)).any() for c in methods)
    frame = _make_room(axes, np.concatenate([bound.rows["mean"] for bound in bounds]), sign)
    if len(bounds) == 1 and not is_passed:
        x, y = _widened(x, y)
        axes.fill_between(x, y, frame, zorder=0.8, **BEYOND)
        axes.plot(x, y, zorder=1, **style.EDGE)
        return [(Patch(**BEYOND), first.label + (ours if first.is_proven else ""))]

    entries: list[tuple[Any, str]] = []
    for bound in bounds:
        level = bound.rows["mean"].to_numpy(float)
        (line,) = axes.plot(*_widened(x, level), color=bound.look["color"], zorder=1, **OWN_EDGE)
        entries += [] if bound.is_proven else [(line, bound.label)]
    if proven := [bound for bound in bounds if bound.is_proven]:
        whose = "curves of its colour" if proven[1:] else "certified curve"
        handle = Line2D([], [], color="black", **OWN_EDGE)
        entries.append((handle, f"{proven[0].label} for the {whose}{ours}"))
    return entries


def _make_room(axes: Axes, levels: np.ndarray, sign: int) -> float:
    """Move the frame a little beyond these levels, and return where it is on their side."""
    near, far = axes.get_ylim()[::sign]
    peak = sign * np.nanmax(sign * np.append(levels, far))
    is_log = axes.get_yscale() == "log"
    frame = float(peak * (peak / near) ** 0.04 if is_log else peak + 0.04 * (peak - near))
    axes.set_ylim(*sorted((near, frame)))
    return frame


def _widened(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (x + room_around(x[0]) * np.array([-0.5, 0.5]), y.repeat(2)) if len(x) == 1 else (x, y)
