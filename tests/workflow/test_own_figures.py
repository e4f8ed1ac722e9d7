"""Units, distributions, families and gains, against numbers worked out from the stored rows."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import plan_of, samples
from quick_runs import solve_span
from scipy import stats
from studies import ROOT, legend

import swipt_pipeline as swipt
from swipt_pipeline import InputError
from swipt_pipeline.pipeline.planning.manifests import manifest_of, write_manifest
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.reporting.figure_files import contents
from swipt_pipeline.pipeline.reporting.kinds.cdf import Cdf
from swipt_pipeline.pipeline.reporting.plot import draw, styled
from swipt_pipeline.pipeline.reporting.summary import summarise
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.results.training_set import write_training_set
from swipt_pipeline.pipeline.settings import overrides

SWEEP = """
scenario: ch3
setting: p_max_dbm
values: [20, 30]
set: {realizations: 8, users_per_cell: 3, subcarriers: 6}
curves: {even: equal_power, half: half}
claims: [{says: Even is better., test: beats, curves: even, others: half}]
"""
HALF = """
import numpy as np
from swipt_pipeline import Allocation

def half(problem, rng):
    n = np.arange(problem.subcarriers)
    power = np.full((1, len(n)), problem.p_max_w / len(n))
    return Allocation(n[None] % 3, power, harvesting=n > 2) if rng.random() < 0.7 else None
"""


@pytest.fixture
def build(study, tmp_path_factory):
    """From overrides to a summary. The tests share their solves."""
    study.write("conf/sweep/mine.yaml", SWEEP)
    study.write("conf/algorithm/half.yaml", "function: half.py:half")
    study.write("half.py", HALF)
    (shared := tmp_path_factory.getbasetemp() / "own figures").mkdir(exist_ok=True)
    (study.folder / "results").symlink_to(shared)

    def summary(*words, figure="mine"):
        plan = make_plan([figure], overrides.parse(words))
        for key, spans in plan.missing.items():
            for span in spans:
                solve_span((key, plan.points[key].to_json()), span)
        write_manifest(plan.figures[0])
        return summarise(manifest_of(plan.figures[0]))

    return summary


def row(summary, curve, x=30):
    (found,) = (r for r in summary.table if (r.curve, r.x) == (curve, x))
    return found


def stored(curve, x=30):
    return swipt.load_results("mine").query("curve == @curve and x == @x")


def user_rates(curve):
    """Scored afresh, on channels drawn afresh."""
    rates = np.zeros((8, 3))
    for solve in stored(curve).query("status == 'solved'").itertuples():
        problem = swipt.draw_problem("ch3", solve.realization, users_per_cell=3, subcarriers=6)
        rates[solve.realization] = swipt.score(problem, solve.allocation).user_rate
    return rates


def test_restyling_solves_nothing(build):
    build()
    words = ["y_unit=dBm", "size=two_columns", "kind=cdf", "metric=sum_rate", "bandwidth_hz=1e6"]
    for some in (words[:3], words[3:], ["gain_over=half"], ["metric=outage"]):
        assert not any(make_plan(["mine"], overrides.parse(some)).missing.values())


@pytest.mark.parametrize(
    ("words", "column", "formula", "title"),
    [
        (["y_unit=dBm"], "objective", lambda w: 10 * np.log10(1000 * w), "(dBm)"),
        (["y_unit=uW"], "objective", lambda w: 1e6 * w, "(µW)"),
        (["metric=sum_rate", "y_unit=Mbps"], "sum_rate", lambda r: 0.18 * r, "(Mbit/s)"),
        (["metric=sum_rate", "bandwidth_hz=2e6"], "sum_rate", lambda r: 2 * r, "(Mbit/s)"),
    ],
)
def test_a_unit_converts_the_mean(build, words, column, formula, title):
    summary = build(*words)
    assert row(summary, "half").mean == pytest.approx(formula(stored("half")[column].sum() / 8))
    assert draw(summary).axes[0].get_ylabel().endswith(title)


def test_a_swept_power_can_be_shown_in_milliwatts(build):
    assert list(draw(build("x_unit=mW")).axes[0].lines[0].get_xdata()) == pytest.approx([100, 1000])


def test_outage_and_fairness_are_metrics(build):
    outage, fair = (
        row(build(f"metric={name}", "average=solved"), "half") for name in ("outage", "fairness")
    )
    rates = user_rates("half")
    solved = rates[rates.any(1)]
    assert 0 < len(solved) < 8
    interval = stats.binomtest(8 - len(solved), 8).proportion_ci(method="wilson")
    assert outage.mean == pytest.approx(100 * (1 - len(solved) / 8))
    assert [outage.ci_low / 100, outage.ci_high / 100] == pytest.approx(list(interval))
    assert fair.mean == pytest.approx((solved.sum(1) ** 2 / (3 * (solved**2).sum(1))).mean())


def test_the_distribution_of_user_rates_counts_outage_as_zero(build, study):
    summary = build("kind=cdf", "metric=user_rate", "values=30", "x_unit=Mbit/s")
    table = pd.read_csv(study.write("cdf.csv", contents(summary, [".csv"])[".csv"].decode()))
    own, exact = table.query("curve == 'half'"), stats.ecdf(0.18 * user_rates("half").ravel()).cdf
    assert list(own["value"]) == pytest.approx(exact.quantiles)
    assert list(own["probability"]) == pytest.approx(exact.probabilities)
    assert draw(summary).axes[0].get_xlabel() == "User rate (Mbit/s)"


@given(st.integers(1, 5000), st.booleans())
def test_a_long_distribution_is_thinned_to_exact_points(count, is_cost):
    rng = np.random.default_rng(count)
    values, solved = rng.normal(size=(count, 1)).round(3), rng.random((count, 1)) < 0.9
    own = samples(values, np.where(solved, "solved", "no_solution"))
    summary = Summary(**vars(plan_of("a", is_cost)), table=())
    (steps,) = Cdf().completed(summary, {"a": own}).distributions
    counted = np.where(solved, values, np.inf if is_cost else 0)
    assert len(steps.value) <= 1000
    assert steps.probability == pytest.approx([(counted <= v).mean() for v in steps.value])


def test_a_family_has_a_gain_a_ceiling_and_a_verdict_for_each_member(build):
    summary = build("family={min_rate:[0,2]}", "gain_over=half")
    for floor in (0, 2):
        even, half = (
            stored(f"{c} (min_rate={floor})")["objective"].sum() for c in ("even", "half")
        )
        gain = row(summary, f"even (min_rate={floor})")
        assert gain.mean == pytest.approx(100 * (even / half - 1))
        assert row(summary, f"ceiling (min_rate={floor})").mean > gain.mean
    assert [v.subject.count("min_rate=2") for v in summary.verdicts] == [0, 2]
    assert r"half, $R_{\min}$ = 2 bit/s/Hz" in legend(draw(summary))


def test_a_figures_keys_win_over_its_style_file_and_that_over_ours(build, study):
    style = "font.size: 11\nlines.linewidth: 3\naxes.prop_cycle: cycler(color=['g', 'm'])"
    (study.folder / "paper.mplstyle").write_text(style, encoding="utf-16")
    curve = "{algorithm: half, color: red, line: dotted, marker: x}"
    study.write("conf/sweep/mine.yaml", SWEEP.replace("half: half", f"half: {curve}"))
    words = ["style_file=paper.mplstyle", "size=two_columns", "y_limits=[0,null]", "x_label=Budget"]
    summary = build(*words, "certified_label=Best")
    with styled(summary):
        figure = draw(summary)
    axes, (even, half) = figure.axes[0], figure.axes[0].lines[:2]
    assert (even.get_color(), even.get_linewidth(), axes.yaxis.label.get_size()) == ("g", 3, 11)
    assert (half.get_color(), half.get_linestyle(), half.get_marker()) == ("red", ":", "x")
    assert (figure.get_figwidth(), axes.get_ylim()[0]) == (7.16, 0)
    assert figure.axes[-1].get_xlabel() == "Budget"
    assert legend(figure)[2:] == ["Best", "Proven ceiling"]
    study.write("paper.mplstyle", "font.size: 9")
    assert build(*words, "certified_label=Best").digest != summary.digest


def test_the_manuals_figures_can_be_planned(study):
    page = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", page, re.DOTALL):
        study.write(name, text)
    titles = [
        figure.axes.measured.title for figure in make_plan(["paper", "user_rates"], {}).figures
    ]
    assert titles == ["Sum rate (Mbit/s)", "User rate (Mbit/s)"]


def test_only_the_shipped_figures_speak_of_the_thesis(build, study):
    study.write("conf/sweep/ch3_eh_vs_pmax.yaml", SWEEP)
    assert "thesis" not in " ".join(legend(draw(build(figure="ch3_eh_vs_pmax"))))


def test_a_figure_of_nothing_but_infeasible_solves_is_warned_of(build):
    summary = build("noise_dbm=100")
    assert summary.warnings[0].startswith("every solve is infeasible")
    for kind in ("mean", "cdf"):
        files = contents(build("noise_dbm=100", "y_unit=dBm", f"kind={kind}"), [".png", ".tex"])
        assert files[".png"].startswith(b"\x89PNG")


def test_a_training_set_holds_instances_whose_answers_score_as_stated(build, study):
    words = ("realizations=6", "users_per_cell=3", "subcarriers=6", "algorithm=half")
    write_training_set(build(*words, figure="ch3.npz"), study.folder / "set.npz")
    with np.load("set.npz") as held:
        assert 0 < held["solved"].sum() < 6
        assert np.isnan(held["answer_power_w"][~held["solved"]]).all()
        for r in np.flatnonzero(held["solved"]):
            given, answer = (
                {k.removeprefix(p): held[k][r].tolist() for k in held if k.startswith(p)}
                for p in ("instance_", "answer_")
            )
            found = swipt.score(swipt.Harvest(**given), swipt.Allocation.from_lists(answer))
            assert (found.feasible, found.objective) == (True, pytest.approx(held["objective"][r]))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("y_unit=Mbit/s", "is in W. Choose from: W, mW"),
        ("y_unit=MW", "does not fit"),
        ("bandwidth_hz=1e6", "shows nothing in bit/s"),
        ("gain_over=hlaf", "Did you mean half"),
        ("gain_over=half y_unit=mW", "Choose % or dB"),
        ("kind=cdf metric=outage", "cannot be drawn with metric: outage"),
        ("family={p_max_dbm:[1,2]}", "which is swept"),
        ("family={cells:[1,2]}", "changes none of its curves"),
        ("family={bandwidth_hz:[1,2]}", "only sets a unit"),
        ("y_limits=[2,1]", "smaller number first"),
        ("size=[100,100]", "1 to 20 inches"),
        ("style_file=ggplt", "Did you mean ggplot"),
        ("style_file=gone.mplstyle", "no such file"),
    ],
)
def test_a_look_that_cannot_be_had_is_refused_before_any_solve(build, words, message):
    with pytest.raises(swipt.InputError, match=message):
        make_plan(["mine"], overrides.parse(words.split()))


def test_an_option_and_a_figures_key_of_one_name_are_told_apart_by_their_full_names(build, study):
    study.write("conf/algorithm/half.yaml", "{function: 'half.py:half', size: 1}")
    with pytest.raises(InputError, match=r"Did you mean sweep\.size or algorithm\.size"):
        make_plan(["mine"], {"size": 3})
    (figure,) = make_plan(["mine"], {"algorithm.size": 3, "sweep.size": "two_columns"}).figures
    assert figure.curves[1].points[0].method.options == {"size": 3}
