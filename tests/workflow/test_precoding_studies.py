"""Precoding from settings, files and training sets, and beside studies that use its names."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from multicast_study import write_study
from precoding_oracles import gaussian, plain
from quick_runs import run
from scipy.io import savemat

import swipt_pipeline as swipt
from swipt_pipeline import InputError, draw_problem
from swipt_pipeline.pipeline.planning.plan import make_plan


def test_the_audit_follows_the_formulas_with_no_conjugate():
    harvesters = {"harvester_channel": [[0.1, 0.1j]], "min_harvest_w": 0.1}
    costs = {"amplifier_efficiency": 0.5, "circuit_power_w": 3, "harvest_efficiency": 0.5}
    problem = plain([[1, 1j], [1, 0]], weight=[1, 3], min_rate=[2, 1], **harvesters, **costs)
    audit = swipt.score(problem, {"beam": [[1, -1j], [0, 1]], "energy_beam": [[2, -2j]]})
    assert audit.user_rate == pytest.approx([np.log2(1 + 4 / 2), 0])
    assert (audit.power_w, audit.harvest_w) == pytest.approx((11, (0.04 + 0.01 + 0.16) / 2))
    assert audit.objective == pytest.approx(np.log2(3) / (11 / 0.5 + 3))
    assert [found.constraint for found in audit.violations] == ["budget", "rate", "rate"]


@pytest.mark.parametrize("scenario", ["precoding", "beamforming"])
def test_an_answer_for_the_conjugate_channel_is_told_so(scenario):
    problem = draw_problem(scenario, min_rate=4)
    right = swipt.solve(problem).allocation
    wrong = {name: np.conj(part) for name, part in right.items()}
    assert "would pass once conjugated" in swipt.solve(problem, lambda _: wrong).message
    with pytest.warns(UserWarning, match="would pass once conjugated"):
        assert not swipt.score(problem, wrong).feasible
    weak = swipt.solve(problem, lambda _: right | {"beam": right["beam"] / 1000})
    assert "rejected" in weak.message
    assert "conjugated" not in weak.message


def test_normalised_channels_are_circular_with_unit_gain_and_grow_in_place():
    problem = draw_problem("precoding_rayleigh", users_per_cell=50, transmit_antennas=400)
    channel = problem.channel
    moments = [channel.mean(), (channel**2).mean(), (abs(channel) ** 2).mean()]
    assert [*moments, (abs(channel) ** 4).mean() / 2] == pytest.approx([0, 0, 1, 1], abs=0.04)
    assert (problem.noise_w, problem.p_max_w) == (1, 10)
    assert np.array_equal(draw_problem("precoding_rayleigh").channel, channel[:4, :4])


def test_the_default_scenario_is_physical():
    problems = [draw_problem("precoding", r, shadowing_db=0) for r in range(20)]
    thermal_w = 1.38e-23 * 290 * 10e6
    assert all(problem.noise_w > thermal_w for problem in problems)
    free_space = (3e8 / 915e6 / (4 * np.pi * 2)) ** 2
    assert np.mean([abs(problem.harvester_channel) ** 2 for problem in problems]) < free_space


def test_settings_give_one_number_or_one_for_each():
    problem = draw_problem(
        "precoding_efficiency", weight=np.array([1, 2, 0, 1]), min_harvest_dbm=[-30, None]
    )
    assert (list(problem.weight), list(problem.min_harvest_w)) == ([1, 2, 0, 1], [1e-6, 0])
    assert type(problem.min_rate) is float
    assert problem.circuit_power_w == pytest.approx(1 + 8 * 0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_rate": [1, 2]}, "min_rate is a list of 2. Give one number, or 4: one for each user"),
        ({"weight": -1}, "weight=-1 is not valid"),
        ({"weight": [1, 1, -1, 1]}, "weight.2=-1 is not valid: it must be at least 0"),
        ({"users_per_cell": 65}, "65 users of a precoder is past the limit of 64"),
        ({"transmit_antennas": 10**9}, "transmit antennas is past the limit"),
        ({"snr_db": 5, "noise_dbm": -90}, "noise_dbm would have no effect: snr_db normalises"),
        ({"harvesters_per_cell": 0, "rectifier": "logistic"}, "there are no harvesters"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        draw_problem("precoding", **settings)


INSTANCE = {
    **{"problem": "precoding", "channel_real": [1, 0], "channel_imag": [0, 1], "min_rate": 0},
    **{"noise_w": 1, "p_max_w": 2, "harvester_channel_real": [], "harvester_channel_imag": []},
}
ONE_HARVESTER = {"harvester_channel_real": [0.1, 0], "harvester_channel_imag": [0, 0]}


def test_an_instance_as_matlab_writes_it_reads_and_any_instance_comes_back(study):
    study.write("one.json", json.dumps(INSTANCE | {"min_harvest_w": []}))
    assert swipt.solve(swipt.load_problem("one.json")).objective == pytest.approx(np.log2(5))
    for problem in (
        draw_problem("precoding_rayleigh"),
        draw_problem("precoding_efficiency", min_rate=[1, 0, 2, 0], rectifier="logistic"),
    ):
        swipt.save_problem(problem, "saved.json")
        assert swipt.load_problem("saved.json").to_instance() == problem.to_instance()
        assert replace(problem).to_instance() == problem.to_instance()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"weight": [1, 2]},
            r"'weight' has the shape \(2,\), and must be \[1 user\] or one number",
        ),
        ({"noise_w": 0}, "'noise_w' is 0, and must be at least"),
        ({"noise_w": 1e-30}, "an SNR is past 300 dB"),
        ({"min_harvest_w": 1e-6}, "'min_harvest_w' needs harvesters"),
        (ONE_HARVESTER, "'min_harvest_w' is missing"),
        (ONE_HARVESTER | {"min_harvest_w": 0}, "'harvest_efficiency' is missing"),
        ({"channel_real": [], "channel_imag": []}, "'channel' must hold amplitudes"),
        ({"problem": "precoding_efficiency"}, "'amplifier_efficiency' is missing"),
    ],
)
def test_a_bad_instance_is_named(study, changes, message):
    study.write("bad.json", json.dumps(INSTANCE | changes))
    with pytest.raises(InputError, match=message):
        swipt.load_problem("bad.json")


def test_users_and_harvesters_come_from_one_array_or_two(study):
    channel = gaussian(np.random.default_rng(0), 6, 5, 3) / 100  # As MATLAB users order it.
    savemat("h.mat", {"H": channel, "users": channel[:, :3], "G": channel[:, 3:]})
    file = {"channel_file": "h.mat", "channel_axes": ["transmit_antenna", "user", "realization"]}
    for choice in (
        {"channel_variable": "H", "channel_harvesters": [3, 4]},
        {"channel_variable": "users", "channel_harvester_variable": "G"},
    ):
        problem = draw_problem("precoding", 2, **file, **choice)
        assert np.array_equal(problem.channel, channel[:, :3, 2].T)
        assert np.array_equal(problem.harvester_channel, channel[:, 3:, 2].T)
    alone = draw_problem("precoding_rayleigh", **file, channel_variable="H")
    assert (alone.channel.shape, len(alone.harvester_channel)) == ((5, 6), 0)


@pytest.mark.parametrize("scenario", ["precoding_rayleigh", "precoding_efficiency"])
def test_a_training_set_holds_certified_beams_that_score_as_it_says(study, scenario):
    run(f"{scenario}.npz", realizations=3)
    data = np.load(f"datasets/{scenario}.npz")
    assert (data["objective"] >= 0.999 * data["upper_bound"]).all()
    for r in range(3):
        problem = draw_problem(scenario, r, seed=1)
        parts = {
            k: data[f"answer_{k}_real"] + 1j * data[f"answer_{k}_imag"] for k in problem.answer
        }
        assert np.array_equal(data["instance_channel_imag"][r], problem.channel.imag)
        audit = swipt.score(problem, {name: part[r] for name, part in parts.items()})
        assert (audit.feasible, audit.objective) == (True, pytest.approx(data["objective"][r]))


def test_a_share_of_the_optimum_is_the_ratio_of_the_means(study):
    run(
        "precoding_share_vs_time",
        draw=True,
        realizations=3,
        values=[4],
        curves=["rzf", "certified"],
    )
    means = swipt.load_results("precoding_share_vs_time").groupby("curve")["objective"].mean()
    shown = study.table("precoding_share_vs_time").set_index("curve")["mean"]
    assert shown["rzf"] == pytest.approx(100 * means["rzf"] / means["certified"])


def test_a_studys_problem_cannot_take_a_built_in_name(study):
    write_study(study)
    file = Path("multicast.py")
    file.write_text(file.read_text().replace('name = "multicast"', 'name = "precoding"'))
    with pytest.raises(InputError, match="needs a `name` of its own"):
        draw_problem("multicast")


def test_a_studys_own_wmmse_for_another_problem_leaves_out_the_built_in_figures(study):
    study.write("wmmse.py", "def wmmse(problem): return problem.gain")
    study.write("conf/algorithm/wmmse.yaml", "function: wmmse.py:wmmse\nproblems: [throughput]")
    plan = make_plan(None, {"realizations": 1})
    assert "precoding_rate_vs_pmax is left out: algorithm wmmse solves" in " ".join(plan.notes)
    with pytest.raises(InputError, match="hides the built-in one; rename its file"):
        make_plan(["precoding_rate_vs_pmax"], {})


def test_a_key_that_is_both_a_setting_and_an_option_is_refused(study):
    study.write("mine.py", "def mine(problem, weight): return None")
    study.write("conf/algorithm/mine.yaml", "function: mine.py:mine\nweight: 1")
    study.write("conf/sweep/mine.yaml", "defaults: [ch4_rate_vs_pmax, _self_]\ncurves: {own: mine}")
    with pytest.raises(InputError, match=r"Did you mean scenario\.weight or algorithm\.weight"):
        make_plan(["mine"], {"weight": 2})
    (figure,) = make_plan(["mine"], {"algorithm.weight": 2}).figures
    assert {"weight": 2} in [point.method.options for point in figure.points]


def test_solve_sees_each_change_to_an_algorithms_file_at_once(study):
    problem, file = draw_problem("precoding_rayleigh"), "conf/algorithm/wmmse.yaml"
    head = "function: swipt_pipeline.families.precoding.wmmse:wmmse\nreads: [wmmse_steps, starts]\n"
    head += "starts: equal\n"
    usual = len(swipt.solve(problem, "wmmse").trace)
    for steps in (2, 3, 4):
        study.write(file, f"{head}wmmse_steps: {steps}")
        assert len(swipt.solve(problem, "wmmse").trace) == steps
    Path(file).unlink()
    assert len(swipt.solve(problem, "wmmse").trace) == usual != 4
