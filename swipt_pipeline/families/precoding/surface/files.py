"""A surface's three channels, from a user's file."""

from typing import Any

import numpy as np

from swipt_pipeline.core import Channels, Complexes, InputError, setting

from ..layout import LayoutSettings

Names = str | tuple[str, ...] | None
ELEMENT = "element"
LINKS = {"incident": ("user", "transmit_antenna"), "reflected": ("transmit_antenna", "user")}
"""The axis as which the readers take a link's elements, and its other axis."""


class SurfaceFileSettings(LayoutSettings):
    """`channel_variable` and `channel_axes` give the direct paths."""

    channel_incident_variable: Names = setting(
        None, description="The array from the base station to the surface.", role="file"
    )
    channel_incident_axes: Names = setting(
        None, description="Its axes, as `[realization,element,transmit_antenna]`.", role="file"
    )
    channel_reflected_variable: Names = setting(
        None, description="The array from the surface to the users.", role="file"
    )
    channel_reflected_axes: Names = setting(
        None, description="Its axes, as `[realization,user,element]`.", role="file"
    )
    channel_harvester_reflected_variable: Names = setting(
        None, description="The same to the harvesters of `channel_harvester_variable`.", role="file"
    )

    def read_terminals(self, part: str = "the direct channel") -> Channels:
        """An array with no axis of realizations serves in all of them."""
        found, picks = dict(super().read_terminals(part)), self.channel_harvesters or ()
        if "antenna_site" in found:
            raise InputError(
                f"{self.channel_file}: it has several base stations, and a surface takes one. "
                "Choose it with channel_sites=[0]."
            )
        found["incident"] = self._read_link("incident", "incident", users=None, offset_db=0)
        rows = self._read_link("reflected", "reflected", harvesters=picks)
        split = rows.shape[1] - len(picks)
        found["reflected"], found["harvester_reflected"] = np.split(rows, [split], axis=1)
        if self.channel_harvester_variable:
            found["harvester_reflected"] = self._read_link(
                "harvester_reflected", "reflected", users=None
            )
        count, elements = max(map(len, found.values())), found["incident"].shape[1]
        wanted = {key: found[key].shape[1:] for key in ("channel", "harvester_channel")}
        wanted["incident"] = elements, found["channel"].shape[2]
        for whose in ("", "harvester_"):
            wanted[f"{whose}reflected"] = found[f"{whose}channel"].shape[1], elements
        for key, shape in wanted.items():
            if found[key].shape not in ((count, *shape), (1, *shape)):
                raise InputError(
                    f"{self.channel_file}: '{key}' is read with the shape {found[key].shape}, and "
                    f"the other arrays need {(count, *shape)}. Check the order of each one's axes."
                )
        return {key: np.broadcast_to(found[key], (count, *wanted[key])) for key in wanted}

    def _read_link(self, array: str, link: str, **reading: Any) -> Complexes:
        """[realization, element, transmit antenna], or [realization, terminal, element]."""
        variable, (stand_in, other) = f"channel_{array}_variable", LINKS[link]
        given = getattr(self, f"channel_{link}_axes") or ()
        axes = [a.strip().lower() for a in (given.split(",") if isinstance(given, str) else given)]
        is_element = [axis.removesuffix("s") == ELEMENT for axis in axes]
        if not getattr(self, variable) or sum(is_element) != 1:
            raise InputError(
                f"a surface needs its {link} channel too. Name that array with {variable}=NAME, "
                f"and its axes in their order, as in channel_{link}_axes="
                f"[realization,{ELEMENT},{other}]."
            )
        named = f"the {array} channel, with its elements as {stand_in}s".replace("_", " ")
        try:
            return self.read_channel_file(
                *("user", "transmit_antenna"),
                phases=True,
                variable=getattr(self, variable),
                axes=[stand_in if own else a for a, own in zip(axes, is_element, strict=True)],
                transmit_antenna=None,
                sites=None,
                part=named,
                **reading,
            ).values
        except InputError as error:
            said = str(error).replace("channel_axes", f"channel_{link}_axes")
            raise InputError(f"in {named}: {said.replace('channel_variable', variable)}") from None
