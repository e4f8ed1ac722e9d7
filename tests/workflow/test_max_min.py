"""The manual's how-to on max-min fairness, run as it is printed."""

import re

import numpy as np
import pytest
from quick_runs import run
from studies import ROOT

import swipt_pipeline as swipt

PAGE = (ROOT / "docs" / "changes.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"```\w+\n# (\S+)\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture
def fair(study):
    for name, text in FILES.items():
        study.write(name, text)
    return study


def max_min_rate(problem):
    """With no harvester: the SINRs of the dual uplink, balanced by a fixed point."""
    h, power = problem.channel / np.sqrt(problem.noise_w), np.ones(len(problem.channel))
    for _ in range(300):
        power *= problem.p_max_w / power.sum()
        heard = np.eye(h.shape[1]) + (h.conj().T * power) @ h
        share = power * (h @ np.linalg.solve(heard, h.conj().T)).diagonal().real
        sinr = share / (1 - share)
        power /= sinr
    return np.log2(1 + sinr.min())


@pytest.mark.parametrize("realization", range(3))
def test_its_answer_and_its_bound_enclose_the_known_optimum(fair, realization):
    problem = swipt.draw_problem("max_min", realization, snr_db=10, harvesters_per_cell=0)
    result, best = swipt.solve(problem, "bisection"), max_min_rate(problem)
    assert 0.995 * best <= result.objective <= best * (1 + 1e-6) <= result.upper_bound
    assert result.upper_bound <= 1.005 * best


def test_its_figure_has_the_bound_over_both_curves(fair):
    done = run("fairness", realizations=3, values=[30])
    fairest, usual = (done.means.pop(name) for name in ("fair", "usual"))
    (ceiling,) = done.means.values()
    assert usual < fairest <= ceiling <= 1.01 * fairest
    assert "beats" not in done.warnings


@pytest.mark.parametrize("parent", ["Throughput", "Efficiency"])
def test_it_serves_ofdma_too(fair, parent):
    fair.write("max_min.py", FILES["max_min.py"].replace("swipt.Precoding", f"swipt.{parent}"))
    problem = swipt.draw_problem("max_min", cells=2, users_per_cell=1, subcarriers=2)
    result = swipt.solve(problem, "bisection", steps=5)
    assert swipt.solve(problem, "mm").objective * 0.97 <= result.objective <= result.upper_bound
    assert result.upper_bound <= 1.2 * result.objective
