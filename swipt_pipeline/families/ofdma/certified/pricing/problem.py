"""The pricing problem, and its value at a point."""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Floats, Ints, Records, inner, jit, record, step

SENDER = record(site=int, options=int, cost=float, cap=float)
OPTION = record(place=int, receiver=int, user=int, bonus=float, prize=float, intake=float)
KNOT = record(rate=float, sinr=float, log_sinr=float)
CREDIT = record(value=float, slope=float)
RIVALS = 32
"""How many of a site's strongest options each other one is compared with."""


class Pricing(NamedTuple):
    """Choose an option and a power 0 <= x <= cap for each sender, to maximise the sum of

        rate + credit(rate) + bonus x + prize min(intake x, 1) - cost x.

    Powers are shares of p_max, and rates are in nats. The first senders are the sites' data, whose
    options are users with a decoding antenna. The rest are energy signals, with one option and no
    rate. A user's credit never falls, and is linear between the knots.
    """

    gain: Floats
    """[receiver, site], at full power and over the noise."""
    log_gain: Floats
    sender: Records
    """[sender] of SENDER. One that has no options has a cap of zero."""
    option: Records
    """[sender, i] of OPTION, for i below the sender's `options`. `place` is the catalogue's."""
    knot: Records
    """[knot] of KNOT, rising from a rate of zero."""
    credit: Records
    """[user, knot] of CREDIT: the value there, and the slope from there on."""


@inner
def rate_of(sinr: float) -> float:
    return np.log(1 + sinr) if sinr > 1e-3 else np.log1p(sinr)


@inner
def rate_at(log_sinr: float) -> float:
    return log_sinr + np.exp(-log_sinr) if log_sinr > 20 else rate_of(np.exp(log_sinr))


@inner
def knot_under(pricing: Pricing, rate: float) -> int:
    k = len(pricing.knot) - 1
    while k > 0 and pricing.knot[k].rate > rate:
        k -= 1
    return k


@inner
def worth(pricing: Pricing, user: int, rate: float) -> float:
    """A rate with its credit."""
    k = knot_under(pricing, rate)
    credit = pricing.credit[user, k]
    return rate + credit.value + credit.slope * (rate - pricing.knot[k].rate)


@inner
def steepest_worth(pricing: Pricing, user: int) -> float:
    """The most that one more nat is ever worth."""
    steepest = 1.0
    for k in range(len(pricing.knot)):
        steepest = max(steepest, 1 + pricing.credit[user, k].slope)
    return steepest


@inner
def reward(option: Any, power: float) -> float:
    """What a power earns by being harvested."""
    return option.bonus * power + option.prize * min(option.intake * power, 1.0)


@inner
def noise_level(pricing: Pricing, receiver: int, own: int, sent: Floats) -> float:
    """Noise and the interference of all sites but one, in units of the noise."""
    level = 1.0
    for site in range(len(sent)):
        if site != own:
            level += pricing.gain[receiver, site] * sent[site]
    return level


@inner
def add_by_site(pricing: Pricing, x: Floats, sent: Floats) -> None:
    for site in range(len(sent)):
        sent[site] = x[site]
    for v in range(len(sent), len(x)):
        sent[pricing.sender[v].site] += x[v]


@step
def value_at(pricing: Pricing, x: Floats, sent: Floats, picked: Ints) -> float:
    """The objective at x. Fills in what each site has `sent`, and its best option or -1."""
    add_by_site(pricing, x, sent)
    total = 0.0
    for v in range(len(sent), len(x)):
        if x[v] > 0:
            total += reward(pricing.option[v, 0], x[v]) - pricing.sender[v].cost * x[v]
    for j in range(len(sent)):
        best, known_sinr, known_rate, picked[j] = -1.0, -1.0, 0.0, -1
        for i in range(pricing.sender[j].options if x[j] > 0 else 0):
            option = pricing.option[j, i]
            level = noise_level(pricing, option.receiver, j, sent)
            sinr, extra = pricing.gain[option.receiver, j] * x[j] / level, reward(option, x[j])
            # Most options are ruled out without a logarithm, by log(1 + s) <= s and monotonicity.
            most = min(sinr, known_rate) if sinr <= known_sinr else sinr
            if worth(pricing, option.user, most) + extra > best:
                rate = rate_of(sinr)
                value = worth(pricing, option.user, rate) + extra
                if value > best:
                    best, known_sinr, known_rate, picked[j] = value, sinr, rate, i
        total += max(best, 0.0) - pricing.sender[j].cost * x[j]
    return total


@jit
def best_options(pricing: Pricing, x: Floats) -> Ints:
    """[site]: its best option at these powers, or -1."""
    picked = np.empty(pricing.gain.shape[1], np.int64)
    value_at(pricing, x, np.empty(len(picked)), picked)
    return picked


class Market(NamedTuple):
    """All subcarriers, at one set of multipliers. Fields named as in `Pricing` mean the same."""

    gain: Floats
    log_gain: Floats
    option: Records
    """[subcarrier, site, i] of OPTION, strongest first. Here `bonus` is the harvest in W."""
    is_open: Bools
    """[subcarrier, site, place]."""
    signal_intake: Floats
    """[subcarrier, energy signal]."""
    site: Ints
    cost: Floats
    prize: Floats
    """[energy signal], or [user] if it is the users that have a floor on harvest."""
    knot: Records
    credit: Records
    per_harvested_watt: float
    cap: float


@jit
def pricing_of(market: Market, tone: int) -> Pricing:
    """With only the options and the powers that a maximum may need."""
    senders, (_, sites, places) = len(market.site), market.option.shape
    sender, option = np.empty(senders, SENDER), np.empty((senders, places), OPTION)
    gains = market.gain[tone], market.log_gain[tone]
    pricing = Pricing(*gains, sender, option, market.knot, market.credit)
    for v in range(senders):
        sender[v].site, sender[v].cost = market.site[v], market.cost[v]
        sender[v].options, sender[v].cap = 0, 0.0
        if v < sites:
            _list_options(market, tone, v, pricing)
            continue
        signal = option[v, 0]
        signal.place, signal.receiver, signal.user, signal.bonus = 0, 0, 0, 0.0
        signal.prize, signal.intake = market.prize[v - sites], market.signal_intake[tone, v - sites]
        # Energy past the floor earns nothing, and energy that costs more than it earns only harms.
        if signal.prize * signal.intake > sender[v].cost:
            sender[v].options, sender[v].cap = 1, min(market.cap, 1 / signal.intake)
    return pricing


@step
def _list_options(market: Market, tone: int, j: int, pricing: Pricing) -> None:
    sender = pricing.sender[j]
    for i in range(market.option.shape[2]):
        if not market.is_open[tone, j, market.option[tone, j, i].place]:
            continue
        pricing.option[j, sender.options] = market.option[tone, j, i]
        option = pricing.option[j, sender.options]
        option.bonus *= market.per_harvested_watt
        option.prize = market.prize[option.user] if option.intake > 0 else 0.0
        for rival in range(min(sender.options, RIVALS)):
            if _dominates(pricing, j, pricing.option[j, rival], option):
                break
        else:
            useful = min(_most_useful_power(pricing, j, option), market.cap)
            if useful > 0:
                sender.options, sender.cap = sender.options + 1, max(sender.cap, useful)


@inner
def _dominates(pricing: Pricing, j: int, rival: Any, option: Any) -> bool:
    """Whether a rival that hears site j at least as well is worth as much at all powers."""
    if option.bonus > rival.bonus or option.prize > rival.prize:
        return False
    if option.prize * option.intake > rival.prize * rival.intake:
        return False
    for k in range(len(pricing.knot)):
        if pricing.credit[option.user, k].value > pricing.credit[rival.user, k].value:
            return False
    ahead = pricing.log_gain[rival.receiver, j] - pricing.log_gain[option.receiver, j]
    for i in range(pricing.gain.shape[1]):
        if pricing.log_gain[rival.receiver, i] - pricing.log_gain[option.receiver, i] > ahead:
            return False
    return True


@inner
def _most_useful_power(pricing: Pricing, j: int, option: Any) -> float:
    """Past this, more power costs more than it earns, and only disturbs the others more."""
    steepest, noise = steepest_worth(pricing, option.user), 1 / pricing.gain[option.receiver, j]
    net = pricing.sender[j].cost - option.bonus
    if net <= 0:
        return np.inf
    if option.prize == 0:
        return steepest / net - noise
    once_fed = max(steepest / net - noise, 1 / option.intake)
    net -= option.prize * option.intake
    return min(once_fed, steepest / net - noise) if net > 0 else once_fed
