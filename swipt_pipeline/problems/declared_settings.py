"""How a problem declares the settings from which it is drawn."""

import typing
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator


def _no_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


Real = Annotated[float, BeforeValidator(_no_bool)]
Whole = Annotated[int, BeforeValidator(_no_bool)]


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
    title = f"{label} ({unit})" if unit else label
    return Field(default, title=title, ge=at_least, gt=above, le=at_most)
