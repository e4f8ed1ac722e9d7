"""From a scenario's settings or an instance file to a network in linear units."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from swipt_pipeline.arrays import Floats, Ints
from swipt_pipeline.limits import check_limit, check_network
from swipt_pipeline.problems.interface import BaseProblem, Channels, Effort, missing_key
from swipt_pipeline.problems.network.channel_file import read_network
from swipt_pipeline.problems.network.drawing import Gains, Size, random_gains, recorded_gains
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings
from swipt_pipeline.problems.rectifier.choice import RectifierSettings
from swipt_pipeline.units import watts


class DrawnNetwork(BaseProblem):
    Settings = NetworkSettings
    channel_settings = NetworkSettings.file_settings()
    structural_settings = ("receiver",)
    display_settings = ("bandwidth_hz",)
    reports_user_rate = True

    own_settings: ClassVar[frozenset[str]]
    """Those that it reads, among the settings that not every problem does."""

    @classmethod
    @abstractmethod
    def _own_data(cls, settings: NetworkSettings, gains: Gains) -> dict[str, Any]:
        """The fields that not every problem has."""

    @classmethod
    def draw(
        cls,
        settings: NetworkSettings,
        rng: np.random.Generator,
        users: Floats | None = None,
        harvesters: Floats | None = None,
        home: Ints | None = None,
        harvester_home: Ints | None = None,
    ) -> Self:
        if users is None or harvesters is None:
            size = cls._size(settings, None)
            check_network(*size)
            beams = settings.transmit_antennas if "transmit_antennas" in cls.own_settings else 1
            check_limit("transmit antennas", beams)
            gains = random_gains(settings, size, beams, rng)
        else:
            gains = recorded_gains(users, harvesters, home, harvester_home)
        linear = {"harvest_efficiency": settings.harvest_efficiency}
        build: Callable[..., Self] = cls
        return build(
            gain=gains.users,
            noise_w=watts(settings.noise_dbm),
            p_max_w=watts(settings.p_max_dbm),
            min_rate=settings.min_rate,
            **settings.harvest_fields() if cls._harvests(settings) else linear,
            **{"home": home} | cls._own_data(settings, gains),
        )

    @classmethod
    def read_channels(cls, settings: NetworkSettings) -> Channels | None:
        return read_network(settings, cls.own_settings) if settings.channel_file else None

    @classmethod
    def snr_at_unit_gain(cls, settings: NetworkSettings, channels: Channels) -> float:
        return watts(settings.p_max_dbm) / channels["users"].shape[2] / watts(settings.noise_dbm)

    @classmethod
    def _size(cls, settings: NetworkSettings, channels: Channels | None) -> Size:
        if channels:
            return Size._make((*channels["users"].shape[1:], channels["harvesters"].shape[3]))
        own = {name: getattr(settings, name) for name in cls.own_settings}
        sites = own.get("cells", 1)
        users, harvesters = (
            sites * settings.users_per_cell,
            sites * own.get("harvesters_per_cell", 0),
        )
        return Size(sites, settings.subcarriers, users, own.get("antennas", 1), harvesters)

    @classmethod
    def effort(cls, settings: NetworkSettings, channels: Channels | None) -> Effort:
        """Scaled from the default size of chapter 5."""
        sites, subcarriers, users, antennas, harvesters = cls._size(settings, channels)
        time = subcarriers / 16 * max(sites * (users + harvesters) / 36, 0.15) ** 1.3
        entries = subcarriers * ((users + harvesters) ** 2 + sites**2 * users * antennas)
        return Effort(time, entries, proof=min(2.0 ** max(sites - 3, 0), 32))

    @classmethod
    def why_unused(cls, settings: NetworkSettings, name: str) -> str | None:
        if settings.tags(name).get("own") and name not in cls.own_settings:
            return f"the {cls.name} problem does not use it"
        if name in RectifierSettings.model_fields and not cls._harvests(settings):
            return "the no_harvest receiver does not use it"
        return settings.why_idle(name)

    @classmethod
    def _harvests(cls, settings: NetworkSettings) -> bool:
        return settings.receiver != "no_harvest" or "receiver" not in cls.own_settings

    @classmethod
    def in_effect(cls, settings: NetworkSettings) -> dict[str, Any]:
        values = super().in_effect(settings)
        return values | ({"receiver": cls._receiver(settings)} if "receiver" in values else {})

    @classmethod
    def _receiver(cls, settings: NetworkSettings) -> str | None:
        """The one that the settings name, or else the default of the class's own field."""
        return settings.receiver or getattr(cls, "receiver", None)

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        if isinstance(given.get("receiver"), str):
            given = given | {"receiver": given["receiver"].strip().lower()}
        for key in cls._needed_keys(given):
            if key not in given and not (key == "harvest_efficiency" and "rectifier" in given):
                raise missing_key(key, cls.name)
        return cls(**given)

    @classmethod
    def _needed_keys(cls, given: dict[str, Any]) -> list[str]:
        """The fields with a default that this instance must still give."""
        return [] if given.get("receiver") == "no_harvest" else ["harvest_efficiency"]
