"""A figure's instances as one file, and the check that a file of answers covers them."""

import json
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit
from swipt_pipeline.core.problem import BaseProblem, Channels
from swipt_pipeline.pipeline.disk import read_json, write_whole
from swipt_pipeline.pipeline.folders import PLANS
from swipt_pipeline.pipeline.matlab import structs
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.jobs import point_names
from swipt_pipeline.pipeline.planning.plan import Plan
from swipt_pipeline.pipeline.planning.training_plan import values_in
from swipt_pipeline.pipeline.running.answers import id_of, read_answers, save_instances
from swipt_pipeline.pipeline.running.audited_solve import posed
from swipt_pipeline.pipeline.settings.point import Point


class Instance(NamedTuple):
    id: str
    realization: int
    problem: BaseProblem


def instances_of(point: Point, span: range, channels: Channels | None = None) -> Iterator[Instance]:
    """Those on which an algorithm would be called."""
    for realization in span:
        if problem := posed(point.draw(realization, channels), point.seed, realization):
            yield Instance(id_of(problem), realization, problem)


def _draws(figure: Figure) -> list[Point]:
    """One point for each set of instances."""
    return list(
        {repr((p.scenario.deciding(), p.channels, p.seed)): p for p in figure.points}.values()
    )


def frozen_export(path: Path) -> Path:
    return PLANS / f"{path}.json"


def freeze_export(plan: Plan, path: Path) -> None:
    """It is new each time, since a user's `draw` may read files that have changed."""
    figure = next(figure for figure in plan.figures if figure.name == path.stem)
    span, points = figure.realizations, _draws(figure)
    if figure.max_realizations:  # Once it has a curve of answers, it takes no further rounds.
        span = range(figure.sweep.default_realizations)
    if path.suffix == structs.MAT:
        structs.check_indices(figure.problem)
    size = sum(values_in(plan.resolver, point) for point in points) * len(span)
    check_limit("values in a file of instances", size)
    about = {"span": [span.start, span.stop], "revision": uuid.uuid4().hex}
    write_whole(frozen_export(path), json.dumps(about | {"points": [p.to_json() for p in points]}))


def write_instances(path: Path) -> int:
    """Each once, however many curves or swept values share it. Returns their number."""
    frozen, found = read_json(frozen_export(path)), dict[str, Instance]()
    for point in map(Point.from_json, frozen["points"]):
        for each in instances_of(point, range(*frozen["span"])):
            found.setdefault(each.id, each)
    problems = {name: each.problem for name, each in found.items()}
    save_instances(path, problems, realizations=[each.realization for each in found.values()])
    return len(found)


def check_answers(plan: Plan) -> list[str]:
    """Refuse a file that lacks an answer which is due. Returns a warning for each that has more."""
    files = dict.fromkeys(point.method.answers for point in plan.due.values())
    return [warning for file in files if file and (warning := _check_file(plan, file))]


def _check_file(plan: Plan, file: str) -> str | None:
    held, asked, missing = read_answers(file).keys(), set[str](), dict[str, tuple[int, str]]()
    for figure in plan.figures:
        own = {point.key: point for point in figure.points if point.method.answers == file}
        for point in [*own.values(), *_draws(figure)] if own else ():
            for each in instances_of(point, figure.realizations, plan.resolver.channels(point)):
                asked.add(each.id)
                if point.key in own and each.id not in held:
                    missing.setdefault(each.id, (each.realization, point.key))
    others, foreign = [name for name in held if name not in asked], ""
    if others:
        foreign = (
            f"{len(others)} of its {len(held)} answers are to other instances, such as "
            f"{others[0]!r:.30}"
        )
    if missing:
        name, (realization, key) = next(iter(missing.items()))
        advice = f" And {foreign}. Export and draw with the same overrides." if others else ""
        raise InputError(
            f"{file} has no answer to {len(missing)} of the instances. The first is {name}, "
            f"realization {realization} of {point_names(plan)[key]}.{advice}"
        )
    return f"{file}: {foreign}, and are not used." if others else None
