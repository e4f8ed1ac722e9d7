"""A reflecting surface from settings, from files and in training sets."""

import json

import numpy as np
import pytest
from precoding_oracles import gaussian
from quick_runs import run
from scipy.io import savemat

import swipt_pipeline as swipt
from swipt_pipeline import InputError, draw_problem

FIELDS = ("channel", "harvester_channel", "incident", "reflected", "harvester_reflected")
# As papers write them: terminals in columns, and realizations last.
READING = {
    **{"channel_variable": "Hd", "channel_axes": ["transmit_antenna", "user", "realization"]},
    **{"channel_incident_variable": "G", "channel_incident_axes": "Elements, transmit_antenna"},
    "channel_reflected_variable": "Hr",
    "channel_reflected_axes": ["element", "user", "realization"],
}


def saved(name="surface.mat", **changes):
    rng = np.random.default_rng(0)
    arrays = {"Hd": gaussian(rng, 2, 3, 4), "G": gaussian(rng, 5, 2), "Hr": gaussian(rng, 5, 3, 4)}
    arrays |= {"Ed": gaussian(rng, 2, 1, 4), "Er": gaussian(rng, 5, 1, 4)} | changes
    savemat(name, arrays) if name.endswith(".mat") else np.savez(name, **arrays)
    return arrays


def test_in_a_line_of_sight_the_three_channels_follow_the_geometry():
    law = {"rician_factor_db": 150, "surface_rician_factor_db": 150, "surface_x_m": 30}
    problem = draw_problem("precoding_ris", surface_y_m=40, **law)
    user, surface = problem.positions_m["user"] @ [1, 1j], 30 + 40j
    assert (abs(user - 100) <= 10).all()
    assert abs(problem.channel[:, 0]) ** 2 == pytest.approx(1e-3 * abs(user) ** -3.6)
    assert abs(problem.reflected[:, 7]) ** 2 == pytest.approx(1e-3 * abs(user - surface) ** -2.2)
    across = np.exp(0.6j * np.pi * (np.arange(4) - np.arange(50)[:, None]))
    assert problem.incident / np.sqrt(1e-3 * 50**-2.2) == pytest.approx(across, rel=1e-5)


def test_normalised_paths_have_the_mean_gains_that_are_set():
    own = {"users_per_cell": 60, "transmit_antennas": 60, "elements": 200, "element_gain_db": -10}
    problem = draw_problem("precoding_ris_normalised", snr_db=20, **own)
    gains = [np.mean(abs(getattr(problem, k)) ** 2) for k in ("channel", "incident", "reflected")]
    assert gains == pytest.approx([1, 1, 0.1], rel=0.05)
    assert (problem.p_max_w, problem.noise_w) == (100, 1)


@pytest.mark.parametrize("scenario", ["precoding_ris", "precoding_ris_normalised"])
def test_a_larger_network_holds_the_smaller_one(scenario):
    sizes = ("users_per_cell", "harvesters_per_cell", "transmit_antennas", "elements")
    small, large = (draw_problem(scenario, **dict.fromkeys(sizes, n)) for n in (2, 3))
    for name in FIELDS:
        assert np.array_equal(getattr(small, name), getattr(large, name)[:2, :2])


def test_blocked_direct_paths_leave_nothing_without_the_surface():
    problem = draw_problem("precoding_ris", direct_paths=False, min_harvest_dbm=None)
    assert swipt.solve(problem, "no_surface").objective == 0 < swipt.solve(problem).objective


@pytest.mark.parametrize("name", ["surface.mat", "surface.npz"])
def test_a_file_gives_the_three_channels_and_a_fixed_one_serves_every_realization(study, name):
    arrays = saved(name)
    own = {"channel_file": name, "channel_offset_db": -20, **READING}
    problem = draw_problem("precoding_ris", 2, channel_harvesters=[0], **own)
    direct, reflected = arrays["Hd"][..., 2].T / 10, arrays["Hr"][..., 2].T / 10
    wanted = direct[1:], direct[:1], arrays["G"], reflected[1:], reflected[:1]
    for field, array in zip(FIELDS, wanted, strict=True):
        assert getattr(problem, field) == pytest.approx(array)
    apart = {"channel_harvester_variable": "Ed", "channel_harvester_reflected_variable": "Er"}
    problem = draw_problem("precoding_ris", 3, channel_users=[2], **own, **apart)
    assert problem.harvester_reflected == pytest.approx(arrays["Er"][..., 3].T / 10)
    assert problem.reflected == pytest.approx(arrays["Hr"][:, [2], 3].T / 10)


def test_a_figure_runs_on_a_file_whose_direct_paths_are_zero_and_does_not_warn(study, recwarn):
    saved(Hd=np.zeros((2, 3, 4), complex))
    own = {"scenario": "precoding_ris_normalised", "channel_file": "surface.mat", **READING}
    draw_problem(**own)
    assert not recwarn
    run("ris_rate_vs_bits", values=[1], curves=["certified"], realizations=4, **own)
    assert list(swipt.load_results("ris_rate_vs_bits")["status"]) == ["solved"] * 4


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"channel_incident_variable": None}, "with channel_incident_variable=NAME"),
        ({"channel_reflected_axes": ["user", "realization"]}, r"axes=\[realization,element,user\]"),
        ({"channel_incident_axes": ["transmit_antenna", "element"]}, "Check the order"),
        ({"channel_reflected_axes": ["element", "user"]}, "channel_reflected_axes names 2 axes"),
        ({"channel_incident_variable": "F"}, "in the incident channel.*F"),
        ({"channel_harvester_variable": "Ed"}, "channel_harvester_reflected_variable=NAME"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_the_setting_to_change(study, change, said):
    saved()
    reading = {key: value for key, value in (READING | change).items() if value}
    with pytest.raises(InputError, match=said):
        draw_problem("precoding_ris", channel_file="surface.mat", **reading)


@pytest.mark.parametrize("scenario", ["precoding_3_cells", "precoding_splitting"])
def test_a_scenario_with_more_than_the_surface_takes_is_refused(scenario):
    with pytest.raises(InputError, match="a surface takes one base station"):
        draw_problem(scenario, problem="precoding_ris")


def test_under_imperfect_csi_all_three_channels_are_estimates():
    problem = draw_problem("precoding_ris", csi_error=0.05, min_harvest_dbm=None)
    seen = problem.observed(np.random.default_rng(0))
    assert not any(np.array_equal(getattr(seen, k), getattr(problem, k)) for k in FIELDS)
    result, known = swipt.solve(problem), draw_problem("precoding_ris", min_harvest_dbm=None)
    assert 0 < result.objective < swipt.solve(known).objective <= result.upper_bound


@pytest.mark.parametrize("more", [{"phase_bits": 2}, {"harvesters_per_cell": 0}])
def test_an_instance_file_holds_the_whole_problem(study, more):
    problem = draw_problem("precoding_ris", elements=20, **more)
    (study.folder / "one.json").write_text(
        json.dumps({"problem": problem.name, **problem.to_instance()})
    )
    assert swipt.solve(swipt.load_problem("one.json")).objective == pytest.approx(
        swipt.solve(problem).objective
    )


def test_an_instance_reads_with_the_flat_and_empty_lists_that_matlab_writes(study):
    parts = {"channel": [1], "incident": [1, 2], "reflected": [1, -1], "harvester_reflected": []}
    keys = {f"{k}_{part}": x for k, x in parts.items() for part in ("real", "imag")}
    rest = {"problem": "precoding_ris", "noise_w": 1, "p_max_w": 1, "min_rate": 0, "phase_bits": []}
    study.write("flat.json", json.dumps(keys | rest))
    best = swipt.solve(swipt.load_problem("flat.json")).objective
    assert best == pytest.approx(np.log2(1 + (np.sqrt(2) + 6) ** 2), rel=1e-4)


def test_a_training_set_holds_phases_and_beams_that_score_as_it_says(study):
    run("precoding_ris_normalised.npz", realizations=2, elements=6, users_per_cell=2)
    data = np.load("datasets/precoding_ris_normalised.npz")
    problem = draw_problem("precoding_ris_normalised", 1, seed=1, elements=6, users_per_cell=2)
    assert np.array_equal(data["instance_incident_imag"][1], problem.incident.imag)
    beam = data["answer_beam_real"][1] + 1j * data["answer_beam_imag"][1]
    audit = swipt.score(problem, {"beam": beam, "phase_rad": data["answer_phase_rad"][1]})
    assert audit.objective == pytest.approx(data["objective"][1])
    assert data["label_uplink_power_w"][1].sum() == pytest.approx(problem.p_max_w)
