"""The gains of one realization: from the random model, or from a channel file's."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.arrays import Floats, Ints
from swipt_pipeline.channels.files.selection import NO_HOME
from swipt_pipeline.channels.layout import site_positions
from swipt_pipeline.channels.propagation import draw_gains
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings

USERS, HARVESTERS = range(2)


class Size(NamedTuple):
    sites: int
    subcarriers: int
    users: int
    antennas: int
    harvesters: int


class Gains(NamedTuple):
    users: Floats
    """[site, subcarrier, user, antenna]."""
    harvesters: Floats
    """[site, subcarrier, harvester]."""
    home: Ints
    harvester_home: Ints


def recorded_gains(
    users: Floats, harvesters: Floats, home: Ints | None, harvester_home: Ints | None
) -> Gains:
    """A terminal without a given home has it at its strongest site."""

    def settled(given: Ints | None, mean_gain: Floats) -> Ints:
        strongest = mean_gain.argmax(0)
        return strongest if given is None else np.where(given == NO_HOME, strongest, given)

    homes = settled(home, users.mean((1, 3))), settled(harvester_home, harvesters.mean(1))
    return Gains(users, harvesters, *homes)


def random_gains(
    settings: NetworkSettings, size: Size, transmit_antennas: int, rng: np.random.Generator
) -> Gains:
    # Each terminal gets a stream of its own from the numbers that seeded `rng`.
    seeds = rng.bit_generator.seed_seq
    assert isinstance(seeds, np.random.SeedSequence)
    key = (*np.array(seeds.entropy, object).flat, *seeds.spawn_key)
    model = settings.link_model(transmit_antennas)
    sites, tones = site_positions(size.sites, settings.site_spacing_m), size.subcarriers
    ring, each = settings.ring_m, settings.users_per_cell
    users = draw_gains((*key, USERS), model, sites, ring, each, tones, size.antennas)
    harvesters = users[:, :, :0, 0]
    if size.harvesters:
        ring, each = settings.harvester_ring_m, settings.harvesters_per_cell
        harvesters = draw_gains((*key, HARVESTERS), model, sites, ring, each, tones, 1)[..., 0]
    home, harvester_home = (
        np.repeat(np.arange(size.sites), count // size.sites)
        for count in (size.users, size.harvesters)
    )
    return Gains(users, harvesters, home, harvester_home)
