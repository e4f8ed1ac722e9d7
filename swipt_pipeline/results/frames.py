"""A study's stored rows as one DataFrame. No user's code is run to read them."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from swipt_pipeline.disk import read_json
from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.folders import PLANS, SOLVES
from swipt_pipeline.problems import PROBLEMS, BaseProblem
from swipt_pipeline.problems.named_arrays import join_halves
from swipt_pipeline.results import store
from swipt_pipeline.results.columns import common_schema


class Block(NamedTuple):
    """The rows of one point, and the values that stand before and after each."""

    first: dict[str, Any]
    rows: pd.DataFrame
    settings: dict[str, Any]


def all_rows(study: Path) -> pd.DataFrame:
    blocks = []
    for key in sorted(path.name for path in (study / SOLVES).glob("*")):
        if files := list(store.batches(key, study)):
            point = store.about(files[0])["point"]
            method = point["method"]
            about = {"point": key, "algorithm": method["name"], "solver": method["solver"]}
            about |= {"seed": point["seed"], "options": method["settings"] | method["options"]}
            blocks.append(Block(about, _rows(files), point["scenario"]))
    return _joined(blocks, [])


def figure_rows(study: Path, figure: str) -> pd.DataFrame:
    plan = read_json(study / PLANS / f"{Path(figure).stem}.json")
    if not plan:
        built = [path.stem for path in (study / PLANS).glob("*.json")]
        hint = suggest(Path(figure).stem, built) if built else "Build it with `swipt run`."
        raise InputError(f"{study} holds no results of {figure}. {hint}")
    blocks = []
    for line in plan["lines"]:
        for key, x in zip(line["points"], plan["sweep"]["values"] or [None], strict=False):
            if files := list(store.batches(key, study)):
                rows = _rows(files)
                wanted = rows[rows["realization"] < plan["realizations"]]
                blocks.append(Block({"curve": line["name"], "x": x}, wanted, {}))
    return _joined(blocks, ["curve", "x"])


def _rows(files: list[store.Batch]) -> pd.DataFrame:
    table, about = store.read(files), store.about(files[0])
    kind = PROBLEMS.get(about["point"]["scenario"]["problem"], BaseProblem)
    halves = about.get("complex_parts", [])
    rows = table.drop_columns("allocation").to_pandas()
    rows["allocation"] = [
        None if parts is None else kind.answer_from_lists(join_halves(parts, halves))
        for parts in table["allocation"].to_pylist()
    ]
    return rows.reset_index(drop=True)


def _joined(blocks: list[Block], labels: list[str]) -> pd.DataFrame:
    if not blocks:
        metrics = dict.fromkeys(name for kind in PROBLEMS.values() for name in kind.metrics)
        empty = common_schema(metrics).empty_table().to_pandas()
        return empty.reindex(columns=[*labels, *empty])
    # One problem's setting may be named like a column, such as another problem's metric.
    taken = {name for block in blocks for name in (*block.first, *block.rows)}
    frames = []
    for first, rows, settings in blocks:
        last = {f"scenario.{k}" if k in taken else k: value for k, value in settings.items()}
        before, after = (pd.DataFrame([own] * len(rows), rows.index) for own in (first, last))
        frames.append(pd.concat([before, rows, after], axis=1))
    return pd.concat(frames, ignore_index=True)
