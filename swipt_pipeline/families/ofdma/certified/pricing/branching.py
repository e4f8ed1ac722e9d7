"""The branching rule: find the largest error of a node's relaxation, and the split that cuts it."""

from typing import Any

import numpy as np

from swipt_pipeline.core import Floats, inner, record, step

from .node import Node, Workspace, concave_part, is_active, is_on, net_reward
from .problem import Pricing, noise_level, rate_at, rate_of, reward, utility

BY_SINR, BY_POWER, BY_OPTION = range(3)
SPLIT = record(
    error=float,  # How much the relaxation overstates there, in nats.
    kind=int,  # BY_SINR, BY_POWER or BY_OPTION.
    stream=int,  # Whose interval or options are split.
    cut=float,  # Where the interval is split, or the option that is parted from the rest.
)
SINR_STEP, POWER_STEP = 2.8, 2.0
"""The nats that a split takes from the top of an unbounded interval of log SINR, or log-power."""
BEND = 2.0
"""Most of the bend of log(1 + SINR) lies within so many nats of an SINR of 1."""
LEAST_ERROR = 1e-6
"""Every nat of an interval is taken to err by this much, so that some split is always chosen."""


@inner
def _consider(split: Any, error: float, kind: int, v: int, cut: float) -> None:
    if error > split.error:
        split.error, split.kind, split.stream, split.cut = error, kind, v, cut


@step
def choose_split(
    pricing: Pricing, node: Node, work: Workspace, goal: float, split: Any, x: Floats
) -> None:
    """Fill in the split, and in x[stream] the powers at the node's point."""
    # If the steps have failed, every error is NaN and the cut stays so.
    split.error, split.kind, split.cut = -np.inf, BY_SINR, np.nan
    for v in range(len(node.live_count)):
        x[v] = min(work.state[v].power, pricing.stream[v].cap)
        if node.live_count[v] == 0:
            continue
        if is_active(node, v):
            _power_error(node, work, v, split)
        else:
            x[v] = _inactive_error(pricing, node, work, v, split)
        if v >= len(work.sent):
            continue
        mixed = _sinr_error(pricing, node, work, v, split)
        if is_active(node, v):
            _option_error(pricing, node, work, v, mixed, goal, split)


@inner
def _power_error(node: Node, work: Workspace, v: int, split: Any) -> None:
    """The error is how far the highest chord between two corners lies over the net reward."""
    state, power, corners = work.state[v], node.power[v], work.power_corner[v]
    if max(state.net_below, state.net_above) <= 0:
        return
    own = net_reward(state, state.power) - concave_part(state, power.at, state.power)[0]
    for low, high in ((corners[0], corners[1]), (corners[1], corners[2]), (corners[0], corners[2])):
        if low.at <= power.at <= high.at and low.at < high.at:
            chord = low.value + (high.value - low.value) * (power.at - low.at) / (high.at - low.at)
            cut = max((low.at + high.at) / 2, high.at - POWER_STEP)
            _consider(split, chord - own, BY_POWER, v, cut)


@inner
def _inactive_error(pricing: Pricing, node: Node, work: Workspace, v: int, split: Any) -> float:
    """An inactive stream earns a harvest reward without interfering. The error is the lesser of
    that reward and the harm left out. Returns its power if the reward is the greater, or else 0."""
    stream = pricing.stream[v]
    option = pricing.option[v, node.live[v, work.state[v].best_option].option]
    if option.eh_value + option.eh_price * option.eh_gain <= stream.cost:
        return 0.0
    at = node.power[v].high
    if option.eh_value <= stream.cost:
        at = min(at, -np.log(option.eh_gain))
    x, harm = np.exp(at), 0.0
    for j in range(len(work.sent)):
        if j != stream.site and is_on(node, j):
            receiver = pricing.option[j, node.live[j, work.state[j].best_option].option].receiver
            level = noise_level(pricing, receiver, j, work.sent)
            harm += work.link[j].slope * pricing.gain[receiver, stream.site] * x / level
    gain = reward(option, x) - stream.cost * x
    _consider(split, min(gain, harm), BY_POWER, v, at - POWER_STEP)
    return x if harm < gain else 0.0


@step
def _sinr_error(pricing: Pricing, node: Node, work: Workspace, j: int, split: Any) -> float:
    """The error is what the options gain by mixing corners. Returns their utility without it."""
    sinr = node.sinr[j]
    if not is_on(node, j):
        user = pricing.option[j, node.live[j, work.state[j].best_option].option].user
        credit = utility(pricing, user, rate_at(sinr.high))
        if not is_active(node, j):
            credit = min(credit, work.state[j].best_term)
        _consider(split, credit, BY_SINR, j, sinr.high - SINR_STEP)
        return 0.0
    per_option, total, unmixed = work.link[j].per_option, 0.0, 0.0
    most, lead, lead_at = -np.inf, 0, 0.0
    for i in range(node.live_count[j]):
        share, at, mean = node.live[j, i].share, 0.0, 0.0
        for c in range(i * per_option, (i + 1) * per_option):
            corner = work.sinr_corner[j, c]
            at, mean = at + corner.weight * corner.at, mean + corner.weight * corner.value
        own = mean
        if share * node.live_count[j] > 0.2:  # Smaller shares do not repay a log.
            user = pricing.option[j, node.live[j, i].option].user
            own = share * utility(pricing, user, rate_at(at / share))
            if mean - own > most:
                most, lead, lead_at = mean - own, i, at / share
        total, unmixed = total + mean - own, unmixed + own
    least = LEAST_ERROR * work.scale * (sinr.high - sinr.low)
    if total <= least:
        _consider(split, least, BY_SINR, j, (sinr.low + sinr.high) / 2)
    elif total > split.error:
        _consider(split, total, BY_SINR, j, _deepest_cut(pricing, node, work, j, lead, lead_at))
    return unmixed


@inner
def _deepest_cut(pricing: Pricing, node: Node, work: Workspace, j: int, i: int, at: float) -> float:
    """The log SINR at which an option's utility lies far under the chord that spans `at`."""
    per_option, corners = work.link[j].per_option, work.sinr_corner[j]
    low, high = corners[i * per_option], corners[(i + 1) * per_option - 1]
    for corner in corners[i * per_option + 1 : (i + 1) * per_option - 1]:
        if corner.at <= at and corner.weight > low.weight:
            low = corner
        elif corner.at > at and corner.weight > high.weight:
            high = corner
    slope = (high.value - low.value) / (high.at - low.at)
    cut = min((low.at + high.at) / 2, max(low.at, 0.0) + BEND)
    user = pricing.option[j, node.live[j, i].option].user
    least = utility(pricing, user, rate_at(cut)) - slope * cut
    for corner in corners[i * per_option : (i + 1) * per_option]:
        if low.at < corner.at < high.at and corner.value - slope * corner.at < least:
            cut, least = corner.at, corner.value - slope * corner.at
    return cut


@step
def _option_error(
    pricing: Pricing, node: Node, work: Workspace, j: int, mixed: float, goal: float, split: Any
) -> None:
    """The error is what the mix gains over its leading option at that one's true SINR. It counts
    half, since parting one option from the rest mends less than a cut does."""
    lead, left, power = -1, 0, work.state[j].power
    for i in range(node.live_count[j]):
        live, option = node.live[j, i], pricing.option[j, node.live[j, i].option]
        mixed += live.share * reward(option, power)
        if live.bound > goal:
            left += 1
            if lead < 0 or live.share > node.live[j, lead].share:
                lead = i
    if left < 2:
        return
    option = pricing.option[j, node.live[j, lead].option]
    behind = work.state[j].best_term - node.live[j, lead].term
    if is_on(node, j):
        level = noise_level(pricing, option.receiver, j, work.sent)
        rate = rate_of(pricing.gain[option.receiver, j] * power / level)
        behind = mixed - utility(pricing, option.user, rate) - reward(option, power)
    error = max(behind / 2, 10 * LEAST_ERROR * work.scale)
    _consider(split, error, BY_OPTION, j, node.live[j, lead].option)


@step
def narrow(node: Node, split: Any, is_upper: bool) -> None:
    """Keep one of the split's two parts."""
    v = split.stream
    if split.kind == BY_OPTION:
        kept = 0
        for i in range(node.live_count[v]):
            if (node.live[v, i].option == split.cut) == is_upper:
                node.live[v, kept] = node.live[v, i]
                kept += 1
        node.live_count[v] = kept
        return
    interval = node.sinr[v] if split.kind == BY_SINR else node.power[v]
    if is_upper and split.cut > interval.low:
        interval.low = split.cut
    elif not is_upper and split.cut < interval.high:
        interval.high = split.cut
