"""Primal-dual interior-point steps on the weights with which a relaxation mixes corners."""

from swipt_pipeline.core import Records, inner, record

CORNER = record(at=float, value=float, term=float, weight=float, lag=float, urge=float, ease=float)
"""Where it is and its value there; that value less what the multipliers charge; its weight in the
mix, and that weight's dual slack. A step changes the weight by `ease` for each unit of `urge`."""
KEEP = 0.1
"""No weight, slack or flow falls below this share of itself in one step."""


@inner
def duality_gap(corners: Records) -> float:
    gap = 0.0
    for c in range(len(corners)):
        gap += corners[c].weight * corners[c].lag
    return gap


@inner
def weigh(corners: Records, aim: float) -> tuple[float, float]:
    """Set each corner's ease and urge, for a step that takes each weight * lag to `aim`. Returns
    the sum of the eases, and the mean urge by them."""
    total, urge = 0.0, 0.0
    for c in range(len(corners)):
        corner = corners[c]
        corner.ease, corner.urge = corner.weight / corner.lag, corner.term + aim / corner.weight
        total, urge = total + corner.ease, urge + corner.ease * corner.urge
    return total, urge / total


@inner
def move_weights(corners: Records, aim: float, length: float) -> None:
    """Take `length` of the step, once each urge includes the change in its corner's term."""
    eases, urge = 0.0, 0.0
    for c in range(len(corners)):
        eases, urge = eases + corners[c].ease, urge + corners[c].ease * corners[c].urge
    urge /= eases
    for c in range(len(corners)):
        corner = corners[c]
        lag = aim / corner.weight + urge - corner.urge
        more = length * corner.ease * (corner.urge - urge)
        corner.lag = max(corner.lag + length * (lag - corner.lag), KEEP * corner.lag)
        corner.weight = max(corner.weight + more, KEEP * corner.weight)
    normalise(corners)


@inner
def normalise(corners: Records) -> None:
    total = 0.0
    for corner in corners:
        total += corner.weight
    for corner in corners:
        corner.weight *= 1 / total
