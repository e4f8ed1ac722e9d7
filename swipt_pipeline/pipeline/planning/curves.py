"""A figure's curves: those of its file, each member of their family, the certified ones, and those
that its claims name, again under each open choice."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.pipeline.planning.axes import setting_at
from swipt_pipeline.pipeline.planning.figure import Figure, PlannedCurve
from swipt_pipeline.pipeline.planning.wording import filled_label
from swipt_pipeline.pipeline.settings.figure_schema import (
    CERTIFIED,
    Claim,
    Curve,
    Stroke,
    Sweep,
)
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.overrides import as_words
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.schema import listed
from swipt_pipeline.pipeline.settings.vocabulary import Layer, Vocabulary


@dataclass(frozen=True)
class CurveMaker:
    library: Library
    sweep: Sweep
    kind: type[BaseProblem]
    points: Callable[[str, Layer], tuple[Point, ...]]
    """From an algorithm and a curve's own settings."""
    members: list[Layer]
    """What each member of the family sets. Empty if there is no family."""
    varying: set[str]
    """The full names of the swept setting and of the family's."""
    has_ceiling: bool

    def curves(
        self, entries: dict[str, Curve], pinned: dict[str, Layer], plain: Layer
    ) -> list[PlannedCurve]:
        """From the `entries` of the figure's file, with a certified curve for each problem that
        lacks one. `plain` is the figure's own scenario."""
        curves = [
            curve for key, entry in entries.items() for curve in self._family(key, entry, pinned)
        ]
        for other in list(curves) if self.has_ceiling else []:
            covered = any(each.gives_ceiling and each.networks == other.networks for each in curves)
            its = other.points[0].scenario.in_effect()
            is_alike = all(
                its.get(k) == plain.get(k) for k in with_role(self.kind.Settings, "structure")
            )
            if is_alike and not covered:
                own = {k: v for k, v in other.pinned.items() if k.startswith("scenario.")}
                curve = self._curve(CERTIFIED, Curve(algorithm=CERTIFIED), own)
                if other.member is not None and self.members[other.member].keys() <= own.keys():
                    curve = self._as_member(curve, other.member)
                name = f"{CERTIFIED} ({other.variant})" if other.variant else CERTIFIED
                curves.append(replace(curve, name=name))
        return curves

    def _curve(self, key: str, entry: Curve, own: Layer) -> PlannedCurve:
        is_certified = entry.algorithm == CERTIFIED
        points = self.points(entry.algorithm, own)
        label = entry.label or self.library.label_of(entry.algorithm) or key
        if is_certified and not entry.label:
            if self.sweep.certified_note:
                label += f" ({self.sweep.certified_note})"
            if points[0].method.parent:
                label += ", as a heuristic"
        label = (is_certified and self.sweep.certified_label) or label
        label = filled_label(label, points, self.varying) or key
        return PlannedCurve(
            name=key,
            label=label,
            points=points,
            pinned=own,
            variant=", ".join(
                f"{k.removeprefix('scenario.')}={v}"
                for k, v in own.items()
                if k.startswith("scenario.")
            ),
            gives_ceiling=self.has_ceiling and is_certified,
            base_label=label,
            base=key,
            stroke=Stroke(**entry.model_dump(include=set(Stroke.model_fields), exclude_none=True)),
        )

    def _family(self, key: str, entry: Curve, pinned: dict[str, Layer]) -> list[PlannedCurve]:
        """A curve that sets the family's setting itself, or does not use it, is drawn once."""
        own = pinned.get(key, {})
        members = [self._curve(key, entry, member | own) for member in self.members]
        differ = len({curve.keys for curve in members}) > 1
        if not (differ or len(members) == 1):
            return [self._curve(key, entry, own)]
        return [self._as_member(curve, index) for index, curve in enumerate(members)]

    def _as_member(self, curve: PlannedCurve, index: int) -> PlannedCurve:
        ((setting, value),) = self.members[index].items()
        return replace(
            curve,
            name=f"{curve.name} ({setting.rpartition('.')[2]}={value})",
            label=f"{curve.label}, {setting_at(self.kind, setting, value)}",
            member=index,
        )


def chosen_curves(sweep: Sweep, chosen: Any, added: list[str]) -> dict[str, Curve]:
    """The entries of the figure's file, after the overrides `curves` and `algorithm`."""
    curves = dict(sweep.curves)
    if chosen is not None:
        for key in map(str, listed(chosen)):
            if key not in curves:
                raise InputError(f"curves has no {key}. Choose from: {', '.join(curves)}.")
        curves = {key: curves[key] for key in map(str, listed(chosen))}
    for name in added:
        if name in curves or any(c.algorithm == name and not c.set for c in curves.values()):
            raise InputError(
                f"algorithm={name} adds a curve, and the figure has this one already. Leave it "
                "out, or choose among the curves with curves=[...]."
            )
        curves[name] = Curve(algorithm=name)
    if not curves:
        raise InputError("curves=[] leaves nothing to draw.")
    return curves


def _member_of(curves: list[PlannedCurve], base: str, member: int | None) -> PlannedCurve | None:
    return next((c for c in curves if c.base == base and c.member in (member, None)), None)


def with_baselines(curves: list[PlannedCurve], base: str) -> Iterator[PlannedCurve]:
    """In a family, a curve is measured against the baseline's member with the same value."""
    if base not in (bases := {curve.base for curve in curves}):
        raise InputError(f"gain_over names the curve {base}. {suggest(base, bases)}")
    for curve in curves:
        if not (baseline := _member_of(curves, base, curve.member)):
            raise InputError(
                f"the curve {curve.name} has no member of {base} to be measured against. Choose "
                "another gain_over, or leave the curve out."
            )
        yield replace(curve, baseline=baseline.name)


def claims_by_member(
    claims: tuple[Claim, ...], curves: list[PlannedCurve], count: int
) -> Iterator[Claim]:
    for claim in claims:
        found = []
        for member in range(count):
            own, others = (
                tuple(curve.name for base in bases if (curve := _member_of(curves, base, member)))
                for bases in (claim.curves, claim.others)
            )
            if bool(others) == bool(claim.others):
                found.append(claim.model_copy(update={"curves": own, "others": others}))
        yield from dict.fromkeys(found)


def open_choices(
    choices: dict[str, tuple[Any, ...]],
    swept: str,
    words: Vocabulary,
    expand: Callable[[Layer], Layer],
) -> dict[str, Layer]:
    """What each choice sets, by the name that a verdict gives it. `expand` writes out ranges."""
    found = {}
    for key, values in choices.items():
        if not words.knows(key) and values and all(isinstance(each, dict) for each in values):
            for together in values:
                name = f"{key}: {' '.join(as_words(together))}" if values[1:] else key
                found[name] = {k: value for k, value in words.layer(together).items() if k != swept}
            continue
        for setting, spelt_out in expand({key: values}).items():
            for value in spelt_out:
                (name,) = as_words({setting.rpartition(".")[2]: value})
                found[name] = {setting: value}
    return found


def under_choices(
    figure: Figure,
    choices: dict[str, Layer],
    curves_own: set[str],
    points: Callable[[str, Layer], tuple[Point, ...]],
) -> dict[str, tuple[PlannedCurve, ...]]:
    """One choice at a time. A setting changes the curves that set it themselves, or else all."""
    named = {name for claim in figure.sweep.claims for name in (*claim.curves, *claim.others)}
    curves = [curve for curve in figure.curves if curve.name in named]
    found = {}

    def under(curve: PlannedCurve, choice: Layer) -> PlannedCurve:
        own = {k: value for k, value in choice.items() if k in curve.pinned or k not in curves_own}
        return replace(curve, points=points(curve.method.name, curve.pinned | own))

    for name, choice in choices.items():
        try:
            changed = tuple(under(curve, choice) for curve in curves)
        except InputError as error:
            raise InputError(f"{figure.name}, under the choice {name}: {error}") from None
        if [curve.keys for curve in changed] != [curve.keys for curve in curves]:
            found[name] = changed
    return found
