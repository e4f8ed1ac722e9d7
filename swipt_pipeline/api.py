"""The functions for notebooks. `swipt_pipeline.__all__` names all that is public."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swipt_pipeline.disk import write_whole
from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.experiment import solve as solving
from swipt_pipeline.experiment import store
from swipt_pipeline.experiment.folders import PLANS, SOLVES
from swipt_pipeline.experiment.library import Library
from swipt_pipeline.experiment.plan import read_json
from swipt_pipeline.experiment.plugins import check_options, check_solver, load_function
from swipt_pipeline.experiment.point import Method
from swipt_pipeline.experiment.realize import realize
from swipt_pipeline.experiment.resolve import Resolver
from swipt_pipeline.experiment.solve import Result
from swipt_pipeline.problems import Allocation, Problem, Score
from swipt_pipeline.problems.instance import instance_text, read_instance

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def draw_problem(
    scenario: str = "ch5", realization: int = 0, *, seed: int = 0, **settings: Any
) -> Problem:
    """The problem that a figure solves as this realization. `settings` change the scenario."""
    resolver = Resolver(Library(Path()))
    values = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in settings.items()}
    layer = resolver.layer({f"scenario.{key}": value for key, value in values.items()})
    chosen = resolver.scenario(scenario, layer)
    for key in settings:
        if reason := chosen.why_unused(key):
            raise InputError(f"{key} would have no effect: {reason}.")
    loaded = resolver.channel_set(chosen)
    for warning in loaded.warnings if loaded else ():
        warnings.warn(warning, stacklevel=2)
    if realization < 0 or (loaded and realization >= len(loaded.channels.users)):
        raise InputError(f"there is no realization {realization}. They are counted from 0.")
    seed = resolver.run({"seed": seed}).seed
    return realize(chosen, seed, realization, loaded.channels if loaded else None)


def load_problem(path: str | os.PathLike[str]) -> Problem:
    """Read an instance file."""
    return read_instance(Path(path))


def save_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write an instance file, for `swipt solve` or `load_problem`."""
    write_whole(Path(path), instance_text(problem))


def solve(
    problem: Problem,
    algorithm: str | Callable[..., Any] = "mm",
    *,
    solver: str | None = None,
    seed: int = 0,
    **options: Any,
) -> Result:
    """Run an algorithm, named as in conf/algorithm or given as a function, and audit its answer."""
    if callable(algorithm):
        function, method = algorithm, Method("given", "", {}, options, None)
        check_options(function, method)
    else:
        typed = {f"algorithm.{key}": value for key, value in options.items()}
        typed |= {"solver": solver} if solver else {}
        method = Resolver(Library(Path())).instance_method(algorithm, problem.name, typed)
        check_solver(method.solver)
        function = load_function(method)
    result = solving.solve(problem, function, method, seed, 0)
    for warning in result.score.warnings if result.score else ():
        warnings.warn(warning, stacklevel=2)
    return result


def score(problem: Problem, allocation: Allocation) -> Score:
    """The true objective of an allocation, and every constraint that it breaks."""
    found = problem.score(allocation)
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return found


def load_results(figure: str | None = None, study: str | os.PathLike[str] = ".") -> "pd.DataFrame":
    """A row per solve: those of a figure as it was last planned, with the columns `curve` and `x`;
    or with no figure, all that the study has stored, with their settings."""
    import pandas as pd

    folder, frames = Path(study), []
    if figure is None:
        for key in sorted(path.name for path in (folder / SOLVES).glob("*")):
            if files := list(store.batches(key, folder)):
                point = store.about(files[0])["point"]
                method = point["method"]
                about = {"point": key, "algorithm": method["name"], "solver": method["solver"]}
                about |= {"seed": point["seed"], "options": method["settings"] | method["options"]}
                frames.append(_frame(files, about, point["scenario"]))
    else:
        plan = read_json(folder / PLANS / f"{Path(figure).stem}.json")
        if not plan:
            built = [path.stem for path in (folder / PLANS).glob("*.json")]
            hint = suggest(Path(figure).stem, built) if built else "Build it with `swipt run`."
            raise InputError(f"{folder} holds no results of {figure}. {hint}")
        for line in plan["lines"]:
            for key, x in zip(line["points"], plan["sweep"]["values"] or [None], strict=False):
                frame = _frame(
                    list(store.batches(key, folder)), {"curve": line["name"], "x": x}, {}
                )
                frames.append(frame[frame["realization"] < plan["realizations"]])
    return pd.concat(frames, ignore_index=True) if frames else store.read([]).to_pandas()


def _frame(files: list[store.Batch], first: dict[str, Any], last: dict[str, Any]) -> "pd.DataFrame":
    import pandas as pd

    table = store.read(files)
    rows = table.drop_columns("allocation").to_pandas()
    rows["allocation"] = [
        None if parts is None else Allocation.from_lists(parts)
        for parts in table["allocation"].to_pylist()
    ]
    before, after = (pd.DataFrame([labels] * len(rows)) for labels in (first, last))
    return pd.concat([before, rows, after], axis=1)


def plot_allocation(allocation: Allocation, axes: "Axes | None" = None) -> "Axes":
    """Draw an allocation as a map of sites by subcarriers: colour is power, number is user."""
    import matplotlib.pyplot as plt

    from swipt_pipeline.reporting.allocation_map import draw_allocation

    if axes is None:
        sites, subcarriers = len(allocation.user), len(allocation.user[0])
        size = (min(2 + 0.45 * subcarriers, 30), 1 + 0.45 * sites)
        _, axes = plt.subplots(figsize=size, layout="constrained")
    draw_allocation(allocation, axes)
    return axes
