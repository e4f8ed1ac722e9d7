"""Rectifiers, beams and regions through the real commands."""

import json

import numpy as np
import pytest
from quick_runs import build_here
from studies import CHEAP_SWEEP

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.settings.built_in import FIGURES


@pytest.mark.slow
def test_a_rectifiers_file_is_solved_again_when_it_changes_and_exported_as_it_was(study):
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP)
    command = ("run", "figures/cheap.pdf", "rectifier=my diode (1).csv")
    study.write("my diode (1).csv", "input_w,output_w\n1e-9,4e-10\n2e-9,3e-10\n")
    assert study.swipt(*command).stderr.count("the output falls") == 1
    assert study.table("cheap")["mean"].between(4e-10, 16.1e-10).all()
    before = study.stored()
    study.write("my diode (1).csv", "Input (W);Output (W)\n1e-9;4e-10\n2e-9;4e-10\n")
    study.swipt(*command)
    assert study.solved_since(before) == 0

    study.write("my diode (1).csv", "input_w,output_w\n1,0.3\n")
    study.swipt(*command)
    rectified = study.table("cheap")["mean"]
    study.swipt(*command[:2])
    assert list(rectified) == pytest.approx(list(study.table("cheap")["mean"]))
    study.swipt("export", next(iter(before)).parent.name, 0, "case.json")
    assert list(swipt.load_problem("case.json").rectifier.output_w) == [4e-10, 4e-10]


@pytest.mark.slow
def test_rectifiers_and_their_parameters_can_be_swept(study):
    sweep = CHEAP_SWEEP.replace("p_max_dbm", "rectifier_efficiency").replace("20, 30", "0.2, 0.4")
    study.write("conf/sweep/slope.yaml", sweep.replace("set: {", "set: {rectifier: saturating, "))
    sweep = CHEAP_SWEEP.replace("p_max_dbm", "rectifier").replace("20, 30", "linear, saturating")
    study.write("conf/sweep/kinds.yaml", sweep)
    study.swipt("run", "figures/slope.pdf", "figures/kinds.pdf")
    low, high = study.table("slope")["mean"][:2]
    assert high == pytest.approx(2 * low)
    assert study.table("kinds")["mean"][1] == pytest.approx(low * 0.35 / 0.2)


@pytest.mark.slow
def test_a_region_places_each_point_at_the_rate_achieved(study):
    small = ["realizations=3", "subcarriers=6", "values=[2,8,90]"]
    study.swipt("run", "figures/region_rate_energy.pdf", "figures/report.html", *small)
    table, rows = study.table("region_rate_energy"), swipt.load_results("region_rate_energy")
    achieved = rows.groupby(["curve", "x"], sort=False)["sum_rate"].mean()
    assert list(table["x_mean"]) == pytest.approx(list(achieved), nan_ok=True)
    assert table["x_mean"].isna().tolist() == (table["x"] == 90).tolist()
    assert set(table["role"]) == {"method"}

    timed = rows[(rows["curve"] == "time") & (rows["x"] == 8)].iloc[0]
    pinned = {"user_distance_m": 10, "shadowing_db": 0, "noise_dbm": -50, "subcarriers": 6}
    problem = swipt.draw_problem("ch3", receiver="time_switching", min_rate=8, **pinned)
    assert swipt.score(problem, timed["allocation"]).objective == timed["objective"]


def test_beams_are_stored_exported_and_solved_by_certified_unless_another_is_named(study):
    build_here("beam_power_vs_rate", realizations=2, values=[2], curves=["zero_forcing"])
    assert list(study.table("beam_power_vs_rate")["role"]) == ["method", "certified", "floor"]
    row = swipt.load_results().query("algorithm == 'certified'").iloc[1]
    study.swipt("export", row["point"], 1, "case.json")
    answer = json.loads(study.swipt("solve", "--json", "case.json").stdout)
    beam = np.array(answer["beam_real"]) + 1j * np.array(answer["beam_imag"])
    assert beam == pytest.approx(row["allocation"]["beam"])
    assert answer["lower_bound"] <= answer["objective"] == pytest.approx(row["objective"])
    other = study.swipt("solve", "--json", "case.json", "algorithm=zero_forcing").stdout
    assert json.loads(other)["lower_bound"] is None


def test_what_ran_on_all_figures_of_the_thesis_still_runs(study):
    def names(**typed):
        return {figure.name for figure in make_plan(None, typed).figures} & FIGURES

    everything = names()
    study.write("mine.py", "def mine(problem):\n    return None\n")
    study.write("conf/algorithm/mine.yaml", "function: mine.py:mine\n")
    assert names(algorithm="mine") == {n for n in everything if n.startswith(("ch", "time"))}
    with pytest.raises(swipt.InputError, match="decoder_noise_dbm='loud' is not valid"):
        names(decoder_noise_dbm="loud")


def test_a_receiver_that_chapter_4_ignores_does_not_hide_its_harvester_from_the_cache(study):
    def keys(**typed):
        figures = ["ch4_rate_vs_pmax", "ch5_ee_vs_pmax"]
        plan = make_plan(figures, {"receiver": "no_harvest"} | typed)
        return {point.key for point in plan.figures[0].points}

    assert not keys() & (keys(rectifier="sms7630") | keys(harvest_efficiency=0.5))
