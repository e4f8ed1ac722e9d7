"""The sizes past which a precoding problem is refused, which bound its time and memory."""

from swipt_pipeline.core import check_limit

LIMITS = {
    "users of a precoder": 64,
    "harvesters of a precoder": 16,
    "transmit antennas": 4096,
    "base stations of a precoder": 128,
    "dimensions of the beams": 512,
    "entries in the beams' covariances": 500_000,
    "elements of a surface": 4096,
    "paths through a surface": 2_200_000,
    "entries in a step of sca with a surface": 600_000,
}


def check_size(users: int, harvesters: int, transmit_antennas: int, sites: int) -> None:
    for what, size in zip(LIMITS, (users, harvesters, transmit_antennas, sites), strict=False):
        check_limit(what, size, limits=LIMITS)


def check_dimensions(dimensions: int, covariances: int) -> None:
    """A base station has a dimension for each antenna, or if no antenna has a limit of its own, at
    most one for each user and harvester."""
    check_limit("dimensions of the beams", dimensions, limits=LIMITS)
    check_limit("entries in the beams' covariances", covariances * dimensions**2, limits=LIMITS)


def check_surface(elements: int, terminals: int, transmit_antennas: int) -> None:
    check_limit("elements of a surface", elements, limits=LIMITS)
    check_limit("paths through a surface", elements * terminals * transmit_antennas, limits=LIMITS)
