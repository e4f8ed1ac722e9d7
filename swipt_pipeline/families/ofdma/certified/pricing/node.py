"""A node of the branch and bound, and the workspace in which it is bounded.

Between the ends of an interval and the knots, an option's utility is convex in log SINR. So a line
lies over it everywhere if it does so at those points, the *corners*.
"""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, inner, record, step

from .problem import Pricing, rate_at, utility

RANGE = record(
    low=float,  # The interval's lower end, which may be minus infinity.
    high=float,  # Its upper end.
    at=float,  # The relaxation's last point in it; infinite if there is none yet.
)
LIVE = record(
    option=int,  # The index in `Pricing.option` of an option that is not yet pruned.
    share=float,  # Its share in the BS's mix.
    term=float,  # Its term in the last certificate.
    bound=float,  # The least upper bound yet on the points that choose it.
)
STREAM_STATE = record(
    power=float,  # x at the node's point.
    fraction=float,  # x over all that its BS sends.
    power_slope=float,  # s: the certificate's coefficient of its log-power.
    best_term=float,  # The highest term of its live options.
    best_option=int,  # The live option that has it.
    kink=float,  # The log-power that meets the minimum harvest, clipped to the interval.
    kink_power=float,  # That power itself.
    net_below=float,  # b + tau e - c: the net reward per unit of power below the kink.
    net_above=float,  # b - c: that above the kink.
    gradient=float,  # What its power corners add to the Newton system's gradient.
    curvature=float,  # What they add to the Hessian's diagonal.
)
LINK = record(
    corners=int,  # How many corners the BS has, over all its live options.
    per_option=int,  # How many each option has.
    slope=float,  # w: the sum of its flows.
    slack=float,  # How far its log SINR exceeds what its mix needs.
    log_sent=float,  # U: the logarithm of all the power that it sends.
)
COUNTS = record(
    active=int,  # The entries in use of `Workspace.active`.
    sources=int,  # Those of `Workspace.sources`.
)
CORNER = record(
    at=float,  # Its log SINR, or its log-power.
    value=float,  # The utility there, or the net reward.
    term=float,  # That value less what the multipliers charge for the corner.
    weight=float,  # Its weight in the mix.
    dual=float,  # The multiplier of weight >= 0.
    residual=float,  # The barrier problem's derivative in the weight.
    scaling=float,  # weight / dual: how far a Newton step moves the weight per unit of residual.
)
LEAST_FLOW = 1e-15


class Node(NamedTuple):
    """All points whose log-powers, log SINRs and options lie in these sets.

    A stream is *active* if its log-power has a finite lower end; the bound counts no interference
    from the others. A BS is *on* if its log SINR has one, and is otherwise credited with the upper.
    """

    power: Records  # [stream] of RANGE, in log-power.
    sinr: Records  # [stream] of RANGE, in log SINR.
    live_count: Ints  # [stream]: how many of its options are not yet pruned.
    live: Records  # [stream, i] of LIVE, for i below `live_count`.
    flow: Floats  # [site, source]: phi of the last certificate. The diagonal is the noise's.


def new_node(pricing: Pricing, options: int) -> Node:
    streams, sites = len(pricing.stream), pricing.gain.shape[1]
    (power, sinr), live = np.empty((2, streams), RANGE), np.empty((streams, options), LIVE)
    return Node(power, sinr, np.empty(streams, np.int64), live, np.empty((sites, sites)))


@inner
def is_active(node: Node, v: int) -> bool:
    return node.power[v].low > -np.inf


@inner
def is_on(node: Node, v: int) -> bool:
    return node.sinr[v].low > -np.inf


@step
def tighten(pricing: Pricing, node: Node) -> bool:
    """Narrow the intervals by SINR <= gain * power. Returns whether any point is left."""
    for j in range(len(node.flow)):
        power, sinr, strongest = node.power[j], node.sinr[j], -np.inf
        for i in range(node.live_count[j]):
            receiver = pricing.option[j, node.live[j, i].option].receiver
            strongest = max(strongest, pricing.log_gain[receiver, j])
        sinr.high = min(sinr.high, power.high + strongest)
        if is_on(node, j):
            if sinr.low > sinr.high:
                return False
            power.low = min(max(power.low, sinr.low - strongest), power.high)
    return True


class Workspace(NamedTuple):
    """The arrays in which one node after another is bounded. An axis h follows `sources`.

    The last five are the Newton system. Each BS has the equations `block` flows = `side` (move, 1),
    and eliminating its flows leaves `hessian` move = gradient for the move in log-power.
    """

    scale: float  # A twentieth of the objective's size, which is about a nat at ordinary SNRs.
    size: Records  # One of COUNTS.
    active: Ints  # The active streams.
    sources: Ints  # The BSs that have an active stream.
    state: Records  # [stream] of STREAM_STATE.
    link: Records  # [site] of LINK.
    sent: Floats  # [site]: the power of its active streams, as a share of its budget.
    log_ratio: Floats  # [site, live option, h]: l, the log of the source's gain over the own gain.
    log_share: Floats  # [site, h]: log(phi / w).
    sinr_corner: Records  # [site, corner] of CORNER, option by option.
    power_corner: Records  # [stream, 3] of CORNER: the lower end, the kink and the upper end.
    block: Floats  # [site, h, h], and then its Cholesky factor.
    side: Floats  # [site, active stream or the constant, h], and then divided by that factor.
    hessian: Floats  # [active stream, active stream], with the gradient as one more row.
    mean: Floats  # [h]: scratch for a mean over a BS's corners.
    deviation: Floats  # [h]: scratch for a deviation from it, and for the change of the flows.


def new_workspace(pricing: Pricing, options: int, scale: float) -> Workspace:
    streams, sites = len(pricing.stream), pricing.gain.shape[1]
    return Workspace(
        scale=max(scale, 1e-12),
        size=np.empty(1, COUNTS),
        active=np.empty(streams, np.int64),
        sources=np.empty(sites, np.int64),
        state=np.empty(streams, STREAM_STATE),
        link=np.empty(sites, LINK),
        sent=np.empty(sites),
        log_ratio=np.empty((sites, options, sites)),
        log_share=np.empty((sites, sites)),
        sinr_corner=np.empty((sites, options * (pricing.knot.shape[1] + 1)), CORNER),
        power_corner=np.empty((streams, 3), CORNER),
        block=np.empty((sites, sites, sites)),
        side=np.empty((sites, streams + 1, sites)),
        hessian=np.empty((streams + 1, streams)),
        mean=np.empty(sites),
        deviation=np.empty(sites),
    )


@step
def prepare_workspace(pricing: Pricing, node: Node, work: Workspace) -> None:
    """List the node's active streams, sources and SINR corners, which no Newton step changes."""
    size = work.size[0]
    size.active, size.sources = 0, 0
    for site in range(len(work.sent)):
        work.sent[site] = 0.0
    for v in range(len(node.live_count)):
        work.state[v].power = 0.0
        for i in range(node.live_count[v]):
            node.live[v, i].bound = np.inf
        if is_active(node, v):
            work.active[size.active], work.sent[pricing.stream[v].site] = v, 1.0
            size.active += 1
    for site in range(len(work.sent)):
        if work.sent[site] > 0:
            work.sources[size.sources] = site
            size.sources += 1
    for j in range(len(work.sent)):
        if is_on(node, j):
            _list_corners(pricing, node, work, j)


@inner
def _list_corners(pricing: Pricing, node: Node, work: Workspace, j: int) -> None:
    """An option with fewer knots inside the interval than another repeats the upper end."""
    sinr, per_option = node.sinr[j], 2
    least, most = rate_at(sinr.low), rate_at(sinr.high)
    for i in range(node.live_count[j]):
        user, count = pricing.option[j, node.live[j, i].option].user, 2
        for k in range(1, pricing.knot.shape[1]):
            count += sinr.low < pricing.knot[user, k].log_sinr < sinr.high
        per_option = max(per_option, count)
    for i in range(node.live_count[j]):
        option, c = pricing.option[j, node.live[j, i].option], i * per_option
        for h in range(work.size[0].sources):
            site = work.sources[h]
            cross = pricing.log_gain[option.receiver, site] if site != j else 0.0
            work.log_ratio[j, i, h] = cross - pricing.log_gain[option.receiver, j]
        for k in range(pricing.knot.shape[1]):
            knot = pricing.knot[option.user, k]
            if k == 0 or sinr.low < knot.log_sinr < sinr.high:
                at, rate = (knot.log_sinr, knot.rate) if k else (sinr.low, least)
                corner, c = work.sinr_corner[j, c], c + 1
                corner.at, corner.value = at, utility(pricing, option.user, rate)
        for corner in work.sinr_corner[j, c : (i + 1) * per_option]:
            corner.at, corner.value = sinr.high, utility(pricing, option.user, most)
    work.link[j].corners, work.link[j].per_option = per_option * node.live_count[j], per_option


@step
def update_powers(pricing: Pricing, node: Node, work: Workspace) -> None:
    """Compute the workspace's powers, fractions and `log_sent` from the node's log-powers."""
    active, sources = work.active[: work.size[0].active], work.sources[: work.size[0].sources]
    for site in sources:
        work.sent[site] = 0.0
    for v in active:
        work.state[v].power = np.exp(node.power[v].at)
        work.sent[pricing.stream[v].site] += work.state[v].power
    for v in active:
        state, site = work.state[v], pricing.stream[v].site
        state.fraction = state.power / work.sent[site]
        link = work.link[site]
        link.log_sent = node.power[v].at if state.fraction == 1 else np.log(work.sent[site])


@inner
def log_source(work: Workspace, j: int, h: int) -> float:
    """U of source h: the log of the power that it sends. At BS j itself it is the noise's, 0."""
    return work.link[work.sources[h]].log_sent if work.sources[h] != j else 0.0


@inner
def net_reward(state: Any, power: float) -> float:
    """h(x): the harvest reward less the cost, averaged over a stream's live options."""
    below = min(power, state.kink_power)
    return state.net_below * below + state.net_above * (power - below)


@inner
def concave_part(state: Any, log_power: float, power: float) -> tuple[float, float, float]:
    """Where power nets a loss, `net_reward` is concave in log-power. Returns how far it falls under
    its tangent at the kink, with the first derivative of that and the negated second."""
    loss = min(state.net_below if log_power < state.kink else state.net_above, 0.0)
    rise = power - state.kink_power
    return loss * (rise - state.kink_power * (log_power - state.kink)), loss * rise, -loss * power
