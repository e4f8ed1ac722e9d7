"""The verdict on each claim, with what a reader must know beside it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from swipt_pipeline.pipeline.results.effects import Comparison, Effect, comparisons
from swipt_pipeline.pipeline.results.intervals import (
    FEWEST_REALIZATIONS,
    in_words,
    needed_to_clear,
    or_none,
)
from swipt_pipeline.pipeline.results.records import Manifest, Verdict
from swipt_pipeline.pipeline.results.samples import Samples
from swipt_pipeline.pipeline.settings.figure_schema import Claim

HOLDS, REVERSED, UNCLEAR = "holds", "reversed", "no clear difference"
WITHHELD = "no verdict"
"""The samples cannot carry one, whatever the effect seems to be."""
NEVER, ALIKE = ("never_falls", "never_rises"), ("flat", "equals")
KNEE = {"test": "never_falls", "margin": 0.1}
"""A claimed knee lies, but for this margin, as far from the straight line as any other x."""
EXTRA_OUTAGE = 0.05
"""A curve with this much more outage than its rival is not called the better one."""

Curves = dict[str, Samples]


def judge_claims(
    manifest: Manifest, samples: Curves, choices: dict[str, Curves] | None = None
) -> Iterator[Verdict]:
    """A verdict for each claim and curve, tested again on the samples of each open choice."""
    choices = choices or {}
    rejected = {name for name, own in samples.items() if own.is_all_rejected}
    if manifest.quantity.is_outage:  # Every realization then has a value.
        samples = _all_counted(samples)
        choices = {choice: _all_counted(curves) for choice, curves in choices.items()}
    for claim in manifest.sweep.claims:
        again = {c: comparisons(claim, curves, manifest) for c, curves in choices.items()}
        for names, comparison in comparisons(claim, samples, manifest).items():
            verdict, effect, notes = _judge(claim, comparison)
            notes += _crossing(claim, comparison, verdict)
            under = {c: _judge(claim, found[names]) for c, found in again.items() if names in found}
            if name := min(rejected.intersection(names), default=None):
                verdict, under = WITHHELD, {}
                notes = [f"The audit has rejected every answer of {name}."]
            flips = {c: outcome for c, outcome in under.items() if outcome[0] != verdict}
            notes += _dependence(flips)
            size, low, high = map(or_none, effect[:3]) if effect else (None, None, None)
            if verdict == WITHHELD:
                low = high = None
            yield Verdict(
                says=claim.says,
                section=claim.section,
                subject=comparison.subject,
                verdict=verdict,
                effect=size,
                ci_low=low,
                ci_high=high,
                notes=tuple(notes),
                depends_on=_settings(flips),
                under={choice: outcome[0] for choice, outcome in under.items()},
                why=claim.why if verdict != WITHHELD and (verdict != HOLDS or notes) else None,
            )


def _all_counted(curves: Curves) -> Curves:
    return {k: replace(c, solved=np.ones_like(c.solved)) for k, c in curves.items()}


def decide(claim: Claim, effect: Effect | None) -> str:
    if effect is None or effect.realizations < FEWEST_REALIZATIONS:
        return UNCLEAR
    if effect.needs:
        return WITHHELD
    (size, low, high, *_), margin = effect, claim.margin
    if claim.test in NEVER:
        is_for, is_against = low > -margin, high < -margin
    elif claim.test in ALIKE:
        is_for, is_against = -margin < low and high < margin, low > margin or high < -margin
    else:
        is_for, is_against = low > 0 and size >= margin, high < 0 and size <= -margin
    return HOLDS if is_for else REVERSED if is_against else UNCLEAR


def _judge(claim: Claim, comparison: Comparison) -> tuple[str, Effect | None, list[str]]:
    """A benefit counts outage as zero. A cost is compared only where everything is solved."""
    effect = comparison.effect(only_solved=comparison.skips_outage)
    if not comparison.solved.any() or effect is None:
        return UNCLEAR, effect, ["No realization is solved on both sides."]
    verdict, notes = _weigh(claim, comparison, effect, comparison.skips_outage)
    if verdict == WITHHELD:
        return verdict, effect, notes
    if comparison.skips_outage:
        if warnings := list(_cheap_by_outage(claim, comparison, verdict)):
            return UNCLEAR, effect, warnings
    elif not comparison.solved.all():
        notes += _driven_by_outage(claim, comparison, verdict, effect)
    return verdict, effect, notes


def _weigh(
    claim: Claim, comparison: Comparison, effect: Effect, only_solved: bool
) -> tuple[str, list[str]]:
    """The verdict on an effect. A curve that slows must also have its knee where it is claimed."""
    verdict, knee = decide(claim, effect), comparison.knee
    if verdict == WITHHELD:
        return verdict, [f"A heavy tail needs {in_words(effect.needs)}, or statistic=median."]
    if verdict == HOLDS and knee and knee.claimed and (place := knee.claimed.effect(only_solved)):
        verdict, notes = _weigh(claim.model_copy(update=KNEE), knee.claimed, place, only_solved)
        return verdict, [f"It slows, and its knee is at x = {knee.x}.", *notes]
    return verdict, [_to_settle(claim, comparison, effect)] if verdict == UNCLEAR else []


def _to_settle(claim: Claim, comparison: Comparison, effect: Effect) -> str:
    """What more realizations would do for an open verdict."""
    (size, low, high, counted, _), margin = effect, claim.margin
    if counted < FEWEST_REALIZATIONS:
        what = "drops" if comparison.quantity.drops else "realizations"
        return f"A verdict needs at least {FEWEST_REALIZATIONS} {what}, and has {counted}."
    points = [-margin] if claim.test in NEVER else [-margin, margin]
    if claim.test not in (*NEVER, *ALIKE) and abs(size) >= margin:
        points = [0]
    needs = [
        needed_to_clear(len(comparison.values), reach, abs(point - size))
        for point in points
        for reach in [size - low if point < size else high - size]
        if low <= point <= high
    ]
    if not needs:
        return f"Any effect is under the margin of {100 * margin:g}%, so no more realizations help."
    return f"At this effect, {in_words(max(needs))} would settle it."


def _cheap_by_outage(claim: Claim, comparison: Comparison, verdict: str) -> Iterator[str]:
    if comparison.rivals and claim.test != "equals" and verdict != UNCLEAR:
        outages = (1 - half.mean() for half in np.split(comparison.solved, 2, axis=1))
        sides = list(zip(comparison.rivals, outages, strict=True))
        (cheaper, own), (other, theirs) = sides if verdict == HOLDS else sides[::-1]
        if own > theirs + EXTRA_OUTAGE:
            yield (
                f"{cheaper} does better where both are solved, but its outage is {own:.0%} "
                f"against {theirs:.0%} for {other}."
            )


def _driven_by_outage(
    claim: Claim, comparison: Comparison, verdict: str, effect: Effect
) -> Iterator[str]:
    """A note if leaving outage out changes the verdict, or halves the effect."""
    without = comparison.effect(only_solved=True)
    if without is None or without.realizations < FEWEST_REALIZATIONS:
        if effect.realizations >= FEWEST_REALIZATIONS:
            yield "Outage drives this: almost no realization is solved on both sides."
        return
    alone, _ = _weigh(claim, comparison, without, only_solved=True)
    is_other = alone not in (verdict, WITHHELD) or abs(without.size) < abs(effect.size) / 2
    if is_other and abs(without.size - effect.size) >= claim.margin:
        yield (
            f"Outage drives this. On the realizations solved on both sides, the effect is "
            f"{without.size:+z.1%} ({alone})."
        )


def _crossing(claim: Claim, comparison: Comparison, verdict: str) -> Iterator[str]:
    """Where each curve clearly leads, if the average over x hides a lead."""
    count = len(comparison.x)
    if claim.test != "beats" or not comparison.rivals or count < 2 or verdict == WITHHELD:
        return
    effects = (comparison.at(i).effect(comparison.skips_outage, count) for i in range(count))
    local = [decide(claim, effect) for effect in effects]
    leads = [
        f"{name} leads at x = "
        + ", ".join(map(str, np.compress(at, np.array(comparison.x, object))))
        for name, side in zip(comparison.rivals, (HOLDS, REVERSED), strict=True)
        if any(at := [found == side for found in local])
    ]
    if len(leads) == 2:
        yield f"The curves cross: {leads[0]}, and {leads[1]}."
    elif leads and (verdict == UNCLEAR or verdict not in local):
        yield f"{leads[0]}."


def _dependence(flips: dict[str, tuple[str, Effect | None, list[str]]]) -> Iterator[str]:
    if flips:
        shown = (
            f"{verdict} with {choice}" + (f" ({effect.size:+z.1%})" if effect else "")
            for choice, (verdict, effect, _) in flips.items()
        )
        yield f"Depends on {', '.join(_settings(flips))}: {'; '.join(shown)}."


def _settings(choices: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(re.split("[=:]", choice)[0] for choice in choices))
