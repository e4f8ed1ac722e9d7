"""Instances for another program, and the file of its answers as an algorithm.

An instance's id is a digest of all that its algorithm is given, so no other can take its answer.
"""

import functools
import hashlib
import json
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_file
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.disk import whole_file
from swipt_pipeline.pipeline.matlab import structs
from swipt_pipeline.pipeline.results.training_set import flat
from swipt_pipeline.pipeline.running.audited_solve import Timed


def id_of(problem: BaseProblem) -> str:
    """Numbers count to seven digits, since another processor may draw the last ones otherwise."""
    content = hashlib.sha256()
    for key, value in sorted(flat({"problem": problem.name} | problem.to_instance())):
        content.update(key.encode())
        try:
            fraction, exponent = np.frexp(np.asarray(value, float))
            content.update(str(fraction.shape).encode())
            content.update(np.ldexp(fraction.astype(np.float32).astype(float), exponent).tobytes())
        except (TypeError, ValueError):
            content.update(json.dumps(value, default=str).encode())
    return f"i{content.hexdigest()[:20]}"


def save_instances(path: Path, problems: Mapping[str, BaseProblem], **numbers: Any) -> None:
    """By id, as `.mat` or `.npz`. Each of the `numbers` has a value for each instance."""
    arrays: dict[str, Any] = {name: np.array(values) for name, values in numbers.items()}
    with whole_file(path) as file:
        if path.suffix == structs.MAT:
            cells = list(map(structs.problem_struct, problems.values()))
            structs.write_variables(file, {"ids": list(problems), **arrays, "problems": cells})
        else:
            for name, problem in problems.items():
                arrays |= flat(structs.given_to_an_algorithm(problem), f"{name}/")
            np.savez(file, allow_pickle=False, ids=np.array(list(problems)), **arrays)


def answered(problem: BaseProblem, answers: str) -> Timed:
    """The algorithm of a file under conf/algorithm that has `answers` in place of `function`."""
    if (entry := read_answers(answers).get(id_of(problem))) is None:
        raise InputError(f"{answers} has no answer to this instance.")
    seconds = float(np.ravel(entry.get("seconds", math.nan))[0])
    if answers.lower().endswith(structs.MAT):
        found = structs.answers_in(problem, entry["answer"])[-1]
    else:
        found = structs.answer_of(problem, {k: v for k, v in entry.items() if k != "seconds"})
    return Timed(found.answer, None if found.bound is None else float(found.bound), seconds=seconds)


def read_answers(name: Any) -> Mapping[str, Mapping[str, Any]]:
    """By id. The file is read again only if it has changed."""
    path = Path(str(name)).expanduser()
    if path.suffix.lower() not in (structs.MAT, ".npz"):
        raise InputError(f"answers: {name} must name a .mat or .npz file.")
    check_file(path, "MB in a channel file")
    about = path.stat()
    return _read(path.absolute(), (about.st_mtime_ns, about.st_ctime_ns, about.st_size))


@functools.lru_cache(maxsize=4)
def _read(path: Path, _version: tuple[int, ...]) -> dict[str, dict[str, Any]]:
    return _in_mat(path) if path.suffix.lower() == structs.MAT else _in_npz(path)


def _in_mat(path: Path) -> dict[str, dict[str, Any]]:
    given, found = structs.read_variables(path).get("answers"), dict[str, dict[str, Any]]()
    if not isinstance(given, list | dict):
        raise InputError(f"{path.name} must hold `answers`: cells of structs with id and answer.")
    for place, entry in enumerate(given if isinstance(given, list) else [given], 1):
        if isinstance(entry, np.ndarray) and not entry.size:
            continue  # A loop that was cut short has left it empty.
        if not (isinstance(entry, dict) and isinstance(entry.get("id"), str) and "answer" in entry):
            raise InputError(
                f"{path.name}: answers{{{place}}} needs the fields id and answer. Its id is its "
                "instance's, as in ids{i}."
            )
        if found.setdefault(entry["id"], entry) is not entry:
            raise InputError(f"{path.name} has two answers with the id {entry['id']!r:.30}.")
    return found


def _in_npz(path: Path) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as arrays:
            for key in (key for key in arrays if "/" in key):
                name, _, part = key.partition("/")
                found.setdefault(name, {})[part] = arrays[key][()]
    except (ValueError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path.name} is damaged, or holds more than arrays of numbers.") from None
    if not found:
        raise InputError(f"{path.name} must hold arrays named ID/PART, with each instance's id.")
    return found
