"""A figure's summary: all that its plot, its CSV file and the report are made from."""

from collections.abc import Iterator
from typing import Any

from swipt_pipeline.reporting.in_units import distribution_in_units, table_in_units
from swipt_pipeline.reporting.scales import scale_warnings
from swipt_pipeline.results import store
from swipt_pipeline.results.aggregate import tabulate
from swipt_pipeline.results.bounds import bound_warnings
from swipt_pipeline.results.claims import judge_claims
from swipt_pipeline.results.distribution import distributions
from swipt_pipeline.results.fingerprints import changed
from swipt_pipeline.results.samples import Samples, collect, stamped_lines
from swipt_pipeline.settings.schema import CDF, ITERATION


def summarise(plan: dict[str, Any]) -> dict[str, Any]:
    samples, is_cdf = collect(plan, plan["lines"]), plan["sweep"]["kind"] == CDF
    choices = {choice: collect(plan, lines) for choice, lines in plan["choices"].items()}
    if any(
        (own.values < 0).any() for curves in (samples, *choices.values()) for own in curves.values()
    ):
        # Zero would then reward an outage.
        plan = plan | {"quantity": plan["quantity"] | {"skips_outage": True}}
    table, lines = table_in_units(plan, tabulate(plan, samples)), stamped_lines(plan)
    warnings = [*_audit_warnings(plan, samples, ""), *bound_warnings(plan, plan["lines"], samples)]
    if not any(own.solved.any() for own in samples.values()):
        warnings += _nothing_solved(plan, samples)
    elif not is_cdf:
        warnings += scale_warnings(plan | {"table": table})
    for choice, curves in choices.items():
        warnings += _audit_warnings(plan, curves, f" under {choice}")
        found = bound_warnings(plan, plan["choices"][choice], curves)
        warnings += (f"under {choice}, {warning}" for warning in found)
    keys = [key for line in lines for key in line["points"]]
    return plan | {
        "table": table,
        "distributions": [
            distribution_in_units(plan, steps)
            for steps in (distributions(plan, samples) if is_cdf else ())
        ],
        "verdicts": judge_claims(plan, samples, choices),
        "warnings": [*warnings, *dict.fromkeys(_files_that_changed(lines))],
        "stored": store.identity(keys, plan["realizations"]),
    }


def _nothing_solved(plan: dict[str, Any], samples: dict[str, Samples]) -> Iterator[str]:
    if any(own.bounded.any() for own in samples.values()) and plan["quantity"]["shows_bounds"]:
        return  # A figure of bounds alone.
    is_proved = all((own.status == "infeasible").all() for own in samples.values())
    first = next(store.batches(plan["lines"][0]["points"][0]))
    reason = store.read([first], ["realization", "message"])["message"][0].as_py()
    yield (
        f"every solve {'is infeasible' if is_proved else 'ends in outage'}; for the first, {reason}"
        ". Check the noise, the budget and the floors, and their units."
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


def _files_that_changed(lines: list[dict[str, Any]]) -> Iterator[str]:
    for line in (line for line in lines if line["runs_users_code"]):
        files = (batch for key in line["points"] for batch in store.batches(key))
        if names := sorted({name for batch in files for name in changed(store.reads(batch))}):
            yield (
                f"{names[0]} changed while the curve {line['name']} was being solved, so the curve "
                "may mix two versions of it. Run the command again."
            )
