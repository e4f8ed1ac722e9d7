"""Beams from one base station or several to users and harvesters: the data, and the audit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self, get_args

import numpy as np

from swipt_pipeline.core import (
    NO_EFFICIENCY,
    TOLERANCE,
    Array,
    Audit,
    Channels,
    Effort,
    EstimatedProblem,
    Floats,
    InputError,
    Metric,
    Rectifier,
    Violation,
    at_least,
    at_most,
    estimate_channel,
)

from . import instance_files
from .layout import ALL, sites_in
from .limits import check_dimensions, check_size
from .options import Options
from .settings import EnergyBeams, PrecodingSettings, Receiver

MOST = 1e30
"""Of any amount, amplitude or SNR."""
WORDS = {"receiver": get_args(Receiver), "energy_beams": get_args(EnergyBeams)}
BEAMS = {
    "beam": Array(complex, "user", "transmit_antenna"),
    "energy_beam": Array(complex, "harvester", "transmit_antenna"),
}
WITH_SPLIT = BEAMS | {"split": Array(float, "user", at_least=0, at_most=1, default=0.0)}
Positive = Annotated[float, Array(float, at_least=1 / MOST, at_most=MOST)]


class _Parts:
    """The class declares `split`, but an instance has that part only if its users split."""

    def __get__(self, problem: Any, kind: type) -> Mapping[str, Array]:
        return WITH_SPLIT if problem is None or problem.is_split else BEAMS


def _amounts(*axis: str) -> Array:
    return Array(float, *axis, at_least=0, at_most=MOST, or_one=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class PrecodingProblem(EstimatedProblem):
    """What the objectives share, on one carrier and with one antenna at each user and harvester.
    `Precoding` describes the fields."""

    metrics: ClassVar[Mapping[str, Metric]] = {
        "sum_rate": Metric("Sum rate", "bit/s/Hz", better="higher"),
        "harvest_w": Metric("Harvested power", "W", better="higher"),
        "power_w": Metric("Transmit power", "W", better="lower"),
    }
    user_metrics: ClassVar[Mapping[str, Metric]] = {
        "user_rate": Metric("User rate", "bit/s/Hz", better="higher")
    }
    answer: ClassVar[Any] = _Parts()
    AlgorithmOptions = Options
    default_algorithm = "certified"
    channel_axes: ClassVar = {"channel": 1, "harvester_channel": 1}
    minimum_harvests = ("min_harvest_w", "min_user_harvest_w")
    is_semidefinite: ClassVar[bool] = False
    """Whether its methods hold a covariance for each beam, which limits its size."""

    channel: Annotated[np.ndarray, Array(complex, "user", "transmit_antenna")]
    noise_w: Positive
    p_max_w: Annotated[Any, _amounts("site")]
    min_rate: Annotated[Any, _amounts("user")]
    weight: Annotated[Any, _amounts("user")] = 1.0
    harvester_channel: Annotated[Any, Array(complex, "harvester", "transmit_antenna")] = None
    """Left out, it has no rows."""
    min_harvest_w: Annotated[Any, _amounts("harvester")] = 0.0
    harvest_efficiency: Annotated[float, Array(float, at_least=0, at_most=1)] = NO_EFFICIENCY
    rectifier: Rectifier | None = None
    antenna_site: Annotated[Any, Array(int, "transmit_antenna", at_least=0, index=True)] = None
    antenna_p_max_w: Annotated[Any, _amounts("transmit_antenna")] = None
    may_serve: Annotated[Any, Array(bool, "site", "user")] = None
    receiver: Receiver = "separate"
    decoder_noise_w: Annotated[float, _amounts()] = 0.0
    min_user_harvest_w: Annotated[Any, _amounts("user")] = 0.0
    energy_beams: EnergyBeams = "cancelled"

    def __post_init__(self) -> None:
        if instance_files.is_empty(self.harvester_channel):
            vars(self)["harvester_channel"] = None
        for key, words in WORDS.items():
            vars(self)[key] = str(word := getattr(self, key)).strip().lower()
            if getattr(self, key) not in words:
                raise InputError(f"'{key}' must be {' or '.join(words)}, not {word!r:.40}.")
        super().__post_init__()
        if self.harvester_channel is None:
            if np.any(self.min_harvest_w):
                raise InputError("'min_harvest_w' needs harvesters. Give 'harvester_channel'.")
            vars(self).update(harvester_channel=self.channel[:0], min_harvest_w=0.0)
        if not self.is_split and (self.decoder_noise_w or np.any(self.min_user_harvest_w)):
            key = "decoder_noise_w" if self.decoder_noise_w else "min_user_harvest_w"
            raise InputError(f"'{key}' needs the 'receiver' power_splitting.")
        self._check_channels()
        if self.snr.max() > MOST:
            raise InputError("an SNR is past 300 dB. Are 'noise_w' and 'p_max_w' in watts?")

    def _check_channels(self) -> None:
        amplitudes = abs(np.concatenate([self.channel, self.harvester_channel]))
        if self.channel.size == 0 or amplitudes.max() > MOST:
            raise InputError(f"'channel' must hold amplitudes, of at most {MOST:g}.")
        (users, antennas), harvesters = self.channel.shape, len(self.harvester_channel)
        check_size(users, harvesters, antennas, self.sites)
        counts = np.bincount(self.site_of)
        if not counts.all():
            raise InputError(
                f"'antenna_site' gives site {counts.argmin()} no antenna. Sites count from 0, and "
                "in a .mat file from 1."
            )
        for key in ("p_max_w", "may_serve"):
            if np.ndim(given := getattr(self, key)) and len(given) != self.sites:
                raise InputError(
                    f"'{key}' is for {len(given)} sites, and there are {self.sites}. "
                    "'antenna_site' gives each transmit antenna's site."
                )
        spanned = np.minimum(counts, users + harvesters).sum()
        dimensions = spanned if self.antenna_p_max_w is None else antennas
        check_dimensions(dimensions, (users + 1) * self.is_semidefinite)

    @property
    def sites(self) -> int:
        """The number of base stations."""
        return 1 if self.antenna_site is None else int(self.antenna_site.max()) + 1

    @property
    def site_of(self) -> np.ndarray:
        """[transmit antenna]: its base station."""
        given = self.antenna_site
        return np.zeros(self.channel.shape[1], int) if given is None else given

    @property
    def may_use(self) -> np.ndarray:
        """[user, transmit antenna]: whether its beam may."""
        if self.may_serve is None:
            return np.ones(self.channel.shape, bool)
        return self.may_serve[self.site_of].T

    @property
    def is_split(self) -> bool:
        return self.receiver == "power_splitting"

    @property
    def most_energy_beams(self) -> int:
        """One for each harvester, and for each user that splits its power."""
        return len(self.harvester_channel) + self.is_split * len(self.channel)

    @property
    def snr(self) -> Floats:
        """[user]: at most, with all the power that may serve it in its own beam."""
        channel = self.channel if self.may_serve is None else self.channel * self.may_use
        return self.most_heard_w(channel) / (self.noise_w + self.decoder_noise_w)

    def most_heard_w(self, channel: np.ndarray) -> Floats:
        """[row]: no beams give a terminal more. The sites' amplitudes add up at best."""
        if self.antenna_site is None and self.antenna_p_max_w is None:
            return np.asarray((abs(channel) ** 2).sum(1) * self.p_max_w)
        is_of = self.site_of[:, None] == np.arange(self.sites)
        amplitude = np.sqrt(abs(channel) ** 2 @ is_of * self.p_max_w)
        if self.antenna_p_max_w is not None:
            amplitude = np.minimum(amplitude, abs(channel) * np.sqrt(self.antenna_p_max_w) @ is_of)
        return np.asarray(amplitude.sum(1) ** 2)

    @property
    def costs(self) -> tuple[float, float]:
        """An objective of rates is their weighted sum over a + b power_w. These are a and b."""
        return 1.0, 0.0

    @property
    def radio_floor_w(self) -> Floats:
        """[harvester]: the radio power that its minimum harvest needs."""
        return np.zeros(len(self.harvester_channel)) + self.radio_needed_w(self.min_harvest_w)

    def collectors(self) -> tuple[np.ndarray, Floats]:
        """The channels and minimum harvests of all that harvest: harvesters, then any users."""
        least_w = np.zeros(len(self.harvester_channel)) + self.min_harvest_w
        if not self.is_split:
            return self.harvester_channel, least_w
        own_w = np.zeros(len(self.channel)) + self.min_user_harvest_w
        return np.vstack([self.harvester_channel, self.channel]), np.append(least_w, own_w)

    @classmethod
    def read_channels(cls, settings: PrecodingSettings) -> Channels:
        return settings.read_terminals()

    @classmethod
    def draw(cls, settings: PrecodingSettings, rng: np.random.Generator, **recorded: Any) -> Self:
        channels = recorded or settings.draw_terminals(rng)
        fields = settings.problem_fields(channels) | settings.estimate_fields()
        return cls(**{key: value for key, value in channels.items() if key != "home"} | fields)

    @classmethod
    def effort(cls, settings: PrecodingSettings, channels: Channels | None) -> Effort:
        users, harvesters, sites = settings.sizes
        if channels:
            users, harvesters = (channels[k].shape[1] for k in ("channel", "harvester_channel"))
            sites = sites_in(channels)
        prices = sites + harvesters + users * (settings.receiver == "power_splitting")
        prices += 4 * (settings.antenna_p_max_dbm is not None)
        size = max(users / 4, 1) ** 2 * min(prices, (3 * prices) ** 0.5)
        clusters = sites**0.5 * (1 if sites == 1 or settings.serving_sites == ALL else 6)
        proof = 2 if cls.is_semidefinite else min(0.05 * 2 ** max(users - 6, 0) * clusters, 15)
        return Effort(0.3 * size, (users + harvesters) ** 3 * sites, proof)

    def _estimate(self, rng: np.random.Generator, name: str) -> np.ndarray:
        """A link is from one site, so each site's error follows its own gain."""
        if self.antenna_site is None or name not in PrecodingProblem.channel_axes:
            return super()._estimate(rng, name)
        estimate = getattr(self, name).copy()
        for own in self.site_of == np.arange(self.sites)[:, None]:
            estimate[:, own] = estimate_channel(rng, estimate[:, own], self.csi_error)
        return estimate

    def why_infeasible(self) -> str | None:
        most, alone = 1 + 3 * TOLERANCE, "even with all power in its own matched beam"
        for k in np.flatnonzero(self.min_rate * np.log(2) > np.log1p(self.snr) * most):
            return f"user {k} misses its rate {alone}"
        if not (len(self.harvester_channel) or self.is_split):
            return None
        (channel, least_w), harvesters = self.collectors(), len(self.harvester_channel)
        if reason := self.why_saturated(least_w):
            return reason
        for i in np.flatnonzero(self.radio_needed_w(least_w) > self.most_heard_w(channel) * most):
            if i < harvesters:
                return f"harvester {i} misses its minimum {alone}"
            return f"user {i - harvesters} misses its minimum harvest {alone}"
        return None

    def axis_lengths(self) -> dict[str, int]:
        return super().axis_lengths() | {"harvester": self.most_energy_beams}

    def read_answer(self, proposed: Any) -> Any:
        """An answer may leave out energy beams."""
        if isinstance(proposed, Mapping):
            shape = self.most_energy_beams, self.channel.shape[1]
            beams = instance_files.padded(proposed.get("energy_beam"), *shape)
            proposed = {**proposed, "energy_beam": beams}
        return super().read_answer(proposed)

    def score(self, answer: dict[str, Any]) -> Audit:
        beams, users = np.concatenate([answer["beam"], answer["energy_beam"]]), len(self.channel)
        heard = abs(self.channel @ beams.T) ** 2
        disturbing = heard[:, : None if self.energy_beams == "interfering" else users].copy()
        np.fill_diagonal(disturbing, 0)
        signal, noise = heard.diagonal(), disturbing.sum(1) + self.noise_w
        radio = (abs(self.harvester_channel @ beams.T) ** 2).sum(1)
        stored = self.stored_w(radio)
        short = at_least("harvest", stored, self.min_harvest_w, "W", each="harvester")
        if self.is_split:
            decoded, own_radio = 1 - answer["split"], answer["split"] * heard.sum(1)
            signal, noise = decoded * signal, decoded * noise + self.decoder_noise_w
            noise[decoded == 0] = 1  # Nothing is decoded, even if the decoder adds no noise.
            own_stored = self.stored_w(own_radio)
            short += at_least("harvest", own_stored, self.min_user_harvest_w, "W", each="user")
            radio, stored = np.append(radio, own_radio), np.append(stored, own_stored)
        rate, sent_w = np.log1p(signal / noise) / np.log(2), (abs(beams) ** 2).sum(0)
        power_w, harvest_w = float(sent_w.sum()), float(stored.sum())
        violations = (
            self._broken_limits(sent_w, answer["beam"])
            + at_least("rate", rate, self.min_rate, "bit/s/Hz", each="user")
            + short
        )
        return Audit(
            self._objective(rate, harvest_w, power_w),
            violations,
            self.harvest_warnings(harvest_w, radio.sum(), power_w),
            per_user={"user_rate": rate},
            sum_rate=rate.sum(),
            harvest_w=harvest_w,
            power_w=power_w,
        )

    def _broken_limits(self, sent_w: Floats, beam: np.ndarray) -> list[Violation]:
        """`sent_w` is each transmit antenna's power in all beams."""
        by_site = sent_w.sum() if self.antenna_site is None else np.bincount(self.site_of, sent_w)
        found = at_most("budget", by_site, self.p_max_w, "W", each="site")
        if self.antenna_p_max_w is not None:
            found += at_most("antenna", sent_w, self.antenna_p_max_w, "W", each="antenna")
        if self.may_serve is not None:
            pairs = {(self.site_of[a], k) for k, a in np.argwhere((beam != 0) & ~self.may_use)}
            said = (f"site {site} may not serve user {k}" for site, k in sorted(pairs))
            found += [Violation("serving", detail) for detail in said]
        return found

    def _objective(self, rate: Floats, harvest_w: float, power_w: float) -> float:
        fixed_cost, power_cost = self.costs
        return float((self.weight * rate).sum()) / (fixed_cost + power_cost * power_w)

    def training_labels(self, answer: dict[str, Any]) -> dict[str, Any]:
        """The dual uplink's powers, with which the beams as receivers give the SINRs that they
        give each other's users here. They add up to the beams' power."""
        heard = abs(self.channel @ answer["beam"].T) ** 2
        noise_w = self.noise_w + self.decoder_noise_w
        np.fill_diagonal(heard, 0)
        flows = np.diag(heard.sum(1) + noise_w) - heard.T
        power_w = (abs(answer["beam"]) ** 2).sum(1)
        return {"uplink_power_w": np.linalg.solve(flows / noise_w, power_w)}

    def plot(self, axes: Any, answer: dict[str, Any]) -> None:
        from swipt_pipeline.channels import plot_beam_pattern

        from .network_map import plot_network

        if self.sites > 1:
            plot_network(axes, self, answer["beam"])
        else:
            plot_beam_pattern(axes, answer["beam"], answer["energy_beam"], self.positions_m)

    @classmethod
    def needed_keys(cls, given: dict[str, Any]) -> list[str]:
        return instance_files.needed_keys(given)

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        return super().from_instance(instance_files.tidied(given))

    def to_instance(self) -> dict[str, Any]:
        unused = instance_files.unused_keys(len(self.harvester_channel), self.is_split)
        return {k: value for k, value in super().to_instance().items() if not k.startswith(unused)}
