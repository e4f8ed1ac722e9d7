"""The tables of parameters and of metrics, and the keys that give a figure a paper's look."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from latex_runs import compile_in_a_paper, needs_latex
from quick_runs import forked, run

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import checked_plan
from swipt_pipeline.pipeline.settings.figure_schema import Sweep
from swipt_pipeline.pipeline.settings.overrides import parse
from swipt_pipeline.pipeline.steps import plot

LUCK = """
from dataclasses import dataclass

import swipt_pipeline as swipt


@dataclass(frozen=True)
class Luck(swipt.BaseProblem):
    name = "luck"
    objective = swipt.Metric("Power", "W", better="higher")
    metrics = {"level": swipt.Metric("Level & 5%", better="higher")}
    answer = {"share": swipt.Array(float)}

    class Settings(swipt.ChannelSettings):
        width: float = swipt.setting(1, "Width_1 & #2", "m", symbol=r"\\ell")
        rarely: float = 1e-7
        never: float = 2.0

    size: float

    @classmethod
    def read_channels(cls, settings):
        return None

    @classmethod
    def draw(cls, settings, rng):
        size = settings.width * rng.uniform(1, 2) + 0 * settings.shadowing_db
        return cls(size + (settings.rarely if rng.random() < 0.1 else 0))

    def score(self, answer):
        return swipt.Audit(self.size * answer["share"], [], level=7 + 1e-13 * self.size)


def half(problem):
    return {"share": 0.5}


def picky(problem):
    return swipt.Bounded({"share": 0.75} if problem.size % 1 < 0.8 else None, problem.size)
"""
SWEEP = """
scenario: luck
setting: width
values: [3, 7, 11]
set: {realizations: 40}
curves: {half: half, picky: picky}
"""


@pytest.fixture
def luck(study):
    study.write("luck.py", LUCK)
    study.write("conf/scenario/luck.yaml", "problem: luck.py:Luck")
    study.write("conf/sweep/mine.yaml", SWEEP)
    for name in ("half", "picky"):
        study.write(f"conf/algorithm/{name}.yaml", f"function: luck.py:{name}")
    yield study
    plt.close("all")


def rows_of(ending, figure="mine"):
    forked(plot, figure, ending)
    lines = Path("figures", figure + ending).read_text(encoding="utf-8").splitlines()
    rows = (line.removesuffix(r" \\").split(" & ") for line in lines if " & " in line)
    return {label: cells for label, *cells in rows}


def numbers(cell):
    return [float(number) for number in re.findall(r"\$([\d.]+)\$", cell)]


def test_the_parameters_are_those_that_some_draw_has_read(luck):
    run(draw=True)
    assert rows_of(".parameters.tex") == {
        "Parameter": ["Symbol", "Value", "Unit"],
        "Shadowing": [r"$\sigma_\mathrm{s}$", "$8$", "dB"],
        r"Width\_1 \& \#2": [r"$\ell$", "$3$, $7$, $11$", "m"],
        "Rarely": ["", r"$1\times10^{-7}$", ""],
        "Channel realizations": ["", "$40$", ""],
    }
    report = Path("figures/report.html").read_text(encoding="utf-8")
    assert "shadowing_db" in report and "path_loss_exponent" not in report
    assert f"numpy {np.__version__}" in report and "swipt-pipeline 0." in report


def test_a_built_in_problems_parameters_leave_out_what_has_no_effect(study):
    small = {"realizations": 2, "values": [10], "curves": "random", "ceiling": False}
    study.write(
        "conf/sweep/mine.yaml", "{defaults: [ch4_rate_vs_pmax, _self_], curves: {random: random}}"
    )
    run(draw=True, harvesters_per_cell=0, fading="rayleigh", **small)
    rows = rows_of(".parameters.tex")
    assert rows["Power budget"] == [r"$p_{\max}$", "$10$", "dBm"]
    assert rows["Noise power per subcarrier"] == [r"$\sigma^2$", "$-120$", "dBm"]
    assert not {"Rician factor", "Minimum harvest", "Circuit power", "Rectifier"} & rows.keys()


def test_the_table_of_metrics_has_the_stored_rows_means_and_shares(luck):
    run(draw=True, y_unit="mW")
    rows, stored = rows_of(".metrics.tex"), swipt.load_results("mine").query("x == 7")
    assert rows["Method"] == ["Power (mW)", r"Share of ceiling (\%)", "Median time (ms)"]
    half, picky = (stored[stored["curve"] == name] for name in ("half", "picky"))
    power, share, time = map(numbers, rows["half, Width\\_1 \\& \\#2 = 7 m"])
    assert power[1] < power[0] == pytest.approx(1e3 * half["objective"].mean(), rel=1e-3)
    assert share == [50, 50, 50]
    assert time[0] == pytest.approx(1e3 * half["seconds"].median(), rel=1e-3)
    power, share, _ = rows["picky, Width\\_1 \\& \\#2 = 7 m"]
    assert power.endswith(f"({100 * picky['objective'].isna().mean():.3g}\\%)")
    share, low, high = numbers(share)
    assert (
        low
        < share
        == pytest.approx(100 * picky["objective"].sum() / picky["upper_bound"].sum(), rel=1e-3)
    )
    assert low < 0.8 * 75 < high

    assert run(draw=True, table_metrics=["level", "outage"], gain_over="half").solved == 0
    assert rows_of(".metrics.tex")["Method"] == [r"Level \& 5\%", r"Outage (\%)"]
    assert run(table_metrics=["seconds"], values=[3]).solved == 80
    for metrics, message in (
        ("levle", "Did you mean level"),
        ("share_of_ceiling", "has no ceiling"),
    ):
        with pytest.raises(swipt.InputError, match=message):
            checked_plan(["mine"], {"table_metrics": metrics, "metric": "level"})


@needs_latex
@pytest.mark.parametrize("keys", [{"bands": "bars"}, {"kind": "cdf"}, {"y_scale": "log"}])
def test_a_flat_curve_gets_a_usable_axis_and_all_its_files_compile(luck, keys):
    run(draw=True, metric="level", average="solved", curves="half", **keys)
    axes = swipt.plot_figure("mine")
    assert (axes.get_xlim() if "kind" in keys else axes.get_ylim()) == pytest.approx(
        (6.65, 7.35), rel=1e-3
    )
    endings = (".tex", ".parameters.tex", ".metrics.tex")
    for ending in endings:
        forked(plot, "mine", ending)
    compile_in_a_paper(*(f"figures/mine{ending}" for ending in endings))


def test_bands_become_bars_or_go_and_the_ceiling_becomes_a_line(luck):
    def drawn(**keys):
        run(draw=True, **keys)
        return swipt.plot_figure("mine"), Path("figures/mine.caption.txt").read_text()

    axes, caption = drawn()
    assert (len(axes.collections), axes.get_xticks().tolist()) == (3, [3, 7, 11])
    assert "Bands are" in caption
    axes, caption = drawn(bands="none", ceiling_style="line")
    assert (len(axes.collections), len(axes.lines), "interval" in caption) == (0, 3, False)
    table = luck.table("mine")
    assert axes.lines[-1].get_ydata() == pytest.approx(table.query("role == 'ceiling'")["mean"])
    axes, caption = drawn(bands="bars", ceiling_style="line")
    ends = table.query("curve == 'half'")[["ci_low", "ci_high"]].to_numpy().ravel()
    assert np.delete(axes.lines[1].get_ydata(), [2, 5]) == pytest.approx(ends)
    assert "Bars are" in caption


def test_crowded_values_get_only_some_ticks(luck):
    run(values=[1, 2, 3, 50, 100], realizations=2)
    assert swipt.plot_figure("mine").get_xticks().tolist() == [1, 50, 100]


TYPED = """title=A caption=B,c default_realizations=7 beyond_thesis=true kind=mean average=common
statistic=median references={R:x} setting=noise_dbm values=[-90,-80] metric=sum_rate
x_metric=power_w family={min_rate:[1,2]} gain_over=A bands=bars table_metrics=[outage]
from_start=false guides={linear:1} ceiling=false curves=[A]
claims=[{says:So,test:rises,curves:A}] choices={cells:[2]}
x_label=X y_label=Y x_limits=[0,1] y_limits=[0,1] x_unit=mW y_unit=dB x_scale=log y_scale=log
size=two_columns font=serif font_size=9 style_file=ggplot legend='upper_left' ceiling_style=line
certified_label=C bound_label=D certified_note=E"""


def test_every_key_of_a_figure_works_on_the_command_line(study):
    study.write(
        "conf/sweep/mine.yaml", "{scenario: ch5, setting: cells, values: 1, curves: {A: mm}}"
    )
    typed = parse(word.replace("upper_left", "upper left") for word in TYPED.split())
    assert typed.keys() == Sweep.model_fields.keys() - {"scenario", "set"}
    sweep = checked_plan(["mine"], typed).figures[0].sweep
    assert (sweep.setting, sweep.values, sweep.bands) == ("noise_dbm", (-90, -80), "bars")
    assert (sweep.caption, sweep.claims[0].says, sweep.default_realizations) == ("B,c", "So", 7)
    assert checked_plan(["mine"], parse(["bands=paired"])).figures[0].sweep.bands == "paired"


def test_another_setting_drops_the_words_about_the_first(study):
    (figure,) = checked_plan(["ch5_ee_vs_pmax"], {"setting": "cells", "values": [1, 2]}).figures
    assert (figure.sweep.claims, figure.sweep.title) == ((), "")
    with pytest.raises(swipt.InputError, match="values must list at least one cells"):
        checked_plan(["ch5_ee_vs_pmax"], {"setting": "cells"})


@pytest.mark.parametrize(
    ("name", "users"), [("ch4_rate_vs_pmax", 6), ("precoding_rate_vs_pmax", 4)]
)
def test_only_weighted_rates_are_called_so_and_their_plain_sum_has_no_ceiling(study, name, users):
    def planned(**typed):
        return checked_plan([name], typed).figures[0]

    weight = [2] + [1] * (users - 1)
    assert planned().axes.measured.label == "Sum rate"
    assert planned(weight=weight).axes.measured.label == "Weighted sum rate"
    assert not planned(weight=weight, metric="sum_rate").shows_bounds
    assert planned(metric="sum_rate").shows_bounds == name.startswith("ch4")
