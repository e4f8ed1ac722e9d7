"""The work that one search may spend on boxes, prices and branches."""

import math

from swipt_pipeline.core import Budget

from ..downlink import Downlink
from ..options import Options

FULL_WORK, FULL_USERS = 5e6, 8
"""So many users, or more, get this work, which is about five seconds."""
BOX_WORK, PRICING_WORK = 125.0, 800.0
USERS, BUDGETS, RECEIVERS = 16, 64, 24
"""That work holds for so many users, and up to so many budgets and dimensions of all receivers."""
MOST_BOXES = 2_000_000
"""Of one search, which keeps them all in memory."""


class Spending:
    """Boxes and prices draw on one budget. A count in the options takes its place for that step,
    and shrinks as the step's work grows past that of USERS users."""

    def __init__(self, downlink: Downlink, options: Options) -> None:
        users, budgets = max(len(downlink.channel), 1), len(downlink.space.load)
        clusters, size = downlink.clusters.is_own.shape if downlink.clusters else (1, 1)
        crowd, receivers = max(users / USERS, 1), max(clusters * min(size, users) / RECEIVERS, 1)
        box_size, pricing_size = crowd**3 * receivers, max(crowd**2, budgets / BUDGETS)
        self._box_work = BOX_WORK * min(users / USERS, 1) * box_size
        self._pricing_work = PRICING_WORK * pricing_size
        work = options.effort * FULL_WORK * min(users / FULL_USERS, 1) ** 2
        self._for_boxes = self._for_pricings = Budget(max(work, 1))
        if options.max_boxes is not None:
            self._for_boxes = Budget(options.max_boxes / box_size * self._box_work)
        if options.max_pricings is not None:
            self._for_pricings = Budget(options.max_pricings * PRICING_WORK)
        self.nodes = math.inf if options.max_nodes is None else 1 + options.max_nodes

    @property
    def boxes(self) -> int:
        return min(round(self._for_boxes.left / self._box_work), MOST_BOXES)

    @property
    def may_price(self) -> bool:
        return self._for_pricings.left > 0

    def charge_pricing(self, boxes: int) -> None:
        self._for_boxes.spend(boxes * self._box_work)
        self._for_pricings.spend(self._pricing_work)
