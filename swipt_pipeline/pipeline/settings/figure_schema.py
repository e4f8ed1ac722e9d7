"""The schema of a figure's file."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, ValidationInfo

from swipt_pipeline.pipeline.settings.schema import Names, Real, Schema, Text, Whole, listed

Values = Annotated[tuple[Any, ...], BeforeValidator(listed)]
ITERATION, CERTIFIED, CEILING, FLOOR = "iteration", "certified", "ceiling", "floor"
CDF, OUTAGE, FAIRNESS, SHARE = "cdf", "outage", "fairness", "share_of_ceiling"
STORED = "stored"
"""The context in which the pipeline validates what it wrote itself."""


def is_number(value: Any) -> bool:
    """Whether a swept value has a place on an axis. Any other is shown as text."""
    return type(value) in (int, float) and abs(value) < math.inf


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


class ReferenceFile(Schema):
    file: Text
    column: Text | None = None
    """The curve, if the file has several."""
    x: Text | None = None


Published = Annotated[
    Annotated[ReferenceFile, Tag("[file]")] | Annotated[Text, Tag("[text]")],
    Discriminator(lambda given: "[file]" if isinstance(given, dict | ReferenceFile) else "[text]"),
]
"""A message leaves out a tag in brackets."""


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
    y_label: Text | None = Field(None, description="The y axis's title, with its unit.")
    x_limits: Limits = Field(None, description="`[low, high]`, in the unit shown; null is free.")
    y_limits: Limits = Field(None, description="The same for the y axis.")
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
    ceiling_style: Literal["hatched", "line"] = Field(
        "hatched", description="Hatch what lies beyond a bound, or draw only its edge."
    )
    certified_label: Text | None = Field(None, description="The certified curve's name.")
    bound_label: Text | None = Field(None, description="The proven ceiling's, or floor's.")
    certified_note: Text | None = Field(
        None, description="Follows both of those names in brackets, unless they are given."
    )


class Sweep(Look):
    title: Text = Field("", description="For the report and `swipt list`.")
    caption: Text = Field("", description="Sentences for its [caption](figures.md#files).")
    default_realizations: Whole = Field(
        100, ge=1, description="Of the first round, unless `realizations` is set."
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
    references: dict[Text, Published] = Field(
        {},
        description="By label: a file of points, `{file: FILE, column: NAME}`, or a formula in x.",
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
    bands: Literal["own", "paired", "bars", "none"] = Field(
        "own",
        description="Shade each curve's interval, or that of its ratio to the first curve. Or draw "
        "its own as bars, or not at all.",
    )
    table_metrics: Names = Field(
        (),
        description="The columns of [`NAME.metrics.tex`](figures.md#tables): any metrics, and "
        "`share_of_ceiling`.",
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
        """Whether it asks how long solves take."""
        return "seconds" in (self.metric, self.x_metric, *self.table_metrics)
