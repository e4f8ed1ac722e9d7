"""One allocation as a map: of the network, or of base stations by subcarriers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt_pipeline.core import Array, InputError

from .problems import Allocation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN_DB = 80
MARKS = {"site": ("k^", "Base station"), "user": ("o", "User"), "harvester": ("*", "Harvester")}


def plot_network(axes: "Axes", allocation: Allocation, positions_m: Any) -> None:
    """A link is as broad as its number of subcarriers. With no positions, `plot_allocation`."""
    if not positions_m:
        plot_allocation(allocation, axes)
        return
    site, subcarrier = np.nonzero((allocation.user >= 0) & (allocation.power_w > 0))
    links = Counter(zip(site, allocation.user[site, subcarrier], strict=True))
    for place, ((j, k), count) in enumerate(links.items()):
        ends = np.transpose([positions_m["site"][j], positions_m["user"][k]])
        width, label = 0.3 + 2.5 * count / max(links.values()), None if place else "Subcarriers"
        axes.plot(*ends, color="0.65", linewidth=width, label=label)
    for kind, (mark, label) in MARKS.items():
        if len(places := positions_m.get(kind, ())):
            axes.plot(*places.T, mark, markersize=4.5, label=label)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", "datalim")


def plot_allocation(
    allocation: Allocation | Mapping[str, Any], axes: "Axes | None" = None
) -> "Axes":
    """Draw an allocation as a map of base stations by subcarriers.

    Colour is the power sent, and the number is the user. H is harvested, and E an energy signal.
    Under time switching it shows the phase that carries data.

    Parameters
    ----------
    allocation
        Or a dict of its parts, such as a line of `swipt solve --json`.
    axes
        Where to draw. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Those that it drew on.
    """
    import matplotlib.pyplot as plt
    import seaborn as sns

    allocation = _as_allocation(allocation)
    lengths: dict[str, int] = {}
    user = Array(int, "site", "subcarrier").read("user", allocation.user, lengths)
    sent = Array(float, "site", "subcarrier").read("power_w", allocation.power_w, lengths).copy()
    if axes is None:
        size = (min(2 + 0.45 * lengths["subcarrier"], 30), 1 + 0.45 * lengths["site"])
        _, axes = plt.subplots(figsize=size, layout="constrained")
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
    axes.set(xlabel="Subcarrier", ylabel="Base station")
    return axes


def _as_allocation(given: Any) -> Allocation:
    if isinstance(given, Allocation):
        return given
    if isinstance(given, Mapping) and {"user", "power_w"} <= given.keys():
        return Allocation(**{f.name: given[f.name] for f in fields(Allocation) if f.name in given})
    found = type(given).__name__
    if isinstance(given, Mapping):
        found = f"dict with {', '.join(map(str, given))}"
    raise InputError(
        "plot_allocation draws the users and powers of an OFDMA problem, as in "
        f"plot_allocation(result.allocation). It was given a {found}."
    )
