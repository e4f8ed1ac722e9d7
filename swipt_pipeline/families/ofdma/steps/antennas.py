"""The step that chooses antennas, for given links and powers."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Ints

from ..problems import Efficiency
from .iterate import Iterate, Search


def choose_antennas(search: Search, iterate: Iterate) -> Iterate:
    """Algorithm 6's second layer. Without antenna switching, the best antenna decodes."""
    problem = iterate.problem
    if problem.antennas == 1:
        return iterate
    sinr = iterate.sinr_per_watt()
    fastest = sinr.argmax(3)
    if not (isinstance(problem, Efficiency) and problem.receiver == "antenna_switching"):
        return replace(iterate, antenna=fastest)

    rate = np.log1p(sinr * iterate.power_w[..., None, None]) / np.log(2)
    if search.settings.antenna_rule == "printed":
        strongest = problem.gain.argmax(3)[..., None] == np.arange(problem.antennas)
        preferred = np.where(strongest, -1, sinr).argmax(3)
    else:
        preferred = _most_efficient(search, iterate, sinr, problem.each.weight[:, None] * rate)
    return _where_rates_allow(replace(iterate, antenna=preferred), fastest, rate)


def _most_efficient(search: Search, iterate: Iterate, sinr: Floats, rate: Floats) -> Ints:
    """(5.43a) by Dinkelbach's method: at a given efficiency, each link chooses for itself.
    `rate` is weighted."""
    harvest = iterate.linear_harvest_w()
    if iterate.tangent:
        harvest = harvest * iterate.tangent.slope[:, None]
    used = iterate.links
    power_w = float(iterate.power_w[iterate.user >= 0].sum())
    choice = replace(iterate, antenna=sinr.argmax(3))
    for _ in range(search.settings.max_rounds):
        totals = (float(choice.on_antenna(amount)[used].sum()) for amount in (rate, harvest))
        efficiency = search.ratio.value(next(totals), power_w, next(totals))
        better = (rate + efficiency * search.ratio.credit * harvest).argmax(3)
        better = np.where(iterate.power_w[..., None] > 0, better, choice.antenna)
        if (better == choice.antenna).all():
            break
        choice = replace(choice, antenna=better)
    return choice.antenna


def _where_rates_allow(iterate: Iterate, fastest: Ints, rate: Floats) -> Iterate:
    """Hand the better antenna back to the decoder, link by link, until each user has its rate."""
    problem, antenna = iterate.problem, iterate.antenna.copy()
    used = iterate.links
    now = iterate.on_antenna(rate) * used
    extra = rate.max(3) * used - now
    missing = problem.min_rate * (1 - 1e-7) - now.sum((0, 1))
    for k in np.flatnonzero((missing > 0) & used.any((0, 1))):
        site = iterate.home[k]
        order = np.argsort(-extra[site, :, k], kind="stable")
        enough = np.searchsorted(extra[site, order, k].cumsum(), missing[k]) + 1
        antenna[site, order[:enough], k] = fastest[site, order[:enough], k]
    return replace(iterate, antenna=antenna)
