"""Algorithm 6: the most bits per joule, with antenna switching."""

from ..steps.antennas import choose_antennas
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import at_start
from .algorithm_3_throughput import optimise_links


def alternate(search: Search, iterate: Iterate) -> None:
    """Optimise the links for fixed antennas, then the antennas for fixed links.

    The antenna step can lower the objective, so the best iterate is kept.
    """
    iterate = at_start(search, iterate)
    for _ in range(search.settings.max_rounds):
        iterate = optimise_links(search, iterate)
        if not search.update_incumbent(iterate):
            return
        chosen = choose_antennas(search, iterate)
        search.update_incumbent(chosen)
        if (chosen.antenna == iterate.antenna)[iterate.links].all():
            return
        iterate = chosen
