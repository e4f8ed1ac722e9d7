"""All that the pipeline knows of a problem, be it built in or a user's."""

import functools
import operator
import types
import typing
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from swipt_pipeline.core.arrays import (
    KINDS,
    Array,
    MalformedError,
    NegativeError,
    numbers_of,
    to_lists,
)
from swipt_pipeline.core.audit import Audit
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.rectifier import Rectifier, as_rectifier
from swipt_pipeline.core.settings import ProblemSettings

Channels = Mapping[str, np.ndarray]
"""Recorded arrays by name. The first axis of each is the realization."""
NOT_IN_FILES = "not_in_files"
"""In a field's metadata: it is no key of an instance."""


@dataclass(frozen=True)
class Metric:
    """A number that a figure can plot and a claim can compare.

    Parameters
    ----------
    label
        Its name on an axis.
    unit
        Such as `W` or `bit/s/Hz`. It should be linear, since claims compare by ratio.
    better
        `higher` or `lower`. Means, bounds and verdicts all follow it.
    unweighted
        For an objective with the problem's field `weight` in it: the metric that it is if all
        weights are 1. An axis then has that one's label.
    """

    label: str
    unit: str = ""
    better: Literal["higher", "lower"] = field(kw_only=True)
    unweighted: "Metric | None" = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self.better not in ("higher", "lower"):
            raise TypeError(f'better must be "higher" or "lower", not {self.better!r}')


SOLVE_METRICS = {
    "iterations": Metric("Iterations", better="lower"),
    "seconds": Metric("Time per solve", "s", better="lower"),
}
"""Those that the pipeline measures for every problem."""


class Effort(NamedTuple):
    """A guess at the work of one solve, from which jobs are sized.

    Parameters
    ----------
    time
        As a multiple of the `seconds` in the algorithm's file.
    entries
        Of its largest arrays.
    proof
        A further factor on the time of an algorithm that `proves_bound`.
    """

    time: float = 1.0
    entries: int = 0
    proof: float = 1.0


class BaseProblem(ABC):
    """One realization of a problem.

    A subclass is a frozen dataclass whose fields are its data, in linear SI units. It has the
    methods `draw` and `score`, and the first three of these.

    Attributes
    ----------
    name
        What instance files and the `problems` of an algorithm's file call it.
    objective
        The `Metric` that is maximised or minimised.
    answer
        By name: the `Array` of each part. An axis is one of the data's, or an attribute that is a
        length.
    metrics, user_metrics
        By name: what `score` reports besides the objective, in all and for each user.
    Settings
        The `ProblemSettings` from which it is drawn.
    AlgorithmOptions
        The options that its algorithms share. Each lists those that it `reads`.
    default_algorithm
        What `solve` runs if it is given none.
    keeps_parent_bound
        For a subclass: whether its parent's bounds and proofs hold for it. They do if the parent
        would accept every answer that it accepts, with a value that is at least as good. It is not
        inherited.
    answer_type
        `dict`, or a dataclass with a field for each part, which `read_answer` must then return.
    """

    name: ClassVar[str]
    objective: ClassVar[Metric]
    answer: ClassVar[Mapping[str, Array]]
    metrics: ClassVar[Mapping[str, Metric]] = {}
    user_metrics: ClassVar[Mapping[str, Metric]] = {}
    Settings: ClassVar[Any] = ProblemSettings
    AlgorithmOptions: ClassVar[Any] = ProblemSettings
    default_algorithm: ClassVar[str | None] = None
    keeps_parent_bound: ClassVar[bool]
    answer_type: ClassVar[Any] = dict

    @classmethod
    @abstractmethod
    def draw(cls, settings: Any, rng: np.random.Generator) -> Self:
        """Make one realization.

        Parameters
        ----------
        settings
            An instance of the class's `Settings`.
        rng
            The source of every random number, so that all curves see the same realizations.

        Returns
        -------
        BaseProblem
            An instance of the class. With `read_channels`, this method also gets its slice of each
            recorded array, by name.
        """

    @abstractmethod
    def score(self, answer: Any) -> Audit:
        """Judge an answer.

        Parameters
        ----------
        answer
            By name: its parts, which are known to have their declared forms.

        Returns
        -------
        Audit
            Its objective and metrics, and every constraint that it breaks.
        """

    @classmethod
    def read_channels(cls, settings: Any) -> Channels | None:
        """Recorded channels, if the settings name any. They are read once for a whole run."""
        return None

    def why_infeasible(self) -> str | None:
        """The reason why no answer passes the audit, if a quick test proves that."""
        return None

    @classmethod
    def effort(cls, settings: Any, channels: Channels | None) -> Effort:
        return Effort()

    def training_labels(self, answer: Any) -> dict[str, Any]:
        """By name: further arrays that a training set holds beside this answer."""
        return {}

    def read_answer(self, proposed: Any) -> Any:
        """A private copy of what an algorithm returns, fit for `score`. Or `MalformedError`."""
        if not isinstance(proposed, Mapping):
            raise TypeError(
                f"expected a dict with {', '.join(self.answer)}, or None; got "
                f"{type(proposed).__name__}"
            )
        lengths = self.axis_lengths()
        return {k: form.read(k, proposed.get(k), lengths) for k, form in self.answer.items()}

    def axis_lengths(self) -> dict[str, int]:
        """By name: the length of each axis of its data and of its answer."""
        lengths = {
            axis: length
            for name, form in declared_data(self.__class__).items()
            if form and form.axes
            for axis, length in zip(form.axes, np.shape(getattr(self, name)), strict=False)
            if isinstance(axis, str)
        }
        for part, form in self.answer.items():
            for axis in form.axes:
                if not isinstance(axis, str) or axis in lengths:
                    continue
                try:
                    lengths[axis] = operator.index(getattr(self, axis))
                except (AttributeError, TypeError):
                    raise InputError(
                        f"the answer's part {part} has the axis {axis}, which is neither an axis "
                        f"of the data ({', '.join(lengths) or 'none is declared'}) nor a whole "
                        f"number that {type(self).__name__} holds."
                    ) from None
        return lengths

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        """From the keys of an instance file that are fields."""
        return cls(**given | _read_data(cls, given))

    def to_instance(self) -> dict[str, Any]:
        """The keys of its instance file."""
        data = {name: getattr(self, name) for name in _field_types(self.__class__)}
        tables = {k: value.as_lists() for k, value in data.items() if isinstance(value, Rectifier)}
        return to_lists(data | tables)

    def __post_init__(self) -> None:
        for name, value in _read_data(type(self), vars(self)).items():
            object.__setattr__(self, name, value)


def answer_lists(answer: Any) -> dict[str, Any]:
    """Its parts, ready for JSON or Parquet."""
    return to_lists(answer if isinstance(answer, Mapping) else vars(answer))


def instance_fields(problem: Any) -> dict[str, Field]:
    return {f.name: f for f in fields(problem) if f.init and NOT_IN_FILES not in f.metadata}


@functools.cache
def _field_types(problem: Any) -> dict[str, Any]:
    """Without the None that an optional field allows."""
    hints, found = typing.get_type_hints(problem, include_extras=True), {}
    for name in instance_fields(problem):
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


@functools.cache
def _never_none(problem: Any) -> set[str]:
    """The fields that are annotated with an `Array` alone, and have no default of None."""
    hints = typing.get_type_hints(problem, include_extras=True)
    stated = (each for each in fields(problem) if hasattr(hints[each.name], "__metadata__"))
    return {each.name for each in stated if each.default is not None}


def _read_data(problem: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers and rectifiers among a problem's values, in their declared forms."""
    data, lengths, forms = dict[str, Any](), dict[str, int](), declared_data(problem)
    needed = _never_none(problem)
    for name, hint in _field_types(problem).items():
        if (value := values.get(name)) is None and not (name in values and name in needed):
            continue
        try:
            if hint is Rectifier:
                data[name] = as_rectifier(value)
            elif form := forms.get(name):
                data[name] = form.read(f"'{name}'", value, lengths)
            elif name in forms:
                data[name] = numbers_of(f"'{name}'", value)
                data[name].flags.writeable = False
        except MalformedError as error:
            hint = " Is it in decibels?" if isinstance(error, NegativeError) else ""
            raise InputError(f"{error}.{hint}") from None
    return data
