"""How a problem declares the settings from which it is drawn."""

import functools
import typing
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
)

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.units import titled, watts

Role = Literal["file", "display", "structure", "layout", "law"]
Value = TypeVar("Value")
OneOrEach = Annotated[
    Annotated[Value, Tag("[one]")] | Annotated[tuple[Value, ...], Tag("[each]")],
    Discriminator(lambda given: "[each]" if isinstance(given, list | tuple) else "[one]"),
]
"""The type of a setting that is one value for all, or a list."""


def for_each(settings: Any, name: str, count: int, each: str) -> Any:
    """The value of a `OneOrEach` setting, once a list is known to have the right length.

    Parameters
    ----------
    settings
        The problem's settings.
    name
        The setting's.
    count, each
        How many entries a list must have, and what they belong to, such as "user".

    Returns
    -------
    number or sequence
        One value for all, or [each]. If the name ends in `_dbm` it is in watts, and null is 0.
    """
    value = getattr(settings, name)
    if isinstance(value, tuple) and len(value) != count:
        raise InputError(
            f"{name} is a list of {len(value)}. Give one number, or {count}: one for each {each}."
        )
    if not name.endswith("_dbm"):
        return value
    in_watts = [0.0 if dbm is None else watts(dbm) for dbm in np.ravel(value).tolist()]
    return np.array(in_watts) if isinstance(value, tuple) else in_watts[0]


def setting(
    default: Any,
    label: str = "",
    unit: str = "",
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    description: str | None = None,
    role: Role | None = None,
    symbol: str = "",
) -> Any:
    """Declare one setting, as the value of a typed attribute of a `ProblemSettings`.

    Parameters
    ----------
    default
        Its value unless a scenario or an override sets it.
    label, unit
        They name the axis of a figure that sweeps it.
    at_least, above, at_most, below
        Limits. A value past one is refused before any job.
    description
        A sentence for the reference of settings.
    role
        `file` if only `read_channels` reads it. That method then sees no other setting, and results
        are addressed by the channels that it reads. `display` if it only changes a figure's units.
        `structure` if a curve that changes it solves another kind of problem, and gets no bound.
        `layout` or `law` if it belongs to the random network or to the model of its links, so that
        a channel file leaves it unused.
    symbol
        Its symbol in the table of parameters, in LaTeX and without dollars.

    Returns
    -------
    pydantic.fields.FieldInfo
        The field.
    """
    if role not in (None, *typing.get_args(Role)):
        raise TypeError(f"role must be one of {', '.join(typing.get_args(Role))}, not {role!r}")
    return Field(
        default,
        title=titled(label, unit) or None,
        description=description,
        json_schema_extra={"role": role, "symbol": symbol, "title": titled(label, unit)},
        ge=at_least,
        gt=above,
        le=at_most,
        lt=below,
    )


class ProblemSettings(BaseModel):
    """The base of a problem's `Settings` and `AlgorithmOptions`.

    Subclass it with typed attributes, whose values are plain defaults or come from `setting`.
    Scenario files, overrides and sweeps set them by name. It is a frozen Pydantic model.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_default=True,
        coerce_numbers_to_str=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, about: ValidationInfo) -> Any:
        """`true` is no number, and a choice of words may be written in capitals."""
        allowed = allowed_by(cls, about.field_name or "")

        def meant(item: Any) -> Any:
            if isinstance(item, bool) and bool not in allowed and {int, float} & allowed:
                raise ValueError("it must be a number")
            is_word = isinstance(item, str) and item not in allowed and item.lower() in allowed
            return item.lower() if is_word else item

        return type(value)(map(meant, value)) if type(value) in (list, tuple) else meant(value)

    def why_unused(self, name: str) -> str | None:
        """The reason why the other settings leave this one without effect, if they do."""
        return None

    def in_effect(self) -> dict[str, Any]:
        """The values that decide the problem."""
        values = self.model_dump(mode="json", exclude=set(with_role(type(self), "display")))
        return {name: value for name, value in values.items() if not self.why_unused(name)}

    def shared_options(self) -> list[str]:
        """The algorithm options on which two curves must agree to be compared fairly."""
        return []


@functools.cache
def with_role(settings: Any, role: Role) -> frozenset[str]:
    return frozenset(
        name for name, found in declared(settings).items() if found.get("role") == role
    )


def declared(settings: Any) -> dict[str, dict[str, Any]]:
    """By setting: its role, symbol and title. A subclass that only sets a default keeps those."""
    return {
        name: field.json_schema_extra
        for base in reversed(settings.__mro__)
        for name, field in getattr(base, "model_fields", {}).items()
        if isinstance(field.json_schema_extra, dict)
    }


@functools.cache
def allowed_by(settings: Any, name: str) -> set[Any]:
    """The types and the words in a setting's annotation, at any depth."""
    found, waiting = set(), [settings.model_fields[name].annotation]
    while waiting:
        part = waiting.pop()
        waiting += typing.get_args(part)
        if isinstance(part, type | str):
            found.add(part)
    return found
