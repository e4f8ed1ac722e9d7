"""Instances and answers as MATLAB holds them, and `.mat` files.

There every number is a double, every array has two axes or more and no trailing ones of length 1,
and an index counts from 1. This file is the only place where that is undone.
"""

import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from swipt_pipeline.core.algorithm import Bounded
from swipt_pipeline.core.arrays import HALVES, Array, MalformedError, join_halves
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_file
from swipt_pipeline.core.problem import BaseProblem, declared_data

MAT = ".mat"
HEADER = b"MATLAB 5.0 MAT-file, written by swipt-pipeline".ljust(116)
"""In place of one with the date, so that the same content gives the same bytes."""
FIELD = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)
DIMENSIONS = "swipt_ndims"
"""In an instance file: the number of axes of each array whose class does not declare them."""
BOUNDS = {"higher": "upper_bound", "lower": "lower_bound"}
UNREADABLE = object()
"""The value of a `string`, a table or another object, which only MATLAB can read."""


def write_variables(file: BinaryIO, variables: Mapping[str, Any]) -> None:
    import scipy.io

    scipy.io.savemat(file, _stored(variables), long_field_names=True)
    file.seek(0)
    file.write(HEADER)


def mat_bytes(variables: Mapping[str, Any]) -> bytes:
    write_variables(content := io.BytesIO(), variables)
    return content.getvalue()


def _stored(value: Any) -> Any:
    """An array with one axis is a column, and a list of numbers a row, as if it were typed. Any
    other list is a row of cells."""
    if isinstance(value, Mapping):
        if unfit := [name for name in value if not FIELD.fullmatch(str(name))]:
            raise InputError(f"{unfit[0]!r:.70} cannot be a name in MATLAB. Begin with a letter.")
        return {name: _stored(item) for name, item in value.items()}
    if value is None or isinstance(value, str):
        return np.zeros((0, 0)) if value is None else value
    if (array := _numbers(value)) is None:
        return np.fromiter(map(_stored, value), object).reshape(1, len(value))
    array = array.astype(float) if array.dtype.kind in "iu" else array
    return array[:, None] if isinstance(value, np.ndarray) and array.ndim == 1 else array


def _numbers(value: Any) -> np.ndarray | None:
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    if array.dtype.kind not in "biufc" and not array.ndim:
        raise InputError(f"MATLAB gets numbers, text, lists and tables, and not {value!r:.40}.")
    return array if array.dtype.kind in "biufc" else None


def read_variables(path: Path) -> dict[str, Any]:
    """A struct is a dict, and cells or a struct array a list. Numbers keep MATLAB's axes."""
    from swipt_pipeline.channels.files.matlab import load_mat

    check_file(path, "MB in a channel file")
    try:
        found = load_mat(path)
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path}: it does not fit into memory.") from None
    except Exception:  # SciPy has many exceptions for a damaged file.
        raise InputError(
            f"{path}: it is damaged, or not of MATLAB's version 7. Save it with save('-v7', ...)."
        ) from None
    return {name: _loaded(value) for name, value in found.items()}


def check_readable(key: str, value: Any) -> None:
    if value is UNREADABLE:
        raise InputError(
            f"'{key}' is a MATLAB string or another object, which only MATLAB can read. Write text "
            f"in single quotes, or save char({key})."
        )


def _loaded(value: Any) -> Any:
    if type(value) is not np.ndarray:
        return value.toarray().astype(complex) if hasattr(value, "toarray") else UNREADABLE
    if value.dtype.names:
        structs = [{k: _loaded(each[k]) for k in value.dtype.names} for each in value.ravel("F")]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind in "OU":
        items = [_loaded(each) if value.dtype == object else str(each) for each in value.ravel("F")]
        return items if value.dtype == object or items[1:] else "".join(items)
    return value.astype(complex if value.dtype.kind == "c" else float)


def from_one(forms: Mapping[str, Array | None], keys: Mapping[str, Any]) -> dict[str, Any]:
    """Lists of numbers as arrays, in which the indices count from 1."""
    found = {}
    for key, value in keys.items():
        if isinstance(value, Mapping):
            value = from_one({}, value)
        elif isinstance(value, list | tuple) and (array := _numbers(value)) is not None:
            value = array
        found[key] = value + 1 if (form := forms.get(key)) and form.index else value
    return found


def instance_variables(kind: type[BaseProblem], keys: Mapping[str, Any]) -> dict[str, Any]:
    _check_instance(kind, keys)
    forms = declared_data(kind)
    variables = from_one(forms, keys)
    arrays = ((key, value) for key, value in variables.items() if isinstance(value, np.ndarray))
    undeclared = {key: array.ndim for key, array in arrays if not _form_of(forms, key)}
    return variables | ({DIMENSIONS: undeclared} if undeclared else {})


def instance_keys(kind: type[BaseProblem], variables: Mapping[str, Any]) -> dict[str, Any]:
    """Undo `instance_variables`, also after MATLAB's edits. Arrays are lists, as from JSON."""
    check_indices(kind)
    forms, axes = declared_data(kind), variables.get(DIMENSIONS, {})
    keys = {}
    for key, value in variables.items():
        form = _form_of(forms, key)
        if key in axes:
            form = Array(float, *["any"] * int(axes[key].item()))
        value = _from_matlab(value, form, {})
        if form and form.index and form.at_least == 0 and np.any(np.equal(value, -1)):
            raise InputError(f"'{key}' holds 0, and indices in a .mat file count from 1.")
        keys[key] = value.tolist() if isinstance(value, np.ndarray) else value
    return keys


def _form_of(forms: Mapping[str, Array | None], key: str) -> Array | None:
    """Whatever the key's letter case, as an instance file is read, and for either half too."""
    names = (key, key.lower(), *(key.lower().removesuffix(half) for half in HALVES))
    return next(filter(None, map(forms.get, names)), None)


def _from_matlab(value: Any, form: Array | None, lengths: Mapping[str, int]) -> Any:
    """A vector may be a row or a column. With no form, it has one axis."""
    if isinstance(value, dict):
        return {key: _from_matlab(item, None, {}) for key, item in value.items()}
    if isinstance(value, list):
        return [_from_matlab(item, None, {}) for item in value]
    if not isinstance(value, np.ndarray):
        return value
    wanted: list[Any] = [lengths.get(str(axis), axis) for axis in (form.axes if form else ())]
    if not value.size:
        is_due = 0 in wanted and all(type(length) is int for length in wanted)
        return np.zeros(wanted) if is_due else None
    value = value - 1 if form and form.index else value
    if value.size == 1 and (form is None or form.may_be_one):
        return value.item()
    is_vector = value.size == max(value.shape)
    if is_vector and len(wanted) < 2:
        return value.ravel() if form else value.ravel().tolist()
    if is_vector and set(wanted) <= {1, value.size} and math.prod(wanted) == value.size:
        return value.reshape(wanted)
    return value.reshape(value.shape + (1,) * (len(wanted) - value.ndim))


def given_to_an_algorithm(problem: BaseProblem) -> dict[str, Any]:
    """Its instance, with the numbers that a file leaves to their defaults."""
    forms = declared_data(problem.__class__)
    numbers = {k: value for k in forms if isinstance(value := getattr(problem, k), int | float)}
    return {"problem": problem.name} | numbers | problem.to_instance()


def problem_struct(problem: BaseProblem) -> dict[str, Any]:
    _check_instance(type(problem), keys := given_to_an_algorithm(problem))
    return from_one(declared_data(problem.__class__), keys)


def answers_in(problem: BaseProblem, value: Any) -> list[Bounded]:
    """What an `.m` function returns: a struct, `[]` for no answer, or a struct for each iterate."""
    if isinstance(value, np.ndarray | list) and not len(value):
        return [Bounded(None, None)]
    lengths, answers = problem.axis_lengths(), []
    for struct in value if isinstance(value, list) else [value]:
        if not isinstance(struct, dict):
            raise TypeError(f"expected a struct with {', '.join(problem.answer)}, or []")
        parts = {
            k: _from_matlab(v, _form_of(problem.answer, k), lengths) for k, v in struct.items()
        }
        answers.append(answer_of(problem, parts))
    return answers


def answer_of(problem: BaseProblem, given: Mapping[str, Any]) -> Bounded:
    """From the keys of an answer, in Python's shapes. With none of its parts, there is none."""
    given = {key: value for key, value in given.items() if value is not None}
    bound = given.pop(BOUNDS[problem.objective.better], None)
    try:
        parts = join_halves(
            given, (k for k in problem.answer if k + HALVES[0] not in problem.answer)
        )
    except MalformedError as error:
        raise TypeError(f"the answer does not fit: {error}") from None
    if given and parts.keys().isdisjoint(problem.answer):
        raise TypeError(f"the answer has {', '.join(given)}, and needs {', '.join(problem.answer)}")
    answer = problem.answer_type(**{k: parts.get(k) for k in problem.answer}) if given else None
    return Bounded(answer, bound)


def check_indices(kind: type[BaseProblem]) -> None:
    """Refuse a class that does not say which of its whole numbers are indices. One that is off by
    one often passes the audit."""
    data = {name: form for name, form in declared_data(kind).items() if form and form.axes}
    forms = [*data.items(), *kind.answer.items()]
    if names := [name for name, form in forms if form.kind is int and form.index is None]:
        raise _undeclared(kind, names)


def _check_instance(kind: type[BaseProblem], keys: Mapping[str, Any]) -> None:
    """Likewise, and for whole numbers in an array that has no declared form."""
    check_indices(kind)
    plain = (name for name, form in declared_data(kind).items() if form is None and name in keys)
    if names := [name for name in plain if np.asarray(keys[name]).dtype.kind in "iu"]:
        raise _undeclared(kind, names)


def _undeclared(kind: type[BaseProblem], names: list[str]) -> InputError:
    return InputError(
        f"{kind.__name__} does not say if the whole numbers in {', '.join(names)} are indices, "
        "which MATLAB counts from 1. Declare each as Array(int, ..., index=True) if so, and with "
        "index=False if not."
    )
