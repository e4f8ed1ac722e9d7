"""The schemas of a run, an algorithm and a figure, and the message for a file that breaks one."""

import math
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    model_validator,
)

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.pipeline.settings import ranges
from swipt_pipeline.pipeline.settings.built_in import MOVED, PREFIX, PROBLEMS, family_of
from swipt_pipeline.pipeline.settings.refusals import reason_of
from swipt_pipeline.pipeline.settings.subclasses import Kind, judges_like, lineage


def listed(value: Any) -> list[Any]:
    """One value stands for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def is_number(value: Any) -> bool:
    """Whether a swept value has a place on an axis. Any other is shown as text."""
    return type(value) in (int, float) and abs(value) < math.inf


def _no_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


Real = Annotated[float, BeforeValidator(_no_bool)]
Whole = Annotated[int, BeforeValidator(_no_bool)]
Reference = Annotated[str, Field(pattern=r"^.+:\w+$"), AfterValidator(lambda v: MOVED.get(v, v))]
Model = TypeVar("Model", bound=BaseModel)
Text = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int | float) else v)]
Names = Annotated[tuple[Text, ...], BeforeValidator(listed)]
Values = Annotated[tuple[Any, ...], BeforeValidator(listed)]
ITERATION, CERTIFIED, CEILING, FLOOR = "iteration", "certified", "ceiling", "floor"
CDF, OUTAGE, FAIRNESS = "cdf", "outage", "fairness"
OURS = " (not in thesis)"
PAIRED_TESTS = ("beats", "equals", "settles_before")
DEFAULT_REALIZATIONS = 100
ANSWERS, ANSWERED = "answers", "swipt_pipeline.pipeline.running.answers:answered"
"""The key that stands in place of `function`, and the function that it stands for."""
STORED = "stored"
"""The context in which the pipeline validates what it wrote itself."""


class Schema(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _count_or_range(value: Any, as_count: Callable[[Any], int]) -> range:
    return (ranges.span(value) if isinstance(value, str) else None) or range(as_count(value))


if TYPE_CHECKING:
    Realizations = range
else:
    Realizations = Annotated[Whole, Field(ge=1), WrapValidator(_count_or_range)]


class Run(Schema):
    realizations: Realizations | None = Field(
        description="Per point: the first so many, or a range such as `100:199`, counted from 0. "
        "null is the figure's `default_realizations`, and more if a heavy tail needs them. A "
        "channel file gives all of its own."
    )
    max_realizations: Whole = Field(
        ge=1,
        description="The most that [rounds](claims.md#heavy-tails) add up to, for such a tail.",
    )
    seed: Whole = Field(ge=0, description="Realization r depends on this and r alone.")
    solver: Literal["native", "clarabel", "mosek"] = Field(description="The convex back end.")
    job_minutes: Real = Field(gt=0, description="The estimated run time of one solve job.")
    job_cpus: Whole | None = Field(
        ge=1, description="Workers in one solve job; null is all cores, or 2 on a cluster."
    )
    job_averages: bool | None = Field(
        description="On a cluster, submit averaging and training sets too; null is when large."
    )
    max_solve_seconds: Real | None = Field(
        gt=0, description="A solve that runs longer, compilation aside, is stopped as an error."
    )
    test_choices: bool = Field(description="Test each claim again under its figure's `choices`.")
    solve_again: Names = Field(description="Curves whose stored results are solved afresh.")
    nothing_trained: bool = Field(
        description="No algorithm has learned from an exported [training set]"
        "(formats.md#training-sets), so figures may use its instances."
    )
    default_figures: Literal["all", "own"] = Field(
        description="Without a target: the built-in figures too, or the study's alone."
    )


class Algorithm(BaseModel):
    """Any further key is an option, passed to the function by name. It need not take the option
    `depends_on`, which [lists files](running.md#what-is-solved-again). It never gets
    [`answer_convention`](precoding.md#conventions)."""

    model_config = ConfigDict(frozen=True, extra="allow")

    function: Reference = Field(
        description="`file.py:name` or `module:name`. `.module:name` is in the problem's package. "
        "For [MATLAB](matlab.md), `file.m:name`, or `answers: FILE` in place of this key."
    )
    label: Text | None = Field(None, description="Its name in a legend.")
    problems: Names | None = Field(
        None, description="Those that it solves, with their subclasses; null is any."
    )
    seconds: float = Field(0.05, gt=0, description="A guess at one default solve, to size jobs.")
    reads: tuple[str, ...] = Field(
        (), description="Which of the problem's algorithm options it uses, and whether `solver`."
    )

    @model_validator(mode="before")
    @classmethod
    def _with_function(cls, keys: Any) -> Any:
        return {"function": ANSWERED, **keys} if ANSWERS in keys else keys

    @property
    def is_relative(self) -> bool:
        """Whether each family has a function of its own for it."""
        return self.function.startswith(".") and not re.search(r"\.py:|/", self.function)

    @property
    def is_of_family(self) -> bool:
        return self.is_relative or family_of(self.function) is not None

    def written_for(self, kind: Kind) -> Kind | None:
        """The problem itself, or the parent from which it inherits this algorithm, or None."""
        classes = [kind, *lineage(kind)]
        if self.is_of_family:  # It was not written for a study's problem that only shares a name.
            ours = {c.name for c in lineage(kind) if family_of(c.__module__)}
            classes = [c for c in classes if c.name in ours or c.name not in PROBLEMS]
        found = next((c for c in classes if self.problems is None or c.name in self.problems), None)
        if found and self.is_of_family:
            # A study's file may list a subclass for the function of a family.
            package = "." if self.is_relative else PREFIX
            return next((c for c in lineage(found) if package in c.__module__), found)
        return kind if found and self.function == ANSWERED else found

    def solves(self, kind: Kind) -> bool:
        return self.written_for(kind) is not None

    def bounds(self, kind: Kind) -> bool:
        """Whether a bound that it gives would hold for this problem."""
        parent = self.written_for(kind)
        return parent is not None and judges_like(kind, parent)


def _given(colour: Any, info: ValidationInfo) -> Any:
    if colour is None and info.context != STORED:
        raise ValueError("put it in quotes, since # begins a comment")
    return colour


class Stroke(Schema):
    color: Annotated[Text | None, BeforeValidator(_given)] = Field(
        default=None, description="A name such as `red`, or `'#0072B2'` in quotes."
    )
    line: Literal["solid", "dashed", "dotted", "dashdot", "none", "-", "--", ":", "-."] | None = (
        Field(default=None, description="Its dashes.")
    )
    marker: (
        Literal["o", "s", "^", "v", "<", ">", "D", "d", "p", "P", "X", "x", "+", "*", ".", "none"]
        | None
    ) = Field(default=None, description="As in Matplotlib.")
    line_width: Real | None = Field(default=None, gt=0, le=20, description="In points.")
    marker_size: Real | None = Field(default=None, gt=0, le=40, description="In points.")


class Curve(Stroke):
    algorithm: str = Field(description="A file under conf/algorithm.")
    label: Text | None = Field(default=None, description="Its name in the legend.")
    set: dict[str, Any] = Field(default={}, description="Settings of this curve alone.")


class Claim(Schema):
    says: Text = Field(description="The claim in words.")
    section: Text | None = Field(None, description="Where its source says so.")
    test: Literal[
        "beats",
        "rises",
        "falls",
        "never_falls",
        "never_rises",
        "slows",
        "flat",
        "equals",
        "settles_before",
    ] = Field(description="What must be true of `curves`, or of `curves` against `others`.")
    curves: Names = Field(description="One curve or several; each gets a verdict.")
    others: Names = Field((), description="For `beats`, `equals` and `settles_before`.")
    since: float | None = Field(None, description="The least x that counts.")
    until: float | None = Field(None, description="The greatest x that counts.")
    knee: float | None = Field(None, description="For `slows`: the x at which the curve bends.")
    margin: float = Field(0.01, gt=0, description="An effect below this share does not matter.")
    why: Text | None = Field(None, description="What explains the outcome at default settings.")


def _size(size: Any) -> Any:
    if size in (None, "one_column", "two_columns"):
        return size
    is_pair = isinstance(size, list | tuple) and len(size) == 2
    if is_pair and all(type(side) in (int, float) and 1 <= side <= 20 for side in size):
        return size
    raise ValueError("it must be one_column, two_columns, or [width, height] of 1 to 20 inches")


def _rising(limits: Any) -> Any:
    if limits and None not in limits and limits[0] >= limits[1]:
        raise ValueError("it must give its smaller number first")
    return limits


Limits = Annotated[tuple[Real | None, Real | None] | None, AfterValidator(_rising)]


class Look(Schema):
    """How a figure shows its numbers. Changing one of these solves nothing."""

    x_label: Text | None = Field(None, description="The x axis's title, with its unit.")
    y_label: Text | None = Field(None, description="The y axis's.")
    x_limits: Limits = Field(None, description="`[low, high]`, in the unit shown; null is free.")
    y_limits: Limits = Field(None, description="Likewise.")
    x_unit: str | None = Field(None, description="Another [unit](figures.md#units) for the x axis.")
    y_unit: str | None = Field(None, description="And for the y axis, as in `dBm` or `Mbit/s`.")
    x_scale: Literal["linear", "log"] = Field("linear", description="Of the x axis.")
    y_scale: Literal["linear", "log"] = Field("linear", description="Of the y axis.")
    size: Annotated[str | tuple[float, float] | None, BeforeValidator(_size)] = Field(
        None, description="`one_column`, `two_columns`, or `[width, height]` in inches."
    )
    font: str | None = Field(None, description="An installed family, `serif` or `sans-serif`.")
    font_size: Real | None = Field(None, ge=4, le=40, description="In points; null is 8.")
    style_file: str | None = Field(None, description="A Matplotlib style file, or a style's name.")
    legend: Literal["below", "upper left", "upper right", "lower left", "lower right"] = Field(
        "below", description="Its place."
    )
    certified_label: Text | None = Field(None, description="The certified curve's name.")
    bound_label: Text | None = Field(None, description="The proven ceiling's, or floor's.")


class Sweep(Look):
    title: Text = Field("", description="For the report and `swipt list`.")
    caption: Text = Field("", description="Sentences for its [caption](figures.md#files).")
    default_realizations: Whole = Field(
        DEFAULT_REALIZATIONS, ge=1, description="Of the first round, unless `realizations` is set."
    )
    beyond_thesis: bool = Field(
        False, description="A run with no target leaves it out if the overrides do not fit it."
    )
    scenario: str = Field(description="A file under conf/scenario.")
    kind: Literal["mean", "cdf", "heatmap", "realization"] = Field(
        "mean",
        description="Means against `setting`, the distribution of `metric`, means over `setting` "
        "and `family`, or the problem's own drawing.",
    )
    average: Literal["all", "common", "solved"] = Field(
        "all",
        description="An unsolved realization counts as zero; is left out of every curve, as for "
        "any [cost](running.md#outage-and-averages); or is left out of its own curve alone.",
    )
    statistic: Literal["mean", "median"] = Field(
        "mean", description="What a point is of its realizations, and what claims compare."
    )
    references: dict[Text, Text] = Field(
        {}, description="By label: a CSV file of published points, or a formula in x."
    )
    setting: str = Field(
        "",
        description="The setting on the x axis, or `iteration`. Some kinds need none.",
    )
    values: Values = Field((), description="Its values; `0:5:30` and `range(0,35,5)` are ranges.")
    metric: str = Field(
        "objective",
        description="The y axis: `objective`, `outage`, `iterations`, `seconds`, or a metric of "
        "the problem, with `fairness` if it has one for each user. The thesis's have `sum_rate`, "
        "`harvest_w`, `power_w` and `user_rate`.",
    )
    x_metric: str | None = Field(
        None, description="A metric for the x axis. Each value of `setting` is then one point."
    )
    family: dict[str, Values] = Field(
        {}, description="A second setting with its values. Each curve is drawn for each."
    )
    gain_over: Text | None = Field(None, description="Show each mean against this curve's.")
    bands: Literal["own", "paired"] = Field(
        "own",
        description="Shade each curve's interval, or that of its ratio to the first curve.",
    )
    from_start: bool = Field(False, description="Against iterations, show the start as 0.")
    guides: dict[Text, Annotated[float, Field(ge=-20, le=20)]] = Field(
        {}, description="By label, the power of x of a line through the first curve's first point."
    )
    ceiling: bool = Field(True, description="Add the certified curve, and draw any bounds.")
    set: dict[str, Any] = Field({}, description="Settings of the whole figure.")
    curves: dict[
        Text,
        Annotated[Curve, BeforeValidator(lambda v: {"algorithm": v} if isinstance(v, str) else v)],
    ] = Field(min_length=1, description="Each curve by name: an algorithm, or a table.")
    claims: tuple[Claim, ...] = Field((), description="Statements to test.")
    choices: dict[str, Values] = Field(
        {},
        description="By setting, the values that the source leaves open. Or, by a name of your "
        "own, settings that change together.",
    )

    @property
    def is_timed(self) -> bool:
        """Whether an axis shows how long solves take."""
        return "seconds" in (self.metric, self.x_metric)


def validate(model: type[Model], data: Mapping[str, Any], where: str = "") -> Model:
    """Build a model, or stop with its first fault in plain words."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    if isinstance(worded := fault.get("ctx", {}).get("error"), InputError):
        raise worded
    path = [str(part) for part in fault["loc"] if "[" not in str(part)]
    name = ".".join(path)
    if fault["type"] == "extra_forbidden":
        parts: dict[str, type[BaseModel]] = {"curves": Curve, "claims": Claim}
        owner = parts.get(path[0], model) if path[1:] else model
        message = f"unknown key {name}. {suggest(path[-1], owner.model_fields)}"
        if owner in (Sweep, Curve) and "Did you mean" not in message:
            message += " A setting goes under `set`."
    elif fault["type"] == "missing" and isinstance(fault["loc"][-1], int):
        message = f"{'.'.join(path[:-1])}={fault['input']!r:.60} is not valid: it lacks a value."
    elif fault["type"] == "missing":
        message = f"{name} is missing."
    elif name:
        message = f"{name}={fault['input']!r:.60} is not valid: {reason_of(fault)}."
    else:
        message = f"{reason_of(fault)}."
    raise InputError(f"{where}: {message}" if where else message)
