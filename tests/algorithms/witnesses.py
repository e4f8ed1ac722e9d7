"""Instances from the whole range that the checks accept, each with an answer that passes the audit.

The answer, its *witness*, is drawn first. The floors are then set from what it achieves.
"""

from dataclasses import replace

import numpy as np

from swipt_pipeline import Allocation, Beamforming, Efficiency, Harvest, Rectifier, Throughput

RECEIVERS = {
    "harvest": ["subcarrier_switching", "power_splitting", "time_switching"],
    "throughput": [None],
    "efficiency": ["antenna_switching", "power_splitting", "no_harvest"],
    "beamforming": [None],
}
FULL, TIGHT = 1 + 1e-6 - 1e-14, 1 / (1 - 1e-6) - 1e-14
"""The most power, and the highest floors, with which the audit still passes."""


def witnessed(kind, receiver, seed, lowest=-30):
    """A problem and its witness. Powers, gains and SNRs lie from 10**lowest to 1e30."""
    rng = np.random.default_rng(seed)
    while True:
        power, gain, snr = rng.uniform(lowest, 29, 3)
        if kind == "efficiency" and receiver != "no_harvest":
            gain = min(gain, -1)  # Or the users could harvest more than the sites draw.
        if max(power + gain - snr, power + gain) < 29 and power + gain - max(snr, 0) > -280:
            break
    data = {"p_max_w": 10**power, "noise_w": 10 ** (power + gain - snr), "min_rate": 0.0}
    data["harvest_efficiency"] = rng.uniform(0.1, 1)
    if rng.random() < 0.4:
        given = np.sort(10 ** (power + gain + rng.uniform(-4, 1, 3) + rng.choice([0, 0, -12, 12])))
        data["rectifier"] = Rectifier(given, np.maximum.accumulate(given * rng.random(3)))
    spent_w = data["p_max_w"] * rng.choice([FULL, FULL, 1, 0.5, 10 ** rng.uniform(-20, 0)])
    if kind == "beamforming":
        problem, witness, floors = _beams(rng, data, 10**gain, spent_w)
    else:
        problem, witness, floors = _network(rng, data, 10**gain, spent_w, kind, receiver)
    floors["min_rate"] = problem.score(witness).user_rate.min()
    shares = [TIGHT, 1 + 9e-7, 1, 0.999, 0.5, 10 ** rng.uniform(-20, 0), 0]
    return replace(problem, **{k: v * rng.choice(shares) for k, v in floors.items()}), witness


def _faded(rng, shape):
    """Equal, all but equal, or decades apart."""
    return 10 ** -rng.uniform(0, rng.choice([0, 1e-9, 1, 3, 20]), shape)


def _network(rng, data, top, spent_w, kind, receiver):
    sites, users = 1 if kind == "harvest" else rng.choice([1, 1, 2, 3]), rng.choice([1, 1, 2, 3])
    tones = users + rng.integers(2) + (receiver == "subcarrier_switching")
    antennas = 2 if receiver == "antenna_switching" else rng.choice([1, 1, 2])
    gain = data["gain"] = top * _faded(rng, (sites, tones, users, antennas))
    home, holder = rng.integers(sites, size=users), np.arange(tones) % users
    user = np.where(np.arange(sites)[:, None] == home[holder], holder, -1)
    harvesters = rng.integers(3) if kind == "throughput" else 0
    feeder = rng.integers(sites, size=harvesters)
    power = (user >= 0) * _faded(rng, user.shape)
    own = np.arange(sites)[:, None, None] == feeder
    energy = own * (np.arange(tones) == 0)[:, None] * _faded(rng, (sites, tones, harvesters))
    scale = spent_w / np.maximum(power.sum(1) + energy.sum((1, 2)), 1e-30)[:, None]
    power, energy = power * scale, energy * scale[..., None]
    witness, ratio = Allocation(user, power), rng.uniform(0.1, 0.9)

    if kind == "harvest":
        fed_w = data["p_max_w"] * FULL * (np.arange(tones) == gain[0, :, 0, 0].argmax())
        witness = replace(
            witness,
            harvesting=np.arange(tones) == tones - 1,
            harvest_time=rng.choice([0, 1e-9, 0.5, 1 - 1e-9]),
            harvest_user=np.zeros(tones, int),
            harvest_power_w=fed_w,
        )
        return Harvest(**data, receiver=receiver, split_ratio=ratio), witness, {}
    if kind == "throughput":
        if not harvesters:
            return Throughput(**data, home=home), witness, {}
        reach = top * _faded(rng, energy.shape)
        problem = Throughput(**data, home=home, harvester_gain=reach, harvester_home=feeder)
        floors = {"min_harvest_w": problem.stored_w((energy * reach).sum((0, 1))).min()}
        return problem, replace(witness, energy_power_w=energy), floors
    problem = Efficiency(
        **data,
        receiver=receiver,
        split_ratio=ratio,
        split_range=(0.1, 0.9) if rng.random() < 0.2 else None,
        amplifier_efficiency=rng.uniform(0.1, 1),
        circuit_power_w=min(data["p_max_w"] * 10 ** rng.choice([-1, rng.uniform(-15, 15)]), 1e30),
    )
    taken = {"antenna_switching": gain[..., 0], "power_splitting": ratio * gain.sum(3)}
    links = user[..., None] == np.arange(users)
    radio_w = (taken.get(receiver, 0) * links * power[..., None]).sum((0, 1))
    witness = replace(witness, harvest_antenna=0 * user, split=np.full(users, ratio))
    return problem, witness, {"min_user_harvest_w": problem.stored_w(radio_w).min()}


def _beams(rng, data, top, spent_w):
    users, antennas = rng.integers(1, 4, 2)
    channel = rng.standard_normal((users, antennas, 2)) @ [1, 1j]
    if rng.random() < 0.25:  # All but parallel.
        channel = channel[0] + 10 ** rng.uniform(-17, -1) * channel
    channel *= np.sqrt(top * _faded(rng, (users, 1)))
    noise_w = data["noise_w"]
    data |= {"noise_w": noise_w * rng.choice([0, 1, 1]), "min_harvest_w": 0.0}
    decoder = rng.choice([1, 10 ** rng.uniform(-12, 0), 0 if data["noise_w"] else 1])
    problem = Beamforming(**data, channel=channel, decoder_noise_w=noise_w * decoder)
    beam = channel.conj() if rng.random() < 0.5 else np.linalg.pinv(channel, 0).T
    if rng.random() < 0.5:
        beam = beam / np.linalg.norm(beam, axis=1, keepdims=True)
    beam = beam / abs(beam).max()
    beam *= np.sqrt(spent_w) / np.linalg.norm(beam)
    split = np.full(users, rng.choice([0, 1e-12, 0.5, rng.random(), 1 - 1e-12, 1]))
    radio_w = split * (abs(channel @ beam.T) ** 2).sum(1)
    floors = {"min_harvest_w": problem.stored_w(radio_w).min()}
    return problem, {"beam": beam, "split": split}, floors
