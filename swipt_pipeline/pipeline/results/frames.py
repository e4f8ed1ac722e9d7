"""A study's stored rows as one DataFrame. No user's code is run to read them."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.pipeline.folders import PLANS, SUMMARIES
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.columns import (
    PROCESSOR,
    SOLVED_AT,
    USER_OUTAGE,
    common_schema,
    stored_answer,
    user_outage,
)
from swipt_pipeline.pipeline.results.currency import Study
from swipt_pipeline.pipeline.results.records import Sources, family_column
from swipt_pipeline.pipeline.results.versions import by_inputs, latest, stored_versions
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS, built_in_problem

ALGORITHM, CURRENT = "solve.algorithm", "solve.current"
ADDED = (SOLVED_AT, ALGORITHM, CURRENT, PROCESSOR, USER_OUTAGE)


class Block(NamedTuple):
    """The rows of one point, and the values that stand before and after each."""

    first: dict[str, Any]
    rows: pd.DataFrame
    settings: dict[str, Any]
    last: dict[str, Any]


def all_rows(study: Path, all_versions: bool) -> pd.DataFrame:
    blocks, versions = [], stored_versions(study)
    for version in versions if all_versions else latest(versions):
        point, method = version.point, version.point["method"]
        about = {"point": version.key, "algorithm": version.algorithm, "solver": method["solver"]}
        about |= {"seed": point["seed"], "options": method["settings"] | method["options"]}
        last = {CURRENT: version.is_current}
        blocks.append(Block(about, _rows(version.files), point["scenario"], last))
    old = sum(len(block.rows) for block in blocks if not block.last[CURRENT])
    if old and not all_versions:
        warnings.warn(
            f"{old} of {sum(len(block.rows) for block in blocks)} rows come from code or data that "
            "has changed since, and no newer ones are stored. Their column `current` is false.",
            stacklevel=3,
        )
    return _joined(blocks, [])


def figure_rows(study: Path, figure: str) -> pd.DataFrame:
    name = Path(figure).stem
    plan, summary = (Sources.load(study / folder, name) for folder in (PLANS, SUMMARIES))
    if not plan:
        built = [path.stem for path in (study / PLANS).glob("*.json")]
        hint = suggest(name, built) if built and name not in built else "Build it with `swipt run`."
        raise InputError(f"{study} holds no results of {figure}. {hint}")
    blocks, now, span = [], Study(study), plan.span
    drawn = summary.checksums if summary and summary.revision == plan.revision else set()
    for curve in plan.curves:
        for key, x in zip(curve.points, plan.values or [None], strict=False):
            stored = store.batches(key, study, span)
            files = [batch for batch in stored if batch.checksum in drawn]
            if files := files or next(iter(by_inputs(stored, now.present)), []):
                rows = _rows(files)
                wanted = rows[rows["realization"].between(span.start, span.stop - 1)]
                is_current = now.would_use(files, curve.algorithm)
                last = {ALGORITHM: curve.algorithm, CURRENT: is_current}
                own = family_column(plan.family, curve.member)
                blocks.append(Block({"curve": curve.name, "x": x}, wanted, own, last))
    return _joined(blocks, ["curve", "x"])


def _rows(files: list[store.Batch]) -> pd.DataFrame:
    table, about = store.read(files), files[0].about
    ours = about.get("answer_of") or about["point"]["scenario"]["problem"]
    answer_type = built_in_problem(ours).answer_type if ours in PROBLEMS else dict
    rows, answers = table.drop_columns("allocation").to_pandas(), table["allocation"].to_pylist()
    rows[USER_OUTAGE] = user_outage(rows[USER_OUTAGE], rows["status"] == "solved")
    rows["allocation"] = [lists and stored_answer(answer_type, lists, about) for lists in answers]
    return rows


def _joined(blocks: list[Block], labels: list[str]) -> pd.DataFrame:
    if not blocks:
        metrics = dict.fromkeys(name for key in PROBLEMS for name in built_in_problem(key).metrics)
        empty = common_schema(metrics).empty_table().drop_columns(USER_OUTAGE).to_pandas()
        return empty.reindex(columns=[*labels, *empty, *(name.partition(".")[2] for name in ADDED)])
    # One problem's setting may be named like a column, such as another problem's metric.
    taken = {name for block in blocks for name in (*block.first, *block.rows)}
    frames = []
    for first, rows, settings, last in blocks:
        last = {f"scenario.{k}" if k in taken else k: v for k, v in settings.items()} | last
        before, after = (pd.DataFrame([own] * len(rows), rows.index) for own in (first, last))
        frames.append(pd.concat([before, rows, after], axis=1))
    joined = pd.concat(frames, ignore_index=True)
    # A metric or a setting that is named like one of these keeps its name.
    for column in (name for name in ADDED if name in joined):
        short = column.partition(".")[2]
        joined[column if short in joined else short] = joined.pop(column)
    return joined
