"""Beams as the power that a linear array sends in each direction."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from swipt_pipeline.channels.propagation import array_response
from swipt_pipeline.core.arrays import Complexes, Floats

SHOWN_DB, MOST_NAMED = 40, 8
MARKS = {"user": "v", "harvester": "*"}


def plot_beam_pattern(
    axes: Any,
    beams: Complexes,
    energy_beams: Complexes | None = None,
    positions_m: Mapping[str, Floats] | None = None,
) -> None:
    """Draw the effective isotropic radiated power (EIRP) of each beam against the angle.

    Parameters
    ----------
    axes
        Matplotlib's, as a problem's `plot` gets them.
    beams
        Complex, [user, antenna], in root watts, on antennas half a wavelength apart.
    energy_beams
        Likewise [beam, antenna]. They are drawn as one line.
    positions_m
        As from `positions_noted`. A mark then shows the direction of each terminal.
    """
    degrees, antennas = np.linspace(0, 180, 721), beams.shape[1]
    towards = array_response(antennas, np.radians(degrees))
    named = {f"To user {k}": abs(towards @ beam) ** 2 for k, beam in enumerate(beams)}
    if energy_beams is not None and np.linalg.norm(energy_beams) > 1e-3 * np.linalg.norm(beams):
        named["Energy beams"] = (abs(towards @ energy_beams.T) ** 2).sum(1)
    levels = {name: 10 * np.log10(np.maximum(w, 1e-30)) + 30 for name, w in named.items()}
    top, colours = max(level.max() for level in levels.values()) + 3, []
    for name, level in levels.items():
        (line,) = axes.plot(degrees, level, label=name if len(beams) <= MOST_NAMED else None)
        colours.append(line.get_color())
    for kind, mark in MARKS.items():
        for k, (x, y) in enumerate((positions_m or {}).get(kind, ())):
            colour = colours[k] if kind == "user" else "black"
            angle = np.degrees(np.arctan2(abs(y), x))  # It cannot tell front from back.
            label = f"Direction of a {kind}" if k == 0 else None
            axes.plot(angle, top, mark, color=colour, markersize=4, label=label)
    axes.set(xlabel="Angle from the array's axis (°)", xlim=(0, 180), xticks=range(0, 181, 30))
    axes.set(ylabel="EIRP (dBm)", ylim=(top - SHOWN_DB, top + 2))
