import swipt_pipeline as swipt


class Capped(swipt.Throughput):
    """No user needs more than 20 bit/s/Hz."""

    name = "capped"
    objective = swipt.Metric("Useful rate", "bit/s/Hz", better="higher")

    def score(self, answer):
        usual = super().score(answer)
        useful = usual.user_rate.clip(max=20).sum()
        return swipt.Audit(useful, usual.violations, per_user=usual.per_user, **usual.metrics)
