"""A local search for good patterns, by coordinate ascent. It proves nothing.

Each stream in turn takes its best response, and pays for its interference at the marginal loss of
utility that it causes the other links.
"""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, inner, jit, record, step

from .problem import (
    Pricing,
    PricingData,
    add_by_site,
    knot_under,
    noise_level,
    pricing_of,
    rate_of,
    reward,
    utility,
    value_at,
)

SWEEPS = 12
CONVERGED = 0.01
"""A sweep that changes no power by more than this share is the last."""
OVERSHOOT = 1.002
"""A link that aims at a knot aims this much higher, so that others' moves leave it above."""

LINK = record(
    level=float,  # Its noise plus interference, in units of the noise.
    slope=float,  # The utility that it loses per nat of that level.
    target=float,  # The SINR of the knot at which it is held, or zero.
)


class Ascent(NamedTuple):
    x: Floats  # [stream]: the powers, as shares of a budget.
    sent: Floats  # [site]: their sum at each BS.
    held: Ints  # [site]: the option that it serves, or -1.
    link: Records  # [site] of LINK.


def new_ascent(streams: int, sites: int) -> Ascent:
    x, sent = np.empty(streams), np.empty(sites)
    return Ascent(x, sent, np.empty(sites, np.int64), np.empty(sites, LINK))


@jit
def search_patterns(
    data: PricingData, ascent: Ascent, tone: Ints, x: Floats, option: Ints, value: Floats
) -> None:
    """Ascend from each start x[row] on subcarrier tone[row], in place, and fill in each row's
    `option` [row, site] and `value`. It is quickest with the rows in order of subcarrier."""
    if len(tone) == 0:
        return
    pricing = pricing_of(data, tone[0])
    for row in range(len(tone)):
        if row and tone[row] != tone[row - 1]:
            pricing = pricing_of(data, tone[row])
        for v in range(x.shape[1]):
            ascent.x[v] = min(x[row, v], pricing.stream[v].cap)
        value[row] = ascend(pricing, ascent)
        for v in range(x.shape[1]):
            x[row, v] = ascent.x[v]
        for j in range(option.shape[1]):
            held = ascent.held[j]
            option[row, j] = pricing.option[j, held].number if held >= 0 else -1


@step
def ascend(pricing: Pricing, ascent: Ascent) -> float:
    """Move the powers `ascent.x`, and return their value. That is usually, not always, higher."""
    x, sent, held, links = ascent
    value_at(pricing, x, sent, held)
    _update_interference(pricing, ascent)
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
            if v >= len(held) and may_switch and pricing.stream[v].cap > 0:
                _switch_energy_stream(pricing, ascent, v)
            elif v < len(held) and (may_switch or held[v] >= 0):
                _best_response(pricing, ascent, v, may_switch)
            change = max(change, abs(x[v] - before) / (x[v] + before + 1e-300))
        if change < CONVERGED and may_switch:
            break
        may_switch = change < CONVERGED or sweep % 4 == 1
        _rescale(pricing, ascent)
    for _ in range(3):
        for j in range(len(held)):
            if links[j].target > 0:
                own = pricing.gain[pricing.option[j, held[j]].receiver, j]
                needed = links[j].target * links[j].level / own
                _send(pricing, ascent, j, min(needed, pricing.stream[j].cap))
    return value_at(pricing, x, sent, held)


@inner
def _slope(pricing: Pricing, user: int, sinr: float) -> float:
    """The derivative of a link's utility in its log SINR."""
    credit = pricing.credit[user, knot_under(pricing, user, rate_of(sinr))]
    return (credit.weight + credit.slope) * sinr / (1 + sinr)


@step
def _update_interference(pricing: Pricing, ascent: Ascent) -> None:
    add_by_site(pricing, ascent.x, ascent.sent)
    for j in range(len(ascent.held)):
        if ascent.held[j] >= 0:
            receiver = pricing.option[j, ascent.held[j]].receiver
            ascent.link[j].level = noise_level(pricing, receiver, j, ascent.sent)


@inner
def _cross_gain(pricing: Pricing, ascent: Ascent, j: int, site: int) -> float:
    """The gain from `site` to the receiver that BS j serves; zero if that is no interference."""
    if j == site or ascent.held[j] < 0:
        return 0.0
    return pricing.gain[pricing.option[j, ascent.held[j]].receiver, site]


@inner
def _send(pricing: Pricing, ascent: Ascent, v: int, power: float) -> None:
    site, more = pricing.stream[v].site, power - ascent.x[v]
    ascent.x[v], ascent.sent[site] = power, max(ascent.sent[site] + more, 0.0)
    for j in range(len(ascent.held)):
        link = ascent.link[j]
        link.level = max(link.level + _cross_gain(pricing, ascent, j, site) * more, 1.0)


@step
def _switch_energy_stream(pricing: Pricing, ascent: Ascent, v: int) -> None:
    """An energy stream is sent in full if its reward exceeds its cost and its interference."""
    stream = pricing.stream[v]
    _send(pricing, ascent, v, 0.0)
    net = reward(pricing.option[v, 0], stream.cap) - stream.cost * stream.cap
    for j in range(len(ascent.held)):
        heard = _cross_gain(pricing, ascent, j, stream.site) * stream.cap
        if heard > 0 and net > 0:
            share = heard / ascent.link[j].level
            net -= ascent.link[j].slope * (share if share < 0.1 else np.log(1 + share))
    if net > 0:
        _send(pricing, ascent, v, stream.cap)


@step
def _best_response(pricing: Pricing, ascent: Ascent, j: int, may_switch: bool) -> None:
    """Set BS j's best power, and if it may switch its best option, at the others' prices."""
    stream, link, price = pricing.stream[j], ascent.link[j], pricing.stream[j].cost
    for k in range(len(ascent.held)):
        if k != j and ascent.held[k] >= 0:
            other = ascent.link[k]
            price += other.slope * _cross_gain(pricing, ascent, k, j) / other.level
    first, last = (0, stream.options) if may_switch else (ascent.held[j], ascent.held[j] + 1)
    best, power, ascent.held[j], link.slope, link.target = 0.0, 0.0, -1, 0.0, 0.0
    for i in range(first, last):
        option = pricing.option[j, i]
        level = noise_level(pricing, option.receiver, j, ascent.sent)
        snr = pricing.gain[option.receiver, j] / level
        value, x, slope, target = _best_power(pricing, option, snr, price, stream.cap)
        if value > best:
            best, power, ascent.held[j] = value, x, i
            link.level, link.slope, link.target = level, slope, target
    _send(pricing, ascent, j, power)


@inner
def _best_power(
    pricing: Pricing, option: Any, snr: float, price: float, cap: float
) -> tuple[float, float, float, float]:
    """An option's best power, by water-filling between knots: (value, power, slope, target)."""
    best, user, knots = (0.0, 0.0, 0.0, 0.0), option.user, pricing.knot.shape[1]
    kink = OVERSHOOT / option.eh_gain if option.eh_price > 0 else 0.0
    noise = 1 / max(snr, 1e-300)
    beyond = max(price - option.eh_value, 1e-300)
    before = max(beyond - option.eh_price * option.eh_gain, 1e-300)
    for k in range(knots):
        least = OVERSHOOT * pricing.knot[user, k].sinr * noise
        if least > cap:
            break
        weight = pricing.credit[user, k].weight + pricing.credit[user, k].slope
        wanted = max(weight / beyond - noise, min(weight / before - noise, kink))
        x = min(max(wanted, least), cap)
        if x == 0 or (k + 1 < knots and x >= OVERSHOOT * pricing.knot[user, k + 1].sinr * noise):
            continue
        is_held = wanted < least
        rate = pricing.knot[user, k].rate if is_held else rate_of(snr * x)
        value = utility(pricing, user, rate) + reward(option, x) - price * x
        if value > best[0]:
            slope = x * (before if x < kink else beyond) if is_held else weight * x / (noise + x)
            best = (value, x, slope, snr * x * is_held)
    return best


@step
def _rescale(pricing: Pricing, ascent: Ascent) -> None:
    """Scale all data powers together, since best responses are slow under heavy interference."""
    x, _, held, links = ascent
    gained, spent, room = 0.0, 0.0, np.inf
    for j in range(len(held)):
        if held[j] >= 0:
            option, stream, by_data = pricing.option[j, held[j]], pricing.stream[j], 0.0
            for site in range(len(held)):
                by_data += _cross_gain(pricing, ascent, j, site) * x[site]
            gained += links[j].slope * max(links[j].level - by_data, 1.0) / links[j].level
            spent += (stream.cost - option.eh_value) * x[j]
            room = min(room, stream.cap / x[j])
            if option.eh_price > 0 and option.eh_gain * x[j] < 1.01:
                return
    factor = min(np.sqrt(gained / spent), room) if spent > 0 else room
    if 0 < factor < np.inf:
        for j in range(len(held)):
            x[j] *= factor
        _update_interference(pricing, ascent)
