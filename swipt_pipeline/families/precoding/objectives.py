"""The four precoding problems, which differ only in their objectives."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from swipt_pipeline.core import Array, Floats, InputError, Metric

from .problem import MOST, Positive, PrecodingProblem
from .settings import EfficiencySettings, HarvestSettings, PrecodingSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Precoding(PrecodingProblem):
    """Maximise the weighted sum rate of base stations with several antennas, in bit/s/Hz.

    User k hears beam j with the power S[k, j] = |channel[k] . beam[j]|^2, with no conjugate. With
    the share split[k] for its harvester, and I its interference, its SINR is

        (1 - split[k]) S[k, k] / ((1 - split[k]) (I + noise_w) + decoder_noise_w).

    An answer is a dict of `beam` [user, transmit antenna], any `energy_beam` [beam, transmit
    antenna], and with power splitting `split` [user]. There is at most one energy beam for each
    terminal that harvests.

    Parameters
    ----------
    channel, harvester_channel
        Complex amplitudes [user, transmit antenna], and [harvester, transmit antenna] if there are
        any. The antennas are those of all base stations.
    antenna_site
        [transmit antenna]: its base station, from 0. None is one base station.
    p_max_w, antenna_p_max_w
        The budgets: one number or [site], and None, one number or [transmit antenna].
    may_serve
        Booleans [site, user]. A user's beam is zero at the other sites. None allows all.
    noise_w, decoder_noise_w
        Each user's noise, before any splitter and after it.
    min_rate, weight
        In bit/s/Hz, and of each user's rate: each is one number, or [user].
    receiver
        `separate`, or `power_splitting` for users that harvest too.
    energy_beams
        Whether they are `cancelled` by the users, or `interfering`.
    min_harvest_w, min_user_harvest_w
        What must be stored: one number or [harvester], and one number or [user].
    harvest_efficiency, rectifier
        The share of radio power that is stored, or else a `Rectifier`. One is needed if anything
        harvests.
    csi_error, csi_margin
        As in `EstimatedProblem`.
    """

    name = "precoding"
    objective = Metric(
        "Weighted sum rate",
        "bit/s/Hz",
        better="higher",
        unweighted=Metric("Sum rate", "bit/s/Hz", better="higher"),
    )
    Settings = PrecodingSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class PrecodingEfficiency(PrecodingProblem):
    """Maximise the energy efficiency of base stations with several antennas, in bit/J/Hz.

        weighted sum rate / (power / amplifier_efficiency + sites circuit_power_w)

    The class also takes the parameters of `Precoding`, and has the same answer.

    Parameters
    ----------
    amplifier_efficiency
        The share of the power drawn that is transmitted.
    circuit_power_w
        What each base station draws besides.
    """

    name = "precoding_efficiency"
    objective = Metric("Energy efficiency", "bit/J/Hz", better="higher")
    Settings = EfficiencySettings

    amplifier_efficiency: Annotated[float, Array(float, at_least=1 / MOST, at_most=1)]
    circuit_power_w: Positive

    @property
    def costs(self) -> tuple[float, float]:
        return self.sites * self.circuit_power_w, 1 / self.amplifier_efficiency


@dataclass(frozen=True, kw_only=True, eq=False)
class PrecodingHarvest(PrecodingProblem):
    """Maximise all the power that harvesters and users store, in W.

    This is the problem of Xu, Liu and Zhang, 2014. The class takes the parameters of `Precoding`,
    of which `weight` has no effect, and has the same answer.
    """

    name = "precoding_harvest"
    objective = Metric("Harvested power", "W", better="higher")
    Settings = HarvestSettings
    is_semidefinite = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (len(self.harvester_channel) or self.is_split):
            raise InputError(
                f"nothing harvests in this {self.name} problem. Give it harvesters, or the "
                "receiver power_splitting."
            )

    def _objective(self, rate: Floats, harvest_w: float, power_w: float) -> float:
        return harvest_w


@dataclass(frozen=True, kw_only=True, eq=False)
class PrecodingFairness(PrecodingProblem):
    """Maximise the least of the users' rates over their weights, in bit/s/Hz.

    The class takes the parameters of `Precoding`, and has the same answer. Every weight must be
    positive.
    """

    name = "precoding_fairness"
    objective = Metric(
        "Least rate per weight",
        "bit/s/Hz",
        better="higher",
        unweighted=Metric("Least user rate", "bit/s/Hz", better="higher"),
    )
    Settings = PrecodingSettings
    is_semidefinite = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.min(self.weight) < 1 / MOST:
            raise InputError(f"a weight divides a rate in {self.name}, so each must be positive.")

    def _objective(self, rate: Floats, harvest_w: float, power_w: float) -> float:
        return float((rate / self.weight).min())
