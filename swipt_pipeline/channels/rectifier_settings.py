"""The settings that choose the energy-harvesting model: linear, or a non-linear rectifier."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.rectifier import Rectifier, as_rectifier, logistic, saturating, sms7630
from swipt_pipeline.core.settings import ProblemSettings, setting
from swipt_pipeline.core.units import watts

LINEAR, FILE = "linear", "a file"
PARAMETERS = {
    LINEAR: ("harvest_efficiency",),
    "logistic": ("rectifier_max_w", "rectifier_steepness_per_w", "rectifier_midpoint_w"),
    "saturating": ("rectifier_sensitivity_dbm", "rectifier_saturation_dbm", "rectifier_efficiency"),
    "sms7630": (),
    FILE: ("rectifier_frequency_mhz", "rectifier_column", "rectifier_units"),
}
PRESETS = [name for name in PARAMETERS if name != FILE]

PowerUnit = Literal["dbm", "dbw", "w", "mw", "uw", "nw", "pw"]
Units = tuple[PowerUnit, Literal[PowerUnit, "percent", "fraction"]]


class RectifierSettings(ProblemSettings):
    """The settings that choose an energy harvester: linear, a formula, a measured diode or a file.

    Subclass it in place of `ProblemSettings`. In `draw`, `build_rectifier` gives the `Rectifier`,
    and `harvest_fields` the arguments of a `HarvestingProblem`.
    """

    rectifier: str | dict[str, Any] = setting(
        LINEAR,
        "Rectifier",
        symbol=r"\varphi",
        description="`linear`, `logistic`, `saturating`, `sms7630`, a CSV file, or a table.",
    )
    harvest_efficiency: float = setting(
        0.3, "Harvest efficiency", symbol=r"\epsilon", at_least=0, at_most=1
    )
    rectifier_max_w: float = setting(0.024, "Largest output", "W", symbol="M", above=0, at_most=1e9)
    rectifier_steepness_per_w: float = setting(
        150, "Steepness", "1/W", symbol="a", above=1e-9, at_most=1e15
    )
    rectifier_midpoint_w: float = setting(
        0.014, "Midpoint", "W", symbol="b", at_least=0, at_most=1e9
    )
    rectifier_sensitivity_dbm: float = setting(
        -22, "Sensitivity", "dBm", at_least=-250, at_most=150
    )
    rectifier_saturation_dbm: float = setting(-8, "Saturation", "dBm", at_least=-250, at_most=150)
    rectifier_efficiency: float = setting(0.35, "Efficiency between the two", at_least=0, at_most=1)
    rectifier_frequency_mhz: float | None = setting(None, "Frequency", "MHz", above=0)
    rectifier_column: str | None = setting(
        None, description="The file's column of outputs or efficiencies."
    )
    rectifier_units: Units | None = setting(
        None, description="Of the file's input, and of that column."
    )

    @model_validator(mode="after")
    def _resolve_rectifier(self) -> Self:
        """Replace a file's name by the curve in it. Results are then stored under the content, and
        replacing the file during a run cannot affect a job."""
        chosen = self.rectifier
        if isinstance(chosen, str) and chosen.strip().lower() in PRESETS:
            chosen = chosen.strip().lower()
        elif isinstance(chosen, str):
            chosen = {"file": chosen} | self._read(Path(chosen).expanduser()).as_lists()
        vars(self)["rectifier"] = chosen
        try:
            self.build_rectifier()
        except InputError as error:
            own = [f"{name}={getattr(self, name):g}" for name in PARAMETERS.get(str(chosen), ())]
            raise InputError(f"with {' '.join(own)}, {error}" if own else str(error)) from None
        return self

    def _read(self, path: Path) -> Rectifier:
        from swipt_pipeline.channels.files.rectifier_file import read_rectifier

        if not (path.suffix or path.exists()):
            hint = suggest(str(path), PRESETS)
            raise InputError(f"rectifier={str(path)!r:.60} is no preset and no file. {hint}")
        rectifier, notes = read_rectifier(
            path, self.rectifier_frequency_mhz, self.rectifier_column, self.rectifier_units
        )
        for note in notes:
            warnings.warn(note, stacklevel=1)
        return rectifier

    def build_rectifier(self) -> Rectifier:
        if isinstance(self.rectifier, Mapping):
            return as_rectifier(self.rectifier)
        values = [getattr(self, name) for name in PARAMETERS[self.rectifier]]
        if self.rectifier == "saturating":
            low, high, slope = values
            if low >= high:
                raise InputError("the sensitivity must be below the saturation.")
            return saturating(watts(low), watts(high), slope)
        if self.rectifier == "logistic":
            return logistic(*values)
        return Rectifier.linear(*values) if self.rectifier == LINEAR else sms7630()

    def harvest_fields(self) -> dict[str, Any]:
        """Arguments for a `HarvestingProblem`: the linear model's efficiency, or else the curve."""
        if self.rectifier == LINEAR:
            return {"harvest_efficiency": self.harvest_efficiency}
        return {"rectifier": self.build_rectifier()}

    def why_unused(self, name: str) -> str | None:
        is_file = isinstance(self.rectifier, Mapping) and "file" in self.rectifier
        for kind, own in PARAMETERS.items():
            if name in own and kind != (FILE if is_file else self.rectifier):
                return f"it belongs to rectifier={'FILE.csv' if kind == FILE else kind}"
        return super().why_unused(name)
