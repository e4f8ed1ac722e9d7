"""The bounds that a figure's algorithms give, each checked against every curve of its problem."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core.audit import passes_bound
from swipt_pipeline.pipeline.results.samples import Samples
from swipt_pipeline.pipeline.settings.schema import CEILING, FLOOR, ITERATION

Line = dict[str, Any]


class Bound(NamedTuple):
    name: str
    label: str
    role: str
    samples: Samples
    """The bounds as values. Where the mean leaves out outage, `solved` marks those that count."""


def is_proven(line: Line) -> bool:
    """Whether its bound is that of our own certified solver."""
    return bool(line["gives_ceiling"] and line["is_built_in"])


def _role(plan: dict[str, Any]) -> str:
    return FLOOR if plan["minimises"] else CEILING


def bound_label(plan: dict[str, Any], line: Line) -> str:
    side = "Lower" if plan["minimises"] else "Upper"
    proven = plan["sweep"]["bound_label"] or f"Proven {_role(plan)}"
    return proven if is_proven(line) else f"{side} bound from {line['label']}"


def bound_name(plan: dict[str, Any], line: Line) -> str:
    """That of its rows in the figure's table."""
    whose = line["variant"] if line["gives_ceiling"] else line["name"]
    return f"{_role(plan)} ({whose})" if whose else _role(plan)


def shown_bounds(plan: dict[str, Any], samples: dict[str, Samples]) -> dict[str, Bound]:
    """By the curve that gives it. One that an audited value refutes is not shown."""
    found = {}
    for line in plan["lines"] if plan["quantity"]["shows_bounds"] else ():
        own = samples[line["name"]]
        gives_one = line["gives_ceiling"] or own.bounded.any()
        if gives_one and not any(_refutations(plan, plan["lines"], line, samples)):
            label, role = bound_label(plan, line), _role(plan)
            counted = _as_values(own, plan["quantity"]["skips_outage"])
            found[line["name"]] = Bound(bound_name(plan, line), label, role, counted)
    return found


def _as_values(own: Samples, skips_outage: bool) -> Samples:
    """A realization without a bound leaves the mean NaN, unless the mean may leave it out."""
    counts = own.status != "infeasible"
    if skips_outage:
        counts = own.bounded & (own.solved if own.solved.any() else counts)
    status = np.where(counts, "solved", own.status)
    status = np.where(~counts & own.solved, "no_solution", status)
    return replace(own, values=np.where(counts, own.bound, 0.0), status=status)


def bound_warnings(
    plan: dict[str, Any], lines: list[Line], samples: dict[str, Samples]
) -> Iterator[str]:
    is_shown = plan["quantity"]["shows_bounds"] and lines is plan["lines"]
    hidden = ", and is not drawn" if is_shown else ""
    for line in lines:
        own = samples[line["name"]]
        lacking = ~own.bounded & (own.status != "infeasible")
        if refutation := next(_refutations(plan, lines, line, samples), None):
            yield f"the bound of the curve {line['name']} is false{hidden}. {refutation}"
        elif is_shown and own.bounded.any() and lacking.any():
            outcome = (
                "is a mean over the others" if plan["quantity"]["skips_outage"] else "has gaps"
            )
            yield (
                f"the curve {line['name']} gives no bound on {lacking.sum()} realizations, so its "
                f"bound {outcome}."
            )


def _refutations(
    plan: dict[str, Any], lines: list[Line], line: Line, samples: dict[str, Samples]
) -> Iterator[str]:
    own = samples[line["name"]]
    hopeless = own.status == "infeasible"
    for rival in (other for other in lines if other["networks"] == line["networks"]):
        other = samples[rival["name"]]
        passes = passes_bound(other.objective, own.bound, plan["minimises"])
        for r, i in np.argwhere(other.solved & (passes | hopeless))[:1]:
            at = "" if plan["setting"] == ITERATION else f" at x={own.x[i]}"
            said = "that there is no answer" if hopeless[r, i] else f"{own.bound[r, i]:.6g}"
            yield (
                f"For realization {own.first_realization + r}{at} it says {said}, and the curve "
                f"{rival['name']} has an audited {other.objective[r, i]:.6g}."
            )
