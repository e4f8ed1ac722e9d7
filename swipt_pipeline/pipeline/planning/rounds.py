"""How many realizations a figure takes, where nobody has set that.

It begins with `default_realizations`, and adds rounds while a mean's tail is too heavy. Each count
follows from the rows of the rounds before, so a rerun ends where a clean build does.
"""

from collections.abc import Container
from dataclasses import replace

from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.manifests import manifest_of
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.samples import as_averaged, collect, files_of
from swipt_pipeline.pipeline.results.tails import next_round
from swipt_pipeline.pipeline.user_code.inputs import Present


def at_its_round(figure: Figure, reached: int, set_aside: Container[str]) -> Figure:
    """The figure at the first round that is not stored, or else at its last.

    `reached` is the count that this command's last round asked for, if any. The points with the
    keys `set_aside` will be solved again.
    """
    keys, present = {key for curve in figure.curves for key in curve.keys}, Present()
    count: int | None = max(reached, len(figure.realizations))
    while count and figure.max_realizations:
        figure = replace(figure, realizations=range(count))
        if any(
            key in set_aside or store.missing(store.usable(key, present), range(count))
            for key in keys
        ):
            break
        manifest = manifest_of(replace(figure, choices={}))
        samples = collect(manifest, manifest.curves, files_of(manifest))
        count = next_round(as_averaged(manifest, samples), samples)
    return figure
