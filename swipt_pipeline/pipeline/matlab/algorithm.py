"""An `.m` file's function as a Python one."""

import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.core.algorithm import Bounded
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.loading import locate
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.matlab.interpreter import InterpreterError, call, find_program
from swipt_pipeline.pipeline.matlab.structs import answers_in, problem_struct

DEATHS = 3
"""A function that has ended its program so often is not called again, since a start is slow."""


class MatlabError(RuntimeError):
    """An error in a user's `.m` code."""


class MFunction:
    """Its first call clears MATLAB's functions and globals, so no other point's state remains."""

    def __init__(self, reference: str, interpreter: Any) -> None:
        self._study, self._deaths, self._session = Path.cwd(), 0, uuid.uuid4().hex
        self._file, _ = locate(reference, Path())
        self._program = find_program(interpreter)
        where, _, name = reference.rpartition(":")
        if name != Path(where).stem or b"function" not in self._file.read_bytes():
            raise InputError(
                f"{reference} cannot be called. MATLAB needs a file {name}.m that begins with "
                f"`function answer = {name}(problem, options)`."
            )

    def __call__(
        self, problem: BaseProblem, rng: np.random.Generator, interpreter: str, **options: Any
    ) -> Bounded | Iterator[Bounded]:
        if self._deaths >= DEATHS:
            raise InterpreterError(f"not tried, since {DEATHS} earlier solves ended the program")
        request = {
            "folder": str(self._file.parent),
            "study": str(self._study),
            "session": self._session,
            "name": self._file.stem,
            "seeds": rng.integers(2**32, size=5),
            "problem": problem_struct(problem),
            "options": options,
        }
        try:
            reply = call(self._program, _in_ascii(request))
        except InterpreterError:
            self._deaths += 1
            raise
        if "failure" in reply:
            raise MatlabError(" ".join(_text(reply["failure"]).split()) + self._places(reply))
        answers = answers_in(problem, reply["answer"])
        return iter(answers) if answers[1:] else answers[0]

    def _places(self, reply: dict[str, Any]) -> str:
        """The lines of the user's own files that an error has passed, from the innermost."""
        frames = (line.rpartition("\t") for line in _text(reply["stack"]).split("\n"))
        own = (self._study, self._file.parent)
        places = [
            f"{os.path.relpath(file, self._study)}, line {line}"
            for file, _, line in frames
            if file and any(map(Path(file).resolve().is_relative_to, own)) and int(line) > 0
        ]
        return f" ({'; called from '.join(list(dict.fromkeys(places))[:4])})" if places else ""


def _in_ascii(value: Any) -> Any:
    """Octave 7 cuts short any other text in SciPy's files, so that goes as bytes."""
    if isinstance(value, dict):
        return {key: _in_ascii(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_in_ascii(item) for item in value]
    is_other = isinstance(value, str) and not value.isascii()
    return {"swipt_utf8": list(os.fsencode(value))} if is_other else value


def _text(numbers: np.ndarray) -> str:
    return numbers.astype(np.uint8).tobytes().decode(errors="replace")
