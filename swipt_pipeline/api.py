"""The functions for notebooks. `swipt_pipeline.__all__` names all that is public."""

import contextlib
import functools
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from swipt_pipeline.core.audit import Audit
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import CONF, SUMMARIES
from swipt_pipeline.pipeline.running import audited_solve
from swipt_pipeline.pipeline.running.audited_solve import Result
from swipt_pipeline.pipeline.running.judging import judge
from swipt_pipeline.pipeline.running.plugins import check_options, check_solver, function_of
from swipt_pipeline.pipeline.settings.algorithms import default_algorithm
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS, family_of
from swipt_pipeline.pipeline.settings.instance import instance_file, read_instance
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.overrides import plain
from swipt_pipeline.pipeline.settings.realization import realize
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.scenario import below_thermal, checked_class

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from swipt_pipeline import Allocation, Problem, Score

Algorithm = str | Callable[..., Any] | None
LOADING_RETRIES = 5
MOST_KEPT = 100
SUMMARY = "swipt_summary"
"""Among a DataFrame's `attrs`: its number of rows, and its figure's summary as JSON."""
_KEPT: dict[Any, tuple[Callable[..., Any], Method]] = {}


def draw_problem(
    scenario: str | type[BaseProblem] = "ch5",
    realization: int = 0,
    *,
    seed: int = 0,
    **settings: Any,
) -> Any:
    """The problem that a figure solves as one realization.

    Parameters
    ----------
    scenario
        The name of a file under conf/scenario, or a problem's class with its default settings.
    realization
        Its number, from 0.
    seed
        The run's seed. A realization depends on this and on its number alone.
    **settings
        Changes to the scenario, such as `p_max_dbm=20` or `channel_file="gains.npy"`.

    Returns
    -------
    BaseProblem
        Its data, in linear SI units.

    Raises
    ------
    InputError
        If a setting is unknown, is not valid, or would have no effect.
    """
    resolver = Resolver(Library(Path()))
    values = plain(settings)
    name = scenario if isinstance(scenario, str) else ""
    reference, kind = resolver.problem(name, values) if name else _named_class(scenario)
    typed = {f"scenario.{key}": value for key, value in values.items()}
    chosen = resolver.checked_scenario(reference, kind, typed, name)
    loaded = resolver.channel_set(chosen)
    for warning in (*resolver.warnings, *below_thermal([chosen])):
        warnings.warn(warning, stacklevel=2)
    seed, channels = resolver.run({"seed": seed}).seed, loaded.channels if loaded else None
    return realize(chosen.kind, chosen.settings, seed, realization, channels)


def _named_class(kind: Any) -> tuple[str, type[BaseProblem]]:
    if not isinstance(kind, type):
        raise InputError(f"give a scenario's name or a problem's class, not {kind!r:.40}.")
    if family_of(kind.__module__) and (name := getattr(kind, "name", "")) in PROBLEMS:
        return name, kind
    return kind.__name__, checked_class(kind, kind.__name__)


def _check_is_drawn(problem: Any) -> None:
    if not isinstance(problem, BaseProblem):
        raise InputError(f"{problem!r:.60} is no problem. Make one with draw_problem.")


def load_problem(path: str | os.PathLike[str]) -> Any:
    """Read an instance file.

    Parameters
    ----------
    path
        A JSON or `.mat` file. It names a built-in problem, or one of the study in the current
        folder.

    Returns
    -------
    BaseProblem
        The instance, with indices that count from 0.
    """
    return read_instance(Path(path), Resolver(Library(Path())).problem_named)


def save_problem(problem: BaseProblem, path: str | os.PathLike[str]) -> None:
    """Write an instance file, for `swipt solve` or `load_problem`.

    Parameters
    ----------
    problem
        The instance, as from `draw_problem`.
    path
        The file. It is MATLAB's if it ends in `.mat`, and otherwise JSON.
    """
    _check_is_drawn(problem)
    write_whole(Path(path), instance_file(problem, Path(path)))


@overload
def solve(
    problem: "Problem", algorithm: Algorithm = None, **options: Any
) -> "Result[Allocation, Score]": ...
@overload
def solve(
    problem: BaseProblem, algorithm: Algorithm = None, **options: Any
) -> Result[dict[str, Any], Audit]: ...
def solve(
    problem: BaseProblem,
    algorithm: Algorithm = None,
    *,
    solver: str | None = None,
    seed: int = 0,
    realization: int = 0,
    **options: Any,
) -> Result:
    """Run an algorithm on one problem, and audit its answer.

    Parameters
    ----------
    problem
        The instance. The algorithm gets a copy.
    algorithm
        The name of a file under conf/algorithm, or a function `f(problem, **options)`. None is the
        problem's `default_algorithm`.
    solver
        The convex back end of a named algorithm: `native`, `clarabel` or `mosek`.
    seed, realization
        The algorithm gets the random numbers that a figure gives it for these.
    **options
        The algorithm's options, and `answer_convention`.

    Returns
    -------
    Result
        How the solve ended. An exception in the algorithm is the status `error`, and is not raised.
    """
    _check_is_drawn(problem)
    if not (isinstance(realization, Integral) and realization >= 0):
        raise InputError(f"there is no realization {realization!r}. They are counted from 0.")
    if callable(algorithm):
        function, method = algorithm, Method("given", "", {}, options, None)
        check_options(function, method)
    else:
        function, method = _named(type(problem), algorithm, solver, options)
        check_solver(method.solver)
    result = audited_solve.solve(problem, function, method, seed, int(realization))
    for warning in result.score.warnings if result.score else ():
        warnings.warn(warning, stacklevel=2)
    return result


def _named(
    kind: type[BaseProblem], algorithm: str | None, solver: str | None, options: dict[str, Any]
) -> tuple[Callable[..., Any], Method]:
    """A built-in one is kept while the study's files stay the same, since finding it takes longer
    than a quick solve. A study's own is loaded afresh, so that an edit to its code counts."""
    key = kind, algorithm, solver, repr(options), _conf_version()
    if key in _KEPT:
        return _KEPT[key]
    resolver = Resolver(Library(Path()))
    name = algorithm or default_algorithm(resolver.library, kind)
    typed = {f"algorithm.{key}": value for key, value in options.items()}
    method = resolver.instance_method(name, kind, typed | ({"solver": solver} if solver else {}))
    if len(_KEPT) == MOST_KEPT:
        _KEPT.clear()
    if method.is_built_in and not method.options:
        _KEPT[key] = function_of(method), method
    return _KEPT.get(key) or (function_of(method), method)


def _conf_version() -> tuple[Any, ...]:
    """The size and time of each of the study's files that may decide a method."""
    folders = filter(os.path.isdir, (f"{CONF}", f"{CONF}/algorithm", f"{CONF}/solver"))
    files = (entry.stat() for folder in folders for entry in os.scandir(folder))
    return tuple((about.st_ino, about.st_ctime_ns, about.st_size) for about in files)


@overload
def score(problem: "Problem", allocation: "Allocation") -> "Score": ...
@overload
def score(problem: BaseProblem, allocation: Any) -> Audit: ...
def score(problem: BaseProblem, allocation: Any) -> Audit:
    """Audit an answer.

    Parameters
    ----------
    problem
        The instance.
    allocation
        An `Allocation` for the thesis's problems, and otherwise a dict of the answer's parts.

    Returns
    -------
    Audit
        The true objective and metrics, and every constraint that the answer breaks. For the
        thesis's problems it is a `Score`.
    """
    _check_is_drawn(problem)
    answer, found = judge(problem, allocation)
    if answer is None and family_of(problem.score.__module__) and problem.answer_type is not dict:
        found = problem.score(allocation)  # It gives a malformed allocation a whole `Score`.
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return found


def load_results(
    figure: str | None = None, study: str | os.PathLike[str] = ".", *, all_versions: bool = False
) -> "pd.DataFrame":
    """The stored solves of a study, one row each.

    Parameters
    ----------
    figure
        A figure's name, for its rows as it was last planned, with the columns `curve` and `x`.
        Without one, the rows are of every setting that the study has stored, with those settings.
    study
        The study's folder.
    all_versions
        Without a figure: also return the rows of each algorithm's earlier code and inputs.

    Returns
    -------
    pandas.DataFrame
        Its column `current` is false for rows whose code or data has changed since.
    """
    from swipt_pipeline.pipeline.results.frames import all_rows, figure_rows

    load = functools.partial(all_rows, all_versions=all_versions)
    if figure is not None:
        if all_versions:
            raise InputError("a figure has one version. For all, leave out the figure's name.")
        load = functools.partial(figure_rows, figure=figure)
    for _ in range(LOADING_RETRIES):
        with contextlib.suppress(FileNotFoundError):  # A live run has replaced a file.
            return load(Path(study))
    return load(Path(study))


def sweep(
    scenario: str | type[BaseProblem],
    setting: str,
    values: Iterable[Any] | str,
    curves: Mapping[str, Any] | Iterable[Algorithm],
    **settings: Any,
) -> "pd.DataFrame":
    """Build a figure with no YAML, in the current folder.

    Functions, classes and options run as this process holds them. Their results are stored, so a
    second call solves only what has changed.

    Parameters
    ----------
    scenario
        The name of a file under conf/scenario, or a problem's class.
    setting
        What the x axis sweeps: a setting of the problem, or a parameter of a function.
    values
        Its values, or a range such as `"0:5:30"`.
    curves
        By the curve's name, or as a list: an algorithm's name, a function, `"mine.m:mine"`, or a
        dict of a curve's keys with one of those as `algorithm`.
    **settings
        Overrides such as `realizations=20`, keys of a figure, and parameters of the functions.

    Returns
    -------
    pandas.DataFrame
        One row for each solve, as from `load_results`. `plot_figure` draws it.
    """
    from swipt_pipeline.pipeline.cli.notebook_sweep import build
    from swipt_pipeline.pipeline.results.records import Summary

    if not isinstance(scenario, str):
        _named_class(scenario)
    if not isinstance(curves, Mapping):
        listed = curves if isinstance(curves, list | tuple) else [curves]
        curves = {str(getattr(each, "__name__", each)): each for each in listed}
        if len(curves) < len(listed):
            raise InputError("two curves have one name. Give a dict from names to algorithms.")
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    name = build(scenario, setting, list(values) if is_many else values, curves, settings)
    rows = load_results(name)
    rows.attrs[SUMMARY] = len(rows), Summary.require(SUMMARIES, name).to_json()
    return rows


def plot_figure(figure: "pd.DataFrame | str", axes: "Axes | None" = None) -> "Axes":
    """Draw a figure on Matplotlib axes, in your own style.

    Parameters
    ----------
    figure
        All the rows that `sweep` returned, or the name of a figure that is built in the current
        folder.
    axes
        Where to draw. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Those of the curves. If a panel for outage is due, they have made room for it.
    """
    from swipt_pipeline.pipeline.reporting.plot import draw_on
    from swipt_pipeline.pipeline.results.records import Summary

    if isinstance(figure, str):
        if not (summary := Summary.load(SUMMARIES, Path(figure).stem)):
            raise InputError(f"{figure} is not built here. Build it with `swipt run {figure}`.")
    else:
        count, text = getattr(figure, "attrs", {}).get(SUMMARY, (None, ""))
        if count is None or count != len(figure):
            raise InputError("plot_figure takes all the rows of one sweep, or a figure's name.")
        summary = Summary.from_json(json.loads(text))
    if axes is None:
        import matplotlib.pyplot as plt

        _, axes = plt.subplots()
    draw_on(axes, summary)
    return axes
