"""The dual uplink, in which each user sends with a power q and the noise is 1.

Linear beams of a total power reach exactly the SINRs that this uplink reaches with that total, and
the beams point along its receivers. Rates are in nats.
"""

import math
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import (
    ROUND_OFF,
    TOLERANCE,
    Complexes,
    Floats,
    Records,
    helper,
    inner,
    record,
    step,
)

GIVE = TOLERANCE + ROUND_OFF
"""The share of a constraint that a proof concedes, so that it covers all that the audit accepts."""
USER = record(
    weight=float,
    least=float,  # Its minimum rate.
    most=float,  # The rate past which it earns nothing.
    least_sinr=float,
    most_sinr=float,
    gain=float,  # g = SINR / q, at the powers last received.
    noise=float,  # In its receiver,
    disturbance=float,  # and that with the interference.
    priority=float,  # Its weight, plus the multiplier of `least`, less that of `most`.
    price=float,  # Of the interference that it causes.
    target=float,  # The power that water-filling gives it.
    move=float,  # Its last step towards that.
)


class Uplink(NamedTuple):
    """Maximise sum(weight min(rate, most)) / (fixed_cost + power_cost sum(q)), with every rate at
    least `least`, and sum(q) at most `budget`."""

    channel: Complexes
    """[user, dimension]."""
    user: Records
    budget: float
    most_power: float
    """The budget, with all that a proof concedes."""
    fixed_cost: float
    power_cost: float
    is_mmse: bool
    """Whether the receivers follow the powers. If not, they stay as they were given."""
    receiver: Complexes
    """[user, dimension]."""
    cross: Complexes
    """[k, j]: the amplitude of user j in receiver k."""
    workspace: Complexes
    """[2 dimension, max(dimension, user)]."""


@helper
def new_uplink(channel: Complexes, directions: Complexes, rates: Floats, powers: Floats) -> Uplink:
    """`rates` is [3, user]: the weights, `least` and `most`. `powers` holds the next four fields.
    With no `directions`, the receivers are MMSE."""
    users, dimensions = channel.shape
    user = np.zeros(users, USER)
    for k in range(users):
        user[k].weight, user[k].least, user[k].most = rates[0, k], rates[1, k], rates[2, k]
    is_mmse = len(directions) == 0
    return Uplink(
        channel,
        user,
        powers[0],
        powers[1],
        powers[2],
        powers[3],
        is_mmse,
        np.zeros((users, dimensions), np.complex128) if is_mmse else directions,
        np.zeros((users, users), np.complex128),
        np.zeros((2 * dimensions, max(users, dimensions)), np.complex128),
    )


@inner
def squared(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@inner
def scaled(amplitude: complex, factor: float) -> complex:
    return complex(amplitude.real * factor, amplitude.imag * factor)


@step
def receive(uplink: Uplink, power: Floats) -> None:
    """Set the receivers, `cross`, and each user's `gain` and `disturbance`.

    A gain is the signal over a sum of positive terms, so nothing cancels at a high SINR.
    """
    channel, receiver = uplink.channel, uplink.receiver
    users, dimensions = channel.shape
    if uplink.is_mmse:
        _set_mmse_receivers(uplink, power)
    for k in range(users):
        disturbance = 0.0
        for a in range(dimensions):
            disturbance += squared(receiver[k, a])
        uplink.user[k].noise = disturbance
        for j in range(users):
            amplitude = 0j
            for a in range(dimensions):
                amplitude += channel[j, a] * receiver[k, a]
            uplink.cross[k, j] = amplitude
            if j != k:
                disturbance += power[j] * squared(amplitude)
        uplink.user[k].disturbance = disturbance
        uplink.user[k].gain = squared(uplink.cross[k, k]) / disturbance


@inner
def _set_mmse_receivers(uplink: Uplink, power: Floats) -> None:
    """Receiver k is (I + sum_j q_j h_j^H h_j)^-1 h_k^H. Householder's QR of [I; sqrt(q) H] gives
    that matrix's triangular root without forming it, which would square its condition."""
    channel, receiver = uplink.channel, uplink.receiver
    users, dimensions = channel.shape
    root, column = uplink.workspace[:dimensions], uplink.workspace[dimensions:]
    senders = 0
    for j in range(users):
        if power[j] > 0:
            amplitude = math.sqrt(power[j])
            for a in range(dimensions):
                column[a, senders] = scaled(channel[j, a], amplitude)
            senders += 1
    for a in range(dimensions):
        length = 1.0
        for j in range(senders):
            length += squared(column[a, j])
        length = math.sqrt(length)
        inverse, reflection = 1 / length, 1 / (length + 1)
        root[a, a] = inverse
        for b in range(a + 1, dimensions):
            overlap = 0j
            for j in range(senders):
                overlap += column[a, j].conjugate() * column[b, j]
            root[a, b] = scaled(overlap, inverse)
            overlap = scaled(overlap, inverse * reflection)
            for j in range(senders):
                column[b, j] -= column[a, j] * overlap
    for a in range(dimensions):
        for k in range(users):
            rest = channel[k, a].conjugate()
            for b in range(a):
                rest -= root[b, a].conjugate() * receiver[k, b]
            receiver[k, a] = scaled(rest, root[a, a].real)
    for a in range(dimensions - 1, -1, -1):
        for k in range(users):
            rest = receiver[k, a]
            for b in range(a + 1, dimensions):
                rest -= root[a, b] * receiver[k, b]
            receiver[k, a] = scaled(rest, root[a, a].real)


@step
def rounding(uplink: Uplink, power: Floats) -> float:
    """After `receive`: a bound on the relative error of the whitened amplitudes, from the root's
    condition. Times sqrt(1 + SINR), it bounds that of a user's gain."""
    users, dimensions = uplink.channel.shape
    trace, inverse_trace = 1.0, dimensions - users + 1e-13
    for k in range(users):
        inverse_trace += 1 / (1 + power[k] * uplink.user[k].gain)
        for a in range(dimensions):
            trace += power[k] * squared(uplink.channel[k, a])
    return 1e-15 * users * math.sqrt(1 + trace * min(max(inverse_trace, 1e-13), 1.0))


@helper
def set_beams(uplink: Uplink, power: Floats, beams: Complexes) -> None:
    """The downlink beams that give each user its SINR under these powers, for the same total.

    Their powers solve a linear system, in which the interference that a beam causes flows to the
    others. This elimination takes each pivot as the sum of its outflows, and so never subtracts.
    """
    users, dimensions = beams.shape
    receive(uplink, power)
    flow, size = np.zeros((users + 1, users + 1)), np.zeros(users + 1)
    for k in range(users):
        for j in range(users):
            flow[j, k] = power[j] * squared(uplink.cross[k, j])
        flow[users, k], flow[k, users] = uplink.user[k].noise, power[k]
    for k in range(users):
        pivot = 0.0
        for j in range(k + 1, users + 1):
            pivot += flow[j, k]
        for i in range(k + 1, users + 1):
            flow[k, i] /= pivot
            for j in range(k + 1, users + 1):
                flow[j, i] += flow[j, k] * flow[k, i]
    size[users] = 1.0
    for k in range(users - 1, -1, -1):
        for i in range(k + 1, users + 1):
            size[k] += flow[k, i] * size[i]
        for a in range(dimensions):
            beams[k, a] = scaled(uplink.receiver[k, a], math.sqrt(size[k]))
