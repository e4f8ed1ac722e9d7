"""The dual uplink, in which each user sends with a power q, and has its cluster's receiver.

Linear beams of a total cost reach exactly the SINRs that this uplink reaches at that cost, and the
beams point along its receivers. Rates are in nats. The channels are whitened, so that the noise has
the covariance I - sum_j floor_j h_j^H h_j.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import (
    ROUND_OFF,
    TOLERANCE,
    Complexes,
    Floats,
    Ints,
    Records,
    helper,
    inner,
    record,
    step,
)

GIVE = TOLERANCE + ROUND_OFF
"""The share of a constraint that a proof concedes, so that it covers all that the audit accepts."""
TINY = 1e-300
USER = record(
    weight=float,
    least=float,  # Its minimum rate.
    most=float,  # The rate past which it earns nothing.
    toll=float,  # Its power costs q + toll sqrt(q). Only a user that splits its power has one.
    floor=float,  # Its least power.
    cluster=np.int64,
    least_sinr=float,
    most_sinr=float,
    gain=float,  # g = SINR / q, at the powers last received.
    noise=float,  # In its receiver,
    disturbance=float,  # that with the interference,
    total=float,  # and that with its signal.
    slope=float,  # Of its cost.
    priority=float,  # Its weight, plus the multiplier of `least`, less that of `most`.
    price=float,  # Of the interference that it causes.
    target=float,  # The power that water-filling gives it.
    move=float,  # Its last step towards that.
)


class Uplink(NamedTuple):
    """Maximise sum(weight min(rate, most)) / (fixed_cost + power_cost max(spent - free, 0)), with
    every rate at least `least`. The users' costs add up to `spent`, which is at most `budget`."""

    channel: Complexes
    """[cluster, user, dimension]."""
    user: Records
    budget: float
    most_spent: float
    """The budget, with all that a proof concedes."""
    free: float
    """Some optimum spends at least this, since a higher cost can raise every SINR."""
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
def new_uplink(
    channel: Complexes, directions: Complexes, cluster: Ints, users: Floats, costs: Floats
) -> Uplink:
    """`users` is [5, user], with the first five fields of each. `costs` holds the five fields from
    `budget` on. With no `directions`, the receivers are MMSE."""
    _, count, dimensions = channel.shape
    user = np.zeros(count, USER)
    for k in range(count):
        own = user[k]
        own.weight, own.least, own.most = users[0, k], users[1, k], users[2, k]
        own.toll, own.floor, own.cluster = users[3, k], users[4, k], cluster[k]
    is_mmse = len(directions) == 0
    return Uplink(
        channel,
        user,
        costs[0],
        costs[1],
        costs[2],
        costs[3],
        costs[4],
        is_mmse,
        np.zeros((count, dimensions), np.complex128) if is_mmse else directions,
        np.zeros((count, count), np.complex128),
        np.zeros((2 * dimensions, max(count, dimensions)), np.complex128),
    )


@inner
def cost_of(own: Any, power: float) -> float:
    return power + own.toll * math.sqrt(power) if own.toll else power


@inner
def power_for(own: Any, cost: float) -> float:
    """The inverse of `cost_of`."""
    if own.toll == 0 or cost <= 0:
        return cost
    return (2 * cost / (own.toll + math.sqrt(own.toll**2 + 4 * cost))) ** 2


@inner
def spent(uplink: Uplink, power: Floats) -> float:
    total = 0.0
    for k in range(len(power)):
        total += cost_of(uplink.user[k], power[k])
    return total


@inner
def squared(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@inner
def scaled(amplitude: complex, factor: float) -> complex:
    return complex(amplitude.real * factor, amplitude.imag * factor)


@step
def receive(uplink: Uplink, power: Floats) -> None:
    """Set each user's receiver in its own cluster, its row of `cross`, and what it hears."""
    for cluster in range(len(uplink.channel)):
        receive_in(uplink, power, cluster, False)


@step
def receive_in(uplink: Uplink, power: Floats, cluster: int, everyone: bool) -> None:
    """Likewise for one cluster's users, or for `everyone` as if that cluster served them.

    With no floors, a gain is the signal over a sum of positive terms, so nothing cancels at a high
    SINR.
    """
    channel, receiver, user = uplink.channel[cluster], uplink.receiver, uplink.user
    users, dimensions = channel.shape
    if uplink.is_mmse:
        _factor(uplink, channel, power)
        _solve(uplink, channel, -1 if everyone else cluster)
    for k in range(users):
        own = user[k]
        if not (everyone or own.cluster == cluster):
            continue
        length, risen, floors = 0.0, 0.0, 0.0
        for a in range(dimensions):
            length += squared(receiver[k, a])
        for j in range(users):
            amplitude = 0j
            for a in range(dimensions):
                amplitude += channel[j, a] * receiver[k, a]
            uplink.cross[k, j] = amplitude
            floors += user[j].floor * squared(amplitude)
            if j != k:
                risen += (power[j] - user[j].floor) * squared(amplitude)
        signal = squared(uplink.cross[k, k])
        length = max(length, TINY)  # A cluster may not reach a user of another.
        own.noise, own.disturbance = length - floors, length + risen - own.floor * signal
        own.total = length + risen + (power[k] - own.floor) * signal
        own.gain = signal / own.disturbance


@inner
def _factor(uplink: Uplink, channel: Complexes, power: Floats) -> None:
    """The triangular root of I + sum_j (q_j - floor_j) h_j^H h_j, with its diagonal inverted.
    Householder's QR gives it without forming that matrix, which would square its condition."""
    users, dimensions = channel.shape
    root, column = uplink.workspace[:dimensions], uplink.workspace[dimensions:]
    senders = 0
    for j in range(users):
        if power[j] > uplink.user[j].floor:
            amplitude = math.sqrt(power[j] - uplink.user[j].floor)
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


@inner
def _solve(uplink: Uplink, channel: Complexes, cluster: int) -> None:
    """An MMSE receiver is that matrix's inverse, times h^H. The cluster -1 stands for everyone."""
    root, receiver, user = uplink.workspace, uplink.receiver, uplink.user
    users, dimensions = channel.shape
    for a in range(dimensions):
        for k in range(users):
            if cluster < 0 or user[k].cluster == cluster:
                rest = channel[k, a].conjugate()
                for b in range(a):
                    rest -= root[b, a].conjugate() * receiver[k, b]
                receiver[k, a] = scaled(rest, root[a, a].real)
    for a in range(dimensions - 1, -1, -1):
        for k in range(users):
            if cluster < 0 or user[k].cluster == cluster:
                rest = receiver[k, a]
                for b in range(a + 1, dimensions):
                    rest -= root[a, b] * receiver[k, b]
                receiver[k, a] = scaled(rest, root[a, a].real)


@step
def rounding(uplink: Uplink, power: Floats, cluster: int) -> float:
    """After `receive_in` for everyone: a bound on the relative error of the whitened amplitudes,
    from the root's condition. Times `sensitivity`, it bounds that of a user's gain."""
    _, users, dimensions = uplink.channel.shape
    trace, inverse_trace = 1.0, dimensions - users + 1e-13
    for k in range(users):
        own = uplink.user[k]
        inverse_trace += (own.disturbance + own.floor * squared(uplink.cross[k, k])) / own.total
        for a in range(dimensions):
            trace += (power[k] - own.floor) * squared(uplink.channel[cluster, k, a])
    return 1e-15 * users * math.sqrt(1 + trace * min(max(inverse_trace, 1e-13), 1.0))


@inner
def sensitivity(uplink: Uplink, k: int, of_gain: bool) -> float:
    """Of signal / total, or of the gain, in which a floor is subtracted."""
    own = uplink.user[k]
    positive = own.disturbance + own.floor * squared(uplink.cross[k, k])
    magnified = positive / max(own.disturbance, TINY) if of_gain else 1.0
    return math.sqrt(own.total / positive) * magnified


@helper
def set_beams(uplink: Uplink, power: Floats, beams: Complexes) -> None:
    """The downlink beams that give each user its SINR under these powers, at the same cost.

    Their powers solve a linear system, in which the interference that a beam causes flows to the
    others. This elimination takes each pivot as the sum of its outflows, and so never subtracts.
    """
    users, dimensions = beams.shape
    receive(uplink, power)
    flow, size = np.zeros((users + 1, users + 1)), np.zeros(users + 1)
    for k in range(users):
        for j in range(users):
            flow[j, k] = power[j] * squared(uplink.cross[k, j])
        # Under the split that the toll stands for, half of it is the decoder's added noise.
        flow[users, k] = uplink.user[k].noise
        flow[k, users] = (power[k] + cost_of(uplink.user[k], power[k])) / 2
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
            beams[k, a] = scaled(uplink.receiver[k, a], math.sqrt(max(size[k], 0.0)))
