"""From a file's unit to power gains."""

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import InputError

MEANINGS = {
    "power": "power gains",
    "amplitude": "amplitudes",
    "gain_db": "gains in dB",
    "loss_db": "losses in dB",
}


def to_power(values: np.ndarray, unit: str) -> Floats:
    if np.iscomplexobj(values):
        if unit.endswith("_db"):
            raise InputError(f"complex values are amplitudes, so channel_unit cannot be {unit}.")
        values, unit = np.abs(values.astype(np.complex128, copy=False)), "amplitude"
    values = values.astype(np.float64, copy=False)
    with np.errstate(over="ignore"):
        if unit.endswith("_db"):
            return 10 ** (values / (10 if unit == "gain_db" else -10))
        return values**2 if unit == "amplitude" else values
