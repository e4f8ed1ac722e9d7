"""Drawing distributions."""

import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.curves import labels_of, looks_of
from swipt_pipeline.pipeline.reporting.legend import Entries
from swipt_pipeline.pipeline.reporting.text import for_matplotlib


def distribution_labels(summary: dict[str, Any]) -> list[str]:
    labels, at = labels_of(summary["lines"]), summary["value_labels"]
    return [
        labels[steps["curve"]] + (f", {at[steps['column']]}" if at[1:] else "")
        for steps in summary["distributions"]
    ]


def draw_distributions(axes: Axes, summary: dict[str, Any]) -> Entries:
    """With several swept values, a colour stands for a value."""
    sweep, entries = summary["sweep"], Entries()
    values = len(summary["value_labels"])
    for name, key in (("x_scale", "value"), ("y_scale", "probability")):
        can_be_log = any(max(steps[key], default=0) > 0 for steps in summary["distributions"])
        if sweep[name] == "log" and not can_be_log:
            warnings.warn(f"{name}=log needs positive numbers, so it is linear.", stacklevel=1)
        axes.set(**{name.replace("_", ""): sweep[name] if can_be_log else "linear"})

    lines = {line["name"]: line for line in summary["lines"]}
    looks = [looks_of(summary, (at, values) if values > 1 else None) for at in range(values or 1)]
    for steps, label in zip(summary["distributions"], distribution_labels(summary), strict=True):
        line = lines[steps["curve"]]
        look = looks[steps["column"]][line["name"]]
        if "marker" not in line["stroke"]:
            look["marker"] = "None"
        x, y = _staircase(steps, axes.get_xscale() == "log")
        if axes.get_yscale() == "log":
            x, y = x[y > 0], y[y > 0]
        every = max(len(x) // style.MARKERS_PER_CURVE, 1)
        (drawn,) = axes.plot(x, y, drawstyle="steps-post", markevery=every, **look)
        entries.append((drawn, label))
    axes.set(xlabel=for_matplotlib(summary["quantity"]["title"]), ylabel="Cumulative probability")
    axes.set_ylim(0 if axes.get_yscale() == "linear" else None, 1.02)
    return entries


def _staircase(steps: dict[str, Any], is_log: bool) -> tuple[np.ndarray, np.ndarray]:
    """It rises from the share of all that the axis cannot show."""
    x, y = np.array(steps["value"]), np.array([steps["start"], *steps["probability"]])
    hidden = int((x <= 0).sum()) if is_log else 0
    x = np.r_[x[hidden : hidden + 1], x[hidden:]]
    return x, y[hidden:][: len(x)]
