"""Random instances with a surface, and answers to them that share no code with its methods."""

import itertools

import numpy as np
from precoding_oracles import gaussian
from scipy.optimize import minimize

from swipt_pipeline import Precoding, PrecodingRis, Rectifier, score, solve


def instance(seed, snr_db=(-40, 80), most_users=4, elements=(1, 24), bits=(None, None, None, 1, 2)):
    """From Rayleigh fading to a pure line of sight, and from no direct path to a faint surface.
    Some have zero channels, zero weights, or minima that cannot be met."""
    rng = np.random.default_rng(seed)
    users, antennas = rng.integers(1, most_users + 1), rng.integers(1, 6)
    harvesters, count = rng.choice([0, 0, 1, 2]), rng.integers(elements[0], elements[1] + 1)
    scatter, terminals = rng.choice([0, 0.1, 0.7, 10]), users + harvesters

    def faded(*shape):
        first, second = (np.exp(2j * np.pi * rng.random(each)) for each in shape)
        sight = np.outer(first, second) if rng.random() < 0.7 else gaussian(rng, *shape)
        return (sight + scatter * gaussian(rng, *shape)) / np.hypot(1, scatter)

    incident = faded(count, antennas) / 10
    reflected = faded(terminals, count) / count / 10 * 10 ** rng.normal(0, 0.25, (terminals, 1))
    direct = gaussian(rng, terminals, antennas) / 100 * rng.choice([0, 0.1, 0.1, 1, 10])
    if rng.random() < 0.1:
        reflected[0], direct[0] = 0, direct[0] * rng.integers(2)
    most = (np.linalg.norm(direct, axis=1) + abs(reflected) @ np.linalg.norm(incident, axis=1)) ** 2
    noise_w = 2e-4 / 10 ** (rng.uniform(*snr_db) / 10)
    alone = np.log1p(2 * most[:users] / noise_w) / np.log(2)
    needy = rng.choice([0, 0, 0.05, 0.3, 1]) * rng.random(users) * (rng.random(users) < 0.6)
    hungry = rng.choice([1e-6, 0.1, 0.3, 0.6]) * rng.uniform(0.5, 1, harvesters)
    curve = Rectifier(np.array([1, 5, 100]) * 1e-4, np.array([0.2, 2.5, 30]) * 1e-4)
    return PrecodingRis(
        channel=direct[:users],
        harvester_channel=direct[users:],
        incident=incident,
        reflected=reflected[:users],
        harvester_reflected=reflected[users:],
        phase_bits=bits[rng.integers(len(bits))],
        noise_w=noise_w,
        p_max_w=2.0,
        weight=rng.uniform(0.3, 3, users) * (rng.random(users) > 0.1) if rng.random() < 0.6 else 1,
        min_rate=alone * needy / users,
        min_harvest_w=most[users:] * hungry,
        harvest_efficiency=0.5,
        rectifier=curve if rng.random() < 0.2 else None,
        energy_beams=rng.choice(["cancelled", "interfering"]),
    )


def channels(problem, phase):
    """[user and then harvester, transmit antenna]."""
    reflected = np.vstack([problem.reflected, problem.harvester_reflected])
    direct = np.vstack([problem.channel, problem.harvester_channel])
    return direct + reflected @ np.diag(np.exp(1j * phase)) @ problem.incident


def best_beams_value(problem, phase):
    """By the certified solver of plain precoding. None if it finds no beams."""
    kept = "noise_w p_max_w weight min_rate min_harvest_w harvest_efficiency rectifier energy_beams"
    users, harvesters = np.split(channels(problem, phase), [len(problem.channel)])
    fields = {key: getattr(problem, key) for key in kept.split()}
    result = solve(Precoding(channel=users, harvester_channel=harvesters, **fields))
    return result.objective if result.status == "solved" else None


def brute_force(problem):
    levels = np.arange(2**problem.phase_bits) * 2 * np.pi / 2**problem.phase_bits
    every = itertools.product(levels, repeat=len(problem.incident))
    values = [best_beams_value(problem, np.array(phase)) for phase in every]
    return max((value for value in values if value is not None), default=None)


def local_optimum(problem, beams, phase, steps=150):
    """SLSQP on the beams and the phases themselves. Returns the best audited value of its iterates,
    and of exact beams for its last phases, or None."""
    users, count, scale, found = len(problem.channel), len(phase), np.sqrt(problem.p_max_w), []
    reflected = np.vstack([problem.reflected, problem.harvester_reflected])
    own, weight = np.eye(users, len(beams)), np.zeros(users) + problem.weight
    others = 1 - own
    others[:, users:] = problem.energy_beams == "interfering"
    least = np.append(np.zeros(users) + problem.min_rate, problem.radio_floor_w)
    has = (least > 0) & np.isfinite(least)

    def parts(x):
        return np.ascontiguousarray(x[count:]).view(complex).reshape(beams.shape) * scale, x[:count]

    def rates_and_radio(x):
        sent, phase = parts(x)
        amplitude = (channel := channels(problem, phase)) @ sent.T
        heard, slope = abs(amplitude) ** 2, np.ones(amplitude.shape)
        signal = (heard[:users] * own).sum(1, keepdims=True)
        noise = problem.noise_w + (heard[:users] * others).sum(1, keepdims=True)
        slope[:users] = (own - others * signal / noise) / (signal + noise) / np.log(2)
        by_beam = 2 * scale * (slope * amplitude)[..., None] * channel.conj()[:, None]
        arriving = (slope * amplitude.conj()) @ sent @ problem.incident.T
        by_phase = -2 * (arriving * reflected * np.exp(1j * phase)).imag
        values = np.append(np.log1p(signal / noise) / np.log(2), heard[users:].sum(1))
        return values, np.hstack([by_phase, by_beam.reshape(len(channel), -1).view(float)])

    def slack(x):
        (values, gradient), by_budget = rates_and_radio(x), np.append(0 * phase, -2 * x[count:])
        spare = np.append(values[has] / least[has] - 1, 1 - x[count:] @ x[count:])
        return spare + 4e-7, np.vstack([gradient[has] / least[has, None], by_budget])

    def note(x):
        sent, phase = parts(x)
        sent = sent / max(np.linalg.norm(sent) / scale - 4e-7, 1)
        answer = {"beam": sent[:users], "energy_beam": sent[users:], "phase_rad": phase}
        if (audit := score(problem, answer)).feasible:
            found.append(audit.objective)

    x = np.append(phase, np.ascontiguousarray(beams / scale, complex).ravel().view(float))
    unit = weight @ rates_and_radio(x)[0][:users] or 1.0
    last = minimize(
        lambda x: tuple(-weight @ part[:users] / unit for part in rates_and_radio(x)),
        x,
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: slack(x)[0], "jac": lambda x: slack(x)[1]},
        options={"maxiter": steps, "ftol": 1e-10},
        callback=note,
    ).x[:count]
    if problem.phase_bits:
        step = 2 * np.pi / 2**problem.phase_bits
        last = np.round(last / step) * step
    found += [best_beams_value(problem, last)] if np.isfinite(last).all() else []
    return max((value for value in found if value is not None), default=None)


def best_known(problem, seed, answer=None, tries=3):
    """From zero forcing at random phases, and from an `answer` to be beaten."""
    rng, users, values = np.random.default_rng(seed), len(problem.channel), []
    for phase in 2 * np.pi * rng.random((tries, len(problem.incident))):
        channel = channels(problem, phase)
        beams = np.vstack([np.linalg.pinv(channel[:users]).T, channel[users:].conj()])
        beams *= np.sqrt(problem.p_max_w) / (np.linalg.norm(beams) or 1)
        values.append(local_optimum(problem, beams, phase))
    if answer:
        beams = np.vstack([answer["beam"], answer["energy_beam"]])
        values.append(local_optimum(problem, beams, answer["phase_rad"]))
    return max((value for value in values if value is not None), default=None)
