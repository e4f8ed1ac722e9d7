"""A beamforming problem as its methods see it: in the channels' span, with its QoS in watts."""

from dataclasses import dataclass, replace

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Complexes, Floats

from .problem import Beamforming

HIGHEST_RATE = 900
"""Past this, an SINR is no longer a floating-point number."""
NO_RANK = 1e-13


@dataclass(frozen=True)
class Demands:
    """Beams lie in the span of the channels, since power outside it reaches nobody."""

    channel: Complexes
    """[user, dimension of the span]."""
    basis: Complexes
    """[dimension, transmit antenna], orthonormal. A beam in the span, times this, is a real one."""
    singular: Floats
    """[dimension], falling: the singular values of the channels, each scaled to unit length."""
    sinr: Floats
    """[user]: what its minimum rate needs."""
    radio_w: Floats
    """[user]: the radio power that its minimum harvest needs."""
    noise_w: float
    decoder_noise_w: float

    @classmethod
    def of(cls, problem: Beamforming) -> "Demands":
        norm = np.linalg.norm(problem.channel, axis=1, keepdims=True)
        unit = problem.channel / np.where(norm > 0, norm, 1)
        left, sizes, right = np.linalg.svd(unit, full_matrices=False)
        sinr = np.expm1(
            np.minimum(np.zeros(len(norm)) + problem.min_rate, HIGHEST_RATE) * np.log(2)
        )
        noises = (problem.noise_w, problem.decoder_noise_w)
        radio_w = np.zeros(len(norm)) + problem.radio_needed_w(problem.min_harvest_w)
        return cls(norm * left * sizes, right.conj(), sizes, sinr, radio_w, *noises)

    def loosened(self, share: float = TOLERANCE + ROUND_OFF) -> "Demands":
        """With a lower SINR and harvest. By default, whatever passes the audit meets them."""
        sinr = np.expm1(np.log1p(self.sinr) * (1 - share))
        return replace(self, sinr=sinr, radio_w=self.radio_w * (1 - share))

    @property
    def rank(self) -> int:
        """The dimensions, which come first, that are more than rounding."""
        return max(int((self.singular > NO_RANK * self.singular[0]).sum()), 1)

    @property
    def gain(self) -> Floats:
        """[user]: its power gain under its matched beam."""
        return (abs(self.channel) ** 2).sum(1)

    @property
    def unit_gain(self) -> Floats:
        """[user]: that gain as a unit, which is 1 for a user that hears nothing."""
        return np.where(self.gain > 0, self.gain, 1)

    @property
    def heard_alone_w(self) -> Floats:
        """[user]: the least that it must hear, the larger root of (x - a)(x - e) = b x, in which
        a = sinr noise and b = sinr decoder noise, and e is `radio_w`."""
        a, b, e = self.sinr * self.noise_w, self.sinr * self.decoder_noise_w, self.radio_w
        return (a + b + e + np.hypot(a + b - e, 2 * np.sqrt(b) * np.sqrt(e))) / 2

    def inverse(self) -> Complexes:
        """Directions that no other user hears, or if there are none, that they hear least."""
        rows = self.channel / np.sqrt(self.unit_gain)[:, None]
        return np.linalg.pinv(rows, NO_RANK).T.astype(complex)

    def heard(self, beams: Complexes) -> Floats:
        """[user, beam]: the received power, in W."""
        return np.asarray(abs(self.channel @ beams.T) ** 2, float)


def why_no_beams(problem: Beamforming) -> str | None:
    """A reason why the problem has no solution, if a closed form gives one."""
    demands = Demands.of(problem).loosened()
    most_heard_w = demands.gain * problem.p_max_w * (1 + TOLERANCE)
    for k in np.flatnonzero(demands.heard_alone_w > most_heard_w):
        return f"user {k} misses its rate or harvest even with all power in its own matched beam"
    # Over all users, SINR / (1 + SINR) adds up to at most the sum of s / (1 + s) over the
    # dimensions, where s is the most SNR that one can have. That is less than the rank.
    users, noise_w = np.count_nonzero(demands.sinr), demands.noise_w + demands.decoder_noise_w
    heard_w = (demands.singular + NO_RANK) ** 2 * most_heard_w.max()
    most = (heard_w / (heard_w + noise_w)).sum() * (1 + ROUND_OFF)
    if (demands.sinr / (1 + demands.sinr)).sum() > most:
        return f"channels of rank {demands.rank} cannot keep {users} users apart at this rate"
    return None
