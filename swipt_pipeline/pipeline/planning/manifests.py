"""A figure's manifest under results/plans: what it should show, for the rules that draw it."""

import functools
import json
import uuid
from typing import Any

from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.pipeline.disk import digest, read_json, write_whole
from swipt_pipeline.pipeline.folders import PLANS, SUMMARIES
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.results.samples import checksums, files_of

DRAWING_CODE = ("reporting/*", "results/*", "settings/display_units.py")


def manifest_of(figure: Figure) -> dict[str, Any]:
    """All that decides how a figure looks, the drawing code included."""
    content = figure.to_json() | {"code": _drawing_code()}
    return content | {"digest": digest(content)}


@functools.cache
def _drawing_code() -> str:
    files = sorted(
        f for pattern in DRAWING_CODE for f in PACKAGE.glob(f"pipeline/{pattern}") if f.is_file()
    )
    return digest([file.read_text(encoding="utf-8") for file in files])


def is_summarised(figure: Figure) -> bool:
    """Whether the last summary came from these settings and this code, and from the rows that count
    now. Another figure's run may have solved shared points again, or an old input returned."""
    last, manifest = read_json(SUMMARIES / f"{figure.name}.json"), manifest_of(figure)
    return last.get("digest") == manifest["digest"] and last["stored"] == checksums(
        files_of(manifest)
    )


def has_manifest(figure: Figure) -> bool:
    return bool(
        read_json(PLANS / f"{figure.name}.json").get("digest") == manifest_of(figure)["digest"]
    )


def write_manifest(figure: Figure) -> None:
    """A figure is redrawn when its manifest is newer, so the manifest is rewritten only for a reason."""
    # Snakemake overlooks a newer file whose content it has seen, hence the revision.
    manifest = manifest_of(figure) | {"revision": uuid.uuid4().hex}
    write_whole(PLANS / f"{figure.name}.json", json.dumps(manifest, indent=1))
