"""HiGHS, set up to be quiet and repeatable. Every failure of it raises `SolverError`."""

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import SolverError

INFINITY = highspy.kHighsInf
ANY_THREADS = 0
AT_NODE_LIMIT = HighsModelStatus.kSolutionLimit
# Coefficients span nine decades, and now and then the primal simplex meets a singular basis.
RETRIES: tuple[dict[str, int | str], ...] = (
    {},
    {"simplex_strategy": 1, "presolve": "on"},
    {"solver": "ipm", "presolve": "off"},
)


def checked(status: HighsStatus) -> None:
    """For the calls that build or change a model."""
    if status == HighsStatus.kError:
        raise SolverError("HiGHS refused a model's data or options")


def configure(model: highspy.Highs, **options: bool | int | float | str) -> None:
    for name, value in options.items():
        checked(model.setOptionValue(name, value))


def maximiser(row_lower: Floats, row_upper: Floats) -> highspy.Highs:
    """A model with these rows and no columns yet."""
    model = highspy.Highs()
    configure(model, output_flag=False, threads=1)
    checked(model.changeObjectiveSense(highspy.ObjSense.kMaximize))
    none = np.zeros(0, np.int32)
    checked(model.addRows(len(row_lower), row_lower, row_upper, 0, none, none, np.zeros(0)))
    return model


def add_columns(model: highspy.Highs, value: Floats, upper: float, entries: Floats) -> None:
    """Add non-negative variables with dense coefficients [column, row]."""
    column, row = np.nonzero(np.abs(entries) > 1e-9)
    starts = np.searchsorted(column, np.arange(len(value))).astype(np.int32)
    bounds = np.zeros(len(value)), np.full(len(value), upper)
    matrix = len(row), starts, row.astype(np.int32), entries[column, row]
    checked(model.addCols(len(value), value, *bounds, *matrix))


def solve_linear(model: highspy.Highs) -> tuple[Floats, Floats]:
    """The optimal columns and the rows' multipliers, of a program that has an optimum."""
    _run(model, HighsModelStatus.kOptimal, HighsModelStatus.kModelEmpty)
    solution = model.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def solve_integer(model: highspy.Highs, integers: int, nodes: int, gap: float) -> Floats | None:
    """The best point found within `nodes`, with the first `integers` columns whole numbers."""
    # The relaxation's optimum is often whole, and takes a fraction of the integer solver's set-up.
    _run(model, HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)
    if model.getModelStatus() == HighsModelStatus.kInfeasible:
        return None
    relaxed = np.array(model.getSolution().col_value)
    if np.allclose(relaxed[:integers], relaxed[:integers].round(), rtol=0, atol=1e-9):
        return relaxed
    checked(model.clearSolver())
    kinds = np.full(integers, highspy.HighsVarType.kInteger.value, np.uint8)
    checked(model.changeColsIntegrality(integers, np.arange(integers, dtype=np.int32), kinds))
    configure(
        model,
        mip_max_nodes=nodes,
        mip_rel_gap=gap,
        mip_heuristic_run_feasibility_jump=False,
        mip_allow_restart=False,
    )
    _run(model, HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible, AT_NODE_LIMIT)
    if model.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return np.array(model.getSolution().col_value)


def _run(model: highspy.Highs, *expected: HighsModelStatus) -> None:
    """Run to one of the expected ends, trying again from scratch in other ways if need be."""

    def succeeds() -> bool:
        return bool(model.run() != HighsStatus.kError and model.getModelStatus() in expected)

    if succeeds():
        return
    # HiGHS has one scheduler per process, and refuses `threads=1` once anything has started it
    # with more. From here on this model takes the scheduler as it is.
    configure(model, threads=ANY_THREADS)
    for options in RETRIES:
        usual = {name: model.getOptionValue(name)[1] for name in options}
        configure(model, **options)
        checked(model.clearSolver())
        is_solved = succeeds()
        configure(model, **usual)
        if is_solved:
            return
    status = model.modelStatusToString(model.getModelStatus())
    raise SolverError(f"HiGHS failed, with the status '{status}'")
