"""What a problem inherits from its parent: algorithms, bounds and proofs of infeasibility."""

import functools
import inspect

from swipt_pipeline.core.problem import BaseProblem

Kind = type[BaseProblem]
NOT_JUDGING = {
    *("draw", "read_channels", "effort", "observed", "plot", "training_labels"),
    *("from_instance", "to_instance", "why_infeasible"),
}
"""A subclass may override these, and still poses its parent's problem."""


def lineage(kind: Kind) -> list[Kind]:
    """The named problems that it is or derives from, nearest first."""
    return [base for base in kind.__mro__ if issubclass(base, BaseProblem) and "name" in vars(base)]


@functools.cache
def keeps_bound(kind: Kind, parent: Kind) -> bool:
    """Whether the parent's bounds and proofs hold for it. Each class between the two says so with
    `keeps_parent_bound`. One that is silent keeps them only if it leaves the judging alone."""
    return kind.objective.better == parent.objective.better and all(
        vars(base).get("keeps_parent_bound", not _changes_judging(base, parent))
        for base in kind.__mro__
        if base not in parent.__mro__
    )


def judges_like(kind: Kind, parent: Kind) -> bool:
    """Whether the parent's algorithms solve this very problem, and not merely a related one."""
    added = (base for base in kind.__mro__ if base not in parent.__mro__)
    return keeps_bound(kind, parent) and not any(_changes_judging(base, parent) for base in added)


def _changes_judging(base: type, parent: Kind) -> bool:
    """Whether it overrides `score`, or a method or property that `score` may call."""
    return any(
        hasattr(parent, name) and not (name.startswith("__") or name in NOT_JUDGING)
        for name, value in vars(base).items()
        if (callable(value) or hasattr(value, "__get__")) and not inspect.isclass(value)
    )


@functools.cache
def can_prove_infeasible(kind: Kind) -> bool:
    """Whether it has a `why_infeasible` that holds for its own way of judging."""
    whole = (b for b in kind.__mro__ if hasattr(b, "objective") and not inspect.isabstract(b))
    owners = [b for b in whole if getattr(b, "why_infeasible", None) is kind.why_infeasible]
    return kind.why_infeasible is not BaseProblem.why_infeasible and keeps_bound(kind, owners[-1])


def may_omit(kind: Kind) -> set[str]:
    """The metrics that a parent declares, which a subclass's own `score` need not give."""
    parents = (base for base in lineage(kind) if base.score is not kind.score)
    return {name for base in parents for name in (*base.metrics, *base.user_metrics)}
