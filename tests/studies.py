"""Driving the real commands in a scratch folder."""

import gc
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

from swipt_pipeline.pipeline.cli import main
from swipt_pipeline.pipeline.settings.library import Library

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent
LIBRARY = Library(ROOT)
OFDMA = ("harvest", "throughput", "efficiency")
NETWORK_PAIRS = [
    (name, kind)
    for name in LIBRARY.names("algorithm")
    if LIBRARY.algorithm(name).function.startswith(("swipt_pipeline.", ".certified:"))
    for kind in LIBRARY.algorithm(name).problems
    if kind in OFDMA
]
"""Each algorithm with each of the thesis's problems that it solves."""

CHEAP_SWEEP = """
scenario: ch3
setting: p_max_dbm
values: [20, 30]
ceiling: false
set: {realizations: 3}
curves:
  D: equal_power
  E: random_split
"""


def upgrade_study():
    """The changelog's steps for a study that is older than 02ed045."""
    if (problem := Path("charging.py")).exists():
        options = "\nCharging.AlgorithmOptions = swipt.Throughput.AlgorithmOptions\n"
        problem.write_text(problem.read_text() + options)
    for file in Path("conf/algorithm").glob("my_*.yaml"):
        name = file.stem.removeprefix("my_")
        if name in LIBRARY.names("algorithm") and "swipt_pipeline.algorithms" in file.read_text():
            line = f"function: {LIBRARY.algorithm(name).function}"
            file.write_text(re.sub("function: .*", line, file.read_text()))


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def alive(study):
    """Of the processes that have written their numbers."""
    found = []
    for number in (study.folder / "pids").read_text().split():
        if psutil.pid_exists(int(number)) and psutil.Process(int(number)).status() != "zombie":
            found.append(number)
    return found


def wait_until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def borrowing_venv(study, venv):
    """A new environment's Python and its folder of packages. It borrows the dependencies through a
    path entry, which leaves the checkout out of reach."""
    study.call(sys.executable, "-m", "venv", "--without-pip", venv)
    (packages,) = venv.glob("lib/*/site-packages")
    borrowed = (path for path in sys.path if path.endswith("site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    return venv / "bin" / "python", packages


def checked(done, status):
    assert (done.returncode == 0) == (status == 0), done.stdout + done.stderr
    return done


def _as_command(folder, words, out, err):
    gc.disable()
    os.chdir(folder)
    sys.argv, sys.stdout, sys.stderr = ["swipt", *map(str, words)], out, err
    main()


class Study:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def call(self, *command, status=0, **options):
        done = subprocess.run(
            [str(word) for word in command],
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=900,
            **options,
        )
        return checked(done, status)

    def swipt(self, *words, status=0, **options):
        """`run` is the real command. The others start at once, in a fork of this process."""
        if words[0] == "run" or options:
            return self.call(BIN / "swipt", *words, status=status, **options)
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            arguments = (self.folder, words, out, err)
            child = multiprocessing.get_context("fork").Process(target=_as_command, args=arguments)
            child.start()
            child.join()
            said = (file.seek(0) or file.read() for file in (out, err))
            return checked(subprocess.CompletedProcess(words, child.exitcode, *said), status)

    def snakemake(self, *words, cores=1, snakefile=ROOT / "Snakefile", **options):
        return self.call(BIN / "snakemake", "-s", snakefile, "--cores", cores, *words, **options)

    def table(self, figure):
        return pd.read_csv(self.folder / "figures" / f"{figure}.csv")

    def patched(self, module, **constants):
        """An environment in which every Python process sets these in one of our modules."""
        hook = f"lambda module: vars(module).update({constants!r})"
        self.write(
            ".patch/sitecustomize.py",
            f"import wrapt\nwrapt.register_post_import_hook({hook}, 'swipt_pipeline.{module}')",
        )
        return os.environ | {"PYTHONPATH": str(self.folder / ".patch")}

    def stored(self):
        """Each result file, with the time at which it was written."""
        files = self.folder.glob("results/solves/*/*.parquet")
        return {file: file.stat().st_mtime_ns for file in files}

    def solved_since(self, before):
        """How many realizations have been solved since `stored` gave `before`."""
        fresh = [file for file, written in self.stored().items() if before.get(file) != written]
        counted = (file for file in fresh if ".discarded" not in file.name)
        return sum(len(pd.read_parquet(file, columns=["realization"])) for file in counted)
