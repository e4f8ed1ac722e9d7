"""The last lines of a run: the files, the outage and the verdicts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from swipt_pipeline.core.errors import how_many
from swipt_pipeline.pipeline.folders import REPORT, SUMMARIES
from swipt_pipeline.pipeline.results.records import Summary, Verdict

SHOWN_VERDICTS = 4


def closing_lines(
    files: Mapping[str, list[Path]], has_report: bool = False, is_new: bool = True
) -> Iterator[str]:
    """`files` is by figure. One figure gets its verdicts in words, and several a line each."""
    for name, paths in files.items():
        summary = Summary.load(SUMMARIES, name)
        if not summary:
            continue
        endings = [path.name.removeprefix(name) for path in paths[1:]]
        listed, verdicts = " ".join([str(paths[0]), *endings]), summary.verdicts
        if len(files) > 1:
            yield f"{listed}: {'; '.join(filter(None, [_outage(summary), _tally(verdicts)]))}."
            continue
        yield f"{'wrote' if is_new else 'up to date:'} {listed}"
        yield f"{_outage(summary)}."
        # What fails is the news.
        ranked = sorted(verdicts, key=lambda verdict: verdict.verdict == "holds")
        yield from map(_verdict, ranked[:SHOWN_VERDICTS])
        if rest := ranked[SHOWN_VERDICTS:]:
            where = "" if has_report else f" Add {REPORT} to the command for all."
            yield f"{len(rest)} more: {_tally(rest)}.{where}"
    if has_report:
        yield f"the tables and verdicts are in {REPORT}"


def _outage(summary: Summary) -> str:
    worst = summary.worst_outage
    if not worst.outage:
        return f"no outage in {how_many(summary.realizations, 'realization')}"
    at = f" at {summary.sweep.setting}={worst.x}" if summary.sweep.values else ""
    return f"outage reaches {100 * worst.outage:.3g}%, for {worst.curve}{at}"


def _tally(verdicts: Iterable[Verdict]) -> str:
    counts = Counter(verdict.verdict for verdict in verdicts)
    return ", ".join(f"{verdict} {count}" for verdict, count in counts.most_common())


def _verdict(verdict: Verdict) -> str:
    effect = "" if verdict.effect is None else f", {verdict.effect:+z.1%}"
    notes = "".join(f" {note}" for note in verdict.notes)
    line = f"{verdict.verdict}: {verdict.says} ({verdict.subject}{effect}){notes}"
    return " ".join(line.split())
