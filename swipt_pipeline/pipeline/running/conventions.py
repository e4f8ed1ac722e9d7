"""The ways in which an algorithm may write its answer, and how each becomes the problem's.

Here a user hears the amplitude h . w, and a matrix of beams has a row for each. Many papers write
h^H w, and MATLAB code keeps its beams in columns.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from swipt_pipeline.core.problem import BaseProblem

AS_IS = "as_is"
CONVENTIONS = {
    AS_IS: "as the problem defines it",
    "conjugate": "written for h^H w",
    "transpose": "with the rows and columns of its matrices exchanged",
    "conjugate_transpose": "written for h^H w, with its beams in columns",
}
"""By the value of an algorithm's `answer_convention`: what its answers then are."""


def converted(problem: BaseProblem, answer: Any, convention: str) -> Any:
    """The answer in the problem's own convention. It is the same object if nothing changes."""
    if convention == AS_IS or not isinstance(answer, Mapping | problem.answer_type):
        return answer
    parts = answer if isinstance(answer, Mapping) else vars(answer)
    lengths, changes = problem.axis_lengths(), {}
    for name, form in problem.answer.items():
        try:
            part = given = np.asarray(parts.get(name))
        except ValueError:  # Its rows differ in length, which the audit will say.
            continue
        shape = tuple(lengths.get(str(axis), axis) for axis in form.axes)
        if "conjugate" in convention and form.kind is complex and part.dtype.kind == "c":
            part = part.conj()
        if "transpose" in convention and len(shape) == 2 and part.shape == shape[::-1]:
            part = part.T
        if part is not given:
            changes[name] = part
    if not changes:
        return answer
    return {**answer, **changes} if isinstance(answer, Mapping) else replace(answer, **changes)
