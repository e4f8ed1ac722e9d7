"""Names for the array types that cross module borders."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Records = NDArray[Any]
"""An array of a `record` type, whose entries have named fields in kernels and in Python alike."""


def record(**fields: type) -> np.dtype:
    return np.dtype((np.record, list(fields.items())), align=True)
