"""The YAML files in reach: the built-in ones, overlaid by those in the study's own conf/."""

import functools
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.folders import workflow_folder
from swipt_pipeline.pipeline.folders import DATASET, conf_files
from swipt_pipeline.pipeline.settings import built_in
from swipt_pipeline.pipeline.settings.schema import CDF, CERTIFIED, Algorithm, Sweep, validate
from swipt_pipeline.pipeline.settings.yaml_text import parse, read_yaml, shielded, unshield

GROUPS = ("scenario", "algorithm", "sweep", "solver")
BASE_SCENARIO = "base"
BLOCK = 100_000
NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]*")


class Library:
    def __init__(self, study: Path) -> None:
        self.study = study
        self._roots = (workflow_folder() / "conf", study / "conf")
        self._built_in, self._own = (root.resolve() for root in self._roots)
        self._listings = {group: self._listing(group) for group in (*GROUPS, "")}
        self._contents: dict[Path, bytes | None] = {}
        self.files = {group: conf_files(study, group) for group in GROUPS}
        self._loaded: dict[tuple[str, str], dict[str, Any]] = {}

    def _listing(self, group: str) -> list[list[str]]:
        folders = (f"{root}/{group}" for root in self._roots)
        return [os.listdir(f) if os.access(f"{f}/.", os.R_OK) else [] for f in folders]  # noqa: PTH208

    def _noted(self, path: Path) -> Path:
        self._contents.setdefault(path, _content(path))
        return path

    def has_changed(self) -> bool:
        """Whether a new library could differ in what this one has read. It is far quicker."""
        groups = {"", *(group for group, _ in self._loaded)}
        return any(self._listing(group) != self._listings[group] for group in groups) or any(
            _content(path) != content for path, content in self._contents.items()
        )

    def names(self, group: str) -> list[str]:
        return sorted(self.files[group].keys() - {BASE_SCENARIO})

    @functools.cached_property
    def run_defaults(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for root in dict.fromkeys(self._roots):
            if (path := root / "config.yaml").is_file():
                values |= read_yaml(self._noted(path))
        return values

    def own_names(self, group: str) -> list[str]:
        """Those of the study's own files."""
        return [name for name in self.names(group) if self._is_under(self._own, group, name)]

    @property
    def has_own_files(self) -> bool:
        """Whether the study is not the folder that the built-in files are in, and has some."""
        return self._built_in != self._own and self._own.is_dir()

    def is_shipped(self, figure: str) -> bool:
        return figure in built_in.FIGURES and self._is_under(self._built_in, "sweep", figure)

    def replaces_algorithm(self, name: str) -> bool:
        """Whether the study has a function of its own under a built-in algorithm's name."""
        has_built_in = (self._built_in / "algorithm" / f"{name}.yaml").is_file()
        is_own = has_built_in and self._is_own_file("algorithm", name)
        return is_own and not self.algorithm(name).is_of_family

    def changes_algorithm(self, name: str) -> bool:
        """Whether a built-in algorithm's name stands for anything else here: another function, or
        other options. That may come from its own file, or from one that it extends."""
        if not (self._built_in / "algorithm" / f"{name}.yaml").is_file():
            return False
        own = self.algorithm(name)
        if not any(
            self._is_own_file("algorithm", each) for each in self._lineage("algorithm", name)
        ):
            return not own.is_of_family  # In a checkout, the built-in file itself may be edited.
        ours = Library(workflow_folder()).algorithm(name)
        return own.model_dump(exclude={"seconds"}) != ours.model_dump(exclude={"seconds"})

    def label_of(self, algorithm: str) -> str | None:
        """Its name in a legend. It loses a built-in label if it is no longer that algorithm."""
        label = self.algorithm(algorithm).label
        if not self.changes_algorithm(algorithm):
            return label
        is_borrowed = label == Library(workflow_folder()).algorithm(algorithm).label
        return f"This study's {algorithm}" if is_borrowed else label

    def shipped_source(self, figure: str) -> Sweep | None:
        """The built-in figure that this one is or extends, if there is one."""
        lineage = [] if figure.endswith(DATASET) else self._lineage("sweep", figure)
        return next((self.sweep(name) for name in lineage if self.is_shipped(name)), None)

    def _lineage(self, group: str, name: str) -> list[str]:
        """The name, and those of the files that its file extends."""
        texts: dict[str, str] = {}
        self._gather(texts, group, name)
        return list(texts)

    def _is_own_file(self, group: str, name: str) -> bool:
        return not self._is_under(self._built_in, group, name)

    def _is_under(self, root: Path, group: str, name: str) -> bool:
        file = self.files[group].get(name)
        return file is not None and file.parent.parent.resolve() == root

    def scenario(self, name: str) -> dict[str, Any]:
        """What its file says, without the base."""
        return self._one("scenario", name)

    def algorithm(self, name: str) -> Algorithm:
        return validate(Algorithm, self._one("algorithm", name), self.shown("algorithm", name))

    def sweep(self, name: str, changes: dict[str, Any] | None = None) -> Sweep:
        if name.endswith(DATASET):  # A training set is planned as a figure of one point.
            about = {"scenario": name.rpartition(".")[0], "curves": {CERTIFIED: CERTIFIED}}
            return validate(Sweep, about | {"kind": CDF, "ceiling": False})
        sweep = validate(Sweep, self._one("sweep", name), self.shown("sweep", name))
        return validate(Sweep, self._one("sweep", name) | changes) if changes else sweep

    def solver(self, name: str) -> Any:
        return self._one("solver", name).get("name")

    def shown(self, group: str, name: str) -> str:
        file = self.files[group].get(name)
        return f"conf/{group}/{file.name}" if file else name

    def _one(self, group: str, name: str) -> dict[str, Any]:
        self.preload(group, [name])
        return self._loaded[group, name]

    def preload(self, group: str, names: Iterable[str]) -> None:
        """Compose several files of a group in one call of Hydra, which is slow to start. A file
        with no defaults list and no package header is already what Hydra would make of it."""
        wanted = [name for name in dict.fromkeys(names) if (group, name) not in self._loaded]
        texts: dict[str, str] = {}
        for name in list(wanted):
            self._gather(texts, group, name)
            content = parse(texts[name], self.files[group][name])
            if "defaults" not in content and "@package" not in texts[name]:
                self._loaded[group, name] = unshield(content)
                wanted.remove(name)
        if not wanted:
            return
        composed = unshield(_compose(group, tuple(wanted), tuple(texts.items())))
        self._loaded |= {(group, n): composed.get(f"n{i}", {}) for i, n in enumerate(wanted)}

    def _gather(self, texts: dict[str, str], group: str, name: str) -> None:
        """Add the text of a file, and of those in its defaults list."""
        if name not in self.files[group]:
            kind = "figure" if group == "sweep" else group
            raise InputError(f"there is no {kind} named {name}. {suggest(name, self.names(group))}")
        if not NAME.fullmatch(name):
            raise InputError(f"{self.shown(group, name)}: name it with A-Z, 0-9, _ and - only.")
        if name not in texts:
            path = self.files[group][name]
            texts[name] = shielded(self._noted(path))
            parents = parse(texts[name], path).get("defaults")
            for parent in parents if isinstance(parents, list) else ():
                if isinstance(parent, str) and parent != "_self_":
                    self._gather(texts, group, parent)


def _content(path: Path) -> bytes | None:
    """Its start, which is all of any file of settings. None if it cannot be read."""
    try:
        with path.open("rb", buffering=0) as file:
            return file.read(BLOCK)
    except OSError:
        return None


@functools.lru_cache(maxsize=256)
def _compose(group: str, names: tuple[str, ...], texts: tuple[tuple[str, str], ...]) -> Any:
    """Hydra reads only UTF-8 from one folder, so it gets a clean copy of what it needs."""
    picks = [f"+{group}@n{i}='{name}'" for i, name in enumerate(names)]
    callers_hydra = GlobalHydra.instance().hydra
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / group).mkdir()
        for name, text in texts:
            (Path(folder) / group / f"{name}.yaml").write_text(text, encoding="utf-8")
        GlobalHydra.instance().clear()
        try:
            with initialize_config_dir(folder, version_base="1.3"):
                return OmegaConf.to_container(compose(overrides=picks))
        except (HydraException, OmegaConfBaseException, ValueError, RecursionError) as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"conf/{group}: check the defaults lists. {reason}") from None
        finally:
            GlobalHydra.instance().hydra = callers_hydra
