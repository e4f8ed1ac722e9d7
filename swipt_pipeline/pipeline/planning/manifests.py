"""Writing a figure's manifest, which tells the rules that draw it what it should show."""

import functools
import json
import uuid
from collections.abc import Iterable
from dataclasses import fields, replace

from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.pipeline.disk import digest, write_whole
from swipt_pipeline.pipeline.folders import PLANS, SUMMARIES
from swipt_pipeline.pipeline.planning.axes import (
    named_setting,
    quantity_of,
    setting_at,
    setting_axis,
    table_columns,
)
from swipt_pipeline.pipeline.planning.figure import Figure, PlannedCurve, points_of
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.records import (
    CurveIdentity,
    CurveRecord,
    FigureIdentity,
    Manifest,
    Parameter,
    Summary,
)
from swipt_pipeline.pipeline.results.samples import checksums, files_of
from swipt_pipeline.pipeline.settings.vocabulary import Layer

DRAWING_CODE = ("reporting/*", "reporting/kinds/*", "results/*", "settings/display_units.py")


def manifest_of(figure: Figure) -> Manifest:
    kind, sweep = figure.problem, figure.sweep
    manifest = Manifest(
        **{field.name: getattr(figure, field.name) for field in fields(FigureIdentity)},
        problem=kind.name,
        minimises=kind.objective.better == "lower",
        value_labels=tuple(setting_at(kind, figure.setting, value) for value in sweep.values),
        family_axis=next((setting_axis(kind, name) for name in sweep.family), None),
        quantity=quantity_of(figure, sweep.metric),
        x_quantity=quantity_of(figure, sweep.x_metric, is_on_x=True) if sweep.x_metric else None,
        curves=_records(figure, figure.curves),
        choices={name: _records(figure, curves) for name, curves in figure.choices.items()},
        realizations=len(figure.realizations),
        first_realization=figure.realizations.start,
        settings=_shared_settings(figure),
        parameters=_parameters(figure),
        table_columns=table_columns(figure),
    )
    return replace(manifest, digest=digest([json.loads(manifest.to_json()), _drawing_code()]))


def _records(figure: Figure, curves: Iterable[PlannedCurve]) -> tuple[CurveRecord, ...]:
    return tuple(
        CurveRecord(
            **{field.name: getattr(curve, field.name) for field in fields(CurveIdentity)},
            algorithm=curve.method.name,
            points=curve.keys,
            networks=curve.networks,
            channels=tuple(sorted({point.channels for point in curve.points if point.channels})),
            options=_options(curve, figure.setting),
            pinned_labels=tuple(setting_at(figure.problem, *own) for own in curve.pinned.items()),
            is_built_in=curve.method.is_built_in,
            counts_subproblems=curve.method.counts_subproblems,
        )
        for curve in curves
    )


def _options(curve: PlannedCurve, swept: str) -> Layer:
    """What a curve sets for itself, and its algorithm's options."""
    own = {name.rpartition(".")[2]: value for name, value in curve.pinned.items()}
    options = own | curve.method.settings | curve.method.options
    return {key: value for key, value in options.items() if f"algorithm.{key}" != swept}


def _shared_settings(figure: Figure) -> Layer:
    drawn = points_of(figure.curves)
    first, *others = (point.scenario.in_effect() | {"seed": point.seed} for point in drawn)
    if figure.axes.uses_bandwidth:
        first["bandwidth_hz"] = dict(drawn[0].scenario.settings)["bandwidth_hz"]
    solvers = {point.method.solver for point in drawn} - {None}
    return {
        key: value
        for key, value in first.items()
        if value is not None
        and f"scenario.{key}" != figure.setting
        and all(other.get(key, value) == value for other in others)
    } | ({"solver": solvers.pop()} if len(solvers) == 1 else {})


def _parameters(figure: Figure) -> dict[str, Parameter]:
    """The settings that have an effect at some point, and are not null at all."""
    drawn = [point.scenario for point in points_of(figure.curves)]
    settings, found = [scenario.in_effect() for scenario in drawn], {}
    if figure.axes.uses_bandwidth:
        settings.append({"bandwidth_hz": dict(drawn[0].settings)["bandwidth_hz"]})
    for name in figure.problem.Settings.model_fields:
        values = list({repr(each[name]): each[name] for each in settings if name in each}.values())
        if any(value is not None for value in values):
            found[name] = Parameter(*named_setting(figure.problem, name), values)
    return found


@functools.cache
def _drawing_code() -> str:
    files = sorted(
        f for pattern in DRAWING_CODE for f in PACKAGE.glob(f"pipeline/{pattern}") if f.is_file()
    )
    return digest([file.read_text(encoding="utf-8") for file in files])


def is_summarised(figure: Figure) -> bool:
    """Whether the last summary came from these settings and this code, and from the rows that count
    now. Another figure's run may have solved shared points again, or an old input returned."""
    last = Summary.load(SUMMARIES, figure.name)
    if last is None or last.digest != manifest_of(figure).digest:
        return False
    return last.stored == checksums(files_of(last))


def needs_drawing(figure: Figure) -> bool:
    """What a problem draws itself is always drawn again, since its `plot` may use anything."""
    last = Manifest.load(PLANS, figure.name)
    is_planned = last is not None and last.digest == manifest_of(figure).digest
    return kind_of(figure.sweep).is_drawn_by_the_problem or not (
        is_planned and is_summarised(figure)
    )


def write_manifest(figure: Figure) -> None:
    """Snakemake then draws the figure again."""
    # It overlooks a newer file whose content it has seen, hence the revision.
    manifest = replace(manifest_of(figure), revision=uuid.uuid4().hex)
    write_whole(PLANS / f"{figure.name}.json", manifest.to_json())
