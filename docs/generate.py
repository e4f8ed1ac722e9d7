"""Write the pages that come from the schema and from built figures. `make docs` runs it.

With --settings it only prints the settings reference.
"""

import json
import shutil
import sys
import typing
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image
from pydantic import BaseModel

from swipt_pipeline import (
    Beamforming,
    ChannelFileSettings,
    ChannelSettings,
    Efficiency,
    Harvest,
    PrecodingEfficiency,
    RectifierSettings,
    Throughput,
    load_results,
)
from swipt_pipeline.core import EstimationSettings
from swipt_pipeline.core.limits import LIMITS, VARIABLE
from swipt_pipeline.families.beamforming.problem import LIMITS as BEAMFORMING_LIMITS
from swipt_pipeline.families.ofdma.problems import Options
from swipt_pipeline.families.ofdma.problems.gains import LIMITS as OFDMA_LIMITS
from swipt_pipeline.families.ofdma.problems.settings import OWN, NetworkSettings
from swipt_pipeline.families.precoding.settings import LIMITS as PRECODING_LIMITS
from swipt_pipeline.pipeline.folders import FIGURES, SUMMARIES
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.claims import HOLDS, REVERSED, UNCLEAR
from swipt_pipeline.pipeline.results.records import Summary, Verdict
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.schema import Algorithm, Claim, Curve, Look, Run, Sweep

DOCS = Path(__file__).resolve().parent
LIBRARY = Library(DOCS.parent)
SHOWN = {
    "noma": "rate_vs_minima",
    "ris": "rate_vs_elements",
    "uav": "trajectory",
    "edge_computing": "rate_vs_distance",
}
"""By example: its figure in the gallery."""
GENERATED = "<!-- Written by docs/generate.py; run `make docs` to refresh it. -->\n"


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    lines = [list(header), ["---"] * len(list(header)), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def choices(annotation: Any) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in choices(part)]


def fields(
    model: type[BaseModel], defaults: dict[str, Any] | None = None, *, besides: Iterable[str] = ()
) -> str:
    rows = []
    for name, field in model.model_fields.items():
        if name in besides:
            continue
        default = (defaults or {}).get(name, ... if field.is_required() else field.default)
        shown = "required" if default is ... else f"`{json.dumps(default).replace(chr(34), '')}`"
        notes = [field.description or f"{field.title}."]
        if words := choices(field.annotation):
            notes.append(
                "From " + ", ".join(f"`{option}`" for option in dict.fromkeys(words)) + "."
            )
        users = [
            problem for problem, own in OWN.items() if model is NetworkSettings and name in own
        ]
        if model is Options:
            options = {
                kind.name: kind.AlgorithmOptions for kind in (Harvest, Throughput, Efficiency)
            }
            users = [problem for problem, own in options.items() if name not in own.unused]
            for problem, own in options.items():
                shown += (
                    f"; `{own.own_defaults[name]}` for {problem}"
                    if name in own.own_defaults
                    else ""
                )
        if 0 < len(users) < len(OWN):
            notes.append(f"For {' and '.join(users)}.")
        rows.append([f"`{name}`", shown.replace("``", "empty"), " ".join(notes)])
    return table(["Key", "Default", "Meaning"], rows)


def settings_page() -> str:
    base = LIBRARY.scenario("base")
    scenarios = [
        [
            f"`{name}`",
            " ".join(
                f"`{k}: {v}`" for k, v in values.items() if base.get(k) != v or k == "problem"
            ),
        ]
        for name in LIBRARY.names("scenario")
        for values in [base | LIBRARY.scenario(name)]
    ]
    algorithms = [
        [
            f"`{name}`",
            ", ".join(algorithm.problems),
            ", ".join(f"`{k}={own[k]}`" if k in own else f"`{k}`" for k in algorithm.reads),
        ]
        for name in LIBRARY.names("algorithm")
        for algorithm in [LIBRARY.algorithm(name)]
        for own in [algorithm.model_extra or {}]
    ]
    every_limit = OFDMA_LIMITS | BEAMFORMING_LIMITS | PRECODING_LIMITS | LIMITS
    limits = [[what, f"{limit:,}"] for what, limit in every_limit.items()]
    bases = ChannelSettings, RectifierSettings, EstimationSettings
    shared = [name for kind in bases for name in kind.model_fields]
    other_defaults = {
        name: own
        for name, field in ChannelSettings.model_fields.items()
        if (own := PrecodingEfficiency.Settings.model_fields[name].default) != field.default
    }
    return f"""{GENERATED}# Settings

[Running](running.md) explains how to override them.

## Run (`conf/config.yaml`)

{fields(Run, LIBRARY.run_defaults)}
## Scenario (`conf/scenario/`)

`problem` is `harvest`, `throughput` or `efficiency`, for chapter 3, 4 or 5; `beamforming`;
`precoding` or `precoding_efficiency`; or a [class of your own](problems.md) with its own settings.

### The thesis's three problems

{fields(NetworkSettings, base, besides=shared)}
### Beamforming

{fields(Beamforming.Settings, besides=shared)}
### Precoding

The last three are for `precoding_efficiency`. Some of the channels' settings have other defaults
here: {", ".join(f"`{name}: {json.dumps(value)}`" for name, value in other_defaults.items())}.

{fields(PrecodingEfficiency.Settings, besides=shared)}
### The channels

All built-in problems have these, and [yours may](problems.md#channel-files).
[Channels](channels.md) explains them. Those of a file are `ChannelFileSettings`:

{fields(ChannelFileSettings)}
`ChannelSettings` adds the random model:

{fields(ChannelSettings, besides=ChannelFileSettings.model_fields)}
### The rectifier

All built-in problems have these. [Rectifiers](rectifiers.md) says which belong to which.

{fields(RectifierSettings)}
### Imperfect CSI

All built-in problems have [these](changes.md#imperfect-csi).

{fields(EstimationSettings)}
### Built-in scenarios

Each changes a few of these. Its `algorithm` key, if any, sets algorithm options.

{table(["Scenario", "Sets"], scenarios)}
## Options of the thesis's algorithms

{fields(Options)}
## Options of the precoding algorithms

{fields(PrecodingEfficiency.AlgorithmOptions)}
## Built-in algorithms

Each reads those of its options that the problem has.

{table(["Algorithm", "Problems", "Reads"], algorithms)}
## An algorithm's file (`conf/algorithm/`)

{Algorithm.__doc__}

{fields(Algorithm)}
## A figure's file (`conf/sweep/`)

{fields(Sweep, besides=Look.model_fields)}
{Look.__doc__} [Figures](figures.md) has examples.

{fields(Look)}
A curve:

{fields(Curve)}
A claim:

{fields(Claim)}
## Limits

A request past one of these is refused at once. `{VARIABLE}=10` in the environment raises
them all tenfold.

{table(["What", "At most"], limits)}"""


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
[beamforming](beamforming.md) and [precoding](precoding.md). A claim with a section is the thesis's,
and the others are ours. Few choices are tried here, so the verdicts on the thesis still depend on
those above.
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


def main() -> None:
    if "--settings" in sys.argv:
        sys.stdout.write(settings_page())
        return
    summaries = [Summary.require(SUMMARIES, name) for name in LIBRARY.names("sweep")]
    summaries.sort(key=lambda s: (s.sweep.beyond_thesis, s.sweep.title))
    pages = {
        "settings": settings_page(),
        "gallery": gallery_page(summaries),
        "gaps": gaps_page(summaries),
    }
    for name, text in pages.items():
        (DOCS / f"{name}.md").write_text(text, encoding="utf-8")
    shutil.rmtree(DOCS / "figures", ignore_errors=True)
    (DOCS / "figures").mkdir()
    images = [FIGURES / f"{summary.name}.png" for summary in summaries]
    images += [DOCS.parent / "examples" / k / FIGURES / f"{name}.png" for k, name in SHOWN.items()]
    for path in images:
        with Image.open(path) as image:
            image.convert("RGB").quantize(255).save(DOCS / "figures" / path.name)


if __name__ == "__main__":
    main()
