"""The versions of a study's results: the same settings, solved by other code or other inputs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from swipt_pipeline.pipeline.disk import digest
from swipt_pipeline.pipeline.folders import SOLVES
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.currency import Study
from swipt_pipeline.pipeline.settings.scenario import users_code
from swipt_pipeline.pipeline.user_code.fingerprints import Present
from swipt_pipeline.pipeline.user_code.sources import address


@dataclass(frozen=True, eq=False)
class Version:
    """Those files of one point that were solved from the same inputs."""

    key: str
    point: dict[str, Any]
    algorithm: str
    files: list[store.Batch]
    is_current: bool
    """Whether the study's code and data are still those that it was solved with."""

    @property
    def solved_at(self) -> datetime:
        return max(batch.solved_at for batch in self.files)

    @property
    def settings(self) -> str:
        """Equal for the versions of one another."""
        method = [self.point["method"][key] for key in ("settings", "options", "solver")]
        return digest([self.algorithm, method, self.point["scenario"], self.point["seed"]])

    @property
    def inputs(self) -> dict[str, Any]:
        """Its code and what that has read. Two versions agree if no name has two values."""
        code = address(self.point["method"]["function"]), self.point["source"]
        reads = {name: was for batch in self.files for name, was in batch.reads.items()}
        return reads | {"": (*code, self.files[0].discarded)}


def stored_versions(study: Path) -> list[Version]:
    """All that a study holds."""
    found, now = [], Study(study)
    for key in sorted(path.name for path in (study / SOLVES).glob("*")):
        for files in by_inputs(store.batches(key, study), now.present):
            point = store.about(files[0])["point"]
            algorithm = now.algorithm_of(key, point)
            found.append(
                Version(key, point, algorithm, files, now.would_use(key, files, algorithm))
            )
    return found


def by_inputs(files: list[store.Batch], present: Present) -> list[list[store.Batch]]:
    """A point's files by the inputs that they were solved from: the present ones, then the newest.
    Files whose inputs do not differ are of one version."""
    current = [batch for batch in files if store.is_current(batch, present)]
    others: list[tuple[dict[str, Any], list[store.Batch]]] = []
    for batch in store.newest_first(set(files) - set(current)):
        inputs = batch.reads | {"": batch.discarded}
        for known, members in others:
            if _agree(known, inputs):
                known |= inputs
                members.append(batch)
                break
        else:
            others.append((inputs, [batch]))
    return [*filter(None, [current]), *(members for _, members in others)]


def latest(versions: list[Version]) -> list[Version]:
    """Those of each algorithm's present code and inputs, or if none is stored, of its newest. Of
    several with the same settings, such as a copy that was timed, one is kept."""
    ranked = sorted(versions, key=lambda each: (each.is_current, each.solved_at), reverse=True)
    inputs: dict[tuple[str, ...], dict[str, Any]] = defaultdict(dict)
    chosen: dict[str, Version] = {}
    for version in ranked:
        scenario = version.point["scenario"]
        known = inputs[version.algorithm, scenario["problem"], *users_code(scenario)]
        if _agree(known, version.inputs):
            known |= version.inputs
            first = chosen.setdefault(version.settings, version)
            if first.point.get("timing") and not version.point.get("timing"):
                chosen[version.settings] = version
    kept = set(chosen.values())
    return [version for version in versions if version in kept]


def replaced(versions: list[Version]) -> Iterator[Version]:
    """Those that no run would use, and whose every realization a later version has solved."""
    alike = defaultdict(list)
    for version in versions:
        alike[version.settings].append(version)
    for old in (version for version in versions if not version.is_current):
        later = (new for new in alike[old.settings] if new.solved_at > old.solved_at)
        if any(_covers(new, old) for new in later):
            yield old


def _covers(new: Version, old: Version) -> bool:
    done = store.done(batch for batch in new.files if not batch.discarded)
    return not any(store.gaps(done, batch.span) for batch in old.files)


def _agree(known: dict[str, Any], inputs: dict[str, Any]) -> bool:
    return all(known.get(name, was) == was for name, was in inputs.items())
