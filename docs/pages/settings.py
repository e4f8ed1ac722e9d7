"""The settings reference, from the schema."""

import json
import typing
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from pages import GENERATED, LIBRARY, table
from swipt_pipeline import (
    Beamforming,
    ChannelFileSettings,
    ChannelSettings,
    Efficiency,
    Harvest,
    PrecodingEfficiency,
    PrecodingRis,
    RectifierSettings,
    Throughput,
)
from swipt_pipeline.core import EstimationSettings
from swipt_pipeline.core.limits import LIMITS, VARIABLE
from swipt_pipeline.families.beamforming.problem import LIMITS as BEAMFORMING_LIMITS
from swipt_pipeline.families.ofdma.problems import Options
from swipt_pipeline.families.ofdma.problems.gains import LIMITS as OFDMA_LIMITS
from swipt_pipeline.families.ofdma.problems.settings import OWN, NetworkSettings
from swipt_pipeline.families.precoding.limits import LIMITS as PRECODING_LIMITS
from swipt_pipeline.pipeline.settings.figure_schema import Claim, Curve, Look, Sweep
from swipt_pipeline.pipeline.settings.schema import Algorithm, Run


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


def defaults_beside(kind: Any, base: Any) -> str:
    own = {name: field.default for name, field in kind.model_fields.items()}
    shared = (each for each in base.model_fields.items() if each[0] in own)
    return ", ".join(f"`{k}: {json.dumps(own[k])}`" for k, old in shared if own[k] != old.default)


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
    return f"""{GENERATED}# Settings

[Running](running.md) explains how to override them.

## Run (`conf/config.yaml`)

{fields(Run, LIBRARY.run_defaults)}
## Scenario (`conf/scenario/`)

`problem` is `harvest`, `throughput` or `efficiency`, for chapter 3, 4 or 5; `beamforming`;
`precoding`, `precoding_efficiency`, `precoding_harvest`, `precoding_fairness` or `precoding_ris`;
or a [class of your own](problems.md) with its own settings.

### The thesis's three problems

{fields(NetworkSettings, base, besides=shared)}
### Beamforming

{fields(Beamforming.Settings, besides=shared)}
### Precoding

The last three are for `precoding_efficiency`. Some of the channels' settings have other defaults
here: {defaults_beside(PrecodingEfficiency.Settings, ChannelSettings)}.

{fields(PrecodingEfficiency.Settings, besides=shared)}
### A reflecting surface

`precoding_ris` adds [these](surface.md) to those of precoding. It has other defaults too:
{defaults_beside(PrecodingRis.Settings, PrecodingEfficiency.Settings)}.

{fields(PrecodingRis.Settings, besides=PrecodingEfficiency.Settings.model_fields)}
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
## Options of the algorithms for a surface

{fields(PrecodingRis.AlgorithmOptions)}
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
