"""Algorithm 4: cap the interference, and solve what is left by dual decomposition."""

from dataclasses import dataclass, replace

import numpy as np

from swipt_pipeline.core import Floats, Proposal, watts

from ..problems import Options, Throughput
from ..steps.assignment import assign_best, meet_min_rates
from ..steps.iterate import Iterate, Search, harvester_eh_gain, harvester_sites
from ..steps.waterfilling import water_shares

RECOVERIES = 3
"""How many of the iterates, evenly spaced and ending with the last, are made feasible."""
LEAST_SHARE = 1e-3
"""The share of equal power kept on slots that water-filling under the cap would give no power."""
LEAST_WEIGHT = 0.03
"""Of a user with a minimum rate, since its multiplier moves by factors."""


@dataclass(frozen=True)
class Capped:
    """Problem (4.37), with powers as shares of a BS's budget."""

    snr: Floats
    """[user, subcarrier]: at full power, over noise plus the cap."""
    leak: Floats
    """[site, subcarrier, user]: interference at full power, in caps; zero in the own cell."""
    eh_gain: Floats
    """[harvester, subcarrier]: the harvest at full power, over the minimum harvest."""


def dual(problem: Throughput, settings: Options) -> Proposal:
    search = Search(problem.ratio, settings)
    iterate = Iterate.idle(problem)
    capped = _cap(iterate, settings.max_interference_dbm)
    users, serves = np.arange(problem.users), iterate.serves
    nats, weight = problem.each.min_rate * np.log(2), problem.each.relative_weight
    own = np.arange(problem.sites)[:, None] == harvester_sites(problem)
    budget_price = np.full(problem.sites, float(problem.subcarriers))
    rate_weight = least_weight = np.maximum(weight, LEAST_WEIGHT * (nats > 0))
    cap_price = np.full((problem.subcarriers, problem.users), 1e-3)
    inverse_snr = 1 / np.maximum(capped.snr, 1e-300)

    for step in range(1, settings.dual_steps + 1):
        # A watt costs its own budget price, and the cap price of every user that it disturbs.
        price = budget_price[:, None] + (capped.leak * cap_price).sum(2)
        power = np.clip(rate_weight[:, None] / price[iterate.home] - inverse_snr, 0, 1)  # (4.42)
        rate = np.log1p(capped.snr * power)
        benefit = rate_weight[:, None] * rate - price[iterate.home] * power  # (4.44)
        iterate = assign_best(iterate, (benefit + 1e-12 * capped.snr).T[None])
        if (settings.dual_steps - step) % max(settings.dual_steps // RECOVERIES, 1) == 0:
            search.update_incumbent(_recover(iterate, capped, price, power))

        held = iterate.user[iterate.home] == users[:, None]
        sent = serves @ (power * held) + own @ _cheapest_energy(capped.eh_gain, own.T @ price)
        # (4.48) to (4.51). The prices span decades, so each moves by a factor, not by an amount.
        pace = 1 / np.sqrt(step)
        budget_price *= _push(sent.sum(1), pace)
        cap_price *= _push((capped.leak * sent[..., None]).sum(0), 2 * pace)
        lack = nats / np.maximum((rate * held).sum(1), 1e-300)
        rate_weight = np.clip(rate_weight * _push(lack, pace), least_weight, 1e9)
        budget_price, cap_price = np.maximum(budget_price, 1e-12), np.maximum(cap_price, 1e-6)
    return search.proposal()


def _cap(iterate: Iterate, cap_dbm: float) -> Capped:
    problem = iterate.problem
    cap_w = watts(cap_dbm)
    gain = iterate.on_antenna(problem.gain) * problem.each.p_max_w[:, None, None]
    snr = gain[iterate.home, :, np.arange(problem.users)] / (problem.noise_w + cap_w)
    return Capped(snr, gain * ~iterate.serves[:, None] / cap_w, harvester_eh_gain(problem))


def _push(load: Floats, pace: float) -> Floats:
    """A multiplier's factor: above 1 where its constraint's load is above 1."""
    return np.clip(load, 0.25, 4.0) ** pace


def _cheapest_energy(eh_gain: Floats, price: Floats) -> Floats:
    """[harvester, subcarrier]. Harvest is linear, so its multiplier settles in one step: each
    minimum harvest is met exactly, on the subcarrier where that costs least."""
    cheapest = np.arange(eh_gain.shape[1]) == (eh_gain / price).argmax(1)[:, None]
    return cheapest / np.maximum(eh_gain, 1)


def _recover(iterate: Iterate, capped: Capped, price: Floats, power: Floats) -> Iterate:
    """Turn a dual iterate into an allocation within the budgets and the caps."""
    problem = iterate.problem
    energy, room, left = _place_energy(iterate, capped, price)
    equal_rate = np.log1p(capped.snr / problem.subcarriers) / np.log(2)
    iterate = meet_min_rates(iterate, rate=np.broadcast_to(equal_rate.T, problem.gain.shape[:3]))
    held = iterate.user[iterate.home] == np.arange(problem.users)[:, None]

    # First the power that the minimum rates need under the cap, then the rest of the water-filling.
    nats, p_max_w = problem.each.min_rate * np.log(2), problem.each.p_max_w
    needed = np.minimum([water_shares(*own) for own in zip(capped.snr, held, nats, strict=True)], 1)
    base = iterate.serves @ needed
    extra = iterate.serves @ (held * np.maximum(power - needed, 0))
    spare = np.maximum(left - base.sum(1), 0)
    data = base + extra * (spare / np.maximum(extra.sum(1), 1e-300))[:, None] * (extra > 0)
    data = np.maximum(data, LEAST_SHARE / problem.subcarriers * (iterate.user >= 0))
    data *= np.minimum(left / np.maximum(data.sum(1), 1e-300), 1)[:, None]
    load = (capped.leak * data[..., None]).sum(0) / np.maximum(room, 1e-300)
    data /= np.maximum(np.where(capped.leak > 0, load, 0).max(2), 1)
    energy_w = energy * p_max_w[harvester_sites(problem)]
    return _make_room(replace(iterate, power_w=data * p_max_w[:, None], energy_w=energy_w))


def _make_room(iterate: Iterate) -> Iterate:
    """While a user truly falls short, silence the other BSs' data on one of its subcarriers.

    Under the cap a weak user's minimum rate is often out of reach, although it is easy to meet.
    """
    problem, min_rate = iterate.problem, iterate.problem.each.min_rate
    used = iterate.links
    shared = np.ones(problem.subcarriers, bool)
    for _ in range(problem.subcarriers):
        rate = iterate.slot_rates()
        total = (rate * used).sum((0, 1))
        k = (total + (min_rate.max() - min_rate)).argmin()
        site = iterate.home[k]
        alone = replace(iterate, power_w=iterate.power_w * iterate.serves[:, [k]])
        extra = (alone.slot_rates() - rate)[site, :, k]
        extra *= shared & used[site, :, k]
        if total[k] >= min_rate[k] or extra.max() <= 0:
            break
        shared[extra.argmax()] = False
        power = np.where(np.arange(len(shared)) == extra.argmax(), alone.power_w, iterate.power_w)
        iterate = replace(iterate, power_w=power)
    return iterate


def _place_energy(iterate: Iterate, capped: Capped, price: Floats) -> tuple[Floats, Floats, Floats]:
    """Fill each harvester from its cheapest subcarriers on, as far as the caps let it.

    Returns the energy [subcarrier, harvester], and what is left of each cap and each budget.
    """
    energy = np.zeros_like(iterate.energy_w)
    room, left = np.ones(capped.leak.shape[1:]), np.ones(iterate.problem.sites)
    for h, eh_gain in enumerate(capped.eh_gain):
        site, missing = harvester_sites(iterate.problem)[h], 1.0
        for n in np.argsort(-eh_gain / price[site], kind="stable"):
            if missing <= 1e-12 or eh_gain[n] == 0:
                break
            # A tenth of each cap is left, so that other cells' data is never shut out.
            allowed = (0.9 * room[n] / np.maximum(capped.leak[site, n], 1e-300)).min()
            energy[n, h] = min(missing / eh_gain[n], left[site], allowed)
            missing -= energy[n, h] * eh_gain[n]
            left[site] -= energy[n, h]
            room[n] -= energy[n, h] * capped.leak[site, n]
    return energy, room, left
