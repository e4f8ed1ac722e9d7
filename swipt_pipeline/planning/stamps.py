"""A figure's stamp under results/plans: what it should show, for the rules that draw it."""

import functools
import json
import uuid
from typing import Any

from swipt_pipeline.digests import digest
from swipt_pipeline.disk import read_json, write_whole
from swipt_pipeline.folders import PACKAGE, PLANS, SUMMARIES
from swipt_pipeline.planning.figure import Figure
from swipt_pipeline.results.samples import checksums, files_of

DRAWING_CODE = ("reporting/*", "results/*", "settings/display_units.py")


def stamp_of(figure: Figure) -> dict[str, Any]:
    """All that decides how a figure looks, the drawing code included."""
    content = figure.to_json() | {"code": _drawing_code()}
    return content | {"digest": digest(content)}


@functools.cache
def _drawing_code() -> str:
    files = sorted(f for pattern in DRAWING_CODE for f in PACKAGE.glob(pattern) if f.is_file())
    return digest([file.read_text(encoding="utf-8") for file in files])


def is_summarised(figure: Figure) -> bool:
    """Whether the last summary came from these settings and this code, and from the rows that count
    now. Another figure's run may have solved shared points again, or an old input returned."""
    last, stamp = read_json(SUMMARIES / f"{figure.name}.json"), stamp_of(figure)
    return last.get("digest") == stamp["digest"] and last["stored"] == checksums(files_of(stamp))


def is_stamped(figure: Figure) -> bool:
    return bool(
        read_json(PLANS / f"{figure.name}.json").get("digest") == stamp_of(figure)["digest"]
    )


def write_stamp(figure: Figure) -> None:
    """A figure is redrawn when its stamp is newer, so the stamp is rewritten only for a reason."""
    # Snakemake overlooks a newer file whose content it has seen, hence the revision.
    stamp = stamp_of(figure) | {"revision": uuid.uuid4().hex}
    write_whole(PLANS / f"{figure.name}.json", json.dumps(stamp, indent=1))
