"""Whole runs of `snakemake` in scratch folders: cores, realizations, memory and overhead.

Run it on an idle machine with two cores. `--thesis FOLDER` times all figures instead, from
an empty kernel cache, and keeps them in FOLDER.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from swipt_pipeline import load_results
from swipt_pipeline.pipeline.settings.library import Library

FIGURE = "figures/ch5_ee_vs_pmax.pdf"


class Cost(NamedTuple):
    wall: float
    cpu: float
    worker_mb: float


def run(folder: Path, *words: str, cores: int = 2, cache: str | None = None) -> Cost:
    """Wall time, the CPU time of all processes, and the most that one of them holds."""
    command = [sys.executable, "-m", "swipt_pipeline", "run", *words, "--cores", str(cores)]
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    folder.mkdir(exist_ok=True)
    started, before, peak = time.perf_counter(), os.times(), 0
    with (folder / "run.log").open("a") as log:
        process = psutil.Popen(command, cwd=folder, env=environment, stderr=log)
        while True:
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(0.5)
                break
            with contextlib.suppress(psutil.Error):
                for child in process.children(recursive=True):
                    peak = max(peak, child.memory_info().rss)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Cost(time.perf_counter() - started, cpu, peak / 1e6)


def scaling(scratch: Path) -> None:
    run(scratch / "warm-up", FIGURE, "realizations=1")
    two, one = (run(scratch / f"{cores} cores", FIGURE, cores=cores) for cores in (2, 1))
    few = run(scratch / "few", FIGURE, "realizations=10")
    print(f"Figure 5.5 takes {two.wall:.0f} s on 2 cores and {one.wall:.0f} s on 1:")
    print(f"  2 cores are {one.wall / two.wall:.2f}x faster (target 1.8x)")
    print(f"  10 times the realizations cost {two.wall / few.wall:.1f}x (target 11x)")
    print(f"  a worker holds {few.worker_mb:.0f} MB for 10 and {two.worker_mb:.0f} MB for 100")


def thesis(folder: Path, scratch: Path) -> None:
    library = Library(folder)
    targets: dict[bool, list[str]] = {False: [], True: []}
    for name in library.names("sweep"):
        targets[library.sweep(name).beyond_thesis].append(f"figures/{name}.pdf")
    count = "realizations=100"
    cold = run(folder, *targets[False], count, cache=str(scratch))
    results = load_results(study=folder)
    solving = results["seconds"].sum()
    print(f"The thesis: {len(results)} solves in {cold.wall:.0f} s, {cold.cpu:.0f} s of CPU")
    print(f"  {solving / cold.cpu:.0%} of the CPU time is solving (target 80%)")
    print(f"  a worker holds at most {cold.worker_mb:.0f} MB")
    print(f"  statuses {results['status'].value_counts().to_dict()}")
    print(f"  {results['fallbacks'].sum()} fallbacks in {results['iterations'].sum()} iterations")
    print(f"  a rerun with nothing to do takes {run(folder, *targets[False], count).wall:.1f} s")
    beyond, statuses = run(folder, count, cache=str(scratch)), load_results(study=folder)["status"]
    print(f"The other figures: {len(statuses) - len(results)} solves in {beyond.wall:.0f} s")
    print(f"  statuses of all {statuses.value_counts().to_dict()}")
    print(f"  a rerun of all with nothing to do takes {run(folder, count).wall:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--thesis", type=Path, metavar="FOLDER")
    kept = parser.parse_args().thesis
    with tempfile.TemporaryDirectory() as temporary:
        if kept:
            thesis(kept, Path(temporary))
        else:
            scaling(Path(temporary))
