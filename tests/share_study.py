"""A user's algorithm that spends a share of a 1 W budget, so its curve's mean is that share."""

SWEEP = """
scenario: ch3
setting: p_max_dbm
values: [30]
ceiling: false
metric: power_w
set: {realizations: 3, min_rate: 0}
curves: {E: random_split, mine: mine}
"""
FUNCTION = """
import glob, os, pathlib, sys, time
import numpy as np
from swipt_pipeline import Allocation
HERE = pathlib.Path(__file__).parent
{top}

def mine(problem, **options):
    n = np.arange(problem.subcarriers)
    power = np.full((1, len(n)), float({share}) * problem.p_max_w / len(n))
    return Allocation(n[None] % problem.users, power, harvesting=n >= problem.users)
"""


def source(share, top=""):
    return FUNCTION.format(top=top, share=share)


def prepare(study, share, top="", options=""):
    study.write("conf/sweep/mine.yaml", SWEEP)
    study.write("conf/algorithm/mine.yaml", f"function: mine.py:mine\n{options}")
    study.write("mine.py", source(share, top))


def name_curves(study, **functions):
    curves = ", ".join(f"{name}: {name}" for name in functions)
    study.write("conf/sweep/mine.yaml", SWEEP.replace("E: random_split, mine: mine", curves))
    for name, function in functions.items():
        study.write(f"conf/algorithm/{name}.yaml", f"function: {function}")
