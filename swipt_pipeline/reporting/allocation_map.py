"""One allocation as a map of sites by subcarriers."""

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from swipt_pipeline.problems import Allocation

SHOWN_DB = 80


def draw_allocation(allocation: Allocation, axes: Axes) -> None:
    """Colour is the power sent, the number is the user, H is harvested and E an energy signal.

    Under time switching it shows the phase that carries data.
    """
    user, sent = np.asarray(allocation.user), np.array(allocation.power_w, float)
    marks = np.where((user >= 0) & (sent > 0), user.astype(str), "").astype(object)
    if allocation.harvesting is not None:
        marks += np.where(allocation.harvesting, "H", "")
    if allocation.energy_power_w is not None:
        energy = np.sum(allocation.energy_power_w, axis=2)
        marks += np.where(energy > 1e-4 * energy.max(), "E", "")
        sent += energy
    sent *= marks != ""
    dbm = 10 * np.log10(np.maximum(sent, 1e-300)) + 30
    top = dbm.max() if sent.any() else 0.0
    sns.heatmap(
        dbm,
        ax=axes,
        mask=sent <= 0,
        annot=marks,
        fmt="",
        cmap="viridis",
        vmin=max(dbm[sent > 0].min(initial=top - 1), top - SHOWN_DB),
        vmax=top,
        linewidths=0.5,
        cbar_kws={"label": "Power (dBm)"},
    )
    axes.set(xlabel="Subcarrier", ylabel="Site")
