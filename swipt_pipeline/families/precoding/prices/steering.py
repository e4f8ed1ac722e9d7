"""Which tariff to try next, from what the tariffs so far have given."""

import math

from swipt_pipeline.core import ROUND_OFF, Complexes, Floats

from ..downlink import Beams, Downlink
from .floors import find_floors
from .mixing import Column, Mixer, Plan, energy_column
from .pricing import Priced
from .tariff import Tariff

LEAST_DEPTH, MOST_DEPTH = 0.1, 0.5
"""Of the way from the best tariff's value down to the mix's: how far a step aims."""
SITE_PRICES = 0.3
"""The share of the target gap that may go into keeping a price on every site. Where power is free,
some user gets a rate that no tariff nearby would give it."""
RETREATS = 6
PATIENCE = 12
"""Steps in a row that may bring the best tariff and the mix no closer."""


class Steering:
    """With few prices, it goes halfway from the best tariff to the linear program's, which damps
    that program's swings. With many, it takes the nearest tariff at which no known beams earn more
    than some level. That is the level method of Lemarechal, Nemirovskii and Nesterov."""

    def __init__(
        self,
        downlink: Downlink,
        start: Tariff,
        least: Floats,
        escorts: Complexes | None,
        is_mmse: bool,
    ) -> None:
        """The tariff `start` suited some lower minimum rates than `least`. `escorts` are directions
        that can meet these, if energy beams harm them."""
        self._downlink, self._least = downlink, least
        self._escorts, self._is_mmse = escorts, is_mmse
        self.lowest, self._gained, self._depth = math.inf, 0.0, math.inf
        self._earlier: Plan | None = None
        self._idle, self._marks = 0, [math.inf] * 2
        self.best, self._beams = start, Beams(0 * downlink.channel, downlink.channel[:0])
        self.first = self._last = self._admitted(start, None)

    def note(self, tariff: Tariff, priced: Priced, is_proof: bool) -> None:
        """A proof is at the best tariff, and may find that it was worse than it seemed."""
        self._last, self._gained = tariff, self.lowest - priced.value
        if is_proof or priced.value < self.lowest:
            self.best, self.lowest, self._beams = tariff, priced.value, priced.best
        if is_proof:
            self._depth = math.inf
        if is_proof and self._gained < -1e-3 * priced.value:
            self._marks = [math.inf] * 2

    def is_stuck(self, plan: Plan, reached: float) -> bool:
        """Ask it once for each plan."""
        self._idle += 1
        for i, left in enumerate((self.lowest - max(reached, 0), plan.overdraft)):
            if 0 < left < 0.97 * self._marks[i]:
                self._idle, self._marks[i] = 0, left
        return self._idle > PATIENCE + len(plan.tariff.budget)

    def next(self, mixer: Mixer, plan: Plan, reached: float, gap: float) -> Tariff:
        """`reached` is a value that no tariff can go under."""
        downlink, earlier, self._earlier = self._downlink, self._earlier, plan
        if downlink.has_many_prices and not (mixer.has_overdraft and len(downlink.collector)):
            room, depth = self.lowest - max(reached, 0), self._depth
            depth *= 2 if self._gained > depth / 2 else 1 if self._gained > 0 else 0.7
            self._depth = min(max(depth, LEAST_DEPTH * room), MOST_DEPTH * room)
            worth = _worth_of_budget(downlink, self.best, self._beams)
            level = self.lowest - self._depth
            if nearest := mixer.nearest(self.best, worth, level, SITE_PRICES * gap):
                return self._admitted(nearest, mixer)
        # If the program has learnt nothing from the last tariff, the step starts from that.
        has_stalled = earlier and earlier.tariff.is_near(plan.tariff, ROUND_OFF)
        anchor = self._last if has_stalled or mixer.has_overdraft else self.best
        if self._escorts is None:
            return anchor.halfway_to(self._definite(plan.tariff, mixer)[0])
        return self._admitted(anchor.halfway_to(plan.tariff), mixer)

    def _definite(self, tariff: Tariff, mixer: Mixer | None) -> tuple[Tariff, bool]:
        definite, bargains = tariff.definite(self._downlink)
        if mixer and self._escorts is None:
            for beam in bargains:
                mixer.add(energy_column(self._downlink, beam))
        return definite, not len(bargains)

    def _admitted(self, tariff: Tariff, mixer: Mixer | None) -> Tariff:
        """It, or one nearer the best that leaves a bound. The mixer learns why it would not."""
        for _ in range(RETREATS):
            definite, was_definite = self._definite(tariff, mixer)
            if was_definite:
                return definite
            if self._escorts is None:
                break
            found = find_floors(self._downlink, tariff, self._least, self._escorts, self._is_mmse)
            if found.power is not None:
                return tariff._replace(floors=found.power)
            if not mixer:
                return definite.halfway_to(Tariff.first(self._downlink))
            if found.bargain:
                mixer.add(Column(found.bargain, self._least, is_extra=True))
            tariff = self.best.halfway_to(self.best.halfway_to(tariff))
        return self.best.halfway_to(definite) if self._escorts is None else self.best


def _worth_of_budget(downlink: Downlink, tariff: Tariff, beams: Beams) -> float:
    """What the weighted rates gain for each unit of the tariff's one budget."""
    spent = tariff.budget @ downlink.usage(beams) - tariff.radio @ downlink.received(beams)
    gained = downlink.weight @ (downlink.rates(beams.times(1.01)) - downlink.rates(beams))
    return float(gained) / 0.01 / max(float(spent), 1e-3)
