"""Random precoding instances, and answers to them that share no code with the product."""

from dataclasses import fields

import numpy as np
from scipy.optimize import minimize

from swipt_pipeline import (
    Precoding,
    PrecodingEfficiency,
    PrecodingFairness,
    PrecodingHarvest,
    Rectifier,
    score,
)


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def plain(channel, snr_db=10, kind=Precoding, **more):
    """With noise 1, and no minima unless they are given."""
    kind = PrecodingEfficiency if "circuit_power_w" in more else kind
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


def combination(seed, snr_db=(-30, 70), most_users=4):
    """An `instance` with any mix of budgets, serving sets, receivers, rectifiers and objectives."""
    base, rng = instance(seed, snr_db, most_users), np.random.default_rng([seed, 1])
    data = {each.name: getattr(base, each.name) for each in fields(base)}
    (users, antennas), kind = base.channel.shape, type(base)
    if rng.random() < 0.6:
        site = np.unique(rng.integers(0, 4, antennas), return_inverse=True)[1]
        sites = site.max() + 1
        loss = 10 ** -rng.uniform(0, rng.choice([0, 0.5, 2]), (users, sites))
        data["channel"] = base.channel * (loss / loss.max(1, keepdims=True))[:, site]
        budgets = rng.uniform(0.5, 3, sites) * rng.choice([1, 1e-3, 0], sites, p=[0.92, 0.05, 0.03])
        data |= {"antenna_site": site, "p_max_w": budgets}
        if rng.random() < 0.6:
            data["may_serve"] = (loss == loss.max(1, keepdims=True)).T
            data["may_serve"] ^= rng.random((sites, users)) < rng.choice([0, 0.3])
    if rng.random() < 0.3:
        data["antenna_p_max_w"] = rng.uniform(1, 4, antennas) / antennas
    data["min_harvest_w"] = base.min_harvest_w / 2
    heard_w = (abs(data["channel"]) ** 2).sum(1)
    if rng.random() < 0.4:
        data["decoder_noise_w"] = base.noise_w * (
            share := rng.choice([0, 0.1, 0.5, 0.99], p=[0.1, 0.3, 0.3, 0.3])
        )
        data |= {"receiver": "power_splitting", "noise_w": base.noise_w * (1 - share)}
        shares = rng.choice([1e-5, 0.1, 0.3, 0.8]) * rng.random(users) * (rng.random(users) < 0.8)
        data["min_user_harvest_w"] = heard_w * shares / users**0.7
    data["energy_beams"] = rng.choice(["cancelled", "interfering"])
    if rng.random() < 0.3:
        inputs = np.cumsum(rng.exponential(2e-4, 4))
        steps = np.diff(inputs, prepend=0) * rng.random(4) * [rng.random() < 0.7, 1, 1, 1]
        data["rectifier"] = Rectifier(inputs, np.cumsum(steps))
        data["min_harvest_w"] = data["min_harvest_w"] / 4
    if kind is Precoding or rng.random() < 0.3:
        harvests = len(base.harvester_channel) or data["receiver"] != "separate"
        kind = rng.choice(
            [Precoding, PrecodingFairness, PrecodingHarvest if harvests else Precoding]
        )
        data = {each.name: data[each.name] for each in fields(kind)}
    if kind is PrecodingFairness:
        data["weight"] = np.maximum(base.weight, 0.3)
    return kind(**data)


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


class Program:
    """A problem as SLSQP takes it. The variables are the beams over the root of the largest budget,
    the splits, and for fairness the level. Each function comes with its gradient."""

    def __init__(self, problem, beams):
        self.problem, self.users, self.shape = problem, len(problem.channel), beams.shape
        self.scale = np.sqrt(np.max(problem.p_max_w)) or 1
        site = (
            np.zeros(self.shape[1], int) if problem.antenna_site is None else problem.antenna_site
        )
        self.charged = 1.0 * (site == np.arange(site.max() + 1)[:, None])
        self.sites, self.limit_w = len(self.charged), np.zeros(site.max() + 1) + problem.p_max_w
        if problem.antenna_p_max_w is not None:
            self.charged = np.vstack([self.charged, np.eye(len(site))])
            self.limit_w = np.append(self.limit_w, np.zeros(len(site)) + problem.antenna_p_max_w)
        self.free = np.tile(~self.charged[self.limit_w == 0].any(0), (len(beams), 1))
        if problem.may_serve is not None:
            self.free[: self.users] &= problem.may_serve[site].T
        self.charged, self.limit_w = self.charged[self.limit_w > 0], self.limit_w[self.limit_w > 0]
        self.splits = problem.receiver == "power_splitting"

    def parts(self, x):
        beams = np.ascontiguousarray(x[: -self.users - 1]).view(complex).reshape(self.shape)
        return beams * self.free * self.scale, x[-self.users - 1 : -1] * self.splits

    def chained(self, by_beam, by_split=0):
        """From the derivatives by the conjugate beams [function, beam, antenna] and the splits."""
        flat = (2 * by_beam * self.free * self.scale).reshape(len(by_beam), self.free.size)
        rest = np.zeros((len(flat), self.users + 1))
        rest[:, :-1] = by_split * self.splits
        return np.hstack([np.ascontiguousarray(flat, complex).view(float), rest])

    def rates(self, x):
        problem, (beams, split) = self.problem, self.parts(x)
        amplitude, is_own = problem.channel @ beams.T, np.eye(self.users, len(beams))
        if problem.energy_beams == "cancelled":
            amplitude[:, self.users :] = 0
        signal = (abs(amplitude) ** 2 * is_own).sum(1, keepdims=True)
        decoder = problem.decoder_noise_w / (1 - split[:, None])
        noise = (
            problem.noise_w + decoder + (abs(amplitude) ** 2 * (1 - is_own)).sum(1, keepdims=True)
        )
        harm = -signal / noise / (signal + noise)
        slope = np.where(is_own, 1 / (signal + noise), harm) * amplitude
        by_split = np.diag((harm * decoder)[:, 0] / (1 - split))
        gradient = self.chained(slope[..., None] * problem.channel.conj()[:, None], by_split)
        return np.log1p(signal / noise)[:, 0] / np.log(2), gradient / np.log(2)

    def radio(self, x):
        """Of the harvesters, and then of the users."""
        problem, (beams, split) = self.problem, self.parts(x)
        rows = np.vstack([problem.harvester_channel, problem.channel])
        amplitude, share = rows @ beams.T, np.append(np.ones(len(rows) - self.users), split)
        heard = (abs(amplitude) ** 2).sum(1)
        by_beam = (share[:, None] * amplitude)[..., None] * rows.conj()[:, None]
        return share * heard, self.chained(by_beam, np.diag(heard)[:, -self.users :])

    def stored(self, radio):
        curve = self.problem.rectifier
        if curve is None:
            return self.problem.harvest_efficiency * radio
        return np.interp(radio, [0, *curve.input_w], [0, *curve.output_w])

    def objective(self, x):
        problem, (beams, _) = self.problem, self.parts(x)
        if problem.name == "precoding_fairness":
            return x[-1], np.eye(1, len(x), len(x) - 1)[0]
        if problem.name == "precoding_harvest":
            radio, gradient = self.radio(x)
            slope = (self.stored(radio * 1.001 + 1e-99) - self.stored(radio)) / (
                radio / 1000 + 1e-99
            )
            return self.stored(radio).sum(), slope @ gradient
        (rates, gradient), weight = self.rates(x), np.zeros(self.users) + problem.weight
        kappa = getattr(problem, "amplifier_efficiency", np.inf)
        cost = self.sites * getattr(problem, "circuit_power_w", 1 / self.sites)
        cost += (abs(beams) ** 2).sum() / kappa
        ratio = weight @ rates / cost
        return ratio, (weight @ gradient - ratio * self.chained(beams[None])[0] / kappa) / cost

    def slack(self, x, level_unit):
        problem, (beams, _) = self.problem, self.parts(x)
        load = self.charged / self.limit_w[:, None]
        found = [(1 - load @ (abs(beams) ** 2).sum(0), -self.chained(load[:, None] * beams))]
        harvesters = np.zeros(len(problem.harvester_channel)) + problem.min_harvest_w
        stored_w = np.append(harvesters, np.zeros(self.users) + problem.min_user_harvest_w)
        needs = [np.zeros(self.users) + problem.min_rate, problem.radio_needed_w(stored_w)]
        for least, (value, gradient) in zip(
            needs, [rates := self.rates(x), self.radio(x)], strict=True
        ):
            has = least > 0
            found.append((value[has] / least[has] - 1, gradient[has] / least[has, None]))
        if problem.name == "precoding_fairness":
            unit = (np.zeros(self.users) + problem.weight) * level_unit
            by_level = np.eye(1, len(x), len(x) - 1)
            found.append((rates[0] / unit - x[-1], rates[1] / unit[:, None] - by_level))
        values, gradients = zip(*found, strict=True)
        return np.concatenate(values) + 4e-7, np.vstack(gradients)


def local_optimum(problem, start, split=0.5, steps=200):
    """SLSQP on the beams themselves, which may draw on the audit's tolerance. Returns the best
    audited value of its iterates, or None. `start` stacks the data and the energy beams."""
    program, users, found = Program(problem, start), len(problem.channel), []

    def note(x):
        beams, split = program.parts(x)
        usage = program.charged @ (abs(beams) ** 2).sum(0) / program.limit_w
        beams = beams / np.sqrt(max(usage.max(initial=0) - 8e-7, 1))
        answer = {"beam": beams[:users], "energy_beam": beams[users:], "split": split.clip(0, 1)}
        if (audit := score(problem, answer)).feasible:
            found.append(audit.objective)

    beams = np.ascontiguousarray(start / program.scale, complex).ravel().view(float)
    x = np.concatenate([beams, np.zeros(users) + np.minimum(split, 1 - 1e-9), [1]])
    level_unit = (program.rates(x)[0] / np.maximum(problem.weight, 1e-9)).min() or 1.0
    unit = program.objective(x)[0] or 1.0
    note(x)
    minimize(
        lambda x: tuple(-part / unit for part in program.objective(x)),
        x,
        jac=True,
        method="SLSQP",
        bounds=[(None, None)] * len(beams) + [(0, 1 - 1e-9)] * users + [(0, 1e6)],
        constraints={
            "type": "ineq",
            "fun": lambda x: program.slack(x, level_unit)[0],
            "jac": lambda x: program.slack(x, level_unit)[1],
        },
        options={"maxiter": steps, "ftol": 1e-10},
        callback=note,
    )
    return max(found, default=None)


def best_known(problem, seed, answer=None, tries=3):
    """From zero forcing, from random beams, and from an `answer` to be beaten."""
    rng, rows = np.random.default_rng(seed), [problem.channel, problem.harvester_channel]
    energy = np.vstack(rows[::-1]) if problem.receiver == "power_splitting" else rows[1]
    forcing = np.concatenate([np.linalg.pinv(rows[0]).T, energy.conj()])
    starts = [forcing, *(gaussian(rng, *forcing.shape) for _ in range(tries))]
    size = np.sqrt(np.mean(problem.p_max_w))
    values = [local_optimum(problem, each * size / (np.linalg.norm(each) or 1)) for each in starts]
    if answer:
        start = np.concatenate([answer["beam"], answer["energy_beam"]])
        values.append(local_optimum(problem, start, answer.get("split", 0)))
    return max((value for value in values if value is not None), default=None)
