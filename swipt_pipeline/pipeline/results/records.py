"""A figure's two records: its manifest under results/plans, which says what it should show, and
its summary under results/summaries, which adds the numbers. Reading one loads no problem."""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AliasChoices, AliasPath, Field, TypeAdapter, ValidationError

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.disk import read_json
from swipt_pipeline.pipeline.settings.display_units import Axes, Axis
from swipt_pipeline.pipeline.settings.figure_schema import (
    CEILING,
    FLOOR,
    ITERATION,
    STORED,
    Stroke,
    Sweep,
)

Settings = dict[str, Any]
"""Values by the names of settings, which each problem and algorithm declares for itself."""
Family = dict[str, tuple[Any, ...]]
_adapter: Callable[[type], TypeAdapter] = functools.cache(TypeAdapter)


def family_column(family: Family, member: int | None) -> dict[str, Any]:
    """The family's setting by its bare name, with a curve's value. Empty if there is no family."""
    return {k.rpartition(".")[2]: None if member is None else v[member] for k, v in family.items()}


@dataclass(frozen=True, kw_only=True)
class FigureRecord:
    """What is known of a figure on some realizations, in a JSON file."""

    realizations: int
    first_realization: int = 0
    revision: str = ""
    """New each time that the manifest is written."""

    @property
    def span(self) -> range:
        return range(self.first_realization, self.first_realization + self.realizations)

    @classmethod
    def load(cls, folder: Path, figure: str) -> Self | None:
        """None if the file is missing or damaged, or lacks a field."""
        try:
            return cls.from_json(read_json(folder / f"{figure}.json"))
        except ValidationError:
            return None

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        record: Self = _adapter(cls).validate_python(content, context=STORED)
        return record

    @classmethod
    def require(cls, folder: Path, figure: str) -> Self:
        if record := cls.load(folder, figure):
            return record
        raise InputError(f"{folder / figure}.json is missing or damaged. Run the command again.")

    def to_json(self) -> str:
        return json.dumps(_adapter(type(self)).dump_python(self))


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """What a figure takes from each stored row."""

    column: str
    taken_as: Literal["value", "outage", "users' outage", "users' mean", "fairness"] = "value"
    lower_is_better: bool = False
    skips_outage: bool = False
    """Whether means leave out the unsolved realizations. Otherwise those count as zero."""
    is_common: bool = True
    """If they do: whether the curves are averaged over those that all of them solve."""
    statistic: Literal["mean", "median"] = "mean"
    drops: tuple[int, ...] = ()
    """If the rows are time steps: those that begin a drop. Only whole drops are independent."""

    @property
    def is_outage(self) -> bool:
        return self.taken_as in ("outage", "users' outage")


@dataclass(frozen=True, kw_only=True)
class CurveIdentity:
    """A curve's names, and its part in the figure."""

    name: str
    label: str
    base: str
    """Its name in the figure's file, which the members of a family share."""
    base_label: str
    member: int | None = None
    """The index of its value in the figure's family."""
    variant: str = ""
    """Its own scenario settings, which tell apart the curves that solve different problems."""
    gives_ceiling: bool = False
    """Whether it is the certified curve of its problem."""
    baseline: str | None = None
    """The curve over which its gain is shown."""
    stroke: Stroke = field(default_factory=Stroke)


@dataclass(frozen=True, kw_only=True)
class CurveSources:
    name: str
    algorithm: str
    points: tuple[str, ...]
    """[x]: the addresses of its results."""
    channels: tuple[str, ...]
    """The digests of the recorded channels that it uses."""
    member: int | None = None


@dataclass(frozen=True, kw_only=True)
class CurveRecord(CurveIdentity, CurveSources):
    networks: tuple[str, ...]
    """[x]: equal for two curves exactly if they solve the same problems."""
    options: Settings
    pinned_labels: tuple[str, ...]
    """What it sets for itself, as a legend would show it."""
    is_built_in: bool
    counts_subproblems: bool

    @property
    def is_proven(self) -> bool:
        """Whether its bound is that of our own certified solver."""
        return self.gives_ceiling and self.is_built_in


@dataclass(frozen=True, kw_only=True)
class Reference:
    """Points over the curves, in the units shown. A formula's follow from the table."""

    label: str
    formula: str = ""
    x: tuple[float, ...] = ()
    y: tuple[float | None, ...] = ()


class Parameter(NamedTuple):
    """A setting of a figure's problem, with each value that it has in the figure."""

    axis: Axis
    symbol: str
    values: list[Any]


@dataclass(frozen=True, kw_only=True)
class FigureIdentity:
    """What a figure's plan hands to its manifest unchanged."""

    name: str
    sweep: Sweep
    setting: str
    """The full name of what is swept."""
    axes: Axes
    shows_bounds: bool
    overrides: Settings
    is_shipped: bool
    style_text: str | None
    read: dict[str, list[str]] = field(default_factory=dict)
    """By the description of each channel file that was read: the warnings about it."""
    plan_warnings: tuple[str, ...] = ()
    is_estimated: bool = False
    """Whether some algorithm gets only an estimate of the channel."""
    references: tuple[Reference, ...] = ()
    max_realizations: int = 0
    """Up to so many, a heavy tail gets further rounds. It is 0 if the count is set."""

    @property
    def by_iteration(self) -> bool:
        return self.setting == ITERATION


@dataclass(frozen=True, kw_only=True)
class Manifest(FigureIdentity, FigureRecord):
    """All that decides how a figure looks."""

    problem: str
    minimises: bool
    value_labels: tuple[str, ...]
    """[x]: each swept value, as a legend would show it."""
    family_axis: Axis | None = None
    quantity: Quantity
    x_quantity: Quantity | None
    curves: tuple[CurveRecord, ...]
    choices: dict[str, tuple[CurveRecord, ...]]
    """By open choice, as `key=value`: the curves that the claims name, solved under it."""
    settings: Settings
    """Those that all its curves share."""
    parameters: dict[str, Parameter] = field(default_factory=dict)
    table_columns: dict[str, tuple[Axis, Quantity]] = field(default_factory=dict)
    """By metric, for the table of several."""
    digest: str = ""
    """Of all the rest but the revision, and of the code that draws it."""

    @property
    def all_curves(self) -> tuple[CurveRecord, ...]:
        return sum(self.choices.values(), self.curves)

    @property
    def bound_column(self) -> str:
        return "lower_bound" if self.minimises else "upper_bound"

    @property
    def bound_role(self) -> str:
        return FLOOR if self.minimises else CEILING

    def bound_name(self, curve: CurveRecord) -> str:
        """What the table calls the bound that this curve gives."""
        whose = curve.variant if curve.gives_ceiling else curve.name
        return f"{self.bound_role} ({whose})" if whose else self.bound_role

    def bound_label(self, curve: CurveRecord, curve_label: str) -> str:
        if curve.is_proven:
            knowledge = ", perfect CSI" if self.is_estimated else ""
            return self.sweep.bound_label or f"Proven {self.bound_role}{knowledge}"
        return f"{'Lower' if self.minimises else 'Upper'} bound from {curve_label}"


@dataclass(frozen=True, kw_only=True)
class Row:
    """One curve or bound at one x, in the units shown. The fields are the CSV's columns, in order,
    and docs/formats.md explains them."""

    curve: str
    x: Any
    mean: float | None
    ci_low: float | None
    ci_high: float | None
    outage: float
    realizations: int
    mean_solved: float | None
    infeasible: int
    rejected: int
    share_of_ceiling: float | None
    label: str
    role: str
    variant: str
    paired_low: float | None
    paired_high: float | None
    x_mean: float | None
    x_ci_low: float | None
    x_ci_high: float | None
    unit: str | None
    x_shown: float | None
    x_unit: str | None
    averaged: int | None = None
    statistic: str = "mean"
    needs: float = 0
    """The realizations that its tail needs. With fewer it has no interval. It is in no CSV."""
    member: int | None = None
    """As its curve's. The CSV has the value, under the name of the family's setting."""

    @property
    def is_bound(self) -> bool:
        return self.role in (CEILING, FLOOR)

    @property
    def has_heavy_tail(self) -> bool:
        return self.needs > self.realizations


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """The empirical distribution of one curve's values at one x."""

    curve: str
    label: str
    x: Any
    column: int
    """The index of `x` among the swept values."""
    start: float
    """The share of values that lie to the left of the first step."""
    value: tuple[float, ...]
    probability: tuple[float, ...]
    """The exact share of values that are at most each `value`."""
    percentiles: tuple[float | None, ...]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """On one claim, for one curve or pair of curves. The effect and its interval are shares."""

    says: str
    section: str | None
    subject: str
    verdict: str
    effect: float | None
    ci_low: float | None
    ci_high: float | None
    notes: tuple[str, ...]
    depends_on: tuple[str, ...]
    """The settings of the open choices under which the verdict is another."""
    under: dict[str, str]
    """The verdict under each open choice."""
    why: str | None


@dataclass(frozen=True, kw_only=True)
class Summary(Manifest):
    """All that a figure's files and its part of the report are made from."""

    table: tuple[Row, ...]
    verdicts: tuple[Verdict, ...] = ()
    distributions: tuple[Distribution, ...] = ()
    next_round: int | None = None
    """The count with which the run builds it again, if a heavy tail needs more."""
    processors: tuple[str, ...] = ()
    """If it shows times: the models on which they were taken."""
    versions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By library: those with which its rows were solved."""
    warnings: tuple[str, ...] = ()
    stored: tuple[str, ...] = ()
    """The checksums of the result files that were averaged."""

    @property
    def worst_outage(self) -> Row:
        return max((row for row in self.table if not row.is_bound), key=lambda row: row.outage)


@dataclass(frozen=True, kw_only=True)
class Sources(FigureRecord):
    """Which results a figure uses: the part of a manifest or summary that every release wrote.
    Earlier ones called the curves `lines`, and lacked the fields that have defaults."""

    curves: Annotated[
        tuple[CurveSources, ...], Field(validation_alias=AliasChoices("curves", "lines"))
    ]
    choices: dict[str, tuple[CurveSources, ...]] = field(default_factory=dict)
    values: Annotated[tuple[Any, ...], Field(validation_alias=AliasPath("sweep", "values"))]
    family: Annotated[Family, Field(validation_alias=AliasPath("sweep", "family"))] = field(
        default_factory=dict
    )
    overrides: Settings
    stored: tuple[str, ...] | str = ()
    """As in a summary. Earlier releases gave one digest of all the files."""

    @property
    def all_curves(self) -> tuple[CurveSources, ...]:
        return sum(self.choices.values(), self.curves)

    @property
    def checksums(self) -> set[str]:
        return set() if isinstance(self.stored, str) else set(self.stored)
