"""Least-power beams from the semidefinite relaxation, and a lower bound from its multipliers.

Give user k's rate the multiplier l_k >= 0 and its harvest m_k >= 0, and let H_k = h_k^H h_k. Every
feasible answer of power P has dual_value <= P max_k (largest eigenvalue of M_k), where

    M_k = l_k H_k / sinr_k - sum_{j != k} l_j H_j + sum_j m_j H_j,
    dual_value = sum_k l_k noise_w + (sqrt(l_k decoder_noise_w) + sqrt(m_k radio_w_k))^2.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import TOLERANCE, Backend, Complexes, Floats, Proposal, off_the_clock

from .demands import Demands
from .powers import Beams, with_best_powers
from .problem import Beamforming

GAP = 2e-5
EIGENVALUE_ERROR = 1e-14


def certified(problem: Beamforming, backend: Backend) -> Proposal:
    demands, most_w = Demands.of(problem), problem.p_max_w * (1 + TOLERANCE)
    beams, bound = least_power_beams(demands, most_w, backend)
    if bound > most_w:
        return Proposal(None, math.inf)
    if beams is None or beams.power_w > most_w:
        # At the edge of feasibility, only answers that draw on the audit's tolerance are left.
        beams, _ = least_power_beams(demands.loosened(0.999 * TOLERANCE), most_w, backend)
    return Proposal(beams.answer(demands) if beams and beams.power_w <= most_w else None, bound)


def least_power_beams(
    demands: Demands, most_w: float, backend: Backend
) -> tuple[Beams | None, float]:
    """The best beams found, and a lower bound in W. The search ends once that is past `most_w`."""
    if not demands.heard_alone_w.any():
        return with_best_powers(demands, demands.channel, backend), 0.0
    incumbent, bound = None, 0.0
    for relaxed in _relax(demands, backend):
        bound = max(bound, proven_lower_bound(demands.loosened(), relaxed.multipliers))
        if bound > most_w:
            break
        goal_w = proven_lower_bound(demands, relaxed.multipliers) * (1 + GAP)
        for directions in _directions_from(demands, relaxed):
            found = with_best_powers(demands, directions, backend)
            if found and (incumbent is None or found.power_w < incumbent.power_w):
                incumbent = found
            if incumbent and incumbent.power_w <= goal_w:
                return incumbent, bound
    return incumbent, bound


class Relaxed(NamedTuple):
    multipliers: Floats
    """[2, user]: of the rates, and of the harvests."""
    covariance: Complexes
    """[beam, dimension, dimension], up to a common factor."""


def _relax(demands: Demands, backend: Backend) -> Iterator[Relaxed]:
    """The solver's answer, and on request those of its further attempts."""
    with off_the_clock():
        from .conic_programs import relaxation_of_size

    users, rank, sinr = len(demands.channel), demands.rank, demands.sinr
    gain, most_sinr = demands.unit_gain, sinr.max()
    rows = demands.channel[:, :rank] / np.sqrt(gain)[:, None]
    # A beam all but avoids the other users, so it is measured in whitened coordinates.
    # Amplitudes are whitened before they are squared, or a high SINR would magnify the rounding.
    avoided = (1 - np.eye(users)) * (np.sqrt(sinr / most_sinr) if most_sinr else 1)
    _, sizes, axes = np.linalg.svd(rows * avoided[..., None], full_matrices=False)
    whitening = axes.conj().swapaxes(1, 2) / np.sqrt(1 + most_sinr * sizes**2)[:, None]
    seen = rows @ whitening
    outer = seen.conj()[..., None] * seen[:, :, None]
    # The rates' multipliers are measured in units of the SINR, and all are per unit of gain.
    rates = (_weights(sinr) * sinr)[..., None, None] * outer
    identity = whitening.conj().swapaxes(1, 2) @ whitening
    terms = np.concatenate([identity[:, None], -rates, -outer], axis=1)
    real = np.block([[terms.real, -terms.imag], [terms.imag, terms.real]])

    needs_w = [sinr * demands.noise_w, sinr * demands.decoder_noise_w, demands.radio_w]
    noise, decoder, radio = needs_w / gain / (demands.heard_alone_w / gain).max()
    by_user = np.array([noise + decoder, radio, 2 * np.sqrt(decoder * radio)])
    by_user[0, sinr == 0] = -1  # Nothing else would hold these multipliers at zero.
    program = relaxation_of_size(users, 2 * rank)
    program.load(np.moveaxis(real, 1, 3), by_user.ravel())
    for _ in program.attempts(backend):
        z = np.maximum(program.z.value[1:], 0).reshape(2, users)
        dual = np.array([cone.dual_value for cone in program.cones])
        top, bottom = dual[:, :rank], dual[:, rank:]
        whitened = (
            top[..., :rank] + bottom[..., rank:] + 1j * (bottom[..., :rank] - top[..., rank:])
        )
        covariance = whitening @ whitened @ whitening.conj().swapaxes(1, 2)
        missing = demands.channel.shape[1] - rank
        padded = np.pad(covariance, ((0, 0), (0, missing), (0, missing)))
        yield Relaxed(z * [sinr, np.ones(users)] / gain, padded)


def _weights(sinr: Floats) -> Floats:
    """[k, j]: the factor of l_j H_j in M_k. A user with no minimum rate has none."""
    return np.where(np.eye(len(sinr)), 1 / np.where(sinr > 0, sinr, 1), -1.0) * (sinr > 0)


def proven_lower_bound(demands: Demands, multipliers: Floats) -> float:
    """A lower bound on the power in W. It holds for any multipliers, so no solver is trusted."""
    rate, harvest = multipliers[0] * (demands.sinr > 0), multipliers[1]
    weights = _weights(demands.sinr) * rate + harvest
    matrices = np.einsum("kj,ja,jb->kab", weights, demands.channel.conj(), demands.channel)
    rounding = EIGENVALUE_ERROR * len(rate) * (abs(weights) @ demands.gain).max()
    largest = max(np.linalg.eigvalsh(matrices).max(), 0) + rounding
    roots = np.sqrt(rate * demands.decoder_noise_w) + np.sqrt(harvest * demands.radio_w)
    dual_value = (rate * demands.noise_w + roots**2).sum()
    return float(dual_value / largest) if dual_value > 0 else 0.0


def _directions_from(demands: Demands, relaxed: Relaxed) -> Iterator[Complexes]:
    """Beams to try. Were the relaxation solved exactly, the first would be optimal."""
    # These keep each user's signal as it is, and can only lower the interference.
    directions = np.einsum("kab,kb->ka", relaxed.covariance, demands.channel.conj())
    if not (is_rated := demands.sinr > 0).all():
        # Of the rest only the sum matters, and its axes become the beams of the users with no rate.
        signal = np.einsum("ka,ka->k", demands.channel, directions).real
        kept = directions[is_rated] / np.sqrt(np.maximum(signal[is_rated], 1e-300))[:, None]
        _, axes = np.linalg.eigh(relaxed.covariance.sum(0) - kept.T @ kept.conj())
        directions[~is_rated] = np.resize(axes.T[::-1], directions[~is_rated].shape)
    yield directions
    yield np.linalg.eigh(relaxed.covariance)[1][..., -1]
    # Where channels are all but parallel, the solver's rounding can cost more than these do.
    yield demands.inverse()
    yield demands.channel.conj()
