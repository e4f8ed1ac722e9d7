"""A local method for rate splitting, and a bound on it from dirty-paper coding."""

import numpy as np
from rsma import RateSplitting
from scipy.optimize import minimize

import swipt_pipeline as swipt


def joint_ascent(problem: RateSplitting) -> swipt.Bounded:
    """The best of the certified beams with no common stream, and of an ascent from each start."""
    plain, channel = swipt.solve(problem, "certified").allocation, problem.channel
    common = np.linalg.svd(channel / np.linalg.norm(channel, axis=1, keepdims=True))[2][0].conj()
    # Each start has private beams, and the common beam's share of the budget.
    starts = [
        (channel.conj(), 0.8),
        *([(plain["beam"], 0.2), (plain["beam"], 0.8)] if plain else []),
    ]
    answers = [plain] if plain else []
    for private, share in starts:
        rest = np.sqrt(1 - share) * private / np.linalg.norm(private)
        answers.append(_ascend(problem, np.vstack([rest, np.sqrt(share) * common])))
    audits = [(swipt.score(problem, answer), answer) for answer in answers]
    passed = [(audit.objective, answer) for audit, answer in audits if audit.feasible]
    best = max(passed, key=lambda each: each[0])[1] if passed else None
    return swipt.Bounded(best, np.max(problem.weight) * dirty_paper_capacity(problem))


def _ascend(problem: RateSplitting, start: np.ndarray) -> dict:
    """SLSQP on the beams, in units of the budget, and on each user's part of the common rate."""
    users, root_w = len(problem.channel), np.sqrt(problem.p_max_w)
    needed_w = problem.radio_floor_w

    def beams_in(x: np.ndarray) -> np.ndarray:
        return root_w * x[users:].copy().view(complex).reshape(start.shape)

    def loss(x: np.ndarray) -> float:
        beams = beams_in(x)
        return -np.sum(problem.weight * (problem.rates(beams[:-1], beams[-1])[0] + x[:users]))

    def slack(x: np.ndarray) -> np.ndarray:
        beams = beams_in(x)
        private, common = problem.rates(beams[:-1], beams[-1])
        radio_w = (abs(problem.harvester_channel @ beams.T) ** 2).sum(1)
        fed = (radio_w - needed_w) / np.where(needed_w > 0, needed_w, 1)
        rated, decoded = private + x[:users] - problem.min_rate, common - x[:users].sum()
        return np.concatenate([[1 - x[users:] @ x[users:]], x[:users], rated, decoded, fed])

    x = np.append(np.zeros(users), start.ravel().view(float))
    limits = {"type": "ineq", "fun": slack}
    # Its status is left to the audit, which judges whatever point it ends at.
    x = minimize(loss, x, method="SLSQP", constraints=limits, tol=1e-8).x
    parts, beams = np.maximum(x[:users], 1e-300), beams_in(x)
    return {"beam": beams[:-1], "common_beam": beams[-1], "common_share": parts / parts.sum()}


def dirty_paper_capacity(problem: RateSplitting, steps: int = 300) -> float:
    """No scheme has a higher sum rate than the most of log det(I + H^H diag(q) H) over the powers q
    of the dual uplink. That is concave, so its tangent at any q gives a bound."""
    channel = problem.channel * np.sqrt(problem.p_max_w * (1 + 2e-6) / problem.noise_w)
    share, bound = np.ones(len(channel)) / len(channel), np.inf
    for _ in range(steps):
        heard = np.eye(channel.shape[1]) + (channel.conj().T * share) @ channel
        slope = (channel * np.linalg.solve(heard, channel.conj().T).T).sum(1).real
        bound = min(bound, np.linalg.slogdet(heard)[1] + slope.max() - slope @ share)
        share = share * slope / (slope @ share)
    return bound * (1 + 2e-6) / np.log(2)
