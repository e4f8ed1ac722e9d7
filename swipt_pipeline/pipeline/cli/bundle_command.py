"""`swipt bundle`: figures that have been built, with all that rebuilds them, as one zip file."""

import filecmp
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path

import jinja2

from swipt_pipeline.channels.files.names import short_list
from swipt_pipeline.core.errors import InputError, how_many
from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.pipeline.bundle.contents import Contents, contents_of
from swipt_pipeline.pipeline.bundle.installing import NAME, imported_by, own_wheel, pins
from swipt_pipeline.pipeline.disk import whole_file
from swipt_pipeline.pipeline.folders import CONF, FIGURES, PLACES, SOLVES, SUMMARIES
from swipt_pipeline.pipeline.reporting.signature import SIGNATURE
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.resolver import Resolver

SCRIPT = "rebuild.sh"
COMMENT = SIGNATURE.encode()


def bundle(file: Path, figures: list[str]) -> None:
    """With no figure named, it takes all that are built from a file under conf/sweep."""
    if file.suffix.lower() != ".zip" or (file.exists() and not _is_bundle(file)):
        raise InputError(f"{file} must be a new file that ends in .zip, or an earlier bundle.")
    resolver = Resolver(Library(Path()))
    names = [Path(figure).name.partition(".")[0] for figure in figures] or [
        name
        for name in resolver.library.names("sweep")
        if (SUMMARIES / f"{name}.json").exists() and (FIGURES / f"{name}.pdf").exists()
    ]
    if not names:
        raise InputError("no figure under conf/sweep is built here. Build one with `swipt run`.")
    parts = [contents_of(resolver, name) for name in dict.fromkeys(names)]
    files = {place: own for part in parts for place, own in part.files.items()}
    _check(parts, files)
    listed = short_list((str(place) for place in sorted(files) if CONF not in place.parents), 30)
    files |= {drawn: drawn for part in parts for drawn in part.drawn}
    written = _installation(parts, [own for own in files.values() if own.suffix == ".py"])
    if clashes := sorted(files.keys() & map(Path, written)):
        raise InputError(f"the study reads {clashes[0]}, and a bundle needs that name. Rename it.")
    with (
        whole_file(file) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.comment = COMMENT
        for place, own in sorted(files.items()):
            archive.write(own, place)
        for name, content in written.items():
            archive.writestr(name, content)
    print(f"Wrote {file}, with {how_many(len(parts), 'figure')}: {', '.join(names)}.")
    print(f"Of the study, it holds {CONF}/ and: {listed or 'no other file'}.")
    print(f"To rebuild: unzip it into an empty folder, and run `sh {SCRIPT}` there.")


def _is_bundle(file: Path) -> bool:
    return file.is_file() and file.read_bytes().endswith(COMMENT)


def _check(parts: list[Contents], files: dict[Path, Path]) -> None:
    """Build each figure in a folder that has only these files and the stored rows. The replay then
    shows whether its code needs a file that no result's address has seen."""
    rows = {SOLVES / b.path.parent.name / b.path.name: b.path for p in parts for b in p.batches}
    with tempfile.TemporaryDirectory(prefix="swipt-bundle-") as folder:
        for place, own in (files | rows | {each: each for each in PLACES.glob("*")}).items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(own, folder / place)
        for part in parts:
            command = [sys.executable, "-P", "-m", PACKAGE.name, "run", *part.words]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            table = FIGURES / f"{part.name}.csv"
            if done.returncode or not filecmp.cmp(table, folder / table, shallow=False):
                raise InputError(
                    f"{table} does not come out the same from the bundle's files alone. If your "
                    "code reads a further file, list it under depends_on in the algorithm's or "
                    f"scenario's file, and build the figure again. The trial said:\n{done.stderr}"
                )


def _installation(parts: list[Contents], code: list[Path]) -> dict[str, bytes | str]:
    """By name: the files that the bundle adds to the study's."""
    (wheel, content), pinned = own_wheel(), pins()
    needed = imported_by(code) | {"mosek" for part in parts if part.needs_mosek}
    lines = [f"./{wheel}", *(pin for name, pin in pinned.items() if {name, name.lower()} & needed)]
    template = (PACKAGE / "pipeline" / "bundle" / f"{SCRIPT}.jinja").read_text(encoding="utf-8")
    script = jinja2.Template(template, trim_blocks=True, keep_trailing_newline=True).render(
        version=version(NAME),
        python="{}.{}".format(*sys.version_info),
        commands=[shlex.join(part.words) for part in parts],
    )
    return {
        wheel: content,
        "requirements.txt": "\n".join(lines) + "\n",
        "constraints.txt": "\n".join(pinned.values()) + "\n",
        SCRIPT: script,
    }
