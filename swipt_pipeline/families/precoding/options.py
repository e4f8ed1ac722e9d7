"""The options of the precoding algorithms."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from swipt_pipeline.core import ProblemSettings


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Options(ProblemSettings):
    target_gap: float | None = Field(
        default=None,
        ge=1e-6,
        lt=1,
        description="The certified gap to aim for, as a share of the bound. null is 0.001, or for "
        "rates under several budgets 0.005.",
    )
    effort: float = Field(
        default=1.0,
        ge=0,
        le=1000,
        description="Scales the work that a solve may spend to reach that gap.",
    )
    max_boxes: int | None = Field(
        default=None,
        ge=0,
        le=2_000_000,
        description="Splits so many boxes of uplink powers at most, whatever the `effort`.",
    )
    max_pricings: int | None = Field(
        default=None,
        ge=1,
        le=100_000,
        description="Tries so many prices on budgets and harvests at most, whatever the `effort`.",
    )
    max_nodes: int | None = Field(
        default=None,
        ge=0,
        le=1_000_000,
        description="The most branches on a user's rate. Twice as many are allowed on a harvest.",
    )
    starts: Annotated[tuple[Literal["equal", "rzf"], ...], BeforeValidator(_listed)] = Field(
        default=("equal", "rzf"),
        min_length=1,
        description="Of `wmmse` and `sca`, whose best run counts: regularised zero forcing with "
        "equal powers, and with good ones.",
    )
    wmmse_steps: int = Field(
        default=2000, ge=1, le=1_000_000, description="Of WMMSE, from each start."
    )
    wmmse_tolerance: float = Field(
        default=1e-7, ge=0, lt=1, description="It stops when a step gains less than this share."
    )
    sca_steps: int = Field(default=100, ge=1, le=100_000, description="Of SCA, likewise.")
    sca_tolerance: float = Field(default=1e-5, ge=0, lt=1, description="Of SCA, likewise.")
