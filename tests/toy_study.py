"""A study whose solves cost next to nothing, or as long as `pause` says, and can be counted."""

import subprocess
import time
from collections import Counter

from studies import BIN

PROBLEM = '''
import time
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import swipt_pipeline as swipt


@dataclass(frozen=True)
class Toy(swipt.BaseProblem):
    """The sum rate over four Rayleigh links."""

    name = "toy"
    objective = swipt.Metric("Rate", "bit/s/Hz", better="higher")
    answer = {"power_w": swipt.Array(float, "link")}

    class Settings(swipt.ProblemSettings):
        p_max_w: float = 1.0

    gain: Annotated[np.ndarray, swipt.Array(float, "link", at_least=0)]
    p_max_w: float

    @classmethod
    def draw(cls, settings, rng):
        return cls(rng.exponential(size=4), settings.p_max_w)

    def score(self, answer):
        power_w = answer["power_w"]
        over = swipt.at_most("budget", power_w.sum(), self.p_max_w, "W")
        return swipt.Audit(np.log2(1 + self.gain * power_w).sum(), over)


def even(problem, pause):
    if pause:
        with open("solves.log", "a") as log:
            print(problem.gain[0], problem.p_max_w, file=log)
        time.sleep(pause)
    return {"power_w": np.full(4, problem.p_max_w / 4)}
'''
SWEEP = "{scenario: toy, setting: p_max_w, values: [1], curves: {even: even}}"


def write_study(study, pause=0, seconds=0.05):
    study.write("toy.py", PROBLEM)
    study.write("conf/scenario/toy.yaml", "problem: toy.py:Toy")
    study.write("conf/sweep/toy.yaml", SWEEP)
    options = f"pause: {pause}, seconds: {seconds}"
    if pause:  # A replay would show in the log of solves.
        options += ", repeatable: false"
    study.write("conf/algorithm/even.yaml", f"{{function: 'toy.py:even', {options}}}")


def begun(study):
    """How often each realization's solve has begun, if it pauses."""
    log = study.folder / "solves.log"
    return Counter(log.read_text().splitlines() if log.exists() else [])


def solved_twice(study):
    return begun(study).total() - len(begun(study))


def started(study, *words, solves, **options):
    """A `swipt run toy` that has begun so many solves."""
    command = [BIN / "swipt", "run", "toy", *words]
    run = subprocess.Popen(command, cwd=study.folder, stderr=subprocess.PIPE, text=True, **options)
    while begun(study).total() < solves:
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.05)
    return run
