"""`swipt clean`: which stored results can go, in words, and their removal."""

import contextlib
import shutil
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from swipt_pipeline.core.errors import how_many
from swipt_pipeline.pipeline.cli.earlier_jobs import folder_taken_over
from swipt_pipeline.pipeline.disk import PARTIAL
from swipt_pipeline.pipeline.folders import (
    CHANNELS,
    DATASET,
    DATASETS,
    FROM_NOTEBOOK,
    PLANS,
    SOLVES,
    SUMMARIES,
)
from swipt_pipeline.pipeline.planning.plan import checked_plan
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.records import Sources
from swipt_pipeline.pipeline.results.versions import Version, replaced, stored_versions
from swipt_pipeline.pipeline.user_code.inputs import Present


def clean(delete: bool, unused: bool) -> None:
    """List, or `delete`, what a newer version has replaced. With `unused`, also all that no figure
    needs by default or was last built from."""
    with folder_taken_over() if delete else contextlib.nullcontext():
        _clean(delete, unused)


def _clean(delete: bool, unused: bool) -> None:
    versions = stored_versions(Path())
    paths = _unused() if unused else _replaced(versions)
    paths = [path.absolute() for path in paths]
    paths += [path for path in SOLVES.absolute().glob(f"*/.*{PARTIAL}") if path.parent not in paths]
    word = "unused" if unused else "replaced by a newer version"
    if not paths:
        more = "" if unused else " `swipt clean --unused` lists what no figure needs."
        print(f"Nothing is {word}.{more}")
        return
    for line in _in_words(versions, set(paths)):
        print(line)
    size = sum(f.stat().st_size for path in paths for f in [path, *path.glob("*")] if f.is_file())
    if delete:
        _remove(paths)
    command = "swipt clean --unused --delete" if unused else "swipt clean --delete"
    outcome = "Removed." if delete else f"Nothing was removed; `{command}` does that."
    print(f"{size / 1e6:.1f} MB in all, {word}. {outcome}")


def _replaced(versions: list[Version]) -> list[Path]:
    """A version stays if a figure was last drawn from it, and so do the channels that it needs."""
    drawn: set[str] = set()
    for path in SUMMARIES.glob("*.json"):
        if sources := Sources.load(SUMMARIES, path.stem):
            drawn |= sources.checksums or {k for curve in sources.all_curves for k in curve.points}
    gone = [
        version
        for version in replaced(versions)
        if drawn.isdisjoint([version.key, *(batch.checksum for batch in version.files)])
    ]
    needed = {version.point["channels"] for version in set(versions) - set(gone)}
    channels = {version.point["channels"] for version in gone} - needed - {None}
    files = [batch.path for version in gone for batch in version.files]
    return files + [CHANNELS / name for name in sorted(channels) if (CHANNELS / name).exists()]


def _unused() -> list[Path]:
    plan = checked_plan(None, {"default_figures": "all"})
    used = set(plan.points) | plan.resolver.channel_sets.keys()
    datasets = [path.name for path in DATASETS.glob("*") if path.suffix in DATASET]
    swept = [path.stem for path in PLANS.glob(f"{FROM_NOTEBOOK}*.json")]
    for name in [*(figure.name for figure in plan.figures), *datasets, *swept]:
        for sources in filter(None, (Sources.load(folder, name) for folder in (PLANS, SUMMARIES))):
            used |= sources.checksums
            used.update(*(curve.points + curve.channels for curve in sources.all_curves))
    folders = [p for top in (SOLVES, CHANNELS) for p in sorted(top.glob("*")) if p.name not in used]
    present, kept = Present(), (batch for key in sorted(used) for batch in store.batches(key))
    return folders + [
        batch.path for batch in kept if batch.checksum not in used and not batch.is_current(present)
    ]


def _in_words(versions: list[Version], paths: set[Path]) -> Iterator[str]:
    """A line for each algorithm, problem and day."""
    groups: dict[tuple[str, str, str], list[store.Batch]] = defaultdict(list)
    for version in versions:
        about = version.algorithm, version.point["scenario"]["problem"]
        for batch in (b for b in version.files if paths & {b.path, b.path.parent}):
            groups[*about, f"{batch.solved_at:%Y-%m-%d}"].append(batch)
    for (algorithm, problem, day), files in sorted(groups.items()):
        solves, points = sum(len(b.span) for b in files), len({b.path.parent for b in files})
        yield (
            f"algorithm {algorithm} on the {problem} problem: {how_many(solves, 'solve')} "
            f"at {how_many(points, 'point')}, from {day}"
        )


def _remove(paths: list[Path]) -> None:
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    for folder in {path.parent for path in paths if path.suffix == ".parquet"}:
        if not (folder.is_symlink() or any(folder.glob("*.parquet"))):
            shutil.rmtree(folder)  # Only notes on the results that are gone are left in it.
