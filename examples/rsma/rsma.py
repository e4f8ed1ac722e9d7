"""One-layer rate splitting (RSMA), after Mao, Clerckx and Li, "Rate-splitting multiple access for
downlink communication systems", 2018. It is `Precoding` with one more beam, for a common stream."""

import numpy as np

import swipt_pipeline as swipt


class RateSplitting(swipt.Precoding):
    """Every user decodes the common stream first, under all private beams, and then cancels it."""

    name = "rsma"
    keeps_parent_bound = False  # The common stream can beat every linear precoder.
    default_algorithm = "joint_ascent"
    # With these defaults, the answers of the parent's algorithms are answers here too.
    answer = {
        **swipt.Precoding.answer,
        "common_beam": swipt.Array(complex, "transmit_antenna", default=0),
        "common_share": swipt.Array(float, "user", at_least=0, default=0),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        has_sites = self.antenna_site is not None or self.antenna_p_max_w is not None
        if has_sites or (self.receiver, self.energy_beams) != ("separate", "cancelled"):
            raise swipt.InputError(
                "rsma takes one budget, separate receivers and cancelled energy beams."
            )

    def rates(self, beam: np.ndarray, common_beam: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """[user]: its private rate, and the rate at which it can decode the common stream."""
        heard = abs(self.channel @ beam.T) ** 2
        noise = self.noise_w + (heard * (1 - np.eye(len(heard)))).sum(1)
        common = abs(self.channel @ common_beam) ** 2 / (noise + heard.diagonal())
        return np.log2(1 + heard.diagonal() / noise), np.log2(1 + common)

    def score(self, answer: dict) -> swipt.Audit:
        # Once cancelled, the common beam is like an energy beam: it costs power, and is harvested.
        others = np.vstack([answer["energy_beam"], answer["common_beam"]])
        usual = super().score(answer | {"energy_beam": others})
        private, common = self.rates(answer["beam"], answer["common_beam"])
        rate = private + answer["common_share"] * common.min()
        violations = (
            [found for found in usual.violations if found.constraint != "rate"]
            + swipt.at_most("common stream", answer["common_share"].sum(), 1)
            + swipt.at_least("rate", rate, self.min_rate, "bit/s/Hz", each="user")
        )
        metrics = {**usual.metrics, "sum_rate": rate.sum(), "per_user": {"user_rate": rate}}
        return swipt.Audit((self.weight * rate).sum(), violations, usual.warnings, **metrics)
