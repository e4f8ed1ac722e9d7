"""Arrays with named axes: the data of a problem, and the parts of an answer."""

import functools
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.rectifier.curve import Rectifier, as_rectifier

KINDS = {bool: "true or false", int: "whole", float: "real", complex: "real or complex"}
HALVES = ("_real", "_imag")
"""JSON and Parquet have no complex numbers, so a complex array is two with these endings."""


class MalformedError(Exception):
    """An array that is not what it is declared to be."""


class Array:
    """The form of an array of `bool`, `int`, `float` or `complex`. With no axis it is one number.

    An axis is a length, or a name that stands for the same length wherever it occurs.
    """

    def __init__(
        self,
        kind: type,
        *axes: str | int,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        if kind not in KINDS:
            raise TypeError(f"an Array holds bool, int, float or complex, not {kind!r}")
        if not all(isinstance(axis, str | int) for axis in axes):
            raise TypeError('an Array takes its axes one by one, as in Array(float, "user", 2)')
        if kind is complex and (at_least, at_most) != (None, None):
            raise TypeError("a complex Array cannot have at_least or at_most")
        self.kind, self.axes, self.at_least, self.at_most = kind, axes, at_least, at_most

    def read(self, name: str, value: Any, lengths: dict[str, int]) -> Any:
        """A read-only copy of this form. `lengths` gains the axes that it lacks."""
        array = _numbers(name, value)
        shape = [
            lengths.setdefault(axis, length) if isinstance(axis, str) else axis
            for axis, length in zip(self.axes, array.shape, strict=False)
        ]
        if array.ndim != len(self.axes) or array.shape != tuple(shape):
            axes = (f"{lengths[axis]} {axis}" if axis in lengths else axis for axis in self.axes)
            wanted = "".join(f"[{axis}]" for axis in axes) or "one number"
            raise MalformedError(f"{name} has the shape {array.shape}, and must be {wanted}")
        with np.errstate(invalid="ignore"):
            typed: np.ndarray = (array if self.kind is complex else array.real).astype(self.kind)
        faults = {"finite": ~np.isfinite(array), KINDS[self.kind]: typed != array}
        if self.at_least is not None:
            faults[f"at least {self.at_least:g}"] = typed < self.at_least
        if self.at_most is not None:
            faults[f"at most {self.at_most:g}"] = typed > self.at_most
        for demand, is_wrong in faults.items():
            for index in np.argwhere(is_wrong)[:1]:
                place = "".join(f"[{i}]" for i in index)
                raise MalformedError(
                    f"{name}{place} is {array[tuple(index)].item()}, and must be {demand}"
                )
        if not self.axes:
            return typed.item()
        typed.flags.writeable = False
        return typed


def _numbers(name: str, value: Any) -> np.ndarray:
    if value is None:
        raise MalformedError(f"{name} is missing")
    try:
        array = np.array(value)
    except ValueError:
        raise MalformedError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biufc":
        raise MalformedError(f"{name} must hold numbers, not {value!r:.40}")
    return array


@functools.cache
def _field_types(problem: Any) -> dict[str, Any]:
    """Without the None that an optional field allows."""
    hints, found = typing.get_type_hints(problem, include_extras=True), {}
    for name in (field.name for field in fields(problem) if field.init):
        hint = hints[name]
        if typing.get_origin(hint) in (typing.Union, types.UnionType):
            options = [option for option in typing.get_args(hint) if option is not type(None)]
            hint = options[0] if len(options) == 1 else hint
        found[name] = hint
    return found


@functools.cache
def declared_data(problem: Any) -> dict[str, Array | None]:
    """A problem class's numeric fields. None is an array of no stated form."""
    forms: dict[str, Array | None] = {}
    for name, hint in _field_types(problem).items():
        stated = [note for note in getattr(hint, "__metadata__", ()) if isinstance(note, Array)]
        if stated or hint in tuple(KINDS):
            forms[name] = stated[0] if stated else Array(hint)
        elif np.ndarray in (hint, typing.get_origin(hint)):
            forms[name] = None
    return forms


def read_data(problem: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers and rectifiers among a problem's values, in their declared forms."""
    data, lengths = dict[str, Any](), dict[str, int]()
    for name, hint in _field_types(problem).items():
        if hint is Rectifier and values.get(name) is not None:
            data[name] = as_rectifier(values[name])
    try:
        for name, form in declared_data(problem).items():
            if values.get(name) is not None and form:
                data[name] = form.read(f"'{name}'", values[name], lengths)
            elif values.get(name) is not None:
                data[name] = _numbers(f"'{name}'", values[name])
                data[name].flags.writeable = False
    except MalformedError as error:
        raise InputError(f"{error}.") from None
    return data


def to_lists(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Ready for JSON or Parquet. What is None is left out."""
    lists: dict[str, Any] = {}
    for name, value in arrays.items():
        if isinstance(value, np.ndarray | np.generic | complex):
            array = np.asarray(value)
            halves = zip(HALVES, (array.real, array.imag), strict=True)
            parts = halves if array.dtype.kind == "c" else [("", array)]
            lists |= {name + ending: part.tolist() for ending, part in parts}
        elif isinstance(value, Rectifier):
            lists[name] = value.as_lists()
        elif value is not None:
            lists[name] = value
    return lists


def join_halves(lists: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Undo `to_lists` for those of these names that come as two halves."""
    joined = dict(lists)
    for name in names:
        keys = [name + ending for ending in HALVES]
        if joined.keys() & keys:
            real, imag = (_numbers(f"'{key}'", joined.pop(key, None)) for key in keys)
            if real.shape != imag.shape or name in joined:
                raise MalformedError(f"give '{name}', or {' and '.join(keys)} with one shape")
            joined[name] = real + 1j * imag
    return joined
