"""Where a node's bound errs most at its own point, and the split that mends that."""

from typing import Any

import numpy as np

from swipt_pipeline.core import Floats, inner, record, step

from .node import Bench, Node, is_loud, is_on, net_gain, smooth_part
from .problem import Pricing, noise_level, rate_at, rate_of, reward, worth

BY_SINR, BY_POWER, BY_OPTION = range(3)
SPLIT = record(error=float, kind=int, sender=int, cut=float)
"""An interval is parted at `cut`. Of the options, number `cut` is parted from the rest."""
PEEL_SINR, PEEL = 2.8, 2.0
"""The nats that a split takes from the top of an endless interval of SINR, or of power."""
BEND = 2.0
"""Most of the bend of log(1 + SINR) lies within so many nats of an SINR of 1."""
TRIFLE = 1e-6
"""Every nat of an interval is taken to err by this much, so that some split is always chosen."""


@inner
def _consider(split: Any, error: float, kind: int, v: int, cut: float) -> None:
    if error > split.error:
        split.error, split.kind, split.sender, split.cut = error, kind, v, cut


@step
def choose_split(
    pricing: Pricing, node: Node, bench: Bench, goal: float, split: Any, x: Floats
) -> None:
    """Fill in the split, and in `x` the powers that the node's point stands for."""
    # If the steps have failed, every error is NaN and the cut stays so.
    split.error, split.kind, split.cut = -np.inf, BY_SINR, np.nan
    for v in range(len(node.alive)):
        x[v] = min(bench.state[v].power, pricing.sender[v].cap)
        if node.alive[v] == 0:
            continue
        if is_loud(node, v):
            _weigh_power(node, bench, v, split)
        else:
            x[v] = _weigh_silence(pricing, node, bench, v, split)
        if v >= len(bench.sent):
            continue
        mixed = _weigh_sinr(pricing, node, bench, v, split)
        if is_loud(node, v):
            _weigh_options(pricing, node, bench, v, mixed, goal, split)


@inner
def _weigh_power(node: Node, bench: Bench, v: int, split: Any) -> None:
    """The error is how far the highest chord between two corners is over the net gain."""
    state, power, corners = bench.state[v], node.power[v], bench.power_corner[v]
    if max(state.net_below, state.net_above) <= 0:
        return
    own = net_gain(state, state.power) - smooth_part(state, power.at, state.power)[0]
    for low, high in ((corners[0], corners[1]), (corners[1], corners[2]), (corners[0], corners[2])):
        if low.at <= power.at <= high.at and low.at < high.at:
            chord = low.value + (high.value - low.value) * (power.at - low.at) / (high.at - low.at)
            _consider(split, chord - own, BY_POWER, v, max((low.at + high.at) / 2, high.at - PEEL))


@inner
def _weigh_silence(pricing: Pricing, node: Node, bench: Bench, v: int, split: Any) -> float:
    """A silent sender is rewarded for power that disturbs nobody. Returns what is worth sending."""
    sender, option = pricing.sender[v], pricing.option[v, node.live[v, bench.state[v].best].option]
    if option.bonus + option.prize * option.intake <= sender.cost:
        return 0.0
    at = node.power[v].high
    if option.bonus <= sender.cost:
        at = min(at, -np.log(option.intake))
    x, harm = np.exp(at), 0.0
    for j in range(len(bench.sent)):
        if j != sender.site and is_on(node, j):
            receiver = pricing.option[j, node.live[j, bench.state[j].best].option].receiver
            level = noise_level(pricing, receiver, j, bench.sent)
            harm += bench.link[j].slope * pricing.gain[receiver, sender.site] * x / level
    gain = reward(option, x) - sender.cost * x
    _consider(split, min(gain, harm), BY_POWER, v, at - PEEL)
    return x if harm < gain else 0.0


@step
def _weigh_sinr(pricing: Pricing, node: Node, bench: Bench, j: int, split: Any) -> float:
    """The error is what the options gain by mixing their corners. Returns their worth without."""
    sinr = node.sinr[j]
    if not is_on(node, j):
        user = pricing.option[j, node.live[j, bench.state[j].best].option].user
        credit = worth(pricing, user, rate_at(sinr.high))
        if not is_loud(node, j):
            credit = min(credit, bench.state[j].top)
        _consider(split, credit, BY_SINR, j, sinr.high - PEEL_SINR)
        return 0.0
    each, total, unmixed, most, lead, lead_at = bench.link[j].each, 0.0, 0.0, -np.inf, 0, 0.0
    for i in range(node.alive[j]):
        share, at, mean = node.live[j, i].share, 0.0, 0.0
        for c in range(i * each, (i + 1) * each):
            corner = bench.sinr_corner[j, c]
            at, mean = at + corner.weight * corner.at, mean + corner.weight * corner.value
        own = mean
        if share * node.alive[j] > 0.2:  # The others are not worth a logarithm.
            user = pricing.option[j, node.live[j, i].option].user
            own = share * worth(pricing, user, rate_at(at / share))
            if mean - own > most:
                most, lead, lead_at = mean - own, i, at / share
        total, unmixed = total + mean - own, unmixed + own
    least = TRIFLE * bench.unit * (sinr.high - sinr.low)
    if total <= least:
        _consider(split, least, BY_SINR, j, (sinr.low + sinr.high) / 2)
    elif total > split.error:
        _consider(split, total, BY_SINR, j, _deepest_cut(pricing, node, bench, j, lead, lead_at))
    return unmixed


@inner
def _deepest_cut(pricing: Pricing, node: Node, bench: Bench, j: int, i: int, at: float) -> float:
    """Where an option's worth lies far under the chord between its heaviest corners around `at`."""
    each, corners = bench.link[j].each, bench.sinr_corner[j]
    low, high = corners[i * each], corners[(i + 1) * each - 1]
    for corner in corners[i * each + 1 : (i + 1) * each - 1]:
        if corner.at <= at and corner.weight > low.weight:
            low = corner
        elif corner.at > at and corner.weight > high.weight:
            high = corner
    slope = (high.value - low.value) / (high.at - low.at)
    cut = min((low.at + high.at) / 2, max(low.at, 0.0) + BEND)
    user = pricing.option[j, node.live[j, i].option].user
    least = worth(pricing, user, rate_at(cut)) - slope * cut
    for corner in corners[i * each : (i + 1) * each]:
        if low.at < corner.at < high.at and corner.value - slope * corner.at < least:
            cut, least = corner.at, corner.value - slope * corner.at
    return cut


@step
def _weigh_options(
    pricing: Pricing, node: Node, bench: Bench, j: int, mixed: float, goal: float, split: Any
) -> None:
    """The error is what the mix gains over its leading option at that one's true SINR. It counts
    half, since parting one option from the rest mends less than a cut does."""
    lead, left, power = -1, 0, bench.state[j].power
    for i in range(node.alive[j]):
        live, option = node.live[j, i], pricing.option[j, node.live[j, i].option]
        mixed += live.share * reward(option, power)
        if live.bound > goal:
            left += 1
            if lead < 0 or live.share > node.live[j, lead].share:
                lead = i
    if left < 2:
        return
    option = pricing.option[j, node.live[j, lead].option]
    behind = bench.state[j].top - node.live[j, lead].term
    if is_on(node, j):
        level = noise_level(pricing, option.receiver, j, bench.sent)
        rate = rate_of(pricing.gain[option.receiver, j] * power / level)
        behind = mixed - worth(pricing, option.user, rate) - reward(option, power)
    error = max(behind / 2, 10 * TRIFLE * bench.unit)
    _consider(split, error, BY_OPTION, j, node.live[j, lead].option)


@step
def narrow(node: Node, split: Any, is_upper: bool) -> None:
    """Keep one of the split's two parts."""
    v = split.sender
    if split.kind == BY_OPTION:
        kept = 0
        for i in range(node.alive[v]):
            if (node.live[v, i].option == split.cut) == is_upper:
                node.live[v, kept] = node.live[v, i]
                kept += 1
        node.alive[v] = kept
        return
    interval = node.sinr[v] if split.kind == BY_SINR else node.power[v]
    if is_upper and split.cut > interval.low:
        interval.low = split.cut
    elif not is_upper and split.cut < interval.high:
        interval.high = split.cut
