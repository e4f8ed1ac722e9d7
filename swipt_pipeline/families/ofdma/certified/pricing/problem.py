"""One subcarrier's pricing problem: how it is built from the multipliers, and its objective."""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Floats, Ints, Records, inner, jit, record, step

STREAM = record(
    site=int,  # The base station (BS) that sends it.
    options=int,  # How many options it has.
    cost=float,  # c: the price of a unit of its power.
    cap=float,  # The most power that a maximum may need; zero if it has no options.
)
OPTION = record(
    number=int,  # Its index among the BS's options in the `Catalogue`.
    receiver=int,  # Its row of `gain`: a user with one decoding antenna.
    user=int,  # Its row of `credit`.
    eh_value=float,  # b: what the harvest from a unit of power adds to the objective.
    eh_price=float,  # tau: the multiplier of the minimum harvest that it counts towards.
    eh_gain=float,  # e: the share of that minimum harvest that a unit of power delivers.
)
KNOT = record(
    rate=float,  # A rate at which the credit changes slope, in nats.
    sinr=float,  # The SINR that gives this rate.
    log_sinr=float,  # Its logarithm.
)
CREDIT = record(
    weight=float,  # The user's, over the largest.
    value=float,  # What the rate rows pay for the rate at a knot.
    slope=float,  # What they pay per nat from there to the next knot.
)
DOMINANCE_CHECKS = 32
"""How many of a BS's strongest options each other one is compared with."""


class Pricing(NamedTuple):
    """Choose an option and a power 0 <= x <= cap for each stream, to maximise the sum of

        weight rate + credit(rate) + eh_value x + eh_price min(eh_gain x, 1) - cost x.

    Powers are shares of a budget, and rates in nats. The first streams are the BSs' data, whose
    options are users with a decoding antenna. The rest are energy streams, with one option and no
    rate. A user's credit never falls, and is linear between the knots.
    """

    gain: Floats  # [receiver, site], at full power and over the noise.
    log_gain: Floats  # Its logarithm.
    stream: Records  # [stream] of STREAM.
    option: Records  # [stream, i] of OPTION, for i below the stream's `options`.
    knot: Records  # [user, knot] of KNOT, rising from a rate of zero.
    credit: Records  # [user, knot] of CREDIT.


@inner
def rate_of(sinr: float) -> float:
    return np.log(1 + sinr) if sinr > 1e-3 else np.log1p(sinr)


@inner
def rate_at(log_sinr: float) -> float:
    return log_sinr + np.exp(-log_sinr) if log_sinr > 20 else rate_of(np.exp(log_sinr))


@inner
def knot_under(pricing: Pricing, user: int, rate: float) -> int:
    k = pricing.knot.shape[1] - 1
    while k > 0 and pricing.knot[user, k].rate > rate:
        k -= 1
    return k


@inner
def utility(pricing: Pricing, user: int, rate: float) -> float:
    """f of docs/bound.md: a link's weighted rate plus its credit, in nats."""
    k = knot_under(pricing, user, rate)
    credit = pricing.credit[user, k]
    return credit.weight * rate + credit.value + credit.slope * (rate - pricing.knot[user, k].rate)


@inner
def max_utility_slope(pricing: Pricing, user: int) -> float:
    """The greatest derivative of a user's utility in its rate."""
    steepest = 0.0
    for k in range(pricing.knot.shape[1]):
        steepest = max(steepest, pricing.credit[user, k].weight + pricing.credit[user, k].slope)
    return steepest


@inner
def reward(option: Any, power: float) -> float:
    """The harvest reward b x + tau min(e x, 1) of the power x."""
    return option.eh_value * power + option.eh_price * min(option.eh_gain * power, 1.0)


@inner
def noise_level(pricing: Pricing, receiver: int, own: int, sent: Floats) -> float:
    """Noise and the interference of all BSs but one, in units of the noise."""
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
        sent[pricing.stream[v].site] += x[v]


@step
def value_at(pricing: Pricing, x: Floats, sent: Floats, picked: Ints) -> float:
    """The objective at x[stream]. Fills in each BS's `sent` power, and `picked` option or -1."""
    add_by_site(pricing, x, sent)
    total = 0.0
    for v in range(len(sent), len(x)):
        if x[v] > 0:
            total += reward(pricing.option[v, 0], x[v]) - pricing.stream[v].cost * x[v]
    for j in range(len(sent)):
        best, known_sinr, known_rate, picked[j] = -1.0, -1.0, 0.0, -1
        for i in range(pricing.stream[j].options if x[j] > 0 else 0):
            option = pricing.option[j, i]
            level = noise_level(pricing, option.receiver, j, sent)
            sinr, extra = pricing.gain[option.receiver, j] * x[j] / level, reward(option, x[j])
            # Most options are ruled out without a logarithm, by log(1 + s) <= s and monotonicity.
            most = min(sinr, known_rate) if sinr <= known_sinr else sinr
            if utility(pricing, option.user, most) + extra > best:
                rate = rate_of(sinr)
                value = utility(pricing, option.user, rate) + extra
                if value > best:
                    best, known_sinr, known_rate, picked[j] = value, sinr, rate, i
        total += max(best, 0.0) - pricing.stream[j].cost * x[j]
    return total


@jit
def best_options(pricing: Pricing, x: Floats) -> Ints:
    """[site]: its best option at these powers, or -1."""
    picked = np.empty(pricing.gain.shape[1], np.int64)
    value_at(pricing, x, np.empty(len(picked)), picked)
    return picked


class PricingData(NamedTuple):
    """The pricing problems of all subcarriers, at one set of multipliers."""

    gain: Floats  # [subcarrier, receiver, site], at full power and over the noise.
    log_gain: Floats  # Its logarithm.
    option: Records  # [subcarrier, site, i] of OPTION, strongest first, with `eh_value` in W.
    is_open: Bools  # [subcarrier, site, option's number]: whether it may be used.
    energy_gain: Floats  # [subcarrier, energy stream]: its `eh_gain`.
    site: Ints  # [stream]: the BS that sends it.
    cost: Floats  # [stream]: the price of a unit of its power.
    eh_price: Floats  # [energy stream], or [user] if it is the users that have a minimum harvest.
    knot: Records  # As in `Pricing`.
    credit: Records  # As in `Pricing`.
    per_harvested_watt: float  # What a harvested watt adds to the objective, in nats.
    cap: float  # The most power that the audit accepts, as a share of a budget.


@jit
def pricing_of(data: PricingData, tone: int) -> Pricing:
    """A subcarrier's pricing problem, with only the options and powers that a maximum may need."""
    streams, (_, sites, options) = len(data.site), data.option.shape
    stream, option = np.empty(streams, STREAM), np.empty((streams, options), OPTION)
    gains = data.gain[tone], data.log_gain[tone]
    pricing = Pricing(*gains, stream, option, data.knot, data.credit)
    for v in range(streams):
        stream[v].site, stream[v].cost = data.site[v], data.cost[v]
        stream[v].options, stream[v].cap = 0, 0.0
        if v < sites:
            _list_options(data, tone, v, pricing)
            continue
        signal = option[v, 0]
        signal.number, signal.receiver, signal.user, signal.eh_value = 0, 0, 0, 0.0
        signal.eh_price = data.eh_price[v - sites]
        signal.eh_gain = data.energy_gain[tone, v - sites]
        # Energy past the minimum earns nothing, and a stream that nets a loss only interferes.
        if signal.eh_price * signal.eh_gain > stream[v].cost:
            stream[v].options, stream[v].cap = 1, min(data.cap, 1 / signal.eh_gain)
    return pricing


@step
def _list_options(data: PricingData, tone: int, j: int, pricing: Pricing) -> None:
    stream = pricing.stream[j]
    for i in range(data.option.shape[2]):
        if not data.is_open[tone, j, data.option[tone, j, i].number]:
            continue
        pricing.option[j, stream.options] = data.option[tone, j, i]
        option = pricing.option[j, stream.options]
        option.eh_value *= data.per_harvested_watt
        option.eh_price = data.eh_price[option.user] if option.eh_gain > 0 else 0.0
        for stronger in range(min(stream.options, DOMINANCE_CHECKS)):
            if _dominates(pricing, j, pricing.option[j, stronger], option):
                break
        else:
            useful = min(_most_useful_power(pricing, j, option), data.cap)
            if useful > 0:
                stream.options, stream.cap = stream.options + 1, max(stream.cap, useful)


@inner
def _dominates(pricing: Pricing, j: int, stronger: Any, option: Any) -> bool:
    """Whether an option with a stronger gain from BS j earns at least as much at all powers."""
    if option.eh_value > stronger.eh_value or option.eh_price > stronger.eh_price:
        return False
    if option.eh_price * option.eh_gain > stronger.eh_price * stronger.eh_gain:
        return False
    if not _earns_as_much(pricing, stronger.user, option.user):
        return False
    ahead = pricing.log_gain[stronger.receiver, j] - pricing.log_gain[option.receiver, j]
    for i in range(pricing.gain.shape[1]):
        if pricing.log_gain[stronger.receiver, i] - pricing.log_gain[option.receiver, i] > ahead:
            return False
    return True


@inner
def _earns_as_much(pricing: Pricing, user: int, other: int) -> bool:
    """At every rate. Both utilities are linear between the two users' knots, and past the last."""
    knot, credit = pricing.knot, pricing.credit
    if credit[other, 0].weight > credit[user, 0].weight:
        return False
    for k in range(knot.shape[1]):
        if knot[user, k].rate == knot[other, k].rate:
            if credit[other, k].value > credit[user, k].value:
                return False
            continue
        for rate in (knot[user, k].rate, knot[other, k].rate):
            if utility(pricing, other, rate) > utility(pricing, user, rate):
                return False
    return True


@inner
def _most_useful_power(pricing: Pricing, j: int, option: Any) -> float:
    """The power past which an option's marginal cost exceeds any marginal gain."""
    steepest, noise = max_utility_slope(pricing, option.user), 1 / pricing.gain[option.receiver, j]
    net = pricing.stream[j].cost - option.eh_value
    if net <= 0:
        return np.inf
    if option.eh_price == 0:
        return steepest / net - noise
    past_minimum = max(steepest / net - noise, 1 / option.eh_gain)
    net -= option.eh_price * option.eh_gain
    return min(past_minimum, steepest / net - noise) if net > 0 else past_minimum
