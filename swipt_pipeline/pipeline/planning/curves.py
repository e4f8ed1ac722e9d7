"""A figure's curves: those of its file, each member of their family, the certified ones, and those
that its claims name, again under each open choice."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.pipeline.planning.axes import metric_named, setting_at
from swipt_pipeline.pipeline.planning.figure import Figure, PlannedCurve, points_of
from swipt_pipeline.pipeline.planning.outline import Outline
from swipt_pipeline.pipeline.planning.wording import filled_label
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.settings.figure_schema import (
    CERTIFIED,
    ITERATION,
    Claim,
    Curve,
    Stroke,
    Sweep,
)
from swipt_pipeline.pipeline.settings.overrides import as_words
from swipt_pipeline.pipeline.settings.schema import listed
from swipt_pipeline.pipeline.settings.vocabulary import Layer, Vocabulary


def curves_of(outline: Outline, entries: dict[str, Curve]) -> list[PlannedCurve]:
    """From the `entries` of the figure's file, with the certified curves if it has a ceiling."""
    curves = [curve for key, entry in entries.items() for curve in _family(outline, key, entry)]
    library = outline.resolver.library
    if has_bounds(outline, curves) and library.algorithm(CERTIFIED).bounds(outline.kind):
        return _with_certified(outline, curves)
    return curves


def has_bounds(outline: Outline, curves: list[PlannedCurve]) -> bool:
    """Whether the figure asks for bounds, and they would bound what it shows."""
    sweep, objective = outline.sweep, outline.kind.objective
    if not sweep.ceiling or kind_of(sweep).is_drawn_by_the_problem:
        return False
    # A bound holds at a value of the setting, and says nothing at a value of another metric.
    if outline.setting == ITERATION or sweep.x_metric:
        return False
    metric, quantity = metric_named(outline.kind, sweep.metric)
    is_weighted = any(point.is_weighted for point in points_of(curves))
    is_objective = metric is objective or (metric is objective.unweighted and not is_weighted)
    return is_objective and quantity.taken_as == "value"


def _with_certified(outline: Outline, given: list[PlannedCurve]) -> list[PlannedCurve]:
    """With a certified curve for each problem that lacks one, and has the figure's structure."""
    scenario = str(outline.base.get("scenario", outline.sweep.scenario))
    plain = outline.resolver.scenario(scenario, outline.base | outline.steps[0]).in_effect()
    structure = with_role(outline.kind.Settings, "structure")
    curves = [replace(curve, gives_ceiling=curve.method.name == CERTIFIED) for curve in given]
    for other in given:
        covered = any(each.gives_ceiling and each.networks == other.networks for each in curves)
        its = other.points[0].scenario.in_effect()
        if not covered and all(its.get(key) == plain.get(key) for key in structure):
            own = _of_instances(other.pinned)
            curve = _curve(outline, CERTIFIED, Curve(algorithm=CERTIFIED), own)
            if other.member is not None and outline.family.keys() <= own.keys():
                curve = _as_member(outline, curve, other.member)
            name = f"{CERTIFIED} ({other.variant})" if other.variant else CERTIFIED
            curves.append(replace(curve, name=name, gives_ceiling=True))
    return curves


def _of_instances(own: Layer) -> Layer:
    """Those of a curve's settings that change the instances which it solves."""
    return {k: value for k, value in own.items() if k.startswith("scenario.") or k == "seed"}


def _family(outline: Outline, key: str, entry: Curve) -> list[PlannedCurve]:
    """A curve that sets the family's setting itself, or does not use it, is drawn once."""
    own = outline.pinned.get(key, {})
    members = [_curve(outline, key, entry, member | own) for member in outline.members]
    differ = len({curve.keys for curve in members}) > 1
    if not (differ or len(members) == 1):
        return [_curve(outline, key, entry, own)]
    return [_as_member(outline, curve, index) for index, curve in enumerate(members)]


def _curve(outline: Outline, key: str, entry: Curve, own: Layer) -> PlannedCurve:
    sweep, points = outline.sweep, outline.points(entry.algorithm, own)
    label = entry.label or outline.resolver.library.label_of(entry.algorithm) or key
    if entry.algorithm == CERTIFIED and sweep.certified_label:
        label = sweep.certified_label
    elif entry.algorithm == CERTIFIED and not entry.label:
        if sweep.certified_note:
            label += f" ({sweep.certified_note})"
        if points[0].method.parent:
            label += ", as a heuristic"
    label = filled_label(label, points, {outline.setting, *outline.family}) or key
    return PlannedCurve(
        name=key,
        label=label,
        points=points,
        pinned=own,
        variant=", ".join(
            f"{k.removeprefix('scenario.')}={v}" for k, v in _of_instances(own).items()
        ),
        base_label=label,
        base=key,
        stroke=Stroke(**entry.model_dump(include=set(Stroke.model_fields), exclude_none=True)),
    )


def _as_member(outline: Outline, curve: PlannedCurve, index: int) -> PlannedCurve:
    ((setting, value),) = outline.members[index].items()
    return replace(
        curve,
        name=f"{curve.name} ({setting.rpartition('.')[2]}={value})",
        label=f"{curve.label}, {setting_at(outline.kind, setting, value)}",
        member=index,
    )


def chosen_curves(sweep: Sweep, chosen: Any, added: list[str]) -> dict[str, Curve]:
    """The entries of the figure's file, after the overrides `curves` and `algorithm`."""
    curves = {}
    for key in sweep.curves if chosen is None else map(str, listed(chosen)):
        if key not in sweep.curves:
            raise InputError(f"curves has no {key}. Choose from: {', '.join(sweep.curves)}.")
        curves[key] = sweep.curves[key]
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
    outline: Outline, figure: Figure, choices: dict[str, Layer]
) -> dict[str, tuple[PlannedCurve, ...]]:
    """One choice at a time. A setting changes the curves that set it themselves, or else all."""
    named = {name for claim in figure.sweep.claims for name in (*claim.curves, *claim.others)}
    curves = [curve for curve in figure.curves if curve.name in named]
    curves_own = {key for layer in outline.pinned.values() for key in layer}
    found = {}

    def under(curve: PlannedCurve, choice: Layer) -> PlannedCurve:
        own = {k: value for k, value in choice.items() if k in curve.pinned or k not in curves_own}
        return replace(curve, points=outline.points(curve.method.name, curve.pinned | own))

    for name, choice in choices.items():
        try:
            changed = tuple(under(curve, choice) for curve in curves)
        except InputError as error:
            raise InputError(f"{figure.name}, under the choice {name}: {error}") from None
        if [curve.keys for curve in changed] != [curve.keys for curve in curves]:
            found[name] = changed
    return found
