"""The options of the built-in algorithms. Each algorithm's YAML file lists those it reads.

An option's `problems` are those that it affects, and its `defaults` those that differ by problem.
`benchmarks/defaults.py` compares the defaults with their neighbours.
"""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

MULTICELL: dict[str, Any] = {"problems": ["throughput", "efficiency"]}


class Settings(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )

    start: Literal["equal", "full", "zero"] = Field(
        "equal",
        description="Starting power on each subcarrier: p_max / N, p_max or 0.",
        json_schema_extra={"defaults": {"throughput": "zero"}},
    )
    tolerance: float = Field(
        1e-5, gt=0, lt=1, description="MM stops when two steps in a row gain less than this share."
    )
    max_steps: int = Field(300, ge=1, le=100_000, description="MM steps on the powers alone.")
    extrapolate_powers: bool = Field(
        True, description="Carry each of those steps further in log-power; false is plain MM."
    )
    relaxed_steps: int = Field(
        46,
        ge=1,
        le=100_000,
        description="MM steps in the relaxed stage.",
        json_schema_extra={"defaults": {"throughput": 66}},
    )
    penalty: float = Field(
        0.01, gt=0, description="First weight of a - a², in objectives per site and subcarrier."
    )
    penalty_growth: float = Field(
        1.3,
        ge=1,
        description="Its factor from step to step.",
        json_schema_extra={"defaults": {"throughput": 1.2}},
    )
    penalty_cap: float = Field(1000.0, gt=0, le=1e9, description="Its largest value.")
    repairs: int = Field(
        20,
        ge=0,
        le=1000,
        description="Times that users left short get one more subcarrier.",
        json_schema_extra=MULTICELL,
    )
    max_rounds: int = Field(
        10,
        ge=1,
        le=1000,
        description="Rounds of an alternating method.",
        json_schema_extra=MULTICELL,
    )
    silence_slots: bool = Field(
        True,
        description="The assignment of `alternating` may leave a subcarrier to the other sites.",
        json_schema_extra=MULTICELL,
    )
    antenna_rule: Literal["printed", "efficiency"] = Field(
        "printed",
        description="Harvest on the strongest antenna as in (5.44), or solve (5.43a).",
        json_schema_extra={"problems": ["efficiency"]},
    )
    data_subcarriers: int | None = Field(
        None,
        ge=0,
        description="Z of Algorithm 2; null is its largest, N - 1.",
        json_schema_extra={"problems": ["harvest"]},
    )
    max_interference_dbm: float = Field(-30, ge=-300, le=100, description="I_max of Algorithm 4.")
    dual_steps: int = Field(15, ge=1, le=100_000, description="Multiplier steps of Algorithm 4.")
    ratios: tuple[Annotated[float, Field(ge=0, lt=1)], ...] = Field(
        (), description="Splitting ratios to choose from; empty is the whole `split_range`."
    )
    target_gap: float = Field(
        0.01,
        ge=1e-6,
        lt=1,
        description="The certified gap to aim for, as a share of the bound.",
        json_schema_extra=MULTICELL,
    )
    max_boxes: int = Field(
        8000,
        ge=1,
        le=2_000_000,
        description="Nodes split per subcarrier in one pass of the bound.",
        json_schema_extra=MULTICELL,
    )
    max_pricings: int = Field(
        40,
        ge=1,
        le=10_000,
        description="Rounds of one run of column generation.",
        json_schema_extra=MULTICELL,
    )
    max_nodes: int = Field(
        20,
        ge=0,
        le=1_000_000,
        description="Nodes of an integer program, or of `certified`'s branching.",
    )


def applies(option: str, problem: str) -> bool:
    return problem != "beamforming" and problem in _tags(option).get("problems", [problem])


def own_defaults(options: Iterable[str], problem: str | None) -> dict[str, Any]:
    """The defaults that are this problem's own."""
    by_problem = {option: _tags(option).get("defaults", {}) for option in options}
    return {option: own[problem] for option, own in by_problem.items() if problem in own}


def shared_options(scenario: dict[str, Any]) -> list[str]:
    """Those on which two methods must agree to be compared fairly under these settings."""
    return ["antenna_rule"] if scenario.get("receiver") == "antenna_switching" else []


def _tags(option: str) -> Any:
    return Settings.model_fields[option].json_schema_extra or {}
