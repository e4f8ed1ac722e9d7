"""The options of the algorithms for a reflecting surface."""

from pydantic import Field

from swipt_pipeline.core import ProblemSettings


class SurfaceOptions(ProblemSettings):
    target_gap: float = Field(
        default=0.01,
        ge=1e-6,
        lt=1,
        description="The search ends this near to the best answer, or the relaxation's optimum.",
    )
    effort: float = Field(
        default=1.0, ge=0, le=1000, description="Scales the work that the search may spend."
    )
    phase_starts: int = Field(
        default=24, ge=1, le=1000, description="Starts of the joint ascent in phases and beams."
    )
    turns: int = Field(
        default=50, ge=1, le=100_000, description="Rounds of `in_turn`, from each start."
    )
    sca_steps: int = Field(default=50, ge=1, le=100_000, description="Steps of `sca`, likewise.")
    sca_tolerance: float = Field(
        default=1e-4, ge=0, lt=1, description="It stops when a step gains less than this share."
    )
