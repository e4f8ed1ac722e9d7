"""What a figure's file must satisfy beyond its schema."""

import inspect
from pathlib import Path

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.limits import check_limit
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.core.text_files import read_text
from swipt_pipeline.pipeline.planning.axes import metric_named
from swipt_pipeline.pipeline.planning.figure import PlannedCurve, points_of
from swipt_pipeline.pipeline.planning.outline import Outline
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.settings.algorithms import why_unused
from swipt_pipeline.pipeline.settings.figure_schema import (
    CEILING,
    CERTIFIED,
    ITERATION,
    Claim,
    Sweep,
)

PAIRED_TESTS = ("beats", "equals", "settles_before")


def check_outline(outline: Outline, has_certified: bool) -> None:
    """Check what is swept, what the curves and the choices set, and the claims."""
    sweep, setting = outline.sweep, outline.setting
    if setting == ITERATION:
        if sweep.metric != "objective" or sweep.x_metric:
            raise InputError("a plot against iterations shows the objective, and no other metric.")
    elif not setting:
        if kind_of(sweep).needs_setting or sweep.values:
            raise InputError("setting is missing.")
    elif not _can_vary(setting):
        raise InputError(f"{sweep.setting} cannot be swept.")
    elif not sweep.values:
        raise InputError(f"values must list at least one {sweep.setting}.")
    elif sweep.from_start:
        raise InputError("from_start needs `setting: iteration`.")
    check_limit("sweep values", len(sweep.values))
    if repeated := [v for i, v in enumerate(sweep.values) if v in sweep.values[:i]]:
        raise InputError(f"values lists {repeated[0]} twice.")
    for key, layer in outline.pinned.items():
        if key == CEILING or (key == CERTIFIED and sweep.curves[key].algorithm != CERTIFIED):
            raise InputError(f"the curve name {key} is taken by the certified solver.")
        if shared := layer.keys() & {setting, "scenario.problem", "realizations", "scenario"}:
            raise InputError(f"curve {key} sets {min(shared)}, which belongs to the whole figure.")
    for name in (name for choice in outline.choices.values() for name in choice):
        if name == setting or not (_can_vary(name) or name == "scenario"):
            reason = "is swept" if name == setting else "cannot vary within a figure"
            raise InputError(f"choices lists {name}, which {reason}.")
    for claim in sweep.claims:
        _check_claim(claim, {*sweep.curves, CERTIFIED} if has_certified else {*sweep.curves})


def check_showing(sweep: Sweep, kind: type[BaseProblem]) -> None:
    """Check the keys that choose what is shown."""
    _, quantity = metric_named(kind, sweep.metric)
    kind_of(sweep).check(sweep)
    if sweep.references and sweep.kind != "mean":
        raise InputError(f"references are laid over curves of means, and this is a {sweep.kind}.")
    if kind_of(sweep).is_drawn_by_the_problem and not inspect.isfunction(getattr(kind, "plot", 0)):
        raise InputError(
            f"kind: realization needs a method {kind.__name__}.plot(self, axes, answer)."
        )
    if sweep.x_metric and metric_named(kind, sweep.x_metric)[1].is_outage:
        raise InputError("outage can only be the y axis.")
    if sweep.statistic == "median" and quantity.is_outage:
        raise InputError("outage is a share of the realizations, and has no median.")
    for key, curve in ((key, curve) for key, curve in sweep.curves.items() if curve.color):
        from matplotlib.colors import is_color_like

        if not is_color_like(curve.color):
            raise InputError(
                f"the curve {key} has the color {curve.color}. Write a name such as red, or "
                "'#0072B2' in quotes."
            )


def check_varying(outline: Outline) -> None:
    """Check the family, and that a setting which only sets a unit has one value."""
    setting, family = outline.setting, outline.family
    pinned = {name for layer in outline.pinned.values() for name in layer}
    if len(family) > 1:
        raise InputError("family takes one setting, as in {min_rate: [1, 5]}.")
    for name, values in family.items():
        if outline.sweep.kind == "heatmap" and name in pinned:
            raise InputError(f"a curve sets {name}, which is the y axis of this heat map.")
        if name in (setting, "seed") or not _can_vary(name):
            reason = ", which is swept" if name == setting else ""
            raise InputError(f"family cannot vary {name}{reason}.")
        if not values or any(value in values[:i] for i, value in enumerate(values)):
            raise InputError(f"family must list values of {name}, each once.")
    for name in (f"scenario.{name}" for name in with_role(outline.kind.Settings, "display")):
        if name in (setting, *family, *pinned):
            raise InputError(f"{name} only sets a unit, so it cannot vary within a figure.")


def check_curves(name: str, outline: Outline, curves: list[PlannedCurve]) -> None:
    """Check what shows only once the points of the figure `name` are resolved."""
    sweep = outline.sweep
    if kind_of(sweep).is_drawn_by_the_problem:
        check_limit(
            "panels",
            len(points_of(curves)),
            f"{name} needs fewer curves or values, since each pair is drawn apart",
        )
    # A built-in method that a subclass has inherited traces the objective of the parent.
    for curve in curves if sweep.setting == ITERATION else ():
        if curve.method.parent and curve.method.is_built_in:
            raise InputError(
                f"the curve {curve.name} solves the {curve.method.parent} problem, so its iterates "
                f"are not values of {curve.points[0].scenario.kind.name}. Leave it out of a plot "
                "against iterations, or sweep a setting such as max_steps."
            )
    reasons = [why_unused(outline.setting, p.scenario, p.method) for p in points_of(curves)]
    if all(reasons):
        raise InputError(f"{name} sweeps {sweep.setting}, which has no effect: {reasons[0]}.")
    if outline.family and all(curve.member is None for curve in curves):
        raise InputError(
            f"{name} has a family of {min(outline.family)}, which changes none of its curves."
        )


def style_text(name: str | None) -> str | None:
    """A style file's text, so that editing it redraws the figure. None for Matplotlib's own."""
    if name is None:
        return None
    if (path := Path(name).expanduser()).exists() or path.suffix == ".mplstyle":
        return read_text(path)
    from matplotlib.style import available

    if name not in available:
        raise InputError(f"style_file={name} is no file, and no style. {suggest(name, available)}")
    return None


def _can_vary(setting: str) -> bool:
    in_a_point = setting.startswith(("scenario.", "algorithm.")) or setting in ("solver", "seed")
    return in_a_point and setting != "scenario.problem"


def _check_claim(claim: Claim, curves: set[str]) -> None:
    if key := min({*claim.curves, *claim.others} - curves, default=None):
        raise InputError(f"a claim names the curve {key}. {suggest(key, curves)}")
    if bool(claim.others) != (claim.test in PAIRED_TESTS):
        raise InputError(f"the test {claim.test} {'takes no' if claim.others else 'needs'} others.")
    has_knee = claim.knee is not None
    if has_knee != (claim.test == "slows"):
        raise InputError(f"the test {claim.test} {'takes no' if has_knee else 'needs a'} knee.")
