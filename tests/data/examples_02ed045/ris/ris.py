"""Precoding for SWIPT with a reconfigurable intelligent surface (RIS), after Pan and others,
"Intelligent Reflecting Surface Aided MIMO Broadcasting for Simultaneous Wireless Information and
Power Transfer". Here each terminal has one antenna."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

import swipt_pipeline as swipt

Amount = Annotated[float, swipt.Array(float, at_least=0)]
# Places in the plane, as x + jy in metres. The base station is at 0, and both arrays lie along x.
SURFACE, HARVESTERS, USERS = 5 + 2j, 5, 100
PATH_LOSS = {"shadowing_db": 0, "reference_distance_m": 1, "reference_loss_db": 30}
IN_SIGHT, OBSTRUCTED = 2.2, 3.6


@dataclass(frozen=True)
class Ris(swipt.BaseProblem):
    """Each terminal's channel is direct + reflected diag(exp(j phase)) incident."""

    name = "ris"
    objective = swipt.Metric("Sum rate", "bit/s/Hz", better="higher")
    metrics = swipt.Precoding.metrics
    user_metrics = swipt.Precoding.user_metrics
    default_algorithm = "in_turn"
    answer = {
        **swipt.Precoding.answer,
        "phase_rad": swipt.Array(float, "element"),
        "reflects": swipt.Array(bool),
    }

    class Settings(swipt.ProblemSettings):
        elements: int = swipt.setting(50, "Reflecting elements", at_least=1, at_most=1000)
        transmit_antennas: int = swipt.setting(4, "Transmit antennas", at_least=1, at_most=256)
        users: int = swipt.setting(2, "Users", at_least=1, at_most=8)
        harvesters: int = swipt.setting(2, "Harvesters", at_least=1, at_most=8)
        p_max_dbm: float = swipt.setting(40, r"Power budget $p_{\max}$", "dBm")
        noise_dbm: float = swipt.setting(-80, "Noise", "dBm")
        min_harvest_dbm: float = swipt.setting(-17, "Minimum harvest", "dBm")

    direct: Annotated[np.ndarray, swipt.Array(complex, "terminal", "transmit_antenna")]
    """The users come first, and then the harvesters."""
    reflected: Annotated[np.ndarray, swipt.Array(complex, "terminal", "element")]
    incident: Annotated[np.ndarray, swipt.Array(complex, "element", "transmit_antenna")]
    user: Annotated[int, swipt.Array(int, at_least=1)]
    """Their number, which is the length of that axis."""
    p_max_w: Amount
    noise_w: Amount
    min_harvest_w: Amount
    harvest_efficiency: Amount = 0.5

    @classmethod
    def draw(cls, settings: Settings, rng: np.random.Generator) -> Self:
        antennas, elements = settings.transmit_antennas, settings.elements
        centre = np.repeat([USERS, HARVESTERS], [settings.users, settings.harvesters])
        offset = np.sqrt(rng.random(len(centre))) * np.exp(2j * np.pi * rng.random(len(centre)))
        place = centre + offset * np.where(centre == USERS, 10, 1)

        def links(path: Any, response: np.ndarray, exponent: float) -> np.ndarray:
            lengths = response.shape[np.ndim(path) :]
            law: Any = PATH_LOSS | {"path_loss_exponent": exponent, "line_of_sight": response}
            return swipt.draw_channels(rng, abs(path), *lengths, **law)

        def towards(path: Any, count: int) -> np.ndarray:
            return swipt.array_response(count, np.angle(path))

        across = np.outer(towards(-SURFACE, elements), towards(SURFACE, antennas))
        return cls(
            links(place, towards(place, antennas), OBSTRUCTED),
            links(place - SURFACE, towards(place - SURFACE, elements), IN_SIGHT),
            links(SURFACE, across, IN_SIGHT),
            settings.users,
            swipt.watts(settings.p_max_dbm),
            swipt.watts(settings.noise_dbm),
            swipt.watts(settings.min_harvest_dbm),
        )

    @property
    def harvester(self) -> int:
        return len(self.direct) - self.user

    def channel(self, phase_rad: np.ndarray) -> np.ndarray:
        """[terminal, transmit antenna]."""
        return self.direct + (self.reflected * np.exp(1j * phase_rad)) @ self.incident

    def precoding(self, channel: np.ndarray) -> swipt.Precoding:
        """The problem that is left once the surface is set."""
        return swipt.Precoding(
            channel=channel[: self.user],
            harvester_channel=channel[self.user :],
            p_max_w=self.p_max_w,
            noise_w=self.noise_w,
            min_rate=0,
            min_harvest_w=self.min_harvest_w,
            harvest_efficiency=self.harvest_efficiency,
        )

    def score(self, answer: dict[str, Any]) -> swipt.Audit:
        channel = self.channel(answer["phase_rad"]) if answer["reflects"] else self.direct
        return self.precoding(channel).score(answer)
