"""The commands that look after a study's folder: init, list, status and export."""

import shlex
import sys
from pathlib import Path

from swipt_pipeline.core.errors import InputError, call_stack, say, suggest
from swipt_pipeline.core.folders import PACKAGE, workflow_folder
from swipt_pipeline.pipeline.disk import holds, read_json, write_whole
from swipt_pipeline.pipeline.folders import (
    FIGURES,
    JOBS,
    SOLVES,
    SUMMARIES,
)
from swipt_pipeline.pipeline.planning.manifests import needs_drawing
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.records import Sources
from swipt_pipeline.pipeline.settings import overrides
from swipt_pipeline.pipeline.settings.built_in import SUITES
from swipt_pipeline.pipeline.settings.instance import instance_file
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.scenario import users_code
from swipt_pipeline.pipeline.user_code.inputs import Present


def init(folder: Path, example: str | None = None) -> None:
    starter, target = PACKAGE / "pipeline" / "starter", " my_study"
    if example is not None:
        examples = {path.name: path for path in (workflow_folder() / "examples").glob("[!._]*")}
        if example.lower() not in examples:
            raise InputError(f"there is no example named {example}. {suggest(example, examples)}")
        starter, target = examples[example.lower()], ""
    found = (
        file for pattern in ("*.py", "*.md", "conf/**/*.yaml") for file in starter.glob(pattern)
    )
    files = [file.relative_to(starter) for file in found]
    for file in files:
        if (folder / file).exists():
            raise InputError(f"{folder / file} exists already. Choose another folder.")
    for file in files:
        write_whole(folder / file, (starter / file).read_bytes())
    print(f"Wrote a study. Next:\n  cd {shlex.quote(str(folder))}\n  swipt run{target}")


def list_all() -> None:
    library = Library(Path())

    def describe(group: str, name: str) -> str:
        if group == "sweep":
            return library.sweep(name).title
        if group == "algorithm":
            algorithm = library.algorithm(name)
            solves = "any problem" if algorithm.problems is None else ", ".join(algorithm.problems)
            return f"{algorithm.label or algorithm.function} [{solves}]"
        return f"the {Resolver(library).problem(name)[1].name} problem"

    headings = {"sweep": "Figures (figures/NAME.pdf)", "scenario": "Scenarios"}
    for group, heading in (headings | {"algorithm": "Algorithms"}).items():
        print(heading)
        for name in library.names(group):
            try:
                print(f"  {name:<32}{describe(group, name)}")
            except InputError as error:
                print(f"  {name:<32}cannot be read: {error}")
    print(f"Solvers\n  {', '.join(library.names('solver'))}\nSuites (swipt bench)")
    for name, file in SUITES.items():
        print(f"  {name:<32}{read_json(file)['title']}")


def status(words: list[str]) -> None:
    """A figure is done if drawn with these settings and this code, and stale if with others."""
    names = [Path(word).name.partition(".")[0] for word in words if "=" not in word]
    typed = overrides.parse(word for word in words if "=" in word)
    plan = make_plan(names or None, typed | {"nothing_trained": True})
    for figure in plan.figures:
        drawn, summary = FIGURES / f"{figure.name}.pdf", SUMMARIES / f"{figure.name}.json"
        last, due = Sources.load(SUMMARIES, figure.name), plan.unsolved(figure)
        state = "stale" if drawn.exists() else "missing"
        is_current = state == "stale" and not needs_drawing(figure)
        if is_current and not due and drawn.stat().st_mtime >= summary.stat().st_mtime:
            state = "done"
        total = len({point.key for point in figure.points}) * len(figure.realizations)
        line = f"{state:<8} {figure.name:<32} {total - due}/{total} solves stored"
        if state == "stale" and last and last.overrides != figure.overrides:
            line += f"; drawn with {' '.join(overrides.as_words(last.overrides)) or 'defaults'}"
        print(line)


def export(key: str, realization: int, file: Path) -> None:
    files = sorted(store.batches(Path(key).name), key=lambda batch: batch.solved_at, reverse=True)
    present = Present()
    first = next((b for b in files if b.is_current(present)), next(iter(files), None))
    planned = (read_json(job).get("points", {}).get(key) for job in JOBS.glob("*.json"))
    frozen = first.about["point"] if first else next(filter(None, planned), None)
    if frozen is None:
        raise InputError(f"{SOLVES / key} holds no results. Run this in the study's folder.")
    point = Point.from_json(frozen)
    try:
        content = instance_file(point.draw(realization), file)
    except (InputError, KeyboardInterrupt) as error:
        sys.stderr.write(call_stack(error.__cause__ or error))
        raise
    if file.exists() and not holds(file, content):
        raise InputError(f"{file} exists already. Name another file.")
    edited = present.changed(first.reads if first else {})
    if edited and users_code(point.scenario.to_json()):
        say(
            f"warning: {' or '.join(edited)} has changed since these results were stored. If the "
            "draw depends on that, this is not the instance that was solved."
        )
    write_whole(file, content)
    print(f"Wrote {file}.")
