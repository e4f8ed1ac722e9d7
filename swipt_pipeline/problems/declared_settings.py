"""How a problem declares the settings from which it is drawn."""

import typing
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from swipt_pipeline.units import titled


def _no_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


Real = Annotated[float, BeforeValidator(_no_bool)]
Whole = Annotated[int, BeforeValidator(_no_bool)]
Picks = Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1)]


class ProblemSettings(BaseModel):
    """Subclass it with typed attributes. Scenario files, overrides and sweeps set them by name."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, about: ValidationInfo) -> Any:
        annotation = cls.model_fields[about.field_name or ""].annotation
        kinds = (annotation, *typing.get_args(annotation))
        is_number = bool not in kinds and (int in kinds or float in kinds)
        return _no_bool(value) if is_number else value

    def why_idle(self, name: str) -> str | None:
        """The reason why the other settings leave this one without effect, if they do."""
        return None


def setting(
    default: Any,
    label: str,
    unit: str = "",
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
) -> Any:
    """One setting. Its label and unit name the axis of a figure that sweeps it."""
    return Field(default, title=titled(label, unit), ge=at_least, gt=above, le=at_most)


def described(default: Any, description: str) -> Any:
    """A built-in setting that no figure would sweep."""
    return Field(default, description=description)
