from dataclasses import dataclass
from typing import Annotated

import numpy as np

import swipt_pipeline as swipt


@dataclass(frozen=True)
class Charging(swipt.BaseProblem):
    """One beam that charges the weakest of several harvesters as fast as it can."""

    name = "charging"
    objective = swipt.Metric("Least harvest", "W", better="higher")
    metrics = {"fairness": swipt.Metric("Least over most", better="higher")}
    answer = {"beam": swipt.Array(complex, "antenna")}

    class Settings(swipt.RectifierSettings):
        harvesters: int = swipt.setting(3, "Harvesters", at_least=1)
        budget_dbm: float = swipt.setting(30, "Budget", "dBm")

    channel: Annotated[np.ndarray, swipt.Array(complex, "harvester", "antenna")]
    budget_w: float
    rectifier: swipt.Rectifier

    @classmethod
    def draw(cls, settings, rng):
        channel = swipt.draw_channels(rng, [5.0] * settings.harvesters, 4, shadowing_db=0)
        return cls(channel, swipt.watts(settings.budget_dbm), settings.build_rectifier())

    def score(self, answer):
        stored = self.rectifier(abs(self.channel @ answer["beam"]) ** 2)
        over = swipt.at_most("budget", (abs(answer["beam"]) ** 2).sum(), self.budget_w, "W")
        return swipt.Audit(stored.min(), over, fairness=stored.min() / stored.max())
