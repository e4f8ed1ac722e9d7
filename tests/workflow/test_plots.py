"""What a figure shows, read back from Matplotlib's objects."""

import re
from dataclasses import replace

import numpy as np
import pytest
from made_up import samples as made_up
from made_up import summary_from
from studies import legend

from swipt_pipeline.pipeline.folders import CAPTION
from swipt_pipeline.pipeline.planning.manifests import manifest_of
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.reporting.figure_files import contents
from swipt_pipeline.pipeline.reporting.plot import draw
from swipt_pipeline.pipeline.reporting.text import plain
from swipt_pipeline.pipeline.settings import overrides

HEAD = "scenario: ch3\nsetting: min_rate\nvalues: [1, 10, 100]\nceiling: false\n"


def summary_of(figure, *words, solved=100):
    """The figure with made-up results, of which `solved` are solved at the middle x."""
    plan = manifest_of(make_plan([figure], overrides.parse(words)).figures[0])
    x = list(plan.sweep.values)
    is_solved = np.arange(100)[:, None] < np.where(np.arange(len(x)) == 1, solved, 100)
    status = np.where(is_solved, "solved", "no_solution")
    samples = {
        curve.name: made_up(
            is_solved * (1.0 + i), status, 50.0 if curve.gives_ceiling else np.nan, x
        )
        for i, curve in enumerate(plan.curves)
    }
    return summary_from(plan, samples)


@pytest.mark.parametrize("curve", ["mm", "{{algorithm: mm, set: {{max_steps: {}}}}}"])
def test_nine_unlabelled_curves_of_one_algorithm_get_nine_entries_and_looks(study, curve):
    curves = "".join(f"  c{i}: {curve.format(i)}\n" for i in range(1, 10))
    study.write("conf/sweep/mine.yaml", f"{HEAD}curves:\n{curves}")
    figure = draw(summary_of("mine"))
    looks = {(line.get_color(), line.get_marker()) for line in figure.legends[0].legend_handles}
    assert len(set(legend(figure))) == len(looks) == 9


@pytest.mark.parametrize(
    ("values", "scale", "warning"),
    [
        ("[1,10,100]", "log", ""),
        ("[0,1,100]", "symlog", "cannot show x=0"),
        ("[-10,0,10]", "linear", "needs positive numbers"),
    ],
)
def test_a_log_axis_that_cannot_be_had_is_warned_of(study, values, scale, warning):
    summary = summary_of("ch3_eh_vs_pmax", "x_scale=log", f"values={values}")
    said = " ".join(summary.warnings)
    assert draw(summary).axes[0].get_xscale() == scale
    assert warning in said if warning else not said


@pytest.mark.parametrize("solved", [0, 1])
def test_a_log_axis_leaves_a_gap_for_a_point_that_rests_on_almost_nothing(study, solved):
    study.write("conf/sweep/mine.yaml", f"{HEAD}y_scale: log\ncurves: {{A: mm}}")
    summary = summary_of("mine", solved=solved)
    assert np.isnan(draw(summary).axes[0].lines[0].get_ydata()).tolist() == [False, True, False]
    assert "A at x=10" in summary.warnings[0]


def test_one_outage_is_told_in_the_caption_and_many_get_a_panel(study):
    few, many = (summary_of("ch5_ee_vs_distance", solved=n) for n in (99, 80))
    assert (len(draw(few).axes), len(draw(many).axes)) == (1, 2)
    assert "at most 1%, and counts as zero" in contents(few, [CAPTION])[CAPTION].decode()
    assert not draw(few).legends[0].get_title().get_text()


@pytest.mark.parametrize("words", [(), ("x_scale=log",)])
def test_one_value_of_x_gets_bars_side_by_side(study, words):
    summary = summary_of("ch5_ee_vs_distance", "values=[10]", *words)
    rows = (replace(r, ci_low=r.mean - 0.25, ci_high=r.mean + 0.5) for r in summary.table)
    summary = replace(summary, table=tuple(rows))
    (axes,) = draw(summary).axes
    bars = np.array([line.get_xydata() for line in axes.lines if line.get_marker() == "_"])
    assert bars[..., 1].tolist() == [[mean - 0.25, mean + 0.5] for mean in range(1, 6)]
    assert (np.diff(bars[:, 0, 0]) > 0).all()
    assert list(axes.get_xticks()) == [10]
    assert contents(summary, [".tex"])[".tex"].count(b"mark=-") == 5


@pytest.mark.parametrize("name", ["ch3_eh_vs_pmax_by_rmin", "ch5_ee_vs_rmin"])
def test_a_legend_has_few_entries_and_no_raw_key(study, name):
    entries = legend(draw(summary_of(name)))
    assert len(entries) == 6
    assert not any("_" in plain(entry) for entry in entries)


def test_with_several_ceilings_nothing_is_hatched_and_each_problem_has_a_colour(study):
    figure = draw(summary_of("ch5_ee_vs_rmin"))
    assert not any(area.get_hatch() for area in figure.axes[0].collections)
    colours = [handle.get_color() for handle in figure.legends[0].legend_handles[:4]]
    low, high = dict.fromkeys(colours)
    assert colours == [low, low, high, high]
    assert [line.get_color() for line in figure.axes[0].lines[4:6]] == [low, high]


def test_two_certified_curves_of_one_problem_each_have_their_ceiling(study):
    curves = "{fine: certified, rough: {algorithm: certified, set: {target_gap: 0.2}}}"
    study.write("conf/sweep/mine.yaml", f"{HEAD.replace('false', 'true')}curves: {curves}")
    levels = [line.get_ydata().tolist() for line in draw(summary_of("mine")).axes[0].lines]
    assert levels == [[1] * 3, [2] * 3, [50] * 3, [50] * 3]


def test_pgfplots_gets_the_dashes_and_the_legends_columns(study):
    curves = "{A: mm, B: greedy, C: {algorithm: equal_power, line: dotted, line_width: 2}}"
    study.write("conf/sweep/mine.yaml", f"{HEAD}size: two_columns\ncurves: {curves}")
    code = contents(summary_of("mine"), [".tex"])[".tex"].decode()
    # Ours for a second curve, and Matplotlib's dots times the width. Each is in the legend too.
    assert re.findall("dash pattern=([^,]*)", code) == ["on 4pt off 1.5pt", "on 2pt off 3.3pt"] * 2
    assert "legend columns=4" in code
