"""A figure's summary: all that its plot, its CSV file and the report are made from."""

from collections.abc import Iterator
from typing import Any

from swipt_pipeline.reporting.scales import scale_warnings
from swipt_pipeline.results import store
from swipt_pipeline.results.aggregate import tabulate
from swipt_pipeline.results.bounds import bound_warnings
from swipt_pipeline.results.claims import judge_claims
from swipt_pipeline.results.fingerprints import changed
from swipt_pipeline.results.samples import Samples, collect, stamped_lines
from swipt_pipeline.settings.schema import ITERATION


def summarise(plan: dict[str, Any]) -> dict[str, Any]:
    samples = collect(plan, plan["lines"])
    choices = {choice: collect(plan, lines) for choice, lines in plan["choices"].items()}
    if any(
        (own.values < 0).any() for curves in (samples, *choices.values()) for own in curves.values()
    ):
        # Zero would then reward an outage.
        plan = plan | {"quantity": plan["quantity"] | {"skips_outage": True}}
    table, lines = tabulate(plan, samples), stamped_lines(plan)
    warnings = [*_audit_warnings(plan, samples, ""), *bound_warnings(plan, plan["lines"], samples)]
    warnings += scale_warnings(plan | {"table": table})
    for choice, curves in choices.items():
        warnings += _audit_warnings(plan, curves, f" under {choice}")
        found = bound_warnings(plan, plan["choices"][choice], curves)
        warnings += (f"under {choice}, {warning}" for warning in found)
    keys = [key for line in lines for key in line["points"]]
    return plan | {
        "table": table,
        "verdicts": judge_claims(plan, samples, choices),
        "warnings": [*warnings, *dict.fromkeys(_files_that_changed(lines))],
        "stored": store.identity(keys, plan["realizations"]),
    }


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
