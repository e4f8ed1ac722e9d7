"""Whether stored rows come from a study's present code and data. No user's code is run to tell."""

import contextlib
import functools
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.disk import read_json, write_changed
from swipt_pipeline.pipeline.folders import FROM_NOTEBOOK, PLANS, SOLVES
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.records import Sources
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.scenario import all_code
from swipt_pipeline.pipeline.user_code.inputs import Present, strings_in
from swipt_pipeline.pipeline.user_code.sources import address, source_digest

DATA_FILES = "data_files.json"
"""Beside a point's results. Their address holds the gains of a channel file and the curve of a
rectifier's, and this tells, without reading those again, whether the files still give them."""


def note_data_files(points: Iterable[Point]) -> None:
    present = Present()
    for point in points:
        named = [point.scenario.to_json().get(key) for key in ("channel_file", "rectifier")]
        if found := {name: was for name in strings_in(named) if (was := present.fingerprint(name))}:
            write_changed(SOLVES / point.key / DATA_FILES, json.dumps(found))


class Study:
    """A study as it is now."""

    def __init__(self, folder: Path) -> None:
        self.present, self._library = Present(folder), Library(folder)
        self._source = functools.cache(lambda *code: source_digest(code, folder))
        self._names: dict[str, list[str]] = {}
        for path in sorted((folder / PLANS).glob("*.json")):
            sources = Sources.load(path.parent, path.stem)
            for curve in sources.all_curves if sources else ():
                for key in curve.points:
                    self._names.setdefault(key, []).append(curve.algorithm)

    def algorithm_of(self, key: str, point: dict[str, Any]) -> str:
        """The name that it was solved under, unless figures now use it under another."""
        stored: str = point["method"]["name"]
        names = self._names.get(key, [stored])
        return stored if stored in names else names[0]

    def would_use(self, files: list[store.Batch], algorithm: str) -> bool:
        """Whether a run of that algorithm, with these files' settings, would take their rows."""
        point = files[0].about["point"]
        function = point["method"]["function"]
        with contextlib.suppress(InputError):  # A file is gone, or can no longer be read.
            # `swipt.sweep` leaves no file under conf/ for a function that it was given.
            is_same = algorithm.startswith(FROM_NOTEBOOK)
            if not is_same or algorithm in self._library.files["algorithm"]:
                now = self._library.algorithm(algorithm)
                is_same = address(now.function) == address(function)
                is_same = function.endswith(now.function) if now.is_relative else is_same
            return (
                self._source(*all_code(function, point["scenario"])) == point["source"]
                and is_same
                and not self.present.changed(read_json(files[0].path.with_name(DATA_FILES)))
                and all(batch.is_current(self.present) for batch in files)
            )
        return False
