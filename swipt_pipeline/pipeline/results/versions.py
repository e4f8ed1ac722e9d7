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
from swipt_pipeline.pipeline.user_code.inputs import Present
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
    solved_at: datetime

    @property
    def settings(self) -> str:
        """Equal for the versions of one another."""
        method = [self.point["method"][key] for key in ("settings", "options", "solver")]
        return digest([self.algorithm, method, self.point["scenario"], self.point["seed"]])


def stored_versions(study: Path) -> list[Version]:
    """All that a study holds."""
    found, now = [], Study(study)
    for key in sorted(path.name for path in (study / SOLVES).glob("*")):
        for files in by_inputs(store.batches(key, study), now.present):
            point, solved_at = files[0].about["point"], max(batch.solved_at for batch in files)
            name = now.algorithm_of(key, point)
            found.append(Version(key, point, name, files, now.would_use(files, name), solved_at))
    return found


def by_inputs(files: list[store.Batch], present: Present) -> list[list[store.Batch]]:
    """A point's files by version: the current one, and then from the newest on. Older files are of
    one version if their inputs agree and no realization is solved in two of them."""
    current, others = [b for b in files if b.is_current(present)], list[list[store.Batch]]()
    for batch in sorted(set(files) - set(current), key=lambda b: b.solved_at, reverse=True):
        alike = (
            group
            for group in others
            if _agree(_inputs(group), _inputs([batch]))
            and not any(store.overlap(other.span, batch.span) for other in group)
        )
        if group := next(alike, None):
            group.append(batch)
        else:
            others.append([batch])
    return [current, *others] if current else others


def latest(versions: list[Version]) -> list[Version]:
    """Those of each algorithm's present code and inputs, or if none is stored, of its newest. Of
    several with the same settings, such as a copy that was timed, one is kept."""
    ranked = sorted(versions, key=lambda each: (each.is_current, each.solved_at), reverse=True)
    inputs: dict[tuple[str, ...], dict[str, Any]] = defaultdict(dict)
    chosen: dict[str, Version] = {}
    for version in ranked:
        scenario = version.point["scenario"]
        known = inputs[version.algorithm, scenario["problem"], *users_code(scenario)]
        if _agree(known, own := _inputs(version.files)):
            known |= own
            first = chosen.setdefault(version.settings, version)
            if first.point.get("timing") and not version.point.get("timing"):
                chosen[version.settings] = version
    return [version for version in versions if chosen.get(version.settings) is version]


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
    done = [batch for batch in new.files if not (batch.discarded or batch.failed)]
    return not any(store.missing(done, batch.span) for batch in old.files)


def _inputs(files: list[store.Batch]) -> dict[str, Any]:
    """Their code, and what that has read. Two versions agree if no name has two values."""
    point = files[0].about["point"]
    code = address(point["method"]["function"]), point["source"], files[0].discarded
    return {name: was for batch in files for name, was in batch.reads.items()} | {"": code}


def _agree(known: dict[str, Any], inputs: dict[str, Any]) -> bool:
    return all(known.get(name, was) == was for name, was in inputs.items())
