"""Several base stations and users that split their power, from settings, files and instances."""

import json
from dataclasses import replace

import numpy as np
import pytest
from precoding_oracles import gaussian, plain
from quick_runs import run

import swipt_pipeline as swipt
from swipt_pipeline import InputError, draw_problem
from swipt_pipeline.pipeline.planning.plan import make_plan

SITES = {"antenna_site": [0, 1], "p_max_w": [6, 5]}


def test_the_audit_follows_the_formulas_of_sites_and_splitters():
    problem = plain(
        [[1, 1], [1, 0]],
        **{"antenna_p_max_w": [9, 4], "may_serve": [[1, 1], [0, 1]], **SITES},
        **{"receiver": "power_splitting", "decoder_noise_w": 3, "min_user_harvest_w": [7, 2]},
        **{"amplifier_efficiency": 0.5, "circuit_power_w": 3, "energy_beams": "interfering"},
    )
    answer = {"beam": [[1, 1], [2, 0]], "energy_beam": [[0, 2]], "split": [0.5, 0.2]}
    audit = swipt.score(problem, answer)
    rates = np.log2([1 + 2 / (0.5 * 9 + 3), 1 + 3.2 / (0.8 * 2 + 3)])
    assert audit.user_rate == pytest.approx(rates)
    assert (audit.harvest_w, audit.objective) == pytest.approx((6 + 1, rates.sum() / (20 + 2 * 3)))
    assert [found.constraint for found in audit.violations] == [
        "antenna",
        "serving",
        *["harvest"] * 2,
    ]
    assert "site 1 may not serve user 0" in str(audit.violations[1])
    over = swipt.score(replace(problem, p_max_w=[6, 4]), answer).violations[0]
    assert str(over).startswith("budget: site 1 gets 5 W")


def test_only_users_that_split_have_a_split_in_their_answer():
    for scenario, more in (("precoding", []), ("precoding_splitting", ["split"])):
        problem = draw_problem(scenario)
        assert list(swipt.solve(problem).allocation) == ["beam", "energy_beam", *more]
        assert list(problem.answer) == ["beam", "energy_beam", *more]


def test_cells_serve_their_own_users_and_gains_follow_the_distances():
    law = {"shadowing_db": 0, "rician_factor_db": 100, "harvesters_per_cell": 1}
    problem = draw_problem("precoding_7_cells", users_per_cell=2, **law)
    site, user, harvester = (
        problem.positions_m[k] @ [1, 1j] for k in ("site", "user", "harvester")
    )
    assert abs(site[1:]) == pytest.approx(600)
    assert np.array_equal(problem.may_serve, np.repeat(np.eye(7), 2, axis=1))
    assert (abs(user - site.repeat(2)) <= 300).all()
    assert (abs(harvester - site) <= 5).all()
    loss_db = 31.7 + 27.6 * np.log10(abs(user[:, None] - site[problem.antenna_site]))
    assert -20 * np.log10(abs(problem.channel)) == pytest.approx(loss_db, abs=1e-3)


def test_each_user_has_its_strongest_access_points_and_more_of_them_change_no_channel():
    problem, more = (draw_problem("precoding_cell_free", access_points=n) for n in (16, 20))
    gain = (abs(problem.channel) ** 2).reshape(8, 16, 2).sum(2)
    assert np.array_equal(problem.may_serve.T, gain >= np.sort(gain)[:, [-4]])
    assert np.array_equal(more.channel[:, :32], problem.channel)
    assert max(abs(places).max() for places in problem.positions_m.values() if len(places)) <= 500


def test_the_error_of_an_estimate_follows_the_gain_of_each_site():
    channel = gaussian(np.random.default_rng(0), 3, 1000) * np.repeat([1, 1e-3], 500)
    problem = plain(channel, antenna_site=np.repeat([0, 1], 500), csi_error=0.36)
    error = problem.observed(np.random.default_rng(1)).channel - 0.8 * channel
    assert (abs(error) ** 2).reshape(3, 2, 500).mean((0, 2)) == pytest.approx([0.36, 36e-8], 0.15)


@pytest.mark.parametrize("problem", ["precoding", "precoding_harvest", "precoding_fairness"])
def test_under_imperfect_csi_the_ceiling_is_that_of_perfect_knowledge(problem):
    cells = {"problem": problem, "cells": 2, "users_per_cell": 1, "min_rate": 1}
    perfect = swipt.solve(draw_problem("precoding_splitting", **cells))
    result = swipt.solve(
        draw_problem("precoding_splitting", **cells, csi_error=1e-4, csi_margin_db=3)
    )
    assert result.upper_bound == perfect.upper_bound
    assert 0 < result.objective < perfect.objective


@pytest.mark.parametrize("preset", ["sionna", "deepmimo_sites"])
@pytest.mark.filterwarnings("ignore:.*DeepMIMO divides")
def test_a_file_with_sites_puts_their_antennas_side_by_side(study, preset):
    truth = gaussian(np.random.default_rng(0), 3, 2, 4) * 1e-5  # User, site, transmit antenna.
    as_saved = {
        "sionna": truth[None, :, None, :, :, None, None],
        "deepmimo_sites": truth.swapaxes(0, 1)[:, :, None, :, None],
    }
    np.save("h.npy", as_saved[preset])
    file = {"channel_file": "h.npy", "channel_axes": preset, "channel_harvesters": [2]}
    problem = draw_problem("precoding", **file, serving_sites=1, p_max_dbm=[30, 20])
    assert np.array_equal(
        np.vstack([problem.channel, problem.harvester_channel]), truth.reshape(3, 8)
    )
    assert list(problem.antenna_site) == [0] * 4 + [1] * 4
    assert list(problem.may_serve.argmax(0)) == list((abs(truth[:2]) ** 2).sum(2).argmax(1))
    with pytest.raises(InputError, match="the channel file gives users no cell"):
        draw_problem("precoding_3_cells", **file)


@pytest.mark.parametrize("name", ["saved.json", "saved.mat"])
@pytest.mark.parametrize("cells", [1, 2])
def test_any_instance_comes_back(study, name, cells):
    more = {"serving_sites": 1} if cells > 1 else {}
    for kind in ("precoding_harvest", "precoding_fairness"):
        settings = {"problem": kind, "cells": cells, "users_per_cell": 1, "antenna_p_max_dbm": 24}
        problem = draw_problem(
            "precoding_splitting", **settings, energy_beams="interfering", **more
        )
        swipt.save_problem(problem, name)
        assert swipt.load_problem(name).to_instance() == problem.to_instance()


INSTANCE = {
    **{"problem": "precoding", "channel_real": [1, 0], "channel_imag": [0, 1], "min_rate": 0},
    **{"noise_w": 1, "p_max_w": 2},
}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"antenna_site": [1, 2]}, "gives site 0 no antenna. Sites count from 0"),
        ({"antenna_site": [0, 10**12]}, "base stations of a precoder is past the limit"),
        ({"p_max_w": [1, 2]}, "'p_max_w' is for 2 sites, and there are 1"),
        ({"antenna_site": [0, 1], "may_serve": [[1, 1]]}, r"must be \[1 site\]\[1 user\]"),
        ({"receiver": "splitting"}, "'receiver' must be separate or power_splitting"),
        ({"receiver": " Power_Splitting"}, "'decoder_noise_w' is missing"),
        ({"min_user_harvest_w": 1}, "'min_user_harvest_w' needs the 'receiver' power_splitting"),
        ({"energy_beams": True}, "'energy_beams' must be cancelled or interfering"),
        ({"problem": "precoding_harvest"}, "nothing harvests"),
        ({"problem": "precoding_fairness", "weight": 0}, "each must be positive"),
    ],
)
def test_a_bad_instance_is_named(study, changes, message):
    study.write("bad.json", json.dumps(INSTANCE | changes))
    with pytest.raises(InputError, match=message):
        swipt.load_problem("bad.json")


def test_serving_sets_read_as_matlab_writes_them_for_one_user(study):
    study.write("one.json", json.dumps(INSTANCE | SITES | {"may_serve": [False, True]}))
    assert swipt.solve(swipt.load_problem("one.json")).objective == pytest.approx(np.log2(6))


@pytest.mark.parametrize(
    ("scenario", "settings", "message"),
    [
        ("precoding_3_cells", {"p_max_dbm": [1, 2]}, "or 3: one for each base station"),
        ("precoding_3_cells", {"serving_sites": 0}, "it must be all, home, or a number"),
        ("precoding_cell_free", {"serving_sites": "home"}, "access points give users no cell"),
        ("precoding_cell_free", {"cells": 3}, "access_points scatters"),
        ("precoding_cell_free", {"access_points": 10**9}, "past the limit"),
        ("precoding", {"serving_sites": 2}, "there is one base station"),
        ("precoding", {"min_user_harvest_dbm": -30}, "only receiver=power_splitting uses it"),
        ("precoding", {"transmit_antennas": 600, "antenna_p_max_dbm": 0}, "600 dimensions"),
        ("precoding_fairness", {"transmit_antennas": 400, "antenna_p_max_dbm": 0}, "covariances"),
    ],
)
def test_a_bad_setting_is_named(scenario, settings, message):
    with pytest.raises(InputError, match=message):
        draw_problem(scenario, **settings)


def test_a_figure_refuses_a_pairing_before_it_runs(study):
    with pytest.raises(InputError, match="wmmse does not solve receiver=power_splitting"):
        make_plan(["precoding_rate_vs_pmax"], {"receiver": "power_splitting"})


def test_a_network_is_drawn_with_a_line_for_each_link_that_carries_power(study):
    study.write(
        "conf/sweep/map.yaml",
        "kind: realization\nscenario: precoding_3_cells\ncurves: {a: matched_equal}",
    )
    run("map", draw=True)
    assert study.table("map")["line"].nunique() == 6 + 2


def test_a_training_set_runs_through_values_and_its_uplink_powers_give_its_beams(study):
    run("precoding_rayleigh.npz", realizations=2, snr_db=[0, 20])
    data = np.load("datasets/precoding_rayleigh.npz")
    assert list(data["setting_snr_db"]) == [0, 0, 20, 20]
    assert list(data["realization"]) == [0, 1, 0, 1]
    assert data["label_uplink_power_w"].sum(1) == pytest.approx([1, 1, 100, 100])
    for row, power in enumerate(data["label_uplink_power_w"]):
        h, beam = (
            data[f"{name}_real"][row] + 1j * data[f"{name}_imag"][row]
            for name in ("instance_channel", "answer_beam")
        )
        receivers = np.linalg.solve(np.eye(4) + (h.conj().T * power) @ h, h.conj().T).T
        along = abs((receivers.conj() * beam).sum(1)) / np.linalg.norm(receivers, axis=1)
        assert along == pytest.approx(np.linalg.norm(beam, axis=1))


def test_a_setting_that_takes_a_list_varies_as_a_family(study):
    run("precoding.npz", realizations=1, family={"min_rate": [0, 1]}, weight=[1, 2, 3, 4])
    data = np.load("datasets/precoding.npz")
    assert (list(data["instance_min_rate"]), data["instance_weight"].shape) == ([0, 1], (2, 4))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"users_per_cell": [2, 3]}, "users_per_cell changes the size of the instances"),
        ({"snr_db": "0:5:10", "csi_error": [0, 0.1]}, "varies one setting, and not"),
        ({"snr_db": []}, "values must list at least one"),
        ({"family": {"snr": [1]}}, "snr is not a setting"),
    ],
)
def test_values_that_fit_no_training_set_are_refused(study, typed, message):
    with pytest.raises(InputError, match=message):
        make_plan(["precoding_rayleigh.npz"], typed)
