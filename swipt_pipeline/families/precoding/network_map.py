"""Which base station sends how much to which user, as a picture."""

from typing import Any

import numpy as np

from swipt_pipeline.core import Complexes

MARKS = {"site": ("^", "Base station"), "user": ("o", "User"), "harvester": ("*", "Harvester")}
SHOWN_SHARE, WIDEST = 0.01, 2.5


def plot_network(axes: Any, problem: Any, beam: Complexes) -> None:
    """A link's width follows its amplitude. Channels with no positions are drawn in two rows."""
    sent_w = np.array([np.bincount(problem.site_of, abs(own) ** 2) for own in beam])
    places = problem.positions_m
    if places:
        axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", adjustable="datalim")
    else:
        rows = enumerate(zip(("user", "site"), sent_w.shape, strict=True))
        places = {kind: np.column_stack([np.arange(n), [y] * n]) for y, (kind, n) in rows}
        axes.set(xlabel="Number, from 0", yticks=[0, 1], yticklabels=["Users", "Sites"])
    for k, site in np.argwhere(sent_w > SHOWN_SHARE * sent_w.max()):
        width = WIDEST * np.sqrt(sent_w[k, site] / sent_w.max())
        ends = np.array([places["site"][site], places["user"][k]])
        axes.plot(*ends.T, "-", color=f"C{k}", linewidth=width, marker="")
    for kind, (mark, label) in MARKS.items():
        if len(places.get(kind, ())):
            axes.plot(*places[kind].T, mark, color="black", markersize=4, label=label)
