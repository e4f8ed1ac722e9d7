"""A figure's curves: those of its file, each member of their family, and the certified ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.pipeline.planning.axes import setting_at
from swipt_pipeline.pipeline.planning.figure import Line
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.schema import (
    CERTIFIED,
    OURS,
    Claim,
    Curve,
    Stroke,
    Sweep,
    listed,
)
from swipt_pipeline.pipeline.settings.vocabulary import Layer


@dataclass(frozen=True)
class LineMaker:
    library: Library
    sweep: Sweep
    kind: type[BaseProblem]
    points: Callable[[str, Layer], tuple[Point, ...]]
    """From an algorithm and a curve's own settings."""
    members: list[Layer]
    """What each member of the family sets. Empty if there is no family."""
    has_ceiling: bool
    is_shipped: bool

    def lines(self, curves: dict[str, Curve], pinned: dict[str, Layer], plain: Layer) -> list[Line]:
        """`plain` is the figure's own scenario."""
        lines = [line for key, curve in curves.items() for line in self._family(key, curve, pinned)]
        for other in list(lines) if self.has_ceiling else []:
            covered = any(each.gives_ceiling and each.networks == other.networks for each in lines)
            its = other.points[0].scenario.in_effect()
            is_alike = all(
                its.get(k) == plain.get(k) for k in with_role(self.kind.Settings, "structure")
            )
            if is_alike and not covered:
                own = {k: v for k, v in other.pinned.items() if k.startswith("scenario.")}
                line = self._line(CERTIFIED, Curve(algorithm=CERTIFIED), own)
                if other.member is not None and self.members[other.member].keys() <= own.keys():
                    line = self._as_member(line, other.member)
                name = f"{CERTIFIED} ({other.variant})" if other.variant else CERTIFIED
                lines.append(replace(line, name=name))
        return lines

    def _line(self, key: str, curve: Curve, own: Layer) -> Line:
        is_certified = curve.algorithm == CERTIFIED
        label = self.library.algorithm(curve.algorithm).label or key
        label = curve.label or (label if self.is_shipped else label.removesuffix(OURS))
        if is_certified and not (
            curve.label or self.library.algorithm(CERTIFIED).bounds(self.kind)
        ):
            label += ", as a heuristic"
        label = (is_certified and self.sweep.certified_label) or label
        return Line(
            key,
            label,
            self.points(curve.algorithm, own),
            own,
            variant=", ".join(f"{k[9:]}={v}" for k, v in own.items() if k.startswith("scenario.")),
            gives_ceiling=self.has_ceiling and is_certified,
            plain_label=label,
            base=key,
            stroke=curve.model_dump(include=set(Stroke.model_fields), exclude_none=True),
        )

    def _family(self, key: str, curve: Curve, pinned: dict[str, Layer]) -> list[Line]:
        """A curve that sets the family's setting itself, or does not use it, is drawn once."""
        own = pinned.get(key, {})
        members = [self._line(key, curve, member | own) for member in self.members]
        differ = len({tuple(point.key for point in line.points) for line in members}) > 1
        if not (differ or len(members) == 1):
            return [self._line(key, curve, own)]
        return [self._as_member(line, index) for index, line in enumerate(members)]

    def _as_member(self, line: Line, index: int) -> Line:
        ((setting, value),) = self.members[index].items()
        return replace(
            line,
            name=f"{line.name} ({setting.rpartition('.')[2]}={value})",
            label=f"{line.label}, {setting_at(self.kind, setting, value)}",
            member=index,
        )


def chosen_curves(sweep: Sweep, chosen: Any, added: list[str]) -> dict[str, Curve]:
    """After the overrides `curves` and `algorithm`."""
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


def _member_of(lines: list[Line], base: str, member: int | None) -> Line | None:
    return next((c for c in lines if c.base == base and c.member in (member, None)), None)


def with_baselines(lines: list[Line], base: str) -> Iterator[Line]:
    """In a family, a curve is measured against the baseline's member with the same value."""
    if base not in (bases := {line.base for line in lines}):
        raise InputError(f"gain_over names the curve {base}. {suggest(base, bases)}")
    for line in lines:
        if not (baseline := _member_of(lines, base, line.member)):
            raise InputError(
                f"the curve {line.name} has no member of {base} to be measured against. Choose "
                "another gain_over, or leave the curve out."
            )
        yield replace(line, baseline=baseline.name)


def claims_by_member(claims: tuple[Claim, ...], lines: list[Line], count: int) -> Iterator[Claim]:
    for claim in claims:
        found = []
        for member in range(count):
            curves, others = (
                tuple(line.name for base in bases if (line := _member_of(lines, base, member)))
                for bases in (claim.curves, claim.others)
            )
            if bool(others) == bool(claim.others):
                found.append(claim.model_copy(update={"curves": curves, "others": others}))
        yield from dict.fromkeys(found)
