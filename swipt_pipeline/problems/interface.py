"""All that the pipeline knows of a problem, be it built in or a user's."""

import copy
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.audit import Audit
from swipt_pipeline.problems.declared_settings import ProblemSettings
from swipt_pipeline.problems.named_arrays import Array, declared_data, read_data, to_lists

Channels = Mapping[str, np.ndarray]
"""Recorded arrays by name. The first axis of each is the realization."""


class DescribedChannels(dict[str, np.ndarray]):
    """Channels that can say what was read."""

    def __init__(self, arrays: Channels, about: str, typical_gain: float) -> None:
        super().__init__(arrays)
        self.about, self.typical_gain = about, typical_gain


@dataclass(frozen=True)
class Metric:
    """A number that a figure can plot and a claim can compare."""

    label: str
    unit: str = ""
    better: Literal["higher", "lower"] = field(kw_only=True)

    def __post_init__(self) -> None:
        if self.better not in ("higher", "lower"):
            raise TypeError(f'better must be "higher" or "lower", not {self.better!r}')


SOLVE_METRICS = {
    "iterations": Metric("Iterations", better="lower"),
    "seconds": Metric("Time per solve", "s", better="lower"),
}
"""Those that the pipeline measures for every problem."""


class Effort(NamedTuple):
    """A guess at the work of one solve, from which jobs are sized."""

    time: float = 1.0
    """As a multiple of the `seconds` in the algorithm's file."""
    entries: int = 0
    """Of its largest arrays."""
    proof: float = 1.0
    """A further factor on the time of `certified`."""


class BaseProblem(ABC):
    """One realization of a problem. A subclass is a dataclass whose fields are its data."""

    name: ClassVar[str]
    """What instance files and the `problems` of an algorithm's file call it."""
    objective: ClassVar[Metric]
    answer: ClassVar[Mapping[str, Array]]
    """The parts of an answer. An axis is one of the data's, or an attribute that is a length."""
    metrics: ClassVar[Mapping[str, Metric]] = {}
    """What `score` reports besides the objective."""
    Settings: ClassVar[Any] = ProblemSettings
    default_algorithm: ClassVar[str | None] = None
    """What `solve` runs if it is given none."""

    @classmethod
    @abstractmethod
    def draw(cls, settings: Any, rng: np.random.Generator) -> Self:
        """One realization. It also gets, by name, its slice of each array of `read_channels`."""

    @abstractmethod
    def score(self, answer: Any) -> Audit:
        """Judge an answer: a dict whose parts are known to have their declared forms."""

    @classmethod
    def read_channels(cls, settings: Any) -> Channels | None:
        """Recorded channels, if the settings name any. They are read once for a whole run."""
        return None

    def __post_init__(self) -> None:
        self._set(**read_data(type(self), vars(self)))

    def _set(self, **values: Any) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    # What follows is not public. The pipeline calls it, and the built-in problems refine it.

    channel_settings: ClassVar[frozenset[str]] = frozenset()
    """If any: all the settings that `read_channels` reads. Nothing else may read them, and then
    `draw` needs no random numbers, since the recorded gains alone address the results."""
    structural_settings: ClassVar[tuple[str, ...]] = ()
    """A curve that changes one of these solves another kind of problem, and gets no ceiling."""
    display_settings: ClassVar[tuple[str, ...]] = ()
    """They change how a figure shows its numbers, and no solve."""
    reports_user_rate: ClassVar[bool] = False
    """Whether its audits have `user_rate`."""

    @classmethod
    def why_unused(cls, settings: Any, name: str) -> str | None:
        """The reason why a setting has no effect beside the others, if it has none."""
        return settings.why_idle(name)

    @classmethod
    def in_effect(cls, settings: Any) -> dict[str, Any]:
        values = settings.model_dump(mode="json", exclude=set(cls.display_settings))
        return {name: value for name, value in values.items() if not cls.why_unused(settings, name)}

    @classmethod
    def effort(cls, settings: Any, channels: Channels | None) -> Effort:
        return Effort()

    @classmethod
    def snr_at_unit_gain(cls, settings: Any, channels: Channels) -> float | None:
        """Of one link, with the budget spread evenly and no interference."""
        return None

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        """From the keys of an instance file that are fields."""
        return cls(**given | read_data(cls, given))

    def to_instance(self) -> dict[str, Any]:
        """The keys of its instance file."""
        problem: Any = self
        return to_lists({f.name: getattr(self, f.name) for f in fields(problem) if f.init})

    def copy(self) -> Self:
        """The same problem, sharing no memory with this one."""
        twin = copy.deepcopy(self)
        for value in vars(twin).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        return twin

    def axis_lengths(self) -> dict[str, int]:
        lengths = {
            axis: length
            for name, form in declared_data(self.__class__).items()
            for axis, length in zip(
                form.axes if form else (), np.shape(getattr(self, name)), strict=False
            )
            if isinstance(axis, str)
        }
        for part, form in self.answer.items():
            for axis in (a for a in form.axes if isinstance(a, str) and a not in lengths):
                try:
                    lengths[axis] = operator.index(getattr(self, axis))
                except (AttributeError, TypeError):
                    raise InputError(
                        f"the answer's part {part} has the axis {axis}, which is neither an axis "
                        f"of the data ({', '.join(lengths) or 'none is declared'}) nor a whole "
                        f"number that {type(self).__name__} holds."
                    ) from None
        return lengths

    def accept(self, proposed: Any) -> Any:
        """A private copy of an answer, fit for `score`, or else `MalformedError`."""
        if not isinstance(proposed, Mapping):
            raise TypeError(
                f"expected a dict with {', '.join(self.answer)}, or None; got "
                f"{type(proposed).__name__}"
            )
        lengths = self.axis_lengths()
        return {k: form.read(k, proposed.get(k), lengths) for k, form in self.answer.items()}

    def tidy(self, accepted: Any) -> Any:
        """An answer that has passed the audit, as it is kept."""
        return accepted

    @classmethod
    def answer_to_lists(cls, answer: Any) -> dict[str, Any]:
        return to_lists(answer)

    @classmethod
    def answer_from_lists(cls, parts: dict[str, Any]) -> Any:
        return {name: np.array(part)[()] for name, part in parts.items()}

    def describe(self, answer: Any, audit: Any) -> Iterator[tuple[str, str]]:
        """A label and a text for each line that `swipt solve` prints under the objective."""
        for name, value in audit.metrics.items():
            yield name, f"{value:.6g} {self.metrics[name].unit}".rstrip()
        for name, part in answer.items():
            yield name, np.array2string(np.asarray(part), 84, precision=4, threshold=64)


def missing_key(key: str, problem: str) -> InputError:
    return InputError(f"'{key}' is missing, and the {problem} problem needs it.")
