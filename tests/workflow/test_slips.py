"""Slips that would make a sound method look poor stop a run. A poor method runs."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from quick_runs import run
from share_study import prepare

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.matlab.structs import problem_struct

BEAMS = """
import numpy as np

def mine(problem, rng):
    h = problem.channel
    beam = {beam}
    beam = beam / np.linalg.norm(beam, axis={axis}, keepdims=True)
    return {{"beam": beam * np.sqrt(problem.p_max_w / len(h))}}
"""
FIGURE = """
{scenario: precoding_rayleigh, setting: snr_db, values: [20], ceiling: false,
 set: {realizations: 3}, curves: {mine: mine, textbook: zero_forcing_equal}}
"""
SLIPS = {
    "conjugate": ("np.linalg.pinv(h.conj()).T", 1),
    "transpose": ("np.linalg.pinv(h)", 0),
    "conjugate_transpose": ("np.linalg.pinv(h.conj())", 0),
}


def write_beams(study, beam, axis=1, keys=""):
    study.write("beams.py", BEAMS.format(beam=beam, axis=axis))
    study.write("conf/algorithm/mine.yaml", f"function: beams.py:mine\n{keys}")
    study.write("conf/sweep/mine.yaml", FIGURE)


@pytest.mark.parametrize("convention", SLIPS)
def test_another_convention_stops_the_run_and_its_key_gives_the_right_rate(study, convention):
    write_beams(study, *SLIPS[convention])
    for _ in range(2):
        with pytest.raises(swipt.InputError, match=f"add `answer_convention: {convention}`"):
            run()
    write_beams(study, *SLIPS[convention], f"answer_convention: {convention}")
    means = run().means
    assert means["mine"] == pytest.approx(means["textbook"])
    write_beams(study, *SLIPS[convention], "answer_convention: as_is")
    assert run().means["mine"] < means["textbook"] / 2


def test_beams_in_columns_that_are_not_square_are_told_the_key(study):
    write_beams(study, *SLIPS["transpose"])
    with pytest.raises(swipt.InputError, match=r"shape \(6, 4\).*answer_convention: transpose"):
        run(transmit_antennas=6)
    write_beams(study, *SLIPS["transpose"], "answer_convention: transpose")
    means = run(transmit_antennas=6).means
    assert means["mine"] == pytest.approx(means["textbook"])


def test_a_short_channel_file_shows_a_slip_too(study):
    write_beams(study, *SLIPS["conjugate"])
    np.save("h.npy", np.random.default_rng(0).normal(size=(6, 4, 4, 2)) @ [1, 1j])
    with pytest.raises(swipt.InputError, match="on 6 of its first 6 draws"):
        run(channel_file="h.npy", channel_axes=["realization", "user", "transmit_antenna"])


@pytest.mark.parametrize(
    "beam", ["rng.normal(size=(*h.shape, 2)) @ [1, 1j]", "1 + 0 * h", "h.conj()"]
)
def test_a_method_that_is_merely_poor_runs(study, beam):
    write_beams(study, beam)
    for seed in range(3):
        means = run(seed=seed, values=[20, 0, 10], realizations=6).means
        assert 0 < means["mine"] < means["textbook"]


def test_a_notebook_declares_a_convention_as_an_option():
    problem = swipt.draw_problem("precoding_rayleigh")
    right = swipt.solve(problem, "rzf_equal")

    def columns(problem):
        yield {"beam": right.allocation["beam"].conj().T}

    found = swipt.solve(problem, columns, answer_convention="conjugate_transpose")
    assert found.trace == pytest.approx((right.objective,))
    with pytest.raises(swipt.InputError, match="Choose from: as_is, conjugate"):
        swipt.solve(problem, columns, answer_convention="hermitian")


@pytest.mark.parametrize("beam", ["h[:, :3]", "np.nan * h"])
def test_an_answer_that_is_malformed_on_every_draw_stops_the_run_at_once(study, beam):
    write_beams(study, beam)
    with pytest.raises(swipt.InputError, match="mine gives a malformed answer on each of its"):
        run(curves="mine", realizations=1000)
    assert not study.stored()


def test_one_that_is_malformed_now_and_then_is_in_outage_there(study):
    write_beams(study, "h.conj() * (np.nan if rng.random() < 0.5 else 1)")
    assert "the audit rejected" in run(realizations=20).warnings


def test_a_rival_whose_every_answer_is_rejected_gives_no_verdict(study):
    prepare(study, 2)
    claim = "claims: [{says: E leads., test: beats, curves: E, others: mine}]"
    study.write("conf/sweep/claimed.yaml", f"defaults: [mine, _self_]\nmetric: sum_rate\n{claim}")
    run("claimed", draw=True, realizations=8, min_rate=1)
    page = (study.folder / "figures" / "report.html").read_text()
    assert ">no verdict</td>" in page
    assert "The audit has rejected every answer of mine." in page


def test_whole_numbers_of_no_declared_form_never_reach_matlab():
    @dataclass(frozen=True, kw_only=True, eq=False)
    class Paired(swipt.Precoding):
        partner: np.ndarray

    problem = Paired(channel=[[1]], noise_w=1, p_max_w=1, min_rate=0, partner=np.array([0]))
    with pytest.raises(swipt.InputError, match="whole numbers in partner are indices"):
        problem_struct(problem)


def test_a_problem_in_which_something_harvests_needs_its_efficiency():
    data = {"channel": [[1, 0]], "noise_w": 1, "p_max_w": 1, "min_rate": 0}
    harvester = {"harvester_channel": [[0, 0.1]], "min_harvest_w": 1e-9}
    for build in (
        lambda: swipt.Precoding(**data, **harvester),
        lambda: replace(swipt.Precoding(**data), **harvester),
        lambda: swipt.Beamforming(**data, decoder_noise_w=1, min_harvest_w=1e-9),
        lambda: swipt.Harvest(gain=[[[[0.1]]]], noise_w=1, p_max_w=1, min_rate=0),
    ):
        with pytest.raises(swipt.InputError, match="'harvest_efficiency' is missing"):
            build()
    assert (
        swipt.solve(swipt.Precoding(**data, **harvester, harvest_efficiency=0.5)).objective > 0.99
    )
