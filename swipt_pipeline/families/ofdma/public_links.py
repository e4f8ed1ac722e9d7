"""The test set of Sun, Chen, Shi, Hong, Fu and Sidiropoulos, *Learning to Optimize*, as a suite.

K links share one carrier, with power gains |CN(0, 1)|², a noise of 1 W and 1 W for each link.
Building and auditing a problem take longer than most methods do on these, so both have a shortcut.
"""

from typing import Any

import numpy as np

from .problems import Allocation, Throughput

SEED = 7
"""Of NumPy's legacy generator, whose stream is the same in every release."""


class PublicLinks:
    """The first `count` draws with so many `links`."""

    def __init__(self, links: int, count: int) -> None:
        real, imag = np.random.RandomState(SEED).randn(count, 2, links, links).swapaxes(0, 1)
        # A row of their matrix is a receiver, and here the transmitter comes first.
        self._gain = np.ascontiguousarray((real**2 + imag**2).swapaxes(1, 2) / 2)
        self.arrays = {"gain": self._gain[:, :, None, :, None]}
        self._others = 1 - np.eye(links)
        self._first = Throughput(
            gain=self.arrays["gain"][0], home=np.arange(links), noise_w=1, p_max_w=1, min_rate=0
        )

    def problem(self, number: int) -> Throughput:
        """As the first, whose checks hold for all, with another gain."""
        problem, gain = object.__new__(Throughput), self.arrays["gain"][number].copy()
        gain.flags.writeable = False
        vars(problem).update(vars(self._first), gain=gain)
        return problem

    def plain_value(self, number: int, answer: Any) -> float | None:
        """The sum rate, if each site serves its own user with 0 to 1 W or is idle. None leaves any
        other answer to the problem's own audit."""
        if type(answer) is not Allocation:
            return None
        user, power, shape = answer.user, answer.power_w, (len(self._others), 1)
        are_arrays = type(user) is type(power) is np.ndarray and user.shape == power.shape == shape
        if not (are_arrays and user.dtype.kind in "if" and power.dtype.kind in "ifb"):
            return None
        sent = power[:, 0].astype(float)
        for link, (served, watts) in enumerate(
            zip(user[:, 0].tolist(), sent.tolist(), strict=True)
        ):
            if not ((served == link and 0 <= watts <= 1) or (served == -1 and watts == 0)):
                return None
        gain = self._gain[number]
        sinr = gain.diagonal() * sent / (1 + sent @ (gain * self._others))
        return float(np.log2((1 + sinr).prod()))
