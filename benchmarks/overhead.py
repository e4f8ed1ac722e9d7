"""What the pipeline costs beside its solves, against an earlier commit in the same run.

Run it in a git checkout, on an idle Linux machine with two cores. `--figures N` compares each
built-in figure at N realizations instead.
"""

import argparse
import contextlib
import ctypes
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from studies import ROOT, Study
from toy_study import write_study

ADOPT_ORPHANS = 36
"""Linux's PR_SET_CHILD_SUBREAPER, with which every process of a run is waited for, and counted."""

NOTEBOOK = """
import time

import numpy as np

import swipt_pipeline as swipt


def matched(problem, share=1.0):
    beam = problem.channel.conj()
    return {"beam": beam * np.sqrt(share * problem.p_max_w) / np.linalg.norm(beam)}


for seed in range(4):
    started = time.perf_counter()
    curves = {"mine": matched}
    swipt.sweep("precoding_rayleigh", "snr_db", [0, 10, 20], curves, realizations=20, seed=seed)
    print(time.perf_counter() - started)
"""
"""Four small sweeps, none of which finds a stored result."""


class Cost(NamedTuple):
    wall: float
    cpu: float
    largest_mb: float
    files: int


def run(code: Path, folder: Path, *words: str) -> Cost:
    command = [sys.executable, "-m", "swipt_pipeline", "run", *words, "--cores", "2"]
    environment = os.environ | {"PYTHONPATH": str(code)}
    started, usage = time.perf_counter(), []
    with (folder / "run.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stderr=log)
        _, process.returncode, first = os.wait4(process.pid, 0)
    wall = time.perf_counter() - started
    if process.returncode:
        sys.exit((folder / "run.log").read_text())
    with contextlib.suppress(ChildProcessError):
        while True:
            usage.append(os.wait4(-1, 0)[2])
    cpu = sum(each.ru_utime + each.ru_stime for each in (first, *usage))
    largest_mb = max(each.ru_maxrss for each in (first, *usage)) * 1024 / 1e6
    return Cost(wall, cpu, largest_mb, len(list(folder.glob("results/solves/*/*"))))


def new_study(scratch: Path) -> Path:
    write_study(study := Study(Path(tempfile.mkdtemp(dir=scratch))))
    return study.folder


def compare(name: str, seconds: dict[Path, list[float]], target: str) -> None:
    now, then = map(statistics.median, seconds.values())
    print(f"{name}: {now:.2f} s against {then:.2f}, {now / then:.2f} of it (target {target})")


def small_runs(versions: list[Path], scratch: Path) -> None:
    tiny, title = ({code: [] for code in versions} for _ in range(2))
    for code in versions * 7:
        folder = new_study(scratch)
        tiny[code].append(run(code, folder, "toy", "realizations=5").wall)
        title[code].append(run(code, folder, "toy", "realizations=5", "title=New").wall)
    compare("A tiny run", tiny, "1.2")
    compare("A new title", title, "1.2")


def small_sweeps(versions: list[Path], scratch: Path) -> None:
    first, later = ({code: [] for code in versions} for _ in range(2))
    for code in versions * 5:
        printed = subprocess.run(
            [sys.executable, "-c", NOTEBOOK],
            cwd=tempfile.mkdtemp(dir=scratch),
            env=os.environ | {"PYTHONPATH": str(code)},
            capture_output=True,
            text=True,
            check=True,
        )
        seconds = [float(word) for word in printed.stdout.split()]
        first[code].append(seconds[0])
        later[code].extend(seconds[1:])
    compare("A notebook's first sweep, with its imports", first, "0.33")
    compare("Each later one", later, "0.33")


def large_runs(versions: list[Path], scratch: Path) -> None:
    costs = {
        code: run(code, new_study(scratch), "toy", "realizations=1000000") for code in versions
    }
    compare("A million", {code: [cost.wall] for code, cost in costs.items()}, "1")
    compare("  in CPU", {code: [cost.cpu] for code, cost in costs.items()}, "1")
    for cost in costs.values():
        print(f"  {cost.files} files, and {cost.largest_mb:.0f} MB in the largest process")


def wide_cell(scratch: Path) -> None:
    words = ("ch3_eh_vs_pmax", "curves=[A]", "ceiling=false", "values=[30]", "realizations=1")
    run(ROOT, new_study(scratch), *words)
    wall = run(ROOT, new_study(scratch), *words, "subcarriers=1200", "users_per_cell=100").wall
    print(f"Algorithm 2 with 1,200 subcarriers and 100 users: a run of {wall:.0f} s (target 60)")


def figures(versions: list[Path], scratch: Path, count: int) -> None:
    names = sorted(file.stem for file in versions[1].glob("conf/sweep/*.yaml"))
    for code in versions:  # This compiles the kernels.
        run(code, Path(tempfile.mkdtemp(dir=scratch)), *names, "realizations=1")
    for name in names:
        now, then = (
            run(code, new_study(scratch), name, f"realizations={count}") for code in versions
        )
        print(f"{name:<32}{now.wall:6.1f} s against {then.wall:6.1f}, {then.wall / now.wall:.2f}x")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", default="02ed045", metavar="COMMIT")
    parser.add_argument("--figures", type=int, metavar="N")
    given = parser.parse_args()
    ctypes.CDLL(None).prctl(ADOPT_ORPHANS, 1, 0, 0, 0)
    with tempfile.TemporaryDirectory() as temporary:
        scratch, both = Path(temporary), [ROOT, Path(temporary, "earlier")]
        archive = subprocess.check_output(["git", "archive", given.beside], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(both[1], filter="data")
        if given.figures:
            figures(both, scratch, given.figures)
        else:
            small_runs(both, scratch)
            small_sweeps(both, scratch)
            large_runs(both, scratch)
            wide_cell(scratch)
