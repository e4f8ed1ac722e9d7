"""Algorithm 6: the most bits per joule, with antenna switching."""

from ..steps.antennas import choose_antennas
from ..steps.iterate import Draft, Search
from ..steps.mm_iteration import at_start
from .algorithm_3_throughput import optimise_links


def alternate(search: Search, draft: Draft) -> None:
    """Optimise the links for fixed antennas, then the antennas for fixed links.

    The antenna step can lower the objective, so the best iterate is kept.
    """
    draft = at_start(search, draft)
    for _ in range(search.settings.max_rounds):
        draft = optimise_links(search, draft)
        if not search.offer(draft):
            return
        chosen = choose_antennas(search, draft)
        search.offer(chosen)
        if (chosen.antenna == draft.antenna)[draft.links].all():
            return
        draft = chosen
