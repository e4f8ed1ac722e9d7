from dataclasses import dataclass
from typing import Annotated

import numpy as np

import swipt_pipeline as swipt


@dataclass(frozen=True)
class Uplink(swipt.BaseProblem):
    name = "uplink"
    objective = swipt.Metric("Sum rate", "bit/s/Hz", better="higher")
    user_metrics = {"user_rate": swipt.Metric("User rate", "bit/s/Hz", better="higher")}
    answer = {"share": swipt.Array(float, "user", at_least=0)}

    class Settings(swipt.ChannelSettings):
        users: int = swipt.setting(4, "Users", at_least=1, role="layout")
        noise_dbm: float = swipt.setting(-90, "Noise power", "dBm")
        min_rate: float = swipt.setting(0, "Minimum rate", "bit/s/Hz", at_least=0)

    gain: Annotated[np.ndarray, swipt.Array(float, "user", above=0)]
    noise_w: float
    min_rate: float

    @classmethod
    def read_channels(cls, settings):
        return {"gain": settings.read_channel_file("user").values}

    @classmethod
    def draw(cls, settings, rng, gain=None):
        if gain is None:
            gain = settings.draw_gains(rng, settings.users).ravel()
        return cls(gain, swipt.watts(settings.noise_dbm), settings.min_rate)

    @classmethod
    def effort(cls, settings, channels):
        return swipt.Effort(time=(channels["gain"].shape[1] if channels else settings.users) / 4)

    @property
    def capacity(self):
        return np.log2(1 + 1e-3 * self.gain / self.noise_w)

    def why_infeasible(self):
        needed = (self.min_rate / self.capacity).sum()
        return "the minimum rates need more than the whole frame" if needed > 1.001 else None

    def score(self, answer):
        rate = answer["share"] * self.capacity
        violations = swipt.at_most("frame", answer["share"].sum(), 1)
        violations += swipt.at_least("rate", rate, self.min_rate, "bit/s/Hz", each="user")
        return swipt.Audit(rate.sum(), violations, per_user={"user_rate": rate})
