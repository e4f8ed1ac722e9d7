"""A node of the search: a part of the pricing problem's domain."""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, inner, record, step

from .problem import Pricing, rate_at, worth

RANGE = record(low=float, high=float, at=float)
"""An interval, and the relaxation's last point in it: infinite if there is none yet."""
LIVE = record(option=int, share=float, term=float, bound=float)
"""An option still in play: its share in the site's mix, its term in the last certificate, and the
least bound yet on the points that choose it."""
LEAST_FLOW = 1e-15
SENDING = record(
    power=float,
    part=float,
    tilt=float,
    top=float,
    best=int,
    pivot=float,
    pivot_power=float,
    net_below=float,
    net_above=float,
    pull=float,
    stiffness=float,
)
"""A sender's power, and its `part` in all that its site sends. In the last certificate: the `tilt`
on its log-power, and its `best` live option with the term `top`. The `pivot` in log-power, below
and above which a unit of power nets so much. In a step: the corners' multiplier changes by `pull`,
less `stiffness` times the move."""
LINK = record(corners=int, each=int, slope=float, spare=float, log_sent=float)
"""A site's corners, in all and for each option; the sum of its flows; how far its log SINR is
past that of its mix; and the logarithm of all that it sends."""
COUNTS = record(loud=int, heard=int)
CORNER = record(at=float, value=float, term=float, weight=float, lag=float, urge=float, ease=float)
"""Where it is and its value there; that value less what the multipliers charge; its weight in the
mix, and that weight's dual slack. A step changes the weight by `ease` for each unit of `urge`."""


class Node(NamedTuple):
    """All points whose log-powers, log SINRs and options lie in these sets. Each is [sender].

    A sender whose log-power reaches down to minus infinity is *silent*: the bound counts none of
    its interference. One whose log SINR does is *off*, and is credited with the upper end.
    """

    power: Records
    """Of RANGE, in log-power."""
    sinr: Records
    """Of RANGE, in log SINR."""
    alive: Ints
    live: Records
    """[sender, i] of LIVE, for i below `alive`."""
    flow: Floats
    """[site, site heard]: the multipliers of the last certificate. The diagonal is the noise's."""


@inner
def is_loud(node: Node, v: int) -> bool:
    return node.power[v].low > -np.inf


@inner
def is_on(node: Node, v: int) -> bool:
    return node.sinr[v].low > -np.inf


@step
def copy_node(source: Node, target: Node) -> None:
    for v in range(len(source.alive)):
        target.power[v], target.sinr[v] = source.power[v], source.sinr[v]
        target.alive[v] = source.alive[v]
        for i in range(source.alive[v]):
            target.live[v, i] = source.live[v, i]
    for j in range(len(source.flow)):
        for site in range(len(source.flow)):
            target.flow[j, site] = source.flow[j, site]


@step
def tighten(pricing: Pricing, node: Node) -> bool:
    """An SINR needs a least power, and a power allows a greatest SINR. Say if any point is left."""
    for j in range(len(node.flow)):
        power, sinr, strongest = node.power[j], node.sinr[j], -np.inf
        for i in range(node.alive[j]):
            receiver = pricing.option[j, node.live[j, i].option].receiver
            strongest = max(strongest, pricing.log_gain[receiver, j])
        sinr.high = min(sinr.high, power.high + strongest)
        if is_on(node, j):
            if sinr.low > sinr.high:
                return False
            power.low = min(max(power.low, sinr.low - strongest), power.high)
    return True


class Bench(NamedTuple):
    """The first axis is the sender or the site. An axis called h follows `heard`."""

    unit: float
    """A twentieth of the objective's size, which is about a nat at ordinary SNRs."""
    size: Records
    """One of COUNTS."""
    loud: Ints
    """The senders that are not silent."""
    heard: Ints
    """The sites that have one."""
    state: Records
    """Of SENDING."""
    link: Records
    sent: Floats
    burden: Floats
    """[site, live option, h]: log(cross gain / own gain). For the site itself, the noise's."""
    log_share: Floats
    """[site, h]: the logarithm of each flow's share in the site's flows."""
    sinr_corner: Records
    """[site, corner], option by option."""
    power_corner: Records


def new_bench(pricing: Pricing, options: int, unit: float) -> Bench:
    senders, sites = len(pricing.sender), pricing.gain.shape[1]
    return Bench(
        unit,
        np.empty(1, COUNTS),
        np.empty(senders, np.int64),
        np.empty(sites, np.int64),
        np.empty(senders, SENDING),
        np.empty(sites, LINK),
        np.empty(sites),
        np.empty((sites, options, sites)),
        np.empty((sites, sites)),
        np.empty((sites, options * (len(pricing.knot) + 1)), CORNER),
        np.empty((senders, 3), CORNER),
    )


@step
def lay_out(pricing: Pricing, node: Node, bench: Bench) -> None:
    """All that does not depend on the point."""
    size = bench.size[0]
    size.loud, size.heard = 0, 0
    for site in range(len(bench.sent)):
        bench.sent[site] = 0.0
    for v in range(len(node.alive)):
        bench.state[v].power = 0.0
        for i in range(node.alive[v]):
            node.live[v, i].bound = np.inf
        if is_loud(node, v):
            bench.loud[size.loud], bench.sent[pricing.sender[v].site] = v, 1.0
            size.loud += 1
    for site in range(len(bench.sent)):
        if bench.sent[site] > 0:
            bench.heard[size.heard] = site
            size.heard += 1
    for j in range(len(bench.sent)):
        if is_on(node, j):
            _list_corners(pricing, node, bench, j)


@inner
def _list_corners(pricing: Pricing, node: Node, bench: Bench, j: int) -> None:
    sinr, corners, last = node.sinr[j], 0, len(pricing.knot)
    least, most = rate_at(sinr.low), rate_at(sinr.high)
    for i in range(node.alive[j]):
        option = pricing.option[j, node.live[j, i].option]
        for h in range(bench.size[0].heard):
            site = bench.heard[h]
            cross = pricing.log_gain[option.receiver, site] if site != j else 0.0
            bench.burden[j, i, h] = cross - pricing.log_gain[option.receiver, j]
        for k in range(last + 1):
            if k == 0 or k == last:
                at, rate = (sinr.low, least) if k == 0 else (sinr.high, most)
            else:
                at, rate = pricing.knot[k].log_sinr, pricing.knot[k].rate
                if not sinr.low < at < sinr.high:
                    continue
            corner, corners = bench.sinr_corner[j, corners], corners + 1
            corner.at, corner.value = at, worth(pricing, option.user, rate)
    bench.link[j].corners, bench.link[j].each = corners, corners // node.alive[j]


@step
def measure(pricing: Pricing, node: Node, bench: Bench) -> None:
    """Bring the powers on the bench to the node's point."""
    loud, heard = bench.loud[: bench.size[0].loud], bench.heard[: bench.size[0].heard]
    for site in heard:
        bench.sent[site] = 0.0
    for v in loud:
        bench.state[v].power = np.exp(node.power[v].at)
        bench.sent[pricing.sender[v].site] += bench.state[v].power
    for v in loud:
        state, site = bench.state[v], pricing.sender[v].site
        state.part = state.power / bench.sent[site]
        link = bench.link[site]
        link.log_sent = node.power[v].at if state.part == 1 else np.log(bench.sent[site])


@inner
def log_source(bench: Bench, j: int, h: int) -> float:
    """The logarithm of what a site that is heard sends. Site j's own place holds the noise."""
    return bench.link[bench.heard[h]].log_sent if bench.heard[h] != j else 0.0


@inner
def log_heard(node: Node, bench: Bench, j: int, h: int) -> float:
    """The same, as site j's mix hears it, over its own gain."""
    level = log_source(bench, j, h)
    for i in range(node.alive[j]):
        level += node.live[j, i].share * bench.burden[j, i, h]
    return level


@inner
def net_gain(state: Any, power: float) -> float:
    """The mean reward of a sender's options, less its cost."""
    below = min(power, state.pivot_power)
    return state.net_below * below + state.net_above * (power - below)


@inner
def smooth_part(state: Any, log_power: float, power: float) -> tuple[float, float, float]:
    """Where power nets a loss, `net_gain` is concave in log-power. This is how far it falls under
    its tangent at the pivot, with the first derivative and the negated second."""
    loss = min(state.net_below if log_power < state.pivot else state.net_above, 0.0)
    rise = power - state.pivot_power
    return loss * (rise - state.pivot_power * (log_power - state.pivot)), loss * rise, -loss * power


@step
def list_power_corners(pricing: Pricing, node: Node, bench: Bench, v: int) -> None:
    """They are the ends and the pivot, and hold the `net_gain` without its `smooth_part`."""
    state, power, bonus, prize, eagerness = bench.state[v], node.power[v], 0.0, 0.0, 0.0
    for i in range(node.alive[v]):
        share, option = node.live[v, i].share, pricing.option[v, node.live[v, i].option]
        bonus, prize = bonus + share * option.bonus, prize + share * option.prize
        eagerness += share * option.prize * option.intake
    state.net_above = bonus - pricing.sender[v].cost
    state.net_below = state.net_above + eagerness
    fed = np.log(prize / eagerness) if eagerness > 0 else -np.inf
    state.pivot = min(max(fed, power.low), power.high)
    state.pivot_power = np.exp(state.pivot)
    for c, at in enumerate((power.low, state.pivot, power.high)):
        corner, x = bench.power_corner[v, c], state.pivot_power if at == state.pivot else np.exp(at)
        corner.at, corner.value = at, net_gain(state, x) - smooth_part(state, at, x)[0]
