"""The gallery and the certified gaps, from built figures."""

import sys
from typing import Any

import pandas as pd

from pages import DOCS, GENERATED, table
from swipt_pipeline import (
    load_results,
)
from swipt_pipeline.families.ofdma.problems import Options
from swipt_pipeline.pipeline.folders import SUMMARIES
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.claims import HOLDS, REVERSED, UNCLEAR
from swipt_pipeline.pipeline.results.records import Summary, Verdict

SHOWN = {
    "noma": "rate_vs_minima",
    "ris": "rate_vs_amplitude",
    "rsma": "rate_vs_snr",
    "uav": "trajectory",
    "edge_computing": "rate_vs_distance",
}
"""By example: its figure in the gallery."""


def tally(verdicts: list[Verdict]) -> str:
    rows = []
    for kind in (HOLDS, REVERSED, UNCLEAR):
        found = [v for v in verdicts if v.verdict == kind]
        firm = sum(set(v.depends_on) <= {"scenario"} for v in found)
        physical = sum("scenario" not in v.depends_on for v in found)
        rows.append([kind.capitalize(), len(found), firm, physical])
    same = ["Of those, the same under every open choice", "The same in the physical scenario"]
    return table(["Verdict", "At the defaults", *same], rows)


def gallery_page(everything: list[Summary]) -> str:
    if untested := [summary.name for summary in everything if not summary.choices]:
        sys.exit(f"{untested[0]} was built without test_choices=true. Run `make docs`.")
    summaries = [summary for summary in everything if not summary.sweep.beyond_thesis]
    verdicts = [v for summary in summaries for v in summary.verdicts if v.section]
    page = f"""{GENERATED}# Gallery

The figures of the thesis (arXiv 2007.13676), and what becomes of its claims. Each claim is tested
at our defaults, and again under each choice listed with its figure, one at a time. Of
{len(verdicts)} comparisons:

{tally(verdicts)}
These are verdicts on our reading of the thesis, which [departs](departures.md) from the printed
text. The open choices are what it does not specify, and the places where we depart from it. The
[physical scenario](model.md#physical-scenarios) is counted apart, since the thesis does give its
path loss and noise. Under each choice the methods keep their defaults, which were chosen for the
default scenario.

[Claims](claims.md) defines the tests. An effect is a difference of means as a share of the larger,
with its 95% interval. A claim without a section is a check of ours, and is not counted above.
`benchmarks/reasons.py` measures the figures in the explanations. Further figures go
[beyond the thesis](#beyond-the-thesis), and the last are of the [examples](#examples).
"""
    beyond = """
# Beyond the thesis

These figures use the printed form of Algorithm 3, [rectifiers](rectifiers.md), time switching,
[beamforming](beamforming.md), [precoding](precoding.md) and a [surface](surface.md). A claim with a
section is the thesis's, and the others are ours. Few choices are tried here, so the verdicts on the
thesis still depend on those above.
"""
    ours = [summary for summary in everything if summary.sweep.beyond_thesis]
    thesis, others = ("".join(map(figure_section, each)) for each in (summaries, ours))
    return page + thesis + beyond + others + examples_part()


def examples_part() -> str:
    text = "\n# Examples\n\nOne figure of each [example study](examples.md).\n"
    for example, name in SHOWN.items():
        summary = Summary.require(DOCS.parent / "examples" / example / SUMMARIES, name)
        text += figure_section(summary)
    return text


def figure_section(summary: Summary) -> str:
    name, rows, said = summary.name, [], None
    for v in summary.verdicts:
        claim = f"{v.says} ({v.section})" if v.section else v.says
        effect = f"{v.effect:+z.1%} ({v.ci_low:+z.1%} to {v.ci_high:+z.1%})"
        verdict = " ".join([f"**{v.verdict}**{'.' if v.notes else ''}", *v.notes])
        rows.append([claim if v.says != said else "", v.subject, effect, verdict])
        said = v.says
    text = f"\n## {summary.sweep.title}\n\n"
    width = 760 if summary.sweep.size == "two_columns" else 420
    text += f'<img src="figures/{name}.png" width="{width}" alt="{name}">\n\n'
    text += f"{kind_of(summary.sweep).caption(summary)}\n"
    if summary.choices:
        text += f"\nAlso tested with {', '.join(f'`{choice}`' for choice in summary.choices)}.\n"
    if rows:
        text += "\n" + table(["Claim (section)", "Compared", "Effect", "Verdict"], rows)
    reasons = dict.fromkeys(v.why for v in summary.verdicts if v.why)
    return text + "".join(f"\n{reason}\n" for reason in reasons)


def gap_rows(summary: Summary) -> list[list[Any]]:
    """A row for each point at which the mean gap passes its target, and one for all the others."""
    results, name = load_results(summary.name), summary.name
    results["gap"] = (1 - results["objective"] / results["upper_bound"]).clip(lower=0)
    certified = [curve for curve in summary.curves if curve.algorithm == "certified"]
    parts, others = {}, []
    for curve in certified:
        for x, at_x in results[results["curve"] == curve.name].groupby("x"):
            if at_x["gap"].mean() > Options().target_gap:
                where = f"{summary.sweep.setting}={x:g} {curve.variant}".strip()
                parts[f"`{where}`"] = [at_x]
            else:
                others.append(at_x)
    if others:
        parts = {"The rest" if parts else "Every point": others} | parts
    rows = []
    for where, points in parts.items():
        mean, solves = max(point["gap"].mean() for point in points), pd.concat(points)
        undecided = (solves["status"] == "no_solution").sum()
        rows.append(
            ["" if rows else name, where, f"{mean:.2%}", f"{solves['gap'].max():.1%}", undecided]
        )
    return rows


def gaps_page(summaries: list[Summary]) -> str:
    thesis = [summary for summary in summaries if not summary.sweep.beyond_thesis]
    rows = [row for summary in thesis for row in gap_rows(summary)]
    return f"""{GENERATED}# Certified gaps

The gap is 1 − objective / [bound](bound.md), and `target_gap` is 1%. These are the thesis's
figures, at default effort. A row of several points
gives their highest mean. *Undecided* counts `no_solution`, whose bound still counts towards the
ceiling. [Bound](bound.md#when-the-gap-passes-its-target) says when to expect more than 1%.

{table(["Figure", "At", "Mean gap", "Worst", "Undecided"], rows)}"""
