"""Bounds from users' algorithms: their means, their check, and their marks."""

import numpy as np
import pytest
from made_up import plan_of, samples, summary_from
from multicast_study import write_study

from swipt_pipeline.pipeline.planning.manifests import manifest_of
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.reporting.plot import draw
from swipt_pipeline.pipeline.results.aggregate import bound_warnings, tabulate

VALUES = np.array([[2.0], [4], [6]])


def judged(curves, **options):
    plan = plan_of(curves, **options)
    rows = {row.curve: row for row in tabulate(plan, curves)}
    return rows, list(bound_warnings(plan, plan.curves, curves))


@pytest.mark.parametrize(("is_cost", "factor"), [(False, 1.1), (True, 0.9)])
def test_one_audited_value_beyond_a_bound_refutes_it_on_the_same_problem_alone(is_cost, factor):
    better = VALUES * np.array([[1], [factor**2], [1]])
    curves = {"a": samples(VALUES, bound=factor * VALUES), "b": samples(better)}
    rows, (warning,) = judged(curves, is_cost=is_cost)
    assert list(rows) == ["a", "b"]
    assert rows["a"].share_of_ceiling is None
    assert "realization 1 at x=1" in warning
    rows, warnings = judged(curves, is_cost=is_cost, networks=("one", "another"))
    assert (len(rows), warnings) == (3, [])


def test_a_claim_that_there_is_no_answer_is_refuted_by_one():
    status = np.array([["solved"], ["infeasible"], ["solved"]])
    _, (warning,) = judged({"a": samples(VALUES, status), "b": samples(VALUES)})
    assert "says that there is no answer, and the curve b has an audited 4" in warning


def test_a_curve_that_is_left_out_has_its_share_of_the_floor_on_what_it_solved():
    status = np.array([["solved"], ["no_solution"], ["no_solution"]])
    curves = {
        "a": samples(VALUES, bound=VALUES / 2),
        "b": samples(VALUES * [[1], [0], [0]], status),
    }
    rows, _ = judged(curves, is_cost=True)
    assert (rows["floor (a)"].mean, rows["b"].mean, rows["b"].mean_solved) == (2, None, 2)
    assert rows["b"].share_of_ceiling == 0.5


def test_a_relaxation_alone_is_drawn_as_its_bound_and_the_proven_one_gives_the_share():
    curves = {
        "a": samples(0 * VALUES, "no_solution", 1.5 * VALUES),
        "c": samples(VALUES, bound=2 * VALUES),
    }
    rows, _ = judged(curves)
    labels = {name: row.label for name, row in rows.items()}
    assert labels == {"ceiling (a)": "Upper bound from a", "c": "c", "ceiling": "Proven ceiling"}
    assert rows["c"].share_of_ceiling == 0.5


def test_a_ceiling_that_some_realizations_lack_has_no_mean():
    rows, (warning,) = judged({"a": samples(VALUES, bound=VALUES * [[1], [np.nan], [1]])})
    assert rows["ceiling (a)"].mean is rows["ceiling (a)"].mean_solved is None
    assert "no bound on 1 realizations" in warning


def test_a_floor_is_hatched_below_and_users_labels_stay_text(study):
    write_study(study)
    plan, values = manifest_of(make_plan(["power"], {}).figures[0]), VALUES * [1, 2]
    curves = {"matched": samples(values, bound=values / 2), "wasteful": samples(4 * values)}
    figure = draw(summary_from(plan, curves))
    (axes,), (legend,) = figure.axes, figure.legends
    (hatched,) = (area for area in axes.collections if area.get_hatch())
    heights = hatched.get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (axes.get_ylim()[0], 4)
    assert legend.get_texts()[-1].get_text() == "Lower bound from matched"
    assert axes.get_xlabel() == r"Target in \$ and \$ (linear)"


def test_a_curve_with_its_own_seed_gets_a_ceiling_on_its_own_instances(study):
    curves = "{A: mm, B: {algorithm: mm, set: {seed: 5}}}"
    study.write(
        "conf/sweep/mine.yaml", f"{{scenario: ch4, setting: cells, values: 2, curves: {curves}}}"
    )
    planned = make_plan(["mine"], {}).figures[0].curves
    seeds = {curve.name: curve.points[0].seed for curve in planned if curve.gives_ceiling}
    assert seeds == {"certified": 0, "certified (seed=5)": 5}
