"""The options that the algorithms share. Each algorithm's YAML file lists those that it reads.

`benchmarks/defaults.py` compares the defaults with their neighbours.
"""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from swipt_pipeline.core import ProblemSettings


class Options(ProblemSettings):
    """Each problem has a subclass, which sets the next two."""

    own_defaults: ClassVar[dict[str, Any]] = {}
    unused: ClassVar[tuple[str, ...]] = ()

    start: Literal["equal", "full", "zero"] = Field(
        "equal", description="Starting power on each subcarrier: p_max / N, p_max or 0."
    )
    tolerance: float = Field(
        1e-5, gt=0, lt=1, description="MM stops when two steps in a row gain less than this share."
    )
    max_steps: int = Field(300, ge=1, le=100_000, description="MM steps on the powers alone.")
    extrapolate_powers: bool = Field(
        True, description="Carry each of those steps further in log-power; false is plain MM."
    )
    relaxed_steps: int = Field(46, ge=1, le=100_000, description="MM steps in the relaxed stage.")
    penalty: float = Field(
        0.01, gt=0, description="First weight of a - a², in objectives per site and subcarrier."
    )
    penalty_growth: float = Field(1.3, ge=1, description="Its factor from step to step.")
    penalty_cap: float = Field(1000.0, gt=0, le=1e9, description="Its largest value.")
    repairs: int = Field(
        20, ge=0, le=1000, description="Times that users left short get one more subcarrier."
    )
    max_rounds: int = Field(10, ge=1, le=1000, description="Rounds of an alternating method.")
    silence_slots: bool = Field(
        True,
        description="The assignment of `alternating` may leave a subcarrier to the other sites.",
    )
    antenna_rule: Literal["printed", "efficiency"] = Field(
        "printed", description="Harvest on the strongest antenna as in (5.44), or solve (5.43a)."
    )
    data_subcarriers: int | None = Field(
        None, ge=0, description="Z of Algorithm 2; null is its largest, N - 1."
    )
    max_interference_dbm: float = Field(-30, ge=-300, le=100, description="I_max of Algorithm 4.")
    dual_steps: int = Field(15, ge=1, le=100_000, description="Multiplier steps of Algorithm 4.")
    ratios: tuple[Annotated[float, Field(ge=0, lt=1)], ...] = Field(
        (), description="Splitting ratios to choose from; empty is the whole `split_range`."
    )
    target_gap: float = Field(
        0.01, ge=1e-6, lt=1, description="The certified gap to aim for, as a share of the bound."
    )
    effort: float = Field(
        1.0, ge=0, le=1000, description="Scales the work that a solve may spend to reach that gap."
    )
    max_boxes: int | None = Field(
        None,
        ge=1,
        le=2_000_000,
        description="Gives each subcarrier the work of so many splits, whatever the `effort`.",
    )
    max_pricings: int = Field(
        40, ge=1, le=10_000, description="Rounds of one run of column generation."
    )
    max_nodes: int = Field(
        20,
        ge=0,
        le=1_000_000,
        description="Nodes of an integer program, or of `certified`'s branching.",
    )

    @model_validator(mode="before")
    @classmethod
    def _with_own_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        return cls.own_defaults | given

    def why_unused(self, name: str) -> str | None:
        return "this problem does not use it" if name in self.unused else None
