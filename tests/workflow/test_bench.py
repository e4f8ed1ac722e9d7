"""`swipt bench` and `swipt instances`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from latex_runs import compile_in_a_paper, needs_latex
from octave_study import blocks, needs_octave

from swipt_pipeline.pipeline.bench.suites import Suite
from swipt_pipeline.pipeline.settings.built_in import SUITES

ALL_ON = """
import numpy as np
from swipt_pipeline import Allocation, Bounded

def on(problem, watts=1.0):
    print("noise")
    return Allocation(np.arange(10)[:, None], np.full((10, 1), watts))

def moody(problem):
    draw = np.random.random()
    yield on(problem, 0.5)
    yield None if draw < 0.3 else Bounded(on(problem, 2.0 if draw < 0.6 else 1.0), 0.0)

def cheat(problem):
    vars(problem)["noise_w"] = 1e-9
    return on(problem, 1 + 1e-9)

def broken(problem):
    return on(problem) if problem.gain[0, 0, 0, 0] < 4 else 1 / 0

def flat(problem):
    return Allocation(np.arange(10), np.ones(10))

def beams(problem):
    beam = np.linalg.pinv(problem.channel).T.conj()
    return {"beam": beam * np.sqrt(problem.p_max_w) / np.linalg.norm(beam)}
"""


@pytest.fixture
def mine(study):
    study.write("mine.py", ALL_ON)
    return study


def card(study, *words, **options):
    return json.loads(study.swipt("bench", *words, "--json", **options).stdout)


def rates_with_all_on(count, watts):
    heard = watts * Suite("links_10").instances.arrays["gain"][:count, :, 0, :, 0]
    signal = np.einsum("nkk->nk", heard)
    return np.log2(1 + signal / (1 + heard.sum(1) - signal)).sum(1)


def test_the_card_has_the_mean_of_the_closed_form_beside_the_stored_scores(mine):
    found, suite = card(mine, "mine.py:on", "LINKS_10", "watts=0.5"), Suite("links_10")
    rates = rates_with_all_on(10_000, 0.5)
    assert found["mean"] == pytest.approx(rates.mean())
    assert found["ceiling"] == pytest.approx(suite.bound.mean())
    assert found["share_of_ceiling"] == pytest.approx(found["mean"] / found["ceiling"])
    assert found["share_interval"][0] < found["share_of_ceiling"] < found["share_interval"][1]
    assert found["worst_instance"] == (rates / suite.bound).argmin()
    assert (found["outage"], found["instances"], found["passes_bound"]) == (0, 10_000, [])
    assert found["stored"]["wmmse"]["mean"] == pytest.approx(2.84, abs=5e-3)
    (written,) = Path("scores").glob("*.json")
    assert json.loads(written.read_text()) == found


def test_the_tutorial_shows_what_its_function_scores(study):
    study.write("strongest.py", blocks("tutorial.md")["strongest.py"])
    title, head, own, *_ = study.swipt("bench", "strongest.py", "links_10").stdout.splitlines()
    page = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
    assert f"{title}\n{head}\n{own[: own.rindex('%')]}" in page


def test_no_answer_and_a_rejected_one_count_as_zero_and_the_numbers_repeat(mine):
    words = ("bench", "mine.py:moody", "links_10", "--first", "300", "--json")
    done = mine.swipt(*words)
    found = json.loads(done.stdout)
    assert (found["outage"], found["rejected"] / 300) == pytest.approx((0.6, 0.3), abs=0.08)
    assert found["mean"] == pytest.approx(0.4 * rates_with_all_on(300, 1).mean(), rel=0.2)
    assert (found["worst_share"], found["is_whole"]) == (0, False)
    assert "budget: site 0 sends 2 W" in done.stderr
    assert json.loads(mine.swipt(*words).stdout)["mean"] == found["mean"]


def test_a_function_cannot_change_the_problem_that_scores_it(mine):
    found = card(mine, "mine.py:cheat", "links_10", "--first", "20")
    assert found["mean"] == pytest.approx(rates_with_all_on(20, 1).mean())
    assert found["share_interval"] is None


def test_a_built_in_algorithm_repeats_its_stored_score(study):
    found = card(study, "rzf", "precoding_4x4", "--first", "10")
    assert found["mean"] == pytest.approx(found["stored"]["rzf"]["mean"], rel=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mine.py:broken links_10", "mine.py:broken fails on instance 87: ZeroDivisionError"),
        ("mine.py:flat links_10", "malformed answer on each of its first draws: user has the"),
        ("mine.py:beams precoding_4x4", "`swipt bench` takes answer_convention=conjugate"),
        ("mine.py:on links_1", "no suite named links_1. Did you mean links_10?"),
        ("mine.py:mody links_10", "has no function or class mody. Did you mean moody?"),
        ("yours.py links_10", "yours.py, which is missing"),
        ("mine.py:on links_10 wats=1", "unexpected keyword argument 'wats'"),
        ("mine.py:on links_10 --first 0", "--first must be from 1 to 10000"),
        ("rzf links_10", "this problem is throughput"),
        ("answers.npz links_10", "answers.npz: no such file"),
    ],
)
def test_a_slip_gets_one_message_and_no_card(mine, words, message):
    done = mine.swipt("bench", *words.split(), status=2)
    assert message in done.stderr.splitlines()[-1]
    assert ("Traceback" in done.stderr) == ("broken" in words)
    assert not (done.stdout or Path("scores").exists())


def test_a_declared_convention_is_converted(mine):
    found = card(
        mine, "mine.py:beams", "precoding_4x4", "answer_convention=conjugate", "--first=50"
    )
    channel = np.array([Suite("precoding_4x4").instances.problem(n).channel for n in range(50)])
    snr = 10 / (abs(np.linalg.inv(channel)) ** 2).sum((1, 2))
    assert found["mean"] == pytest.approx(4 * np.log2(1 + snr).mean())


@pytest.fixture
def tampered(mine, monkeypatch):
    def tamper(name, array, factor):
        copy = Path(shutil.copy(SUITES[name], mine.folder))
        arrays = dict(np.load(SUITES[name].with_suffix(".npz")))
        arrays[array][2] *= factor
        np.savez(copy.with_suffix(".npz"), **arrays)
        monkeypatch.setitem(SUITES, name, copy)

    return tamper


def test_an_answer_that_passes_a_stored_bound_is_our_fault(mine, tampered):
    tampered("links_10", "bound", 0.1)
    done = mine.swipt("bench", "mine.py:on", "links_10", "--first=5", "--json", status=1)
    assert json.loads(done.stdout)["passes_bound"] == [2]
    assert "the fault is ours" in done.stderr


def test_instances_that_do_not_match_their_digest_are_refused(mine, tampered):
    tampered("precoding_4x4", "instance_channel_real", 1.000001)
    assert (
        "do not match their digest" in mine.swipt("bench", "rzf", "precoding_4x4", status=2).stderr
    )


def test_answers_to_the_exported_instances_are_scored(study):
    study.swipt("instances", "links_30", "links.npz")
    assert (
        "must be a new file" in study.swipt("instances", "links_30", "links.npz", status=2).stderr
    )
    given, answers, rates = np.load("links.npz"), {}, []
    for name in given["ids"]:
        own = given[f"{name}/gain"][:, 0, :, 0].diagonal()
        rates.append(np.log2(1 + own.max()))
        answers |= {f"{name}/user": np.c_[:30], f"{name}/power_w": np.c_[own == own.max()] * 1.0}
    np.savez("answers.npz", **answers)
    found = card(study, "answers.npz", "links_30")
    assert (found["mean"], found["median_seconds"]) == (pytest.approx(np.mean(rates)), None)
    assert found["ceiling"] == pytest.approx(given["upper_bound"].mean())
    assert "has no answer" in study.swipt("bench", "answers.npz", "links_20", status=2).stderr


@needs_octave
def test_the_manuals_matlab_function_scores_as_its_python_one_live_and_from_a_file(study):
    for name, text in (blocks("tutorial.md") | blocks("matlab.md")).items():
        study.write(name, text)
    study.swipt("instances", "links_30", "instances/links.mat")
    study.call("octave", "--no-history", "--eval", "answer_all")
    python = card(study, "strongest.py", "links_30")["mean"]
    assert card(study, "strongest.m", "links_30", "share=0.3", env=None)["mean"] == pytest.approx(
        python
    )
    assert card(study, "answers.mat", "links_30")["mean"] == pytest.approx(python)


@needs_latex
def test_the_card_compiles_whatever_the_functions_name(study):
    study.write("50%_#1 & $x.py", ALL_ON)
    study.swipt("bench", "50%_#1 & $x.py:on", "links_10", "--first=40")
    (file,) = Path("scores").glob("*.tex")
    assert r"50\%\_\#1 \& \$x.py:on &" in file.read_text()
    compile_in_a_paper(file)
