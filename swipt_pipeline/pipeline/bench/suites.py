"""A suite: a fixed set of instances, with each one's best known value and proven bound.

It is two files in its family's folder `suites/`, which `benchmarks/suites.py` writes. NAME.json
describes it, and NAME.npz holds its arrays, each with the instance as its first axis.
"""

import hashlib
import json
import pkgutil
from collections.abc import Mapping
from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import join_halves
from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import BaseProblem, instance_fields
from swipt_pipeline.pipeline.disk import read_json
from swipt_pipeline.pipeline.settings.built_in import SUITES, built_in_problem

INSTANCE, VALUE = "instance_", "value_"
"""How the names begin of the instances' arrays, and of the values that each stored method gets."""


class StoredInstances:
    """From the keys of an instance file: those that all share, and arrays of the others. A family
    may draw a suite's instances with a class of its own, which has the same members."""

    def __init__(self, problem: str, shared: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        self._kind, self._shared, self.arrays = built_in_problem(problem), shared, arrays

    def problem(self, number: int) -> BaseProblem:
        keys = self._shared | {k: array[number].astype(float) for k, array in self.arrays.items()}
        problem: BaseProblem = self._kind.from_instance(
            join_halves(keys, instance_fields(self._kind))
        )
        return problem

    def plain_value(self, number: int, answer: Any) -> float | None:
        """The objective, if a shortcut shows that the answer passes the audit."""
        return None


def instances_of(about: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Any:
    if "drawn_by" in about:
        return pkgutil.resolve_name(about["drawn_by"])(**about["shared"])
    own = {k.removeprefix(INSTANCE): arrays[k] for k in arrays if k.startswith(INSTANCE)}
    return StoredInstances(about["problem"], about["shared"], own)


def digest_of(about: Mapping[str, Any], instances: Any) -> str:
    """Numbers count to seven digits, since another processor may draw the last ones otherwise."""
    content = hashlib.sha256(json.dumps([about["problem"], about["shared"]]).encode())
    for name, array in sorted(instances.arrays.items()):
        content.update(f"{name} {array.shape}".encode() + array.astype("<f4").tobytes())
    return content.hexdigest()[:16]


class Suite:
    def __init__(self, name: str) -> None:
        if name.lower() not in SUITES:
            raise InputError(f"there is no suite named {name}. {suggest(name, SUITES)}")
        file = SUITES[name.lower()]
        damaged = f"The files of the suite {file.stem} are damaged. Install swipt-pipeline again."
        try:
            self.name, self.about = file.stem, read_json(file)
            with np.load(file.with_suffix(".npz")) as arrays:
                self.instances = instances_of(self.about, arrays)
                self.best, self.bound = arrays["best"], arrays["bound"]
                self.values = {method: arrays[VALUE + method] for method in self.about["methods"]}
        except Exception as error:  # Each library has its own exceptions for a damaged file.
            raise InputError(f"{error!s:.100}. {damaged}") from None
        if digest_of(self.about, self.instances) != self.about["digest"]:
            raise InputError(f"its instances do not match their digest. {damaged}")
