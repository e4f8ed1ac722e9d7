"""Random precoding instances, and answers to them that share no code with the product."""

import numpy as np
from scipy.optimize import minimize

from swipt_pipeline import Precoding, PrecodingEfficiency, score


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def plain(channel, snr_db=10, **more):
    """With noise 1, and no minima unless they are given."""
    kind = PrecodingEfficiency if "circuit_power_w" in more else Precoding
    data = {"noise_w": 1, "p_max_w": 10 ** (snr_db / 10), "min_rate": 0, "harvest_efficiency": 1}
    return kind(channel=channel, **data | more)


def instance(seed, snr_db=(-60, 100), most_users=5):
    """Some have parallel or zero channels, zero weights, or minima that cannot be met."""
    rng = np.random.default_rng(seed)
    users, antennas = rng.integers(1, most_users + 1), rng.integers(1, 7)
    harvesters, shape = rng.choice([0, 0, 1, 1, 2, 3]), rng.random()
    channel = gaussian(rng, users, antennas) * 10 ** rng.normal(-2, 0.25, (users, 1))
    harvester = gaussian(rng, harvesters, antennas) / 100
    if shape < 0.1:
        channel = gaussian(rng, users, 1) * channel[:1] + channel * rng.choice([0, 1e-6, 1e-2])
    elif shape < 0.15:
        channel[0] = 0
    elif shape < 0.25:
        harvester[:1] = channel[0] + harvester[:1] / 1000
    noise_w = 2e-4 / 10 ** (rng.uniform(*snr_db) / 10)
    alone = np.log1p((abs(channel) ** 2).sum(1) * 2 / noise_w) / np.log(2)
    rate_share = rng.choice([0, 0, 0.05, 0.3, 1.5]) * rng.random(users) * (rng.random(users) < 0.6)
    harvest_share = rng.choice([1e-6, 0.1, 0.5, 0.9, 1.2]) * rng.uniform(0.5, 1, harvesters)
    data = {
        "noise_w": noise_w,
        "p_max_w": 2.0,
        "weight": rng.uniform(0.3, 3, users) * (rng.random(users) > 0.1),
        "min_rate": alone * rate_share / users,
        "harvester_channel": harvester,
        "min_harvest_w": (abs(harvester) ** 2).sum(1) * harvest_share / max(harvesters, 1) ** 0.7,
        "harvest_efficiency": 0.5,
    }
    if rng.random() < 0.5:
        data |= {"amplifier_efficiency": 0.4, "circuit_power_w": 10 ** rng.uniform(-3, 1)}
    return plain(channel, **data)


def water_filling(gains, weights, budget):
    """The most weighted rate of parallel links, in bit/s/Hz."""
    low, high = 0.0, (budget + 1 / gains.min()) / weights.min()
    for _ in range(200):
        power = np.maximum(weights * (level := (low + high) / 2) - 1 / gains, 0)
        low, high = (level, high) if power.sum() < budget else (low, level)
    return weights @ np.log2(1 + power * gains)


def uplink_rates(channel, powers, receivers=None):
    """[point, user] in nats, for `powers` [point, user]. With no receivers, they are MMSE."""
    users, antennas = channel.shape
    others = 1 - np.eye(users)
    if receivers is not None:
        heard = abs(receivers @ channel.T) ** 2
        noise = (abs(receivers) ** 2).sum(1) + powers @ (heard * others).T
        return np.log1p(powers * heard.diagonal() / noise)
    senders = np.sqrt(powers[:, None] * others)[..., None] * channel
    noise = np.broadcast_to(np.eye(antennas), (*powers.shape, antennas, antennas))
    root = np.linalg.qr(np.concatenate([senders, noise], axis=2)).R
    whitened = np.linalg.solve(root.swapaxes(2, 3), channel[..., None])
    return np.log1p(powers * (abs(whitened) ** 2).sum((2, 3)))


def two_user_grid(problem, steps=41):
    """The best of a grid over each beam's lean from matched to zero forcing, and the power split.
    For two users those beams reach the whole Pareto boundary (Jorswieck, Larsson and Danev)."""
    channel, lean = problem.channel, np.linspace(0, 1, steps)[:, None]
    heard = []
    for k, zero_forcing in enumerate(np.linalg.pinv(channel).T):
        ends = [beam / np.linalg.norm(beam) for beam in (channel[k].conj(), zero_forcing)]
        beams = lean * ends[0] + (1 - lean) * ends[1]
        heard.append(abs(channel @ beams.T) ** 2 / (abs(beams) ** 2).sum(1))
    first = heard[0][:, :, None, None] * problem.p_max_w * lean.T
    second = heard[1][:, None, :, None] * problem.p_max_w * (1 - lean.T)
    sinr = [first[0] / (problem.noise_w + second[0]), second[1] / (problem.noise_w + first[1])]
    rates = np.log2(1 + np.stack(sinr, axis=-1))
    return ((rates * problem.weight).sum(-1) * (rates >= problem.min_rate).all(-1)).max()


def local_optimum(problem, start, steps=200):
    """SLSQP on the beams themselves, which may draw on the audit's tolerance. Returns the best
    audited value of its iterates, or None. `start` stacks the data and the energy beams."""
    users, scale = len(problem.channel), np.sqrt(problem.p_max_w)
    channel = problem.channel * scale / np.sqrt(problem.noise_w)
    harvester = problem.harvester_channel * scale * np.sqrt(problem.harvest_efficiency)
    weight, least_rate = (np.broadcast_to(v, users) for v in (problem.weight, problem.min_rate))
    least = np.concatenate([least_rate, np.broadcast_to(problem.min_harvest_w, len(harvester))])
    kappa = getattr(problem, "amplifier_efficiency", np.inf)
    fixed_cost, power_cost = getattr(problem, "circuit_power_w", 1), problem.p_max_w / kappa
    is_data, is_own = np.arange(len(start)) < users, np.eye(users, len(start))

    def measured(x):
        """The rates and harvests, and their gradients."""
        beams = x.view(complex).reshape(start.shape)
        amplitude, collected = channel @ beams.T * is_data, harvester @ beams.T
        signal = (abs(amplitude) ** 2 * is_own).sum(1, keepdims=True)
        noise = 1 + (abs(amplitude) ** 2 * (1 - is_own)).sum(1, keepdims=True)
        slope = np.where(is_own, 1, -signal / noise) / (signal + noise) / np.log(2)
        values = np.log1p(signal / noise)[:, 0] / np.log(2), (abs(collected) ** 2).sum(1)
        rows = np.concatenate([channel, harvester]).conj()[:, None]
        gradient = 2 * np.concatenate([slope * amplitude, collected])[..., None] * rows
        return np.concatenate(values), gradient.reshape(len(rows), -1).view(float)

    def loss(x):
        values, gradients = measured(x)
        cost = fixed_cost + power_cost * x @ x
        ratio = weight @ values[:users] / cost
        return -ratio / unit, (
            2 * ratio * power_cost * x - weight @ gradients[:users]
        ) / cost / unit

    def slack(x):
        return np.append(measured(x)[0][least > 0] / least[least > 0] - 1, 1 - x @ x) + 5e-7

    def slack_gradient(x):
        return np.vstack([measured(x)[1][least > 0] / least[least > 0, None], -2 * x])

    def note(x):
        beams = x.view(complex).reshape(start.shape) * scale / max(np.sqrt(x @ x) - 4e-7, 1)
        if (
            audit := score(problem, {"beam": beams[:users], "energy_beam": beams[users:]})
        ).feasible:
            found.append(audit.objective)

    x, found, unit = np.ascontiguousarray(start / scale).ravel().view(float), [], 1.0
    unit = -loss(x)[0] or 1.0
    note(x)
    constraints = {"type": "ineq", "fun": slack, "jac": slack_gradient}
    options = {"maxiter": steps, "ftol": 1e-10}
    minimize(
        loss, x, jac=True, method="SLSQP", constraints=constraints, options=options, callback=note
    )
    return max(found, default=None)


def best_known(problem, seed, answer=None, tries=3):
    """From zero forcing, from random beams, and from an `answer` to be beaten."""
    rng, rows = np.random.default_rng(seed), [problem.channel, problem.harvester_channel]
    forcing = np.concatenate([np.linalg.pinv(rows[0]).T, rows[1].conj()])
    starts = [forcing, *(gaussian(rng, *forcing.shape) for _ in range(tries))]
    starts = [start * np.sqrt(problem.p_max_w) / (np.linalg.norm(start) or 1) for start in starts]
    starts += [np.concatenate([answer["beam"], answer["energy_beam"]])] if answer else []
    values = (local_optimum(problem, start) for start in starts)
    return max((value for value in values if value is not None), default=None)
