"""A figure's summary: all that its plot, its CSV file and the report are made from."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from swipt_pipeline.experiment import store
from swipt_pipeline.experiment.aggregate import Samples, collect, tabulate
from swipt_pipeline.experiment.fingerprints import changed
from swipt_pipeline.experiment.plan import stamped_lines
from swipt_pipeline.experiment.schema import ITERATION
from swipt_pipeline.reporting.claims import judge_claims
from swipt_pipeline.reporting.scales import scale_warnings


def summarise(plan: dict[str, Any]) -> dict[str, Any]:
    samples = collect(plan, plan["lines"])
    choices = {choice: collect(plan, lines) for choice, lines in plan["choices"].items()}
    table, lines = tabulate(plan, samples), stamped_lines(plan)
    warnings = [*_audit_warnings(plan, samples, ""), *scale_warnings(plan["sweep"], table)]
    for choice, curves in choices.items():
        warnings += _audit_warnings(plan, curves, f" under {choice}")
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
            (own.rejections, "rejected {} allocations of the curve {}, and they earn nothing"),
            (own.doubts, "doubts {} allocations of the curve {}"),
        ):
            pairs = zip(own.x[columns], by_x, strict=False)
            if found := [(x, text) for x, texts in pairs for text in texts]:
                yield (
                    f"the audit {finding.format(len(found), name + under)}. The first, at "
                    f"x={found[0][0]}, is {found[0][1]}."
                )


def _files_that_changed(lines: list[dict[str, Any]]) -> Iterator[str]:
    for line in (line for line in lines if not line["is_built_in"]):
        files = (batch for key in line["points"] for batch in store.batches(key))
        if names := sorted({name for batch in files for name in changed(store.reads(batch))}):
            yield (
                f"{names[0]} changed while the curve {line['name']} was being solved, so the curve "
                "may mix two versions of it. Run the command again."
            )


def csv_text(summary: dict[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(summary["table"][0])
    writer.writerows([_inert(cell) for cell in row.values()] for row in summary["table"])
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
