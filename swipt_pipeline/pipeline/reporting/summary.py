"""A figure's summary: all that its plot, its CSV file and the report are made from."""

from collections.abc import Iterator
from typing import Any

from swipt_pipeline.pipeline.reporting.in_units import distribution_in_units, table_in_units
from swipt_pipeline.pipeline.reporting.scales import scale_warnings
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.aggregate import tabulate
from swipt_pipeline.pipeline.results.bounds import bound_warnings
from swipt_pipeline.pipeline.results.claims import judge_claims
from swipt_pipeline.pipeline.results.distribution import distributions
from swipt_pipeline.pipeline.results.sample_size import in_words, needed_for_tail
from swipt_pipeline.pipeline.results.samples import (
    Files,
    Samples,
    checksums,
    collect,
    files_of,
    manifest_lines,
    span_of,
)
from swipt_pipeline.pipeline.settings.schema import CDF, ITERATION
from swipt_pipeline.pipeline.user_code.fingerprints import UNWATCHED, Present, shown


def summarise(plan: dict[str, Any]) -> dict[str, Any]:
    files = files_of(plan)
    samples, is_cdf = collect(plan, plan["lines"], files), plan["sweep"]["kind"] == CDF
    choices = {choice: collect(plan, lines, files) for choice, lines in plan["choices"].items()}
    if any(
        (own.values < 0).any() for curves in (samples, *choices.values()) for own in curves.values()
    ):
        # Zero would then reward an outage.
        plan = plan | {"quantity": plan["quantity"] | {"skips_outage": True}}
    table, lines = table_in_units(plan, tabulate(plan, samples)), manifest_lines(plan)
    warnings = [*_audit_warnings(plan, samples, ""), *bound_warnings(plan, plan["lines"], samples)]
    tails = {} if is_cdf else _heavy_tails(plan, samples)
    if not any(own.solved.any() for own in samples.values()):
        warnings += _nothing_solved(plan, samples, files)
    elif not is_cdf:
        warnings += [*scale_warnings(plan | {"table": table}), *_tail_warning(plan, tails)]
    for choice, curves in choices.items():
        warnings += _audit_warnings(plan, curves, f" under {choice}")
        found = bound_warnings(plan, plan["choices"][choice], curves)
        warnings += (f"under {choice}, {warning}" for warning in found)
    return plan | {
        "table": table,
        "distributions": [
            distribution_in_units(plan, steps)
            for steps in (distributions(plan, samples) if is_cdf else ())
        ],
        "verdicts": judge_claims(plan, samples, choices),
        "warnings": [*warnings, *dict.fromkeys(_input_warnings(lines, files))],
        "heavy_tails": list(tails),
        "stored": checksums(files),
    }


def _nothing_solved(
    plan: dict[str, Any], samples: dict[str, Samples], files: Files
) -> Iterator[str]:
    if any(own.bounded.any() for own in samples.values()) and plan["quantity"]["shows_bounds"]:
        return  # A figure of bounds alone.
    is_proved = all((own.status == "infeasible").all() for own in samples.values())
    first = files[plan["lines"][0]["points"][0]]
    reason = store.read_span(first, span_of(plan), ["realization", "message"])["message"][0].as_py()
    yield (
        f"every solve {'is infeasible' if is_proved else 'ends in outage'}; for the first, {reason}"
        ". Check the noise, the budget and the floors, and their units."
    )


def _heavy_tails(plan: dict[str, Any], samples: dict[str, Samples]) -> dict[str, float]:
    """By curve: the realizations that its means need, if those are more than it has."""
    needs = {name: max(map(needed_for_tail, own.values.T)) for name, own in samples.items()}
    return {name: needed for name, needed in needs.items() if needed > plan["realizations"]}


def _tail_warning(plan: dict[str, Any], needs: dict[str, float]) -> Iterator[str]:
    if needs:
        yield (
            f"the values of {', '.join(needs)} have a heavy tail, so a mean of "
            f"{plan['realizations']:,} is likely too low, and its 95% interval too narrow. They "
            f"need {in_words(max(needs.values()))}."
        )


def _audit_warnings(plan: dict[str, Any], samples: dict[str, Samples], under: str) -> Iterator[str]:
    # Against iterations, every x shows the same solves.
    columns = slice(1 if plan["setting"] == ITERATION else None)
    for name, own in samples.items():
        for by_x, finding in (
            (own.rejections, "rejected {} allocations of the curve {}, and they count as outage"),
            (own.doubts, "doubts {} allocations of the curve {}"),
        ):
            pairs = zip(own.x[columns], by_x, strict=False)
            if found := [(x, text) for x, texts in pairs for text in texts]:
                yield (
                    f"the audit {finding.format(len(found), name + under)}. The first, at "
                    f"x={found[0][0]}, is {found[0][1]}."
                )


def _input_warnings(lines: list[dict[str, Any]], files: Files) -> Iterator[str]:
    present = Present()
    for line in (line for line in lines if line["runs_users_code"]):
        reads = [store.reads(batch) for key in line["points"] for batch in files[key]]
        if names := sorted({name for inputs in reads for name in present.changed(inputs)}):
            yield (
                f"{names[0]} changed while the curve {line['name']} was being solved, so the curve "
                "may mix two versions of it, and the next run solves it again. If it is a log, let "
                "Python open it with 'a' or 'w', and never read it."
            )
        for name in (name for inputs in reads for name in inputs if inputs[name] == UNWATCHED):
            yield (
                f"the curve {line['name']} names {shown(name)}, which is {UNWATCHED}. List what it "
                "reads from there under depends_on, or else an edit will go unnoticed."
            )
