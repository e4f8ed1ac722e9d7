"""The YAML files in reach: the built-in ones, overlaid by those in the study's own conf/."""

import functools
import re
import tempfile
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.folders import workflow_folder
from swipt_pipeline.pipeline.folders import CONF, DATASET, conf_files
from swipt_pipeline.pipeline.settings import built_in
from swipt_pipeline.pipeline.settings.figure_schema import CDF, CERTIFIED, Sweep
from swipt_pipeline.pipeline.settings.refusals import validate
from swipt_pipeline.pipeline.settings.schema import Algorithm
from swipt_pipeline.pipeline.settings.yaml_text import parse, read_yaml, shielded, unshield

GROUPS = ("scenario", "algorithm", "sweep", "solver")
BASE_SCENARIO = "base"
NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]*")

Entries = dict[tuple[str, str], dict[str, Any]]
"""What files say, by group and name."""


class Library:
    """`given` holds entries that have no file, as those of `swipt.sweep`."""

    def __init__(self, study: Path, given: Entries | None = None) -> None:
        self.study = study
        self._loaded: Entries = dict(given or {})
        self.files = {group: conf_files(study, group) for group in GROUPS}

    def names(self, group: str) -> list[str]:
        return sorted(self.files[group].keys() - {BASE_SCENARIO})

    def own_names(self, group: str) -> list[str]:
        """Those of the study's own files."""
        return [name for name in self.names(group) if self._is_in(self.study, group, name)]

    @functools.cached_property
    def run_defaults(self) -> dict[str, Any]:
        paths = (root / CONF / "config.yaml" for root in (workflow_folder(), self.study))
        return {k: v for path in paths if path.is_file() for k, v in read_yaml(path).items()}

    @functools.cached_property
    def _built_in(self) -> "Library":
        return Library(workflow_folder())

    def is_shipped(self, figure: str) -> bool:
        return figure in built_in.FIGURES and self._is_in(workflow_folder(), "sweep", figure)

    def changes_algorithm(self, name: str) -> bool:
        """Whether a built-in algorithm's name stands for anything else here: another function, or
        other options. That may come from its own file, or from one that it extends."""
        if name not in self._built_in.files["algorithm"]:
            return False
        own, ours = self.algorithm(name), self._built_in.algorithm(name)
        differs = own.model_dump(exclude={"seconds"}) != ours.model_dump(exclude={"seconds"})
        return differs or not own.is_of_family  # In a checkout, the built-in file may be edited.

    def label_of(self, algorithm: str) -> str | None:
        """Its name in a legend. It loses a built-in label if it is no longer that algorithm."""
        label = self.algorithm(algorithm).label
        if self.changes_algorithm(algorithm) and label == self._built_in.algorithm(algorithm).label:
            return f"This study's {algorithm}"
        return label

    def shipped_source(self, figure: str) -> Sweep | None:
        """The built-in figure that this one is or extends, if there is one."""
        lineage = self._texts("sweep", figure) if figure in self.files["sweep"] else {}
        return next((self.sweep(name) for name in lineage if self.is_shipped(name)), None)

    def _is_in(self, root: Path, group: str, name: str) -> bool:
        file = self.files[group].get(name)
        return file is not None and file.parent.resolve() == (root / CONF / group).resolve()

    def scenario(self, name: str) -> dict[str, Any]:
        """What its file says, without the base."""
        return self._one("scenario", name)

    def algorithm(self, name: str) -> Algorithm:
        return validate(Algorithm, self._one("algorithm", name), self.shown("algorithm", name))

    def sweep(self, name: str, changes: dict[str, Any] | None = None) -> Sweep:
        changes = changes or {}
        if name.endswith(DATASET):  # A training set is planned as a figure of one curve.
            about = {"scenario": name.rpartition(".")[0], "curves": {CERTIFIED: CERTIFIED}}
            swept = {k: changes[k] for k in ("setting", "values") if "setting" in changes}
            return validate(Sweep, about | swept | {"kind": CDF, "ceiling": False})
        where = "" if changes else self.shown("sweep", name)
        return validate(Sweep, self._one("sweep", name) | changes, where)

    def solver(self, name: str) -> Any:
        return self._one("solver", name).get("name")

    def shown(self, group: str, name: str) -> str:
        file = self.files[group].get(name)
        return f"conf/{group}/{file.name}" if file else name

    def _one(self, group: str, name: str) -> dict[str, Any]:
        if (group, name) not in self._loaded:
            texts = self._texts(group, name)
            content = parse(texts[name], self.files[group][name])
            if "defaults" in content or "@package" in texts[name]:  # Hydra is slow to start.
                content = _compose(group, name, tuple(texts.items()))
            self._loaded[group, name] = unshield(content)
        return self._loaded[group, name]

    def _texts(self, group: str, name: str, found: dict[str, str] | None = None) -> dict[str, str]:
        """By name: the text of a file, and of all that it extends through its defaults list."""
        if name not in self.files[group]:
            kind = "figure" if group == "sweep" else group
            raise InputError(f"there is no {kind} named {name}. {suggest(name, self.names(group))}")
        if not NAME.fullmatch(name):
            raise InputError(f"{self.shown(group, name)}: name it with A-Z, 0-9, _ and - only.")
        found = (found or {}) | {name: shielded(self.files[group][name])}
        parents = parse(found[name], self.files[group][name]).get("defaults")
        for parent in parents if isinstance(parents, list) else ():
            if isinstance(parent, str) and parent not in ("_self_", *found):
                found = self._texts(group, parent, found)
        return found


@functools.lru_cache(maxsize=256)
def _compose(group: str, name: str, texts: tuple[tuple[str, str], ...]) -> Any:
    """Hydra reads only UTF-8 from one folder, so it gets a clean copy of what it needs."""
    callers_hydra = GlobalHydra.instance().hydra
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / group).mkdir()
        for stem, text in texts:
            (Path(folder) / group / f"{stem}.yaml").write_text(text, encoding="utf-8")
        GlobalHydra.instance().clear()
        try:
            with initialize_config_dir(folder, version_base="1.3"):
                composed = compose(overrides=[f"+{group}@chosen='{name}'"])
                return OmegaConf.to_container(composed.get("chosen", OmegaConf.create()))
        except (HydraException, OmegaConfBaseException, ValueError, RecursionError) as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"conf/{group}: check the defaults lists. {reason}") from None
        finally:
            GlobalHydra.instance().hydra = callers_hydra
