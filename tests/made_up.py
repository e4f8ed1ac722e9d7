"""Made-up results, and the parts of a figure's manifest that averaging reads."""

import numpy as np

from swipt_pipeline.pipeline.results.samples import Samples


def samples(values, status="solved", bound=np.nan, x=None):
    x = x or list(range(1, values.shape[1] + 1))
    status, bound = (np.broadcast_to(part, values.shape) for part in (status, bound))
    objective = np.where(status == "solved", values, np.nan)
    return Samples(x, values, status, objective, bound, [[]] * len(x), [[]] * len(x))


def plan_of(names, is_cost=False, bands="own", networks=("same",) * 3):
    """The curve c is the certified one."""
    lines = [
        {"name": n, "label": n, "variant": "", "networks": [network]}
        | {"gives_ceiling": n == "c", "is_built_in": n == "c", "baseline": None}
        for n, network in zip(names, networks, strict=False)
    ]
    quantity = {"lower_is_better": is_cost, "skips_outage": is_cost, "shows_bounds": True}
    quantity |= {"is_outage": False, "is_in_decibels": False}
    about = {"setting": "scenario.cells", "minimises": is_cost, "quantity": quantity}
    return {"lines": lines, "sweep": {"bands": bands, "bound_label": None}} | about
