"""Power-domain NOMA with power splitting: one antenna sends all users' signals on one carrier."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

import swipt_pipeline as swipt

Watts = Annotated[float, swipt.Array(float, at_least=0)]


@dataclass(frozen=True)
class Noma(swipt.BaseProblem):
    """Each user splits off a share to its rectifier, and decodes the rest by successive
    interference cancellation (SIC): it first cancels the signals before its own in `order`."""

    name = "noma"
    objective = swipt.Metric("Sum rate", "bit/s/Hz", better="higher")
    metrics = {"harvest_w": swipt.Metric("Harvested power", "W", better="higher")}
    user_metrics = {"user_rate": swipt.Metric("User rate", "bit/s/Hz", better="higher")}
    default_algorithm = "closed_form"
    answer = {
        "power_w": swipt.Array(float, "user", at_least=0),
        "order": swipt.Array(int, "user", index=True),
        "split": swipt.Array(float, "user", at_least=0, at_most=1),
        # The share of the frame in which a user has the whole budget, as in TDMA. The rest is NOMA.
        "alone": swipt.Array(float, "user", at_least=0),
    }

    class Settings(swipt.RectifierSettings):
        users: int = swipt.setting(3, "Number of users", at_least=1, at_most=100)
        distance_m: float = swipt.setting(8, "Greatest distance", "m", at_least=2)
        p_max_dbm: float = swipt.setting(36, r"Power budget $p_{\max}$", "dBm")
        noise_dbm: float = swipt.setting(-70, "Noise at the antenna", "dBm")
        decoder_noise_dbm: float = swipt.setting(-50, "Noise after the splitter", "dBm")
        min_rate: float = swipt.setting(1, r"Minimum rate $R_{\min}$", "bit/s/Hz", at_least=0)
        min_harvest_dbm: float = swipt.setting(-30, "Minimum harvest", "dBm")

    gain: Annotated[np.ndarray, swipt.Array(float, "user", at_least=0)]
    p_max_w: Watts
    noise_w: Watts
    decoder_noise_w: Annotated[float, swipt.Array(float, above=0)]
    min_rate: Annotated[float, swipt.Array(float, at_least=0)]
    min_harvest_w: Watts
    rectifier: swipt.Rectifier

    @classmethod
    def draw(cls, settings: Settings, rng: np.random.Generator) -> Self:
        distance_m = rng.uniform(2, settings.distance_m, settings.users)
        channel = swipt.draw_channels(
            rng, distance_m, path_loss_exponent=2.5, shadowing_db=0, reference_distance_m=1
        )
        return cls(
            abs(channel) ** 2,
            swipt.watts(settings.p_max_dbm),
            swipt.watts(settings.noise_dbm),
            swipt.watts(settings.decoder_noise_dbm),
            settings.min_rate,
            swipt.watts(settings.min_harvest_dbm),
            settings.build_rectifier(),
        )

    def snr_per_watt(self, split: np.ndarray) -> np.ndarray:
        return (1 - split) * self.gain / ((1 - split) * self.noise_w + self.decoder_noise_w)

    def score(self, answer: dict[str, Any]) -> swipt.Audit:
        power_w, order, split, alone = (answer[k] for k in ("power_w", "order", "split", "alone"))
        if sorted(order) != list(range(len(order))):
            return swipt.Audit(0, [swipt.Violation("order", "it must list each user once")])
        snr, shared = self.snr_per_watt(split), max(1 - alone.sum(), 0)
        rate = alone * np.log2(1 + snr * self.p_max_w)
        for place, user in enumerate(order):
            # Its user must decode it, and so must all who cancel it.
            weakest, later_w = snr[order[place:]].min(), power_w[order[place + 1 :]].sum()
            rate[user] += shared * np.log2(1 + weakest * power_w[user] / (1 + weakest * later_w))
        stored_w = alone.sum() * self.rectifier(split * self.gain * self.p_max_w)
        stored_w += shared * self.rectifier(split * self.gain * power_w.sum())
        violations = (
            swipt.at_most("budget", power_w.sum(), self.p_max_w, "W")
            + swipt.at_most("frame", alone.sum(), 1)
            + swipt.at_least("rate", rate, self.min_rate, "bit/s/Hz", each="user")
            + swipt.at_least("harvest", stored_w, self.min_harvest_w, "W", each="user")
        )
        per_user = {"user_rate": rate}
        return swipt.Audit(rate.sum(), violations, per_user=per_user, harvest_w=stored_w.sum())
