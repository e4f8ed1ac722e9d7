"""Arrays with named axes: the data of a problem, and the parts of an answer."""

import contextlib
import math
import operator
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt_pipeline.core.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Records = NDArray[Any]
"""An array of a `record` type, whose entries have named fields in kernels and in Python alike."""

KINDS = {bool: "true or false", int: "whole", float: "real", complex: "real or complex"}
IS_PAST = {
    "above": operator.le,
    "at least": operator.lt,
    "below": operator.ge,
    "at most": operator.gt,
}
FEW = 32
"""Python checks so many numbers faster than NumPy does."""
HALVES = ("_real", "_imag")
"""JSON and Parquet have no complex numbers, so a complex array is two with these endings."""


def record(**fields: type) -> np.dtype:
    """A structured dtype, whose fields kernels and Python both read as attributes.

    Parameters
    ----------
    **fields
        By name: each field's NumPy type.

    Returns
    -------
    numpy.dtype
        The type of the entries of `Records`.
    """
    return np.dtype((np.record, list(fields.items())), align=True)


def first_true(flags: Bools) -> int | None:
    return int(flags.argmax()) if flags.any() else None


class MalformedError(InputError):
    """An array that is not what it is declared to be.

    Raise it from `read_answer`, and the answer is rejected with its message as the violation.
    """


class NegativeError(MalformedError):
    """A negative entry where none may be, as when a power is given in decibels."""


class Array:
    """The form of an array: a field of a problem, or a part of its answer.

    Parameters
    ----------
    kind
        `bool`, `int`, `float` or `complex`.
    *axes
        Each is a length, or a name that stands for the same length wherever it occurs. With no axis
        it is one number.
    at_least, at_most, above, below
        Limits on every entry. NaN and infinity never pass.
    or_one
        Whether one number may stand for all entries. It then stays one number.
    index
        Whether whole numbers are indices, which count from 0 here and from 1 in MATLAB.
    default
        For a part of an answer: its entries if an algorithm leaves it out. A subclass that adds
        such a part keeps its parent's algorithms.
    """

    def __init__(
        self,
        kind: type,
        *axes: str | int,
        at_least: float | None = None,
        at_most: float | None = None,
        above: float | None = None,
        below: float | None = None,
        or_one: bool = False,
        index: bool | None = None,
        default: Any = None,
    ) -> None:
        edges = zip(IS_PAST, (above, at_least, below, at_most), strict=True)
        self._limits = {rule: edge for rule, edge in edges if edge is not None}
        if kind not in KINDS:
            raise TypeError(f"an Array holds bool, int, float or complex, not {kind!r}")
        if not all(isinstance(axis, str | int) for axis in axes):
            raise TypeError('an Array takes its axes one by one, as in Array(float, "user", 2)')
        if kind is complex and self._limits:
            raise TypeError("a complex Array cannot have limits such as at_least")
        if index and kind is not int:
            raise TypeError("an Array of indices holds int")
        self.kind, self.axes, self.at_least, self.at_most = kind, axes, at_least, at_most
        self.may_be_one, self.index, self.default = or_one or not axes, index, default

    def read(self, name: str, value: Any, lengths: dict[str, int]) -> Any:
        """Check one array against this form.

        Parameters
        ----------
        name
            What a message calls it.
        value
            An array, nested lists or a number.
        lengths
            By name: the length of each axis that is known. It gains the others.

        Returns
        -------
        numpy.ndarray or number
            A read-only copy of the declared kind.

        Raises
        ------
        MalformedError
            If it is missing, has another shape, or has an entry past a limit.
        """
        if type(value) is float is self.kind and self.may_be_one and self._allows([value]):
            return value
        if value is None and self.default is not None:
            shape = [lengths[axis] if isinstance(axis, str) else axis for axis in self.axes]
            value = np.broadcast_to(self.default, shape)
        typed = array = numbers_of(name, value)
        if array.ndim or not self.may_be_one:
            self._check_shape(name, array, lengths)
        if array.dtype != self.kind:
            with np.errstate(invalid="ignore"):
                typed = (array if self.kind is complex else array.real).astype(self.kind)
        are_few = typed is array and self.kind is float and 0 < array.size <= FEW
        if not (are_few and self._allows(array.ravel().tolist())):
            for demand, is_wrong in self._faults(array, typed):
                if np.count_nonzero(is_wrong):
                    index = tuple(np.argwhere(is_wrong)[0])
                    place = "".join(f"[{i}]" for i in index)
                    is_negative = demand in ("above 0", "at least 0") and array[index] < 0
                    error = NegativeError if is_negative else MalformedError
                    raise error(f"{name}{place} is {array[index]}, and must be {demand}")
        typed.flags.writeable = False
        return typed if array.ndim else typed.item()

    def _check_shape(self, name: str, array: np.ndarray, lengths: dict[str, int]) -> None:
        shape = [
            lengths.setdefault(axis, length) if isinstance(axis, str) else axis
            for axis, length in zip(self.axes, array.shape, strict=False)
        ]
        if array.ndim != len(self.axes) or array.shape != tuple(shape):
            axes = (f"{lengths[axis]} {axis}" if axis in lengths else axis for axis in self.axes)
            forms = ["".join(f"[{axis}]" for axis in axes), "one number" if self.may_be_one else ""]
            wanted = " or ".join(filter(None, forms))
            raise MalformedError(f"{name} has the shape {array.shape}, and must be {wanted}")

    def _allows(self, numbers: list[float]) -> bool:
        """A shortcut for a few real numbers, whose checks would be most of a cheap solve."""
        least, most = min(numbers), max(numbers)
        for rule, edge in self._limits.items():
            if IS_PAST[rule](least, edge) or IS_PAST[rule](most, edge):
                return False
        return math.isfinite(sum(numbers))

    def _faults(self, array: np.ndarray, typed: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        if array.dtype.kind in "fc":
            yield "finite", ~np.isfinite(array)
        if typed is not array:
            yield (
                KINDS[self.kind],
                typed != array if self.kind in (bool, int) else typed.imag != array.imag,
            )
        for rule, edge in self._limits.items():
            yield f"{rule} {edge:g}", IS_PAST[rule](typed, edge)


def numbers_of(name: str, value: Any) -> np.ndarray:
    """An array of numbers from nested lists, or `MalformedError`.

    Parameters
    ----------
    name
        What a message calls it.
    value
        An array, nested lists or a number.

    Returns
    -------
    numpy.ndarray
        A copy.
    """
    if value is None:
        raise MalformedError(f"{name} is missing")
    try:
        array = np.array(value, order="C")
    except ValueError:
        raise MalformedError(f"{name} has rows of different lengths") from None
    if array.dtype == object and all(isinstance(each, Real) for each in array.flat):
        with contextlib.suppress(OverflowError):  # Fractions, and very large integers.
            array = array.astype(float)
    if array.dtype.kind not in "biufc":
        raise MalformedError(f"{name} must hold numbers, not {value!r:.40}")
    return array


def to_lists(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Ready for JSON or Parquet. What is None is left out."""
    lists: dict[str, Any] = {}
    for name, value in arrays.items():
        if isinstance(value, np.ndarray | np.generic | complex):
            array = np.asarray(value)
            halves = zip(HALVES, (array.real, array.imag), strict=True)
            parts = halves if array.dtype.kind == "c" else [("", array)]
            lists |= {name + ending: part.tolist() for ending, part in parts}
        elif value is not None:
            lists[name] = value
    return lists


def join_halves(lists: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Undo `to_lists` for those of these names that come as two halves."""
    joined = dict(lists)
    for name in names:
        keys = [name + ending for ending in HALVES]
        if joined.keys() & keys:
            real, imag = (numbers_of(f"'{key}'", joined.pop(key, None)) for key in keys)
            if real.shape != imag.shape or name in joined:
                raise MalformedError(f"give '{name}', or {' and '.join(keys)} with one shape")
            joined[name] = real + 1j * imag
    return joined
