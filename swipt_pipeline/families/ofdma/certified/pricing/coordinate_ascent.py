"""Good points, fast: the senders take turns at their best reply. It proves nothing.

Each pays for its interference at the slope of what the other links lose by it.
"""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, inner, jit, record, step

from .problem import (
    Market,
    Pricing,
    add_by_site,
    knot_under,
    noise_level,
    pricing_of,
    rate_of,
    reward,
    value_at,
    worth,
)

SWEEPS = 12
CALM = 0.01
"""A sweep that changes no power by more than this share is the last."""
OVERSHOOT = 1.002
"""A link aimed at a knot aims a little higher, so that its neighbours' moves do not sink it."""

LINK = record(level=float, slope=float, target=float)
"""Its noise level; what it loses per nat of that; and the SINR that it holds, or zero."""


class Climber(NamedTuple):
    """The powers x[sender], and by site what is sent, the option held or -1, and the link."""

    x: Floats
    sent: Floats
    held: Ints
    link: Records


def new_climber(senders: int, sites: int) -> Climber:
    x, sent = np.empty(senders), np.empty(sites)
    return Climber(x, sent, np.empty(sites, np.int64), np.empty(sites, LINK))


@jit
def search_patterns(
    market: Market, climber: Climber, tone: Ints, x: Floats, option: Ints, value: Floats
) -> None:
    """Climb from each start x[row] on subcarrier tone[row], in place, and fill in each row's
    `option` [row, site] and `value`. It is quickest with the rows in order of subcarrier."""
    if len(tone) == 0:
        return
    pricing = pricing_of(market, tone[0])
    for row in range(len(tone)):
        if row and tone[row] != tone[row - 1]:
            pricing = pricing_of(market, tone[row])
        for v in range(x.shape[1]):
            climber.x[v] = min(x[row, v], pricing.sender[v].cap)
        value[row] = climb(pricing, climber)
        for v in range(x.shape[1]):
            x[row, v] = climber.x[v]
        for j in range(option.shape[1]):
            held = climber.held[j]
            option[row, j] = pricing.option[j, held].place if held >= 0 else -1


@step
def climb(pricing: Pricing, climber: Climber) -> float:
    """Move the climber's powers, and return their value. That is usually higher, but not always."""
    x, sent, held, links = climber
    value_at(pricing, x, sent, held)
    _listen(pricing, climber)
    for j in range(len(held)):
        links[j].slope, links[j].target = 0.0, 0.0
        if held[j] >= 0:
            sinr = pricing.gain[pricing.option[j, held[j]].receiver, j] * x[j] / links[j].level
            links[j].slope = _slope(pricing, pricing.option[j, held[j]].user, sinr)
    may_switch = True
    for sweep in range(SWEEPS):
        change = 0.0
        for v in range(len(x)):
            before = x[v]
            if v >= len(held) and may_switch and pricing.sender[v].cap > 0:
                _switch_signal(pricing, climber, v)
            elif v < len(held) and (may_switch or held[v] >= 0):
                _reply(pricing, climber, v, may_switch)
            change = max(change, abs(x[v] - before) / (x[v] + before + 1e-300))
        if change < CALM and may_switch:
            break
        may_switch = change < CALM or sweep % 4 == 1
        _rescale(pricing, climber)
    for _ in range(3):
        for j in range(len(held)):
            if links[j].target > 0:
                own = pricing.gain[pricing.option[j, held[j]].receiver, j]
                needed = links[j].target * links[j].level / own
                _send(pricing, climber, j, min(needed, pricing.sender[j].cap))
    return value_at(pricing, x, sent, held)


@inner
def _slope(pricing: Pricing, user: int, sinr: float) -> float:
    """Of a link's worth in its log SINR."""
    return (1 + pricing.credit[user, knot_under(pricing, rate_of(sinr))].slope) * sinr / (1 + sinr)


@step
def _listen(pricing: Pricing, climber: Climber) -> None:
    add_by_site(pricing, climber.x, climber.sent)
    for j in range(len(climber.held)):
        if climber.held[j] >= 0:
            receiver = pricing.option[j, climber.held[j]].receiver
            climber.link[j].level = noise_level(pricing, receiver, j, climber.sent)


@inner
def _heard(pricing: Pricing, climber: Climber, j: int, site: int) -> float:
    """The gain at which site j's link is disturbed by a site."""
    if j == site or climber.held[j] < 0:
        return 0.0
    return pricing.gain[pricing.option[j, climber.held[j]].receiver, site]


@inner
def _send(pricing: Pricing, climber: Climber, v: int, power: float) -> None:
    site, more = pricing.sender[v].site, power - climber.x[v]
    climber.x[v], climber.sent[site] = power, max(climber.sent[site] + more, 0.0)
    for j in range(len(climber.held)):
        link = climber.link[j]
        link.level = max(link.level + _heard(pricing, climber, j, site) * more, 1.0)


@step
def _switch_signal(pricing: Pricing, climber: Climber, v: int) -> None:
    """An energy signal is sent whole if it earns more than it costs and disturbs."""
    sender = pricing.sender[v]
    _send(pricing, climber, v, 0.0)
    net = reward(pricing.option[v, 0], sender.cap) - sender.cost * sender.cap
    for j in range(len(climber.held)):
        heard = _heard(pricing, climber, j, sender.site) * sender.cap
        if heard > 0 and net > 0:
            share = heard / climber.link[j].level
            net -= climber.link[j].slope * (share if share < 0.1 else np.log(1 + share))
    if net > 0:
        _send(pricing, climber, v, sender.cap)


@step
def _reply(pricing: Pricing, climber: Climber, j: int, may_switch: bool) -> None:
    """Site j's best power, and if it may switch its best option, at the others' prices."""
    sender, link, price = pricing.sender[j], climber.link[j], pricing.sender[j].cost
    for k in range(len(climber.held)):
        if k != j and climber.held[k] >= 0:
            price += climber.link[k].slope * _heard(pricing, climber, k, j) / climber.link[k].level
    first, last = (0, sender.options) if may_switch else (climber.held[j], climber.held[j] + 1)
    best, power, climber.held[j], link.slope, link.target = 0.0, 0.0, -1, 0.0, 0.0
    for i in range(first, last):
        option = pricing.option[j, i]
        level = noise_level(pricing, option.receiver, j, climber.sent)
        snr = pricing.gain[option.receiver, j] / level
        value, x, slope, target = _best_power(pricing, option, snr, price, sender.cap)
        if value > best:
            best, power, climber.held[j] = value, x, i
            link.level, link.slope, link.target = level, slope, target
    _send(pricing, climber, j, power)


@inner
def _best_power(
    pricing: Pricing, option: Any, snr: float, price: float, cap: float
) -> tuple[float, float, float, float]:
    """The value, the power, and the link's `slope` and `target`: water-filling between knots."""
    best, knots = (0.0, 0.0, 0.0, 0.0), len(pricing.knot)
    fed = OVERSHOOT / option.intake if option.prize > 0 else 0.0
    noise = 1 / max(snr, 1e-300)
    beyond = max(price - option.bonus, 1e-300)
    before = max(beyond - option.prize * option.intake, 1e-300)
    for k in range(knots):
        least = OVERSHOOT * pricing.knot[k].sinr * noise
        if least > cap:
            break
        pull = 1 + pricing.credit[option.user, k].slope
        wanted = max(pull / beyond - noise, min(pull / before - noise, fed))
        x = min(max(wanted, least), cap)
        if x == 0 or (k + 1 < knots and x >= OVERSHOOT * pricing.knot[k + 1].sinr * noise):
            continue
        is_held = wanted < least
        rate = pricing.knot[k].rate if is_held else rate_of(snr * x)
        value = worth(pricing, option.user, rate) + reward(option, x) - price * x
        if value > best[0]:
            slope = x * (before if x < fed else beyond) if is_held else pull * x / (noise + x)
            best = (value, x, slope, snr * x * is_held)
    return best


@step
def _rescale(pricing: Pricing, climber: Climber) -> None:
    """Move all data powers together. Where interference drowns the noise, turns alone crawl."""
    x, _, held, links = climber
    gained, spent, room = 0.0, 0.0, np.inf
    for j in range(len(held)):
        if held[j] >= 0:
            option, sender, by_data = pricing.option[j, held[j]], pricing.sender[j], 0.0
            for site in range(len(held)):
                by_data += _heard(pricing, climber, j, site) * x[site]
            gained += links[j].slope * max(links[j].level - by_data, 1.0) / links[j].level
            spent, room = spent + (sender.cost - option.bonus) * x[j], min(room, sender.cap / x[j])
            if option.prize > 0 and option.intake * x[j] < 1.01:
                return
    factor = min(np.sqrt(gained / spent), room) if spent > 0 else room
    if 0 < factor < np.inf:
        for j in range(len(held)):
            x[j] *= factor
        _listen(pricing, climber)
