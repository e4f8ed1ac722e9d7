"""A user's study for tests: minimised, with complex channels, and a closed form for one user."""

PROBLEM = '''
from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import swipt_pipeline as swipt


@dataclass(frozen=True)
class Multicast(swipt.BaseProblem):
    """One beam of the least power that gives every user its SNR."""

    name = "multicast"
    objective = swipt.Metric("Power", "W", better="lower")
    metrics = {"spare_db": swipt.Metric("Spare SNR", "dB", better="higher")}
    answer = {"beam": swipt.Array(complex, "antenna")}

    class Settings(swipt.ProblemSettings):
        users: int = swipt.setting(3, "Users", at_least=1)
        snr: float = swipt.setting(2.0, "Target in $ and $", "linear", above=0)
        power_w: float = 1e6

    H: Annotated[np.ndarray, swipt.Array(complex, "user", "antenna")]
    snr: float
    power_w: float = 1e6

    @classmethod
    def draw(cls, settings, rng):
        H = rng.normal(size=(settings.users, 4, 2)) @ [1, 1j]
        return cls(H, settings.snr, settings.power_w)

    def score(self, answer):
        heard, power = abs(self.H @ answer["beam"]) ** 2, (abs(answer["beam"]) ** 2).sum()
        violations = swipt.at_least("snr", heard, self.snr, each="user")
        violations += swipt.at_most("budget", power, self.power_w, "W")
        return swipt.Audit(power, violations, spare_db=10 * np.log10(heard.mean() / self.snr) - 20)
'''

ALGORITHMS = """
import numpy as np
import swipt_pipeline as swipt
from multicast import Multicast


def scaled(problem, beam):
    return {"beam": beam * np.sqrt(problem.snr) / abs(problem.H @ beam).min()}


def matched(problem, boast):
    assert isinstance(problem, Multicast)
    answers = [scaled(problem, h.conj()) for h in problem.H]
    best = min(answers, key=lambda answer: np.linalg.norm(answer["beam"]))
    floor = problem.snr / (abs(problem.H) ** 2).sum(1).min()
    return swipt.Bounded(best, floor)


def wasteful(problem, boast):
    beam = 2 * matched(problem, 0).answer["beam"]
    return swipt.Bounded({"beam": beam}, boast * np.linalg.norm(beam) ** 2 if boast else None)
"""

SWEEP = """
scenario: multicast
setting: snr
values: [1, 4]
set: {realizations: 6}
curves: {matched: matched, wasteful: wasteful}
claims:
  - {says: Matched needs less., test: beats, curves: matched, others: wasteful}
"""


def write_study(study, problem=PROBLEM):
    study.write("multicast.py", problem)
    study.write("beams.py", ALGORITHMS)
    study.write("conf/scenario/multicast.yaml", "problem: multicast.py:Multicast")
    study.write("conf/sweep/power.yaml", SWEEP)
    for name in ("matched", "wasteful"):
        study.write(f"conf/algorithm/{name}.yaml", f"function: beams.py:{name}\nboast: 0")
