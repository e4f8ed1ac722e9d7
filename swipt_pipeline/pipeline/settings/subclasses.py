"""What a problem inherits. A proof, or a bound, holds only while answers are judged as before."""

import functools
import inspect

from swipt_pipeline.core.problem import BaseProblem

Kind = type[BaseProblem]
NOT_JUDGING = {
    *("draw", "read_channels", "effort", "observed", "plot"),
    *("from_instance", "to_instance", "why_infeasible"),
}


def lineage(kind: Kind) -> list[Kind]:
    """The named problems that it is or derives from, nearest first."""
    return [base for base in kind.__mro__ if issubclass(base, BaseProblem) and "name" in vars(base)]


def judges_like(kind: Kind, parent: Kind) -> bool:
    """Unless it overrides `score`, or a method or property that `score` may call."""
    added = (vars(base).items() for base in kind.__mro__ if base not in parent.__mro__)
    return kind.objective.better == parent.objective.better and not any(
        hasattr(parent, name) and not (name.startswith("__") or name in NOT_JUDGING)
        for members in added
        for name, value in members
        if (callable(value) or hasattr(value, "__get__")) and not inspect.isclass(value)
    )


@functools.cache
def can_prove_infeasible(kind: Kind) -> bool:
    """Whether its `why_infeasible` was written for its own way of judging. One that needs further
    arguments is the class's own method of that name."""
    proof = kind.why_infeasible
    if proof is BaseProblem.why_infeasible:
        return False
    if not callable(proof) or len(inspect.signature(proof).parameters) != 1:
        return False
    whole = (b for b in kind.__mro__ if hasattr(b, "objective") and not inspect.isabstract(b))
    return judges_like(kind, [b for b in whole if getattr(b, "why_infeasible", None) is proof][-1])


@functools.cache
def has_observed(kind: Kind) -> bool:
    """Whether it has the optional method `observed(self, rng)`. Anything else of that name is its
    own, and may be older than the method."""
    method = inspect.getattr_static(kind, "observed", None)
    is_field = "observed" in getattr(kind, "__dataclass_fields__", ())
    names = list(inspect.signature(method).parameters) if inspect.isfunction(method) else []
    return names[1:] == ["rng"] and not is_field


def may_omit(kind: Kind) -> set[str]:
    """The metrics that a parent declares, which a subclass's own `score` need not give."""
    parents = (base for base in lineage(kind) if base.score is not kind.score)
    return {name for base in parents for name in (*base.metrics, *base.user_metrics)}
