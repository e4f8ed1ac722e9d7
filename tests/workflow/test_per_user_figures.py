"""Figures of a user's own per-user metrics, and of what a subclass leaves out."""

import numpy as np
import pytest
from quick_runs import run
from scipy import stats

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.folders import SUMMARIES
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.reporting.plot import draw
from swipt_pipeline.pipeline.results.records import Summary

PROBLEM = """
from dataclasses import dataclass
import numpy as np
import swipt_pipeline as swipt

@dataclass(frozen=True)
class Uplink(swipt.BaseProblem):
    name = "uplink"
    objective = swipt.Metric("Total gain", better="higher")
    user_metrics = {
        "harvest_w": swipt.Metric("Harvest per user", "W", better="higher"),
        "delay": swipt.Metric("Delay", "s", better="lower"),
        "snr_db": swipt.Metric("SNR", "dB", better="higher"),
    }
    answer = {"power_w": swipt.Array(float)}
    gain: np.ndarray

    @classmethod
    def draw(cls, settings, rng):
        return cls(rng.exponential(size=rng.integers(2, 7)))

    def score(self, answer):
        got = answer["power_w"] * self.gain
        each = {"harvest_w": got, "delay": 1 / got, "snr_db": 10 * np.log10(got) + 4}
        return swipt.Audit(got.sum(), per_user=each)

@dataclass(frozen=True)
class Fair(Uplink):
    name = "fair"
    metrics = {"fairness": swipt.Metric("Least over most", better="higher")}

    def score(self, answer):
        each = super().score(answer).per_user
        return swipt.Audit(1, per_user=each, fairness=self.gain.min() / self.gain.max())

@dataclass(frozen=True)
class Doubled(swipt.Harvest):
    name = "doubled"

    def score(self, answer):
        audit = super().score(answer)
        return swipt.Audit(2 * audit.objective, audit.violations)

def full(problem):
    return {"power_w": 1.0} if problem.gain[0] > 0.3 else None
"""
COUNT = 12


@pytest.fixture
def gains(study):
    """Those of the solved realizations of the figure `mine`, drawn afresh."""
    study.write("uplink.py", PROBLEM)
    for name in ("Uplink", "Fair", "Doubled"):
        study.write(f"conf/scenario/{name.lower()}.yaml", f"problem: uplink.py:{name}")
    study.write("conf/algorithm/full.yaml", "function: uplink.py:full")
    head = f"scenario: uplink\nsetting: seed\nvalues: [0]\nset: {{realizations: {COUNT}}}\n"
    study.write("conf/sweep/mine.yaml", f"{head}curves: {{full: full}}")
    drawn = [swipt.draw_problem("uplink", r).gain for r in range(COUNT)]
    solved = [gain for gain in drawn if gain[0] > 0.3]
    assert len(solved) < COUNT
    assert len(set(map(len, solved))) > 1
    return solved


def built(**typed):
    assert not run(**typed).errors
    return Summary.require(SUMMARIES, "mine")


def jain(values):
    return values.sum() ** 2 / (len(values) * (values**2).sum())


def test_each_has_its_own_title_direction_and_fairness_however_many_users_there_are(gains):
    delays = [1 / gain for gain in gains]
    for metric, title, mean in (
        ("harvest_w", "Harvest per user (W)", sum(map(np.mean, gains)) / COUNT),
        ("delay", "Delay (s)", np.mean([delay.mean() for delay in delays])),
        ("fairness", "Jain's fairness index", np.mean([jain(gain) for gain in gains])),
        ("delay_fairness", "Delay: Jain's fairness index", np.mean([jain(d) for d in delays])),
    ):
        summary = built(metric=metric)
        assert (summary.axes.measured.title, summary.table[0].mean) == (title, pytest.approx(mean))
        assert summary.quantity.lower_is_better == (metric == "delay")
    (row,) = built(x_metric="delay", x_unit="ms").table
    assert row.x_mean == pytest.approx(1000 * np.mean([delay.mean() for delay in delays]))


def test_a_distribution_holds_every_user_and_keeps_the_share_of_outage(gains):
    users, outage = np.concatenate(gains), 1 - len(gains) / COUNT
    exact = stats.ecdf(users).cdf
    summary = built(kind="cdf", metric="harvest_w", x_unit="mW")
    (steps,) = summary.distributions
    assert steps.value == pytest.approx([0, *1000 * exact.quantiles])
    expected = outage + (1 - outage) * np.r_[0, exact.probabilities]
    assert steps.probability == pytest.approx(expected, abs=0.5 / len(users))
    assert draw(summary).axes[0].get_xlabel() == "Harvest per user (mW)"

    (steps,) = built(kind="cdf", metric="delay").distributions
    assert steps.value == pytest.approx(np.sort(1 / users))
    assert steps.probability[-1] == pytest.approx(1 - outage, abs=0.5 / len(users))


def test_negative_values_have_no_fairness_and_lie_above_outage(gains):
    (steps,) = built(kind="cdf", metric="snr_db").distributions
    assert steps.value == pytest.approx(np.sort(10 * np.log10(np.concatenate(gains)) + 4))
    assert steps.value[0] < 0 < steps.start
    with pytest.raises(swipt.InputError, match="Jain's index of snr_db, which means nothing"):
        run(metric="snr_db_fairness")


def test_a_scalar_metric_named_fairness_wins(gains):
    own = built(scenario="fair", metric="fairness").table[0].mean_solved
    assert own == pytest.approx(np.mean([gain.min() / gain.max() for gain in gains]))
    derived = built(scenario="fair", metric="harvest_w_fairness").table[0].mean
    assert derived == pytest.approx(np.mean([jain(gain) for gain in gains]))


def test_a_metric_that_a_subclass_leaves_out_is_refused_on_either_axis(gains, study):
    head = "scenario: doubled\nsetting: min_rate\nvalues: [0]\nset: {realizations: 2}\n"
    study.write("conf/sweep/mine.yaml", f"{head}curves: {{E: random_split}}")
    assert run().means["E"] > 0
    for key, metric, column in (
        ("metric", "sum_rate", "sum_rate"),
        ("x_metric", "sum_rate", "sum_rate"),
        ("metric", "fairness", "user_rate"),
    ):
        with pytest.raises(swipt.InputError, match=f"{column}, which the score of the doubled"):
            run(**{key: metric})


def test_the_iterates_of_an_inherited_algorithm_are_refused(gains):
    with pytest.raises(swipt.InputError, match="solves the harvest problem, so its iterates"):
        make_plan(["ch3_convergence"], {"scenario": "doubled"})
    assert make_plan(["ch3_eh_vs_pmax"], {"scenario": "doubled"}).figures[0].curves
