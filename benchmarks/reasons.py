"""The figures that the claims' `why` lines and the README quote. Run it where `make docs` ran."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from typing import Any

import numpy as np
import pandas as pd

from swipt_pipeline import draw_problem, load_results, solve

REALIZATIONS = 100


def rows(figure: str, curve: str, x: Any = None) -> pd.DataFrame:
    table = load_results(figure)
    return table[(table["curve"] == curve) & (x is None or table["x"] == x)]


def mean(table: pd.DataFrame, column: str = "objective") -> float:
    return float(table[column].fillna(0).mean())


def fresh(scenario: str, algorithm: str, options: dict[str, Any], **settings: Any) -> float:
    problems = (draw_problem(scenario, r, **settings) for r in range(REALIZATIONS))
    return float(np.mean([solve(problem, algorithm, **options).objective for problem in problems]))


def chapter_3() -> None:
    own, best = (rows("ch3_eh_vs_pmax", curve, 30) for curve in ("A", "certified"))
    for_rates = [a.power_w[0, ~a.harvesting].sum() for a in best["allocation"]]
    print(f"3.2: at the optimum the rates take at most {max(for_rates):.1e} W of 1 W")
    print(f"3.2: Algorithm 2 reaches {mean(own) / mean(best, 'upper_bound'):.4%} of the ceiling")
    first = min(trace[0] / trace[-1] for trace in load_results("ch3_convergence")["trace"])
    print(f"3.4: the first step reaches at least {first:.4%} of the last")


def chapter_4() -> None:
    rate = {x: mean(rows("ch4_rate_vs_pmax", "mm", x)) for x in (30, 35, 40, 45)}
    print("4.4: gain per dB from 30 dBm on:", np.round(np.diff(list(rate.values())) / 5, 2))
    ceiling = mean(rows("ch4_rate_vs_pmax", "certified", 30), "upper_bound")
    for curve in ("mm", "dual", "decoupled", "random"):
        share = mean(rows("ch4_rate_vs_pmax", curve, 30)) / ceiling
        print(f"4.4: {curve} reaches {share:.1%} of the ceiling at 40 m")
    for curve in ("printed", "gentle"):
        print(f"4.4: {curve} reaches {mean(rows('printed_ch4_rate', curve, 30)) / ceiling:.1%}")
    print(
        f"4.3: alternating reaches {mean(rows('ch4_rate_vs_rmin', 'alternating', 1)) / ceiling:.1%}"
    )
    always_on = fresh("ch4", "alternating", {"silence_slots": False})
    print(f"4.3: with silence_slots=false it reaches {always_on / ceiling:.1%}")
    far = {a: fresh("ch4", a, {}, site_spacing_m=200) for a in ("mm", "dual", "certified")}
    for curve in ("mm", "dual"):
        print(f"4.4: {curve} reaches {far[curve] / far['certified']:.1%} of certified at 200 m")
    for curve in ("certified", "mm"):
        few, many = (mean(rows("ch4_rate_vs_cells", curve, cells)) for cells in (3, 7))
        print(f"4.7: {curve} goes from {few:.0f} at 3 cells to {many:.0f} at 7")


def chapter_5() -> None:
    own, plain, best = (rows("ch5_ee_vs_pmax", curve, 30) for curve in ("A", "C", "certified"))
    amplifiers_w = own["power_w"] / draw_problem("ch5").amplifier_efficiency
    print(f"5.5: harvest returns a median {(own['harvest_w'] / amplifiers_w).median():.4%} of what")
    print(f"     the amplifiers draw. A has {mean(own):.0f} bit/J/Hz and C {mean(plain):.0f}")
    better, ceiling = fresh("ch5", "mm", {"antenna_rule": "efficiency"}), mean(best, "upper_bound")
    print(f"5.5: with antenna_rule=efficiency A has {better:.0f}")
    print(f"5.5: A reaches {mean(own) / ceiling:.1%} of the ceiling, or {better / ceiling:.1%}")
    once = fresh("ch5", "mm", {"max_rounds": 1})
    search = mean(rows("ch5_ee_vs_rmin", "alternating23", 1))
    print(f"5.6: alternating search reaches {search / ceiling:.1%} of the ceiling")
    for rule in ("printed", "efficiency"):
        low, high = (
            fresh("ch5", "mm", {"antenna_rule": rule}, min_rate=floor) for floor in (1, 20)
        )
        print(f"5.6: with the {rule} rule, A has {low:.0f} at min_rate=1 and {high:.0f} at 20")
    print(f"5.4: one outer round reaches {once / mean(own):.2%} of the answer")
    for curve in ("A", "D"):
        print(f"5.9: {curve} sends {mean(rows('ch5_eh_vs_pmax', curve, 30), 'power_w'):.3g} W")


def without_repair() -> None:
    """With no minimum rate our repair has nothing to do, so it cannot be what costs the lead."""
    for scenario, options in (("ch4", {}), ("ch5", {"antenna_rule": "printed"})):
        for algorithm in ("mm", "alternating"):
            value = fresh(scenario, algorithm, options, min_rate=0)
            print(f"{scenario}: at min_rate=0 {algorithm} has {value:.0f}")


def operating_points() -> None:
    for scenario in ("ch4", "ch4_physical"):
        problems = [draw_problem(scenario, r) for r in range(REALIZATIONS)]
        pairs = [(p, r) for p in problems if (r := solve(p, "certified")).allocation]
        links = sum((r.allocation.user >= 0).sum() for _, r in pairs)
        rate, tones = sum(r.objective for _, r in pairs), sum(p.subcarriers for p, _ in pairs)
        print(f"{scenario}: {len(pairs)} solved; at the optimum a subcarrier carries")
        print(f"     {rate / tones:.1f} bit/s/Hz on {links / tones:.2f} links")
    for scenario in ("ch4_physical", "ch5_physical"):
        best = fresh(scenario, "certified", {})
        for algorithm in ("mm", "mm_printed", "alternating"):
            options = {"antenna_rule": "printed"} if scenario == "ch5_physical" else {}
            share = fresh(scenario, algorithm, options) / best
            print(f"{scenario}: {algorithm} reaches {share:.1%} of certified")


if __name__ == "__main__":
    chapter_3()
    chapter_4()
    chapter_5()
    without_repair()
    operating_points()
