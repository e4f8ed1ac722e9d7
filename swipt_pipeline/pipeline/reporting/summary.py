"""From a figure's manifest and stored results to its summary, with every warning about them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.aggregate import bound_warnings, tabulate
from swipt_pipeline.pipeline.results.claims import judge_claims
from swipt_pipeline.pipeline.results.records import Manifest, Summary
from swipt_pipeline.pipeline.results.samples import (
    Files,
    Samples,
    as_averaged,
    checksums,
    collect,
    files_of,
)
from swipt_pipeline.pipeline.results.tails import next_round
from swipt_pipeline.pipeline.user_code.inputs import Present


def summarise(manifest: Manifest) -> Summary:
    files = files_of(manifest)
    _refuse_changed_inputs(manifest, files)
    samples = collect(manifest, manifest.curves, files)
    choices = {name: collect(manifest, curves, files) for name, curves in manifest.choices.items()}
    for curves in (samples, *choices.values()):
        manifest = as_averaged(manifest, curves)
    table, verdicts = tabulate(manifest, samples), tuple(judge_claims(manifest, samples, choices))
    about = [batch.about for c in manifest.curves for key in c.points for batch in files[key]]
    summary = Summary(
        **vars(_without_unread(manifest, about)),
        table=table,
        verdicts=verdicts,
        stored=checksums(files),
        next_round=next_round(manifest, samples),
        # Each has run every curve, since the curves take turns.
        processors=_distinct(each.get("processor") for each in about if manifest.sweep.is_timed),
        versions={
            k: _distinct(each["versions"].get(k) for each in about) for k in about[0]["versions"]
        },
    )
    summary = kind_of(manifest.sweep).completed(summary, samples)

    warnings = list(_audit_warnings(manifest, samples, ""))
    warnings += bound_warnings(manifest, manifest.curves, samples)
    is_any_solved = any(own.solved.any() for own in samples.values())
    warnings += summary.warnings if is_any_solved else _nothing_solved(manifest, samples, files)
    for choice, curves in choices.items():
        warnings += _audit_warnings(manifest, curves, f" under {choice}")
        found = bound_warnings(manifest, manifest.choices[choice], curves)
        warnings += (f"under {choice}, {warning}" for warning in found)
    return replace(summary, warnings=tuple(warnings))


def _refuse_changed_inputs(manifest: Manifest, files: Files) -> None:
    """A curve whose input changed in mid-run is of no one algorithm."""
    for curve in manifest.all_curves:
        lacking = (key for key in curve.points if store.missing(files[key], manifest.span))
        stored = (batch for key in lacking for batch in store.batches(key, near=manifest.span))
        newest = max(stored, key=lambda batch: batch.solved_at, default=None)
        if newest and (names := Present().changed(newest.reads)):
            raise InputError(
                f"{names[0]} changed while the curve {curve.name} was being solved, so that would "
                "mix two versions of it. Run the command again. If it is a log, let Python open it "
                "with 'a' or 'w', and never read it."
            )


def _nothing_solved(manifest: Manifest, samples: dict[str, Samples], files: Files) -> Iterator[str]:
    if any(own.bounded.any() for own in samples.values()) and manifest.shows_bounds:
        return  # A figure of bounds alone.
    is_proved = all(own.infeasible.all() for own in samples.values())
    first = files[manifest.curves[0].points[0]]
    reason = store.read_span(first, manifest.span, ["realization", "message"])["message"][0].as_py()
    yield (
        f"every solve {'is infeasible' if is_proved else 'ends in outage'}; for the first, {reason}"
        ". Check the noise, the budget and the floors, and their units."
    )


def _audit_warnings(manifest: Manifest, samples: dict[str, Samples], under: str) -> Iterator[str]:
    # Against iterations, every x shows the same solves.
    columns = slice(1 if manifest.by_iteration else None)
    for name, own in samples.items():
        for by_x, finding in (
            (own.rejections, "rejected {} allocations of the curve {}, and they count as outage"),
            (own.warnings, "doubts {} allocations of the curve {}"),
        ):
            pairs = zip(own.x[columns], by_x, strict=False)
            if found := [(x, remarks) for x, remarks in pairs if remarks.number]:
                count = sum(remarks.number for _, remarks in found)
                yield (
                    f"the audit {finding.format(count, name + under)}. The first, at "
                    f"x={found[0][0]}, is {found[0][1].first}."
                )


def _distinct(values: Iterable[Any]) -> tuple[str, ...]:
    return tuple(sorted(set(map(str, values))))


def _without_unread(manifest: Manifest, about: list[dict[str, Any]]) -> Manifest:
    """Without the settings that no draw has read, as the metadata of its results tells."""
    unread = set.intersection(*(set(each.get("unread_settings", ())) for each in about))
    return replace(
        manifest,
        settings={k: value for k, value in manifest.settings.items() if k not in unread},
        parameters={k: value for k, value in manifest.parameters.items() if k not in unread},
    )
