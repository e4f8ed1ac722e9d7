"""From the network and the multipliers to one subcarrier's pricing problem."""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Floats, Ints, Records, inner, jit, step

from .form import OPTION, SENDER, Pricing, steepest_worth

RIVALS = 32
"""How many of a site's strongest options each other one is compared with."""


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
