"""Made-up results, and a manifest and a summary for them."""

import numpy as np

from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.aggregate import tabulate
from swipt_pipeline.pipeline.results.records import CurveRecord, Manifest, Quantity, Summary
from swipt_pipeline.pipeline.results.samples import Remarks, Samples
from swipt_pipeline.pipeline.settings.display_units import Axes, Axis
from swipt_pipeline.pipeline.settings.figure_schema import Sweep


def samples(values, status="solved", bound=np.nan, x=None):
    x = x or list(range(1, values.shape[1] + 1))
    status, bound = (np.broadcast_to(part, values.shape) for part in (status, bound))
    silence = [Remarks()] * len(x)
    solved, infeasible = status == "solved", status == "infeasible"
    return Samples(x, values, solved, infeasible, values, bound, silence, silence)


def plan_of(names, is_cost=False, networks=("same",) * 3, setting="scenario.cells", **keys):
    """The curve c is the certified one. `keys` are those of a figure's file."""
    sweep = Sweep(scenario="any", curves=dict.fromkeys(names, "any"), **keys)
    curves = tuple(
        CurveRecord(
            **dict.fromkeys(("name", "label", "base", "base_label", "algorithm"), name),
            **dict.fromkeys(("points", "channels", "pinned_labels"), ()),
            **dict.fromkeys(("gives_ceiling", "is_built_in"), name == "c"),
            networks=(network,),
            options={},
            counts_subproblems=False,
        )
        for name, network in zip(names, networks, strict=False)
    )
    return Manifest(
        name="made_up",
        problem="any",
        minimises=is_cost,
        sweep=sweep,
        setting=setting,
        value_labels=(),
        quantity=Quantity(
            column="objective",
            lower_is_better=is_cost,
            skips_outage=is_cost,
            statistic=sweep.statistic,
        ),
        x_quantity=None,
        axes=Axes(*[Axis("", "")] * 3),
        shows_bounds=True,
        curves=curves,
        choices={},
        realizations=100,
        first_realization=0,
        overrides={},
        settings={},
        is_shipped=False,
        style_text=None,
    )


def summary_from(manifest, curves):
    summary = Summary(**vars(manifest), table=tabulate(manifest, curves))
    return kind_of(manifest.sweep).completed(summary, curves)
