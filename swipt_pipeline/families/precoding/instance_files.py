"""The keys of a precoding instance's file, and the short forms that files and answers take."""

from typing import Any

import numpy as np

from swipt_pipeline.core import numbers_of

OF_HARVESTERS = ("harvester_channel", "harvester_reflected", "min_harvest_w")
OF_ANY_HARVEST = ("harvest_efficiency", "rectifier", "energy_beams")
OF_SPLITTERS = ("receiver", "decoder_noise_w", "min_user_harvest_w")
OF_SITES = ("antenna_site", "antenna_p_max_w", "may_serve")


def needed_keys(given: dict[str, Any]) -> list[str]:
    is_split = str(given.get("receiver")).strip().lower() == "power_splitting"
    needed = ["min_harvest_w"] * ("harvester_channel" in given) + ["decoder_noise_w"] * is_split
    return [*needed, "harvest_efficiency"] if needed else []


def unused_keys(harvesters: int, is_split: bool) -> tuple[str, ...]:
    unused = () if is_split else OF_SPLITTERS
    if harvesters:
        return unused
    return unused + OF_HARVESTERS + (() if is_split else OF_ANY_HARVEST)


def tidied(given: dict[str, Any]) -> dict[str, Any]:
    """MATLAB writes a matrix of one row or column as a flat list, and an empty one as []."""
    optional = (*OF_HARVESTERS, *OF_ANY_HARVEST, *OF_SITES, "phase_bits")
    given = {k: v for k, v in given.items() if k not in optional or not is_empty(v)}
    for key in given.keys() & {"channel", "harvester_channel", "reflected", "harvester_reflected"}:
        if isinstance(given[key], np.ndarray):
            given[key] = np.atleast_2d(given[key])
    if isinstance(incident := given.get("incident"), np.ndarray) and incident.ndim == 1:
        is_column = np.shape(given["channel"])[1:] == (1,)
        given["incident"] = incident[:, None] if is_column else incident[None]
    if "may_serve" in given and isinstance(given["channel"], np.ndarray):
        serves, users = numbers_of("'may_serve'", given["may_serve"]), len(given["channel"])
        if serves.ndim < 2 and users in (1, serves.size):
            given["may_serve"] = serves.reshape(-1, users)
    return given


def is_empty(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return not value
    return value is None or (np.ndim(value) > 0 and len(value) == 0)


def padded(beams: Any, rows: int, antennas: int) -> Any:
    """Fewer beams than `rows` get zeros after them. Anything else is left to the audit."""
    if is_empty(beams):
        return np.zeros((rows, antennas), complex)
    is_matrix = isinstance(beams, list | tuple) or np.ndim(beams) == 2
    if is_matrix and len(beams) < rows and np.shape(beams[0]) == (antennas,):
        return [*beams, *np.zeros((rows - len(beams), antennas))]
    return beams
