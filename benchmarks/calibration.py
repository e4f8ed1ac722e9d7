"""How often intervals hold the truth, and verdicts are false, on curves with known means."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from known_truth import (
    CASES,
    LAWS,
    coverage,
    false_leads_over_a_constant,
    false_verdicts,
    power,
    tail_warnings,
)

COUNTS = (5, 10, 20, 100)


def row(title: str, shares: list[float]) -> None:
    print(f"| {title} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=22)
    given = parser.parse_args()
    trials, seed = given.trials, given.seed
    print(f"| Realizations | {' | '.join(map(str, COUNTS))} |")
    for kind in ("band", "gain", "paired band"):
        for law in LAWS:
            row(f"{kind}, {law}", [coverage(kind, law, n, 4 * trials, seed) for n in COUNTS])
    for law in LAWS:
        row(f"warns, {law}", [tail_warnings(law, n, trials, seed) for n in COUNTS])
    row("band, log-normal, at 3,000", [coverage("band", "log-normal", 3000, trials, seed)])
    for name in CASES:
        for law in LAWS:
            row(
                f"false, {name}, {law}",
                [false_verdicts(name, law, n, trials, seed) for n in COUNTS],
            )
    for law in LAWS:
        shares = [false_leads_over_a_constant(law, n, trials, seed) for n in COUNTS]
        row(f"false, beats a constant, {law}", shares)
    for law in LAWS:
        row(f"finds a lead of 20%, {law}", [power(law, n, trials, seed) for n in COUNTS])


if __name__ == "__main__":
    main()
