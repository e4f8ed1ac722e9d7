"""What a figure's file must satisfy beyond its schema."""

from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.limits import check_limit
from swipt_pipeline.settings.schema import (
    CEILING,
    CERTIFIED,
    ITERATION,
    PAIRED_TESTS,
    Claim,
    Sweep,
)
from swipt_pipeline.settings.vocabulary import Layer


def check_figure(
    sweep: Sweep, setting: str, pinned: dict[str, Layer], choices: Layer, has_certified: bool
) -> None:
    """`setting` and the keys of the layers are full names; `pinned` is by curve."""
    if setting == ITERATION:
        if sweep.metric != "objective" or sweep.x_metric:
            raise InputError("a plot against iterations shows the objective, and no other metric.")
    elif not _can_vary(setting):
        raise InputError(f"{sweep.setting} cannot be swept.")
    elif not sweep.values:
        raise InputError(f"values must list at least one {sweep.setting}.")
    elif sweep.from_start:
        raise InputError("from_start needs `setting: iteration`.")
    check_limit("sweep values", len(sweep.values))
    if repeated := [v for i, v in enumerate(sweep.values) if v in sweep.values[:i]]:
        raise InputError(f"values lists {repeated[0]} twice.")
    for key, layer in pinned.items():
        if key == CEILING or (key == CERTIFIED and sweep.curves[key].algorithm != CERTIFIED):
            raise InputError(f"the curve name {key} is taken by the certified solver.")
        for name in layer.keys() & {setting, "scenario.problem", "realizations", "scenario"}:
            raise InputError(f"curve {key} sets {name}, which belongs to the whole figure.")
    for name in choices:
        if name == setting or not _can_vary(name):
            reason = "is swept" if name == setting else "cannot vary within a figure"
            raise InputError(f"choices lists {name}, which {reason}.")
    for claim in sweep.claims:
        _check_claim(claim, {*sweep.curves, CERTIFIED} if has_certified else {*sweep.curves})


def _can_vary(setting: str) -> bool:
    in_a_point = setting.startswith(("scenario.", "algorithm.")) or setting in ("solver", "seed")
    return in_a_point and setting != "scenario.problem"


def _check_claim(claim: Claim, curves: set[str]) -> None:
    for key in {*claim.curves, *claim.others} - curves:
        raise InputError(f"a claim names the curve {key}. {suggest(key, curves)}")
    if bool(claim.others) != (claim.test in PAIRED_TESTS):
        raise InputError(f"the test {claim.test} {'takes no' if claim.others else 'needs'} others.")
    has_knee = claim.knee is not None
    if has_knee != (claim.test == "slows"):
        raise InputError(f"the test {claim.test} {'takes no' if has_knee else 'needs a'} knee.")
