"""How often intervals hold the truth, and verdicts are false, on curves with known means."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from joblib import Parallel, delayed
from known_truth import CASES, LAWS, coverage, false_leads_over_a_constant, false_verdicts, power

COUNTS = (5, 10, 20, 100, None)
"""None is the default: 100, and then rounds. A median takes no rounds."""


def row(title: str, measure, counts) -> str:
    cells = [np.atleast_1d(measure(count)) for count in counts]
    return f"| {title} | {' | '.join('/'.join(f'{100 * s:.1f}' for s in c) for c in cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--seed", type=int, default=33)
    parser.add_argument("--statistic", choices=["mean", "median"], default="mean")
    given = parser.parse_args()
    keys = {"trials": given.trials, "seed": given.seed, "statistic": given.statistic}
    counts = COUNTS if given.statistic == "mean" else COUNTS[:-1]
    measures = {}
    for law in LAWS:
        for kind in ("band", "gain", "paired band"):
            more = keys | {"trials": 4 * given.trials}
            measures[f"{kind} drawn/holds, {law}"] = partial(coverage, kind, law, **more)
        for name in CASES:
            measures[f"false, {name}, {law}"] = partial(false_verdicts, name, law, **keys)
        measures[f"false, a constant, {law}"] = partial(false_leads_over_a_constant, law, **keys)
        measures[f"finds a lead of 20%, {law}"] = partial(power, law, **keys)
    print(f"| In per cent | {' | '.join(str(count or 'default') for count in counts)} |")
    rows = (delayed(row)(title, measure, counts) for title, measure in measures.items())
    for line in Parallel(-1, return_as="generator")(rows):
        print(line, flush=True)


if __name__ == "__main__":
    main()
