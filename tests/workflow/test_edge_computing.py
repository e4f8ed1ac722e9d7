"""The example study, against a general optimiser and through the real command."""

import itertools
import json
import re

import numpy as np
import pytest
from scipy.optimize import minimize
from studies import ROOT

import swipt_pipeline as swipt

EXAMPLE = ROOT / "examples" / "edge_computing"


@pytest.fixture
def example(study):
    study.swipt("init", ".", "--from", "edge_computing")
    return study


def best_by_slsqp(gain, offloads):
    """The paper's formulas, with its constants written out."""

    def loss(shares):
        total = 0.0
        for i, (h, tau) in enumerate(zip(gain, shares[1:], strict=True)):
            energy = 0.7 * 3 * h * shares[0]
            sent = 2e6 / 1.1 * tau * np.log2(1 + energy * h / (1e-10 * tau))
            total += (1, 1.5)[i % 2] * (sent if offloads[i] else (energy / 1e-26) ** (1 / 3) / 100)
        return -total / 1e6

    start, frame = np.full(len(gain) + 1, 0.2), {"type": "ineq", "fun": lambda s: 1 - s.sum()}
    found = minimize(loss, start, bounds=[(1e-12, 1)] * len(start), constraints=frame, tol=1e-12)
    return -1e6 * found.fun


@pytest.mark.parametrize("distance_m", [15, 40, 80])
def test_exhaustive_finds_the_optimum_and_its_bound_meets_it(example, distance_m):
    for realization in range(3):
        problem = swipt.draw_problem("edge", realization, devices=3, distance_m=distance_m)
        choices = itertools.product([False, True], repeat=3)
        values = [best_by_slsqp(problem.gain, offloads) for offloads in choices]
        result = swipt.solve(problem, "exhaustive")
        assert [result.objective, result.upper_bound] == pytest.approx([max(values)] * 2, rel=1e-5)
        assert swipt.solve(problem, "all_local").objective == pytest.approx(values[0], rel=1e-5)
        assert swipt.solve(problem, "all_offload").objective == pytest.approx(values[-1], rel=1e-4)


@pytest.mark.slow
def test_a_bare_run_builds_its_two_figures_and_no_other(example):
    said = example.swipt("run", "realizations=5").stderr
    # Five draws cannot rule a heavy tail out.
    assert all("heavy tail" in line for line in said.splitlines() if "warning" in line)
    built = sorted(path.stem for path in example.folder.glob("figures/*.pdf"))
    assert built == ["rate_vs_devices", "rate_vs_distance"]
    for name in built:
        table = example.table(name)
        assert table["outage"].max() == 0
        assert table.query("curve == 'descent'")["share_of_ceiling"].between(0.95, 1 + 1e-9).all()

    example.write("case.json", '{"problem": "edge_computing", "gain": [0, 1e-8]}')
    answer = json.loads(
        example.swipt("solve", "--json", "case.json", "algorithm=exhaustive").stdout
    )
    assert answer["objective"] == pytest.approx(1.5 * (0.7 * 3 * 1e-8 / 1e-26) ** (1 / 3) / 100)


def test_the_docs_quote_it_as_it_is():
    page = (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
    quoted = re.findall(r"```\w+\n# (\S+\.(?:py|yaml))\n(.*?)```", page, re.DOTALL)
    assert len(quoted) >= 4
    for name, block in quoted:
        assert block in (EXAMPLE / name).read_text(encoding="utf-8")
