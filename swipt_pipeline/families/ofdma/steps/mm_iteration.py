"""Majorization-minimization (MM) for Algorithms 2, 3 and 5, with its start and its repair.

Each step maximises a concave lower bound that touches the objective at the last iterate: with a
relaxed and penalised assignment, or over the powers alone. Dinkelbach's price on power is the
efficiency of the last iterate. In chapters 3 and 4 the denominator is constant, so it has no
effect.
"""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import TOLERANCE, Bools, Floats, Ints, jit

from ..problems import Problem
from .antennas import choose_antennas
from .assignment import assign_best, meet_min_rates
from .iterate import Iterate, Search, user_minimum_w
from .links import SHORTFALL_PRICE, Links


def control_power(search: Search, iterate: Iterate) -> Iterate:
    """Optimise the powers for a fixed assignment and fixed antennas.

    From an infeasible start the first steps remove the shortfall. Once the QoS constraints hold, no
    step breaks them or lowers the objective. The trace gets one entry for each subproblem solved.
    """
    settings = search.settings
    links = Links(iterate, search.ratio, np.arange(iterate.problem.sites), iterate.user)
    x = links.variables(iterate.power_w)
    earned, spent, shortfall = links.evaluate(x)
    search.begin(links.objective(x, earned, spent))
    within_budget = np.bincount(links.site, x.sum(1)).max() <= 1 + 1e-9
    anchor, had_converged = x, False
    for _ in range(settings.max_steps):
        efficiency = earned / spent
        subproblem = links.surrogate(anchor, efficiency)
        proposed = links.solve(search.backend, subproblem, anchor)
        new_earned, new_spent, new_shortfall = links.evaluate(proposed)
        gain = new_earned - efficiency * new_spent + SHORTFALL_PRICE * (shortfall - new_shortfall)
        if within_budget and gain <= 0:
            search.trace.append(links.objective(x, earned, spent))
            if anchor is x:
                break
            anchor = x  # The extrapolation did not pay, so a plain step follows.
            continue
        x, earned, spent, shortfall = proposed, new_earned, new_spent, new_shortfall
        search.trace.append(links.objective(x, earned, spent))
        # One small gain may be a plateau. A second, after an extrapolation, is convergence.
        negligible = settings.tolerance * (earned + SHORTFALL_PRICE * shortfall)
        has_converged = within_budget and gain <= negligible
        if has_converged and had_converged:
            break
        within_budget, had_converged = True, has_converged
        anchor = links.ahead(subproblem, anchor, x) if settings.extrapolate_powers else x
    return links.to_iterate(x)


def relax_and_round(search: Search, iterate: Iterate, allowed: Bools, share: Floats) -> Iterate:
    """Let every user share every subcarrier of its BS, penalise the sharing, then round.

    `allowed` and the starting assignment `share` (the thesis's a) are [user, subcarrier].
    """
    settings, problem = search.settings, iterate.problem
    users = np.arange(problem.users)[:, None]
    links = Links(iterate, search.ratio, iterate.home, np.where(allowed, users, -1))
    most_w = share * problem.each.p_max_w[iterate.home, None]
    x = links.variables(np.minimum(iterate.power_w[iterate.home], most_w))
    earned, spent, shortfall = links.evaluate(x)
    penalty = min(settings.penalty, settings.penalty_cap)
    search.begin(_rounded_objective(links, x))
    for _ in range(settings.relaxed_steps):
        efficiency = earned / spent
        subproblem = links.surrogate(x, efficiency)
        weight = penalty * earned / iterate.user.size
        price = subproblem.price.reshape(x.shape)
        favourite = _add_penalty(price, share, links.user, iterate.home, weight)
        proposed = links.solve(search.backend, subproblem, x)
        x, missed = proposed, shortfall
        share = _shares(x, favourite, iterate.home)
        earned, spent, shortfall = links.evaluate(x)
        search.trace.append(_rounded_objective(links, x))
        change = abs(earned - efficiency * spent) + abs(missed - shortfall)
        if penalty == settings.penalty_cap and change <= settings.tolerance * earned:
            break
        penalty = min(penalty * settings.penalty_growth, settings.penalty_cap)
    # The repair ranks the slots that are off by their rates, which must not be the solver's noise.
    least = links.resolution(x)
    least[links.count :] = 0  # Energy signals are not ranked.
    return links.to_iterate(links.rounded(np.maximum(x, least)))


def _rounded_objective(links: Links, x: Floats) -> float:
    rounded = links.rounded(x)
    return links.objective(rounded, *links.evaluate(rounded)[:2])


@jit
def _add_penalty(price: Floats, share: Floats, user: Ints, site: Ints, weight: float) -> Ints:
    """Add the linearised a - a^2 of (3.29) as a price on power, and return the favourites.

    The penalty costs weight * (1 - 2 a0) per unit of a, and big-M asks only that a >= x. So a = x,
    except that a link with a0 > 1/2, the favourite [site, subcarrier], takes all that is left.
    """
    links, tones = share.shape
    favourite = np.full((site.max() + 1, tones), -1)
    for n in range(tones):
        for k in range(links):
            leader = favourite[site[k], n]
            if user[k, n] >= 0 and share[k, n] > (0.5 if leader < 0 else share[leader, n]):
                favourite[site[k], n] = k
        for k in range(links):
            best = favourite[site[k], n]
            price[k, n] += 2 * weight * max((0.5 if best < 0 else share[best, n]) - share[k, n], 0)
    return favourite


@jit
def _shares(x: Floats, favourite: Ints, site: Ints) -> Floats:
    """The assignment a that goes with the powers x."""
    share = x[: len(site)].copy()
    for n in range(x.shape[1]):
        for j in range(len(favourite)):
            if favourite[j, n] >= 0:
                share[favourite[j, n], n] += 1.0
        for k in range(len(site)):
            if favourite[site[k], n] >= 0:
                share[favourite[site[k], n], n] -= x[k, n]
    return share


def at_start(search: Search, iterate: Iterate) -> Iterate:
    """The iterate with the powers from which MM starts."""
    share = {"equal": 1 / iterate.problem.subcarriers, "full": 1.0, "zero": 0.0}
    return iterate.with_power(share[search.settings.start] * iterate.problem.p_max_w)


def strongest_user_start(search: Search, problem: Problem) -> Iterate:
    """Section 5.3: strongest BSs, strongest users, a slot for everyone, and equal power."""
    iterate = choose_antennas(search, Iterate.idle(problem))
    iterate = meet_min_rates(
        assign_best(iterate, iterate.merit(problem.gain.max(3) / problem.noise_w))
    )
    return choose_antennas(search, iterate)


def control_and_repair(search: Search, iterate: Iterate) -> Iterate:
    """Optimise the powers. While a QoS constraint is missed, start again from equal power, with one
    more slot and the better antenna for each user that fell short."""
    problem = iterate.problem
    quota = (problem.each.min_rate > 0).astype(np.int64)
    tuned, was_reset = control_power(search, iterate), False
    for _ in range(search.settings.repairs):
        if tuned.score().feasible:
            break
        short = _short_users(tuned)
        if was_reset and not short.any():
            break
        was_reset = True
        held = np.bincount(iterate.user[iterate.user >= 0], minlength=problem.users)
        quota = np.where(short, np.maximum(held, quota) + 1, quota)
        iterate = iterate.with_power(problem.p_max_w / problem.subcarriers)
        antenna = np.where(short, iterate.sinr_per_watt().argmax(3), iterate.antenna)
        iterate = meet_min_rates(replace(iterate, antenna=antenna), quota)
        tuned = control_power(search, iterate)
    return tuned


def _short_users(iterate: Iterate) -> Bools:
    problem = iterate.problem
    short = iterate.user_rates() < problem.min_rate * (1 - TOLERANCE)
    if (minimum_w := user_minimum_w(problem)).any():
        short |= iterate.user_harvest_w() < minimum_w * (1 - TOLERANCE)
    return short
