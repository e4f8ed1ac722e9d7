"""What a problem says of an answer, and the checks that word a broken constraint."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

TOLERANCE = 1e-6
"""The share by which a budget may be exceeded, or a minimum missed, and still pass the audit."""
ROUND_OFF = 1e-9
"""The share that a proof concedes beyond that, for its own rounding and the audit's."""
BOUND_TOLERANCE = 1e-4
"""The share by which an audited value may pass a bound, since constraints give a little."""
REJECTED = "rejected by the audit: "
"""How the message of a solve begins when its answer breaks a constraint."""


@dataclass(frozen=True)
class Violation:
    """One broken constraint. `at_least` and `at_most` word the usual ones.

    Parameters
    ----------
    constraint
        Its name, such as `budget` or `rate`.
    detail
        Where it is broken, and by how much.
    user
        The user that falls short, from 0, if it is one user's minimum.
    """

    constraint: str
    detail: str
    user: int | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.constraint}: {self.detail}"


class _Violations(list[Violation]):
    """A list that `+` also joins with the tuple of an `Audit`, on either side."""

    def __add__(self, other: Iterable[Violation]) -> "_Violations":  # type: ignore[override]
        return _Violations([*self, *other])

    def __radd__(self, other: Iterable[Violation]) -> "_Violations":
        return _Violations([*other, *self])


class Audit:
    """The true value of an answer, as a problem's `score` returns it.

    Parameters
    ----------
    objective
        In the unit of the problem's `objective`. The answer earns it only if it is `feasible`.
    violations
        Every constraint that the answer breaks.
    warnings
        What is suspect about the numbers, although it breaks no constraint.
    per_user
        By name: each of the problem's `user_metrics`, as an array [user].
    **metrics
        Each of the problem's `metrics`. Both kinds are attributes too.
    """

    objective: float
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...]

    def __init__(
        self,
        objective: float,
        violations: Iterable[Violation] = (),
        warnings: Iterable[str] = (),
        *,
        per_user: Mapping[str, ArrayLike] | None = None,
        **metrics: float,
    ) -> None:
        self.objective, self.violations = _real("objective", objective), tuple(violations)
        self.warnings = (warnings,) if isinstance(warnings, str) else tuple(warnings)
        self._metrics = {name: _real(name, value) for name, value in metrics.items()}
        self._per_user = {name: _reals(name, values) for name, values in (per_user or {}).items()}
        for found in self.violations:
            if not isinstance(found, Violation):
                raise TypeError(
                    f"violations holds a {type(found).__name__}, where Violations belong. Join "
                    "the lists from at_least and at_most with +"
                )

    @property
    def metrics(self) -> Mapping[str, float]:
        return self._metrics

    @property
    def per_user(self) -> Mapping[str, np.ndarray]:
        return self._per_user

    def __getattr__(self, name: str) -> Any:
        """Each metric of either kind is an attribute too."""
        known = vars(self).get("_metrics", {}) | vars(self).get("_per_user", {})
        if name not in known:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return known[name]

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __repr__(self) -> str:
        return f"Audit({self.objective}, violations={self.violations}, metrics={self.metrics})"


def _real(name: str, value: ArrayLike) -> float:
    if isinstance(value, float):
        return float(value)
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be one real number, not {value!r:.60}")
    return float(array.item())


def _reals(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be one real number for each user, not {values!r:.60}")
    return array.astype(float)


def passes_bound(value: Any, bound: Any, lower_is_better: bool) -> Any:
    """Whether a value is better than a bound allows. Arrays are compared entry by entry."""
    excess = bound - value if lower_is_better else value - bound
    return excess > BOUND_TOLERANCE * abs(value)


def at_least(
    constraint: str, value: ArrayLike, floor: ArrayLike, unit: str = "", *, each: str = "entry"
) -> list[Violation]:
    """Check that value >= floor, to within a millionth of the floor.

    Parameters
    ----------
    constraint
        Its name in messages.
    value, floor
        Real numbers, or arrays that broadcast together. NaN fails.
    unit
        Theirs, for messages.
    each
        What an array's entries belong to, such as "user".

    Returns
    -------
    list of Violation
        One for each value under its floor. Join such lists with `+`.
    """
    return _beyond(constraint, value, floor, -1, unit, each)


def at_most(
    constraint: str, value: ArrayLike, limit: ArrayLike, unit: str = "", *, each: str = "entry"
) -> list[Violation]:
    """Check that value <= limit, to within a millionth of the limit.

    Parameters
    ----------
    constraint
        Its name in messages.
    value, limit
        Real numbers, or arrays that broadcast together. NaN fails.
    unit
        Theirs, for messages.
    each
        What an array's entries belong to, such as "user".

    Returns
    -------
    list of Violation
        One for each value over its limit. Join such lists with `+`.
    """
    return _beyond(constraint, value, limit, 1, unit, each)


def _beyond(
    constraint: str, value: ArrayLike, limit: ArrayLike, sign: int, unit: str, each: str
) -> list[Violation]:
    if isinstance(value, float) and isinstance(limit, float) and sign * value <= sign * limit:
        return _Violations()
    values, limits = np.asarray(value), np.asarray(limit)
    if "c" in (values.dtype.kind, limits.dtype.kind):
        raise TypeError(f"the constraint {constraint} compares complex numbers")
    # Written so that NaN fails.
    passes = sign * values <= sign * limits * (1 + sign * np.sign(limits) * TOLERANCE)
    if np.count_nonzero(passes) == np.size(passes):
        return _Violations()
    values, limits = np.broadcast_arrays(values, limits)
    side, found = "over" if sign > 0 else "under", _Violations()
    for index in map(tuple, np.argwhere(~passes)):
        got, allowed = float(values[index]), float(limits[index])
        who = f"{each} {', '.join(map(str, index))} gets" if index else "it is"
        by = f"{100 * abs(got / allowed - 1):.3g}% " if allowed else ""
        amount = f"{got:.6g} {unit}".rstrip()
        user = int(index[0]) if index and each == "user" and sign < 0 else None
        found.append(Violation(constraint, f"{who} {amount}, {by}{side} {allowed:.6g}", user=user))
    return found
