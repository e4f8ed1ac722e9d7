"""Libraries whose private parts have changed, and a platform that is not supported."""

import asyncio
import os
import sys
from types import SimpleNamespace

import pytest
from studies import BIN, CHEAP_SWEEP, ROOT

from swipt_pipeline.pipeline.cli.snakemake_internals import watch_slurm

RENAMER = """
import re
from importlib.machinery import SourceFileLoader

used, usual = set(), SourceFileLoader.get_code

def get_code(loader, name):
    if name.partition(".")[0] != {package!r}.partition(".")[0]:
        return usual(loader, name)
    source = edited = loader.get_source(name)
    for old, new in {edits!r}.items():
        if old in source:
            edited = re.sub(rf"\\b{{re.escape(old)}}\\b", new, edited)
            used.update([old] * (new in edited))
    return usual(loader, name) if edited == source else compile(edited, loader.path, "exec")

SourceFileLoader.get_code = get_code
import {package}
assert len(used) == {count}, used
"""
KERNELS = """
import numpy as np
from swipt_pipeline.core import helper, inner, jit, step

@inner
def square(x):
    return x * x

@step
def sum_from(start, values):
    total = 0.0
    for i in range(start, len(values)):
        total += square(values[i])
    return total

@helper
def both(values):
    return sum_from(0, values) + sum_from(1, values)

@jit
def kernel(values):
    return both(values)

print(kernel(np.array([1.0, 2.0, 3.0])))
"""
NO_CACHE, NO_EVENTS = "kernels cannot be cached", "does not report when it compiles"


def renamed(*names):
    return {name: f"{name}_v2" for name in names}


def next_release(package, edits):
    """Python code that imports a library with these edits made throughout its source."""
    return RENAMER.format(package=package, edits=edits, count=len(edits))


def warnings_in(done):
    return [line for line in done.stderr.splitlines() if line.startswith("swipt: warning")]


def slow(edits, warning=None):
    return pytest.param(edits, warning, marks=pytest.mark.slow, id=next(iter(edits)))


@pytest.mark.parametrize(
    ("edits", "warning"),
    [
        pytest.param(renamed("_cache_file", "_nrt", "get_call_template"), NO_CACHE, id="several"),
        slow(renamed("_cache"), NO_CACHE),
        slow(renamed("enable_caching"), NO_CACHE),
        slow(renamed("CACHE_DIR"), NO_CACHE),
        slow({"def load(self, key": "def load(self, key, more=None"}, NO_CACHE),
        slow({"def compile(self, sig": "def compile(self, sig, more=None"}),
        slow(renamed("IndexDataCacheFile", "_load_data", "global_compiler_lock")),
        slow(renamed("unliteral")),
        slow(renamed("no_cpython_wrapper", "no_cfunc_wrapper", "forceinline")),
        slow(renamed("CPUTargetOptions")),
        slow(renamed("numba:compiler_lock", "numba:compile"), NO_EVENTS),
    ],
)
def test_kernels_work_when_a_private_part_of_numba_changes(study, edits, warning):
    listening = "from swipt_pipeline.core import clock\nclock.report_to(bool, print)\n"
    script = study.write("kernels.py", next_release("numba", edits) + listening + KERNELS)
    done = study.call(sys.executable, script, env=os.environ | {"NUMBA_CACHE_DIR": "cache"})
    assert done.stdout == "27.0\n"
    assert [warning in line for line in warnings_in(done)] == [True] * bool(warning)
    assert any(study.folder.rglob("*.nbc")) == (warning != NO_CACHE)


def test_a_cached_kernel_is_not_loaded_for_other_argument_types(study):
    code = "from swipt_pipeline.core import jit\n@jit\ndef twice(x):\n    return 2 * x\n"
    swap = """
import pathlib
twice(1), twice(0.25)
first, second = pathlib.Path().rglob("*.nbc")
first.rename("spare"), second.rename(first), pathlib.Path("spare").rename(second)
again = jit(twice.py_func)
print(again(0.25), again(1), len(again.stats.cache_hits))
"""
    script, cache = study.write("kernel.py", code + swap), {"NUMBA_CACHE_DIR": "cache"}
    assert study.call(sys.executable, script, env=os.environ | cache).stdout == "0.5 2 0\n"


def test_a_problem_is_drawn_without_numba(study):
    code = """
import sys
sys.modules["numba"] = sys.modules["llvmlite"] = None
import swipt_pipeline as swipt
print(*(type(swipt.draw_problem(name)).__name__ for name in ("ch3", "ch4", "ch5", "beamforming")))
"""
    drawn = study.call(sys.executable, "-c", code).stdout.split()
    assert drawn == ["Harvest", "Throughput", "Efficiency", "Beamforming"]


SEEDS = """
import subprocess, sys, types
import numpy as np
from swipt_pipeline.core.surroundings import seeded

{change}

def draw():
    with seeded(1):
        return np.random.random(), np.random.default_rng().random()

print(*(a == b for a, b in zip(draw(), draw())), flush=True)
if not sys.argv[1:]:
    subprocess.run([sys.executable, __file__, "as a step of the same run"], check=True)
"""


@pytest.mark.parametrize(
    "change",
    [
        "",
        "del np.random.bit_generator",
        "np.random.bit_generator = types.SimpleNamespace()",
        "np.random.bit_generator = types.SimpleNamespace(randbits=abs)",
    ],
)
def test_a_run_gets_one_warning_if_numpy_cannot_be_seeded(study, change):
    done = study.call(sys.executable, study.write("seeds.py", SEEDS.format(change=change)))
    assert done.stdout.splitlines() == [f"True {not change}"] * 2
    assert ["default_rng()" in line for line in warnings_in(done)] == [True] * bool(change)


LOGGER = """
from snakemake_interface_logger_plugins.base import LogHandlerBase

class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def emit(self, record):
        print("mine:", record.getMessage())
"""


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["--profile=mine", "--logger=mine"])
def test_a_users_logger_hears_everything_and_the_terminal_stays_short(study, flag):
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP)
    study.write("plugins/snakemake_logger_plugin_mine/__init__.py", LOGGER)
    study.write("mine/config.yaml", "logger: [mine]")
    words = ("figures/cheap.pdf", flag, "--config", "curves=[E]")
    done = study.snakemake(*words, env=os.environ | {"PYTHONPATH": "plugins"})
    assert "mine: Building DAG" in done.stdout
    assert all(line.startswith("swipt: ") for line in done.stderr.splitlines()[1:])
    assert "swipt: wrote figures/cheap.pdf" in done.stderr


@pytest.mark.slow
def test_a_figure_is_built_when_private_parts_of_snakemake_change(study):
    study.write("inner/conf/sweep/cheap.yaml", CHEAP_SWEEP)
    study.write("mine/config.yaml", "cores: 1")
    edits = renamed("_executor", "DefaultStreamHandler") | {"getLogger(__name__": "getLogger('v2'"}
    no_frame = """
from snakemake import cli
for function in (cli.args_to_api, cli.main):
    names = (name + "_v2" * (name == "args") for name in function.__code__.co_varnames)
    function.__code__ = function.__code__.replace(co_varnames=tuple(names))
cli.main()
"""
    words = ("figures/cheap.pdf", "--directory=inner", "--profile=mine", "--config", "curves=[E]")
    script = study.write("next.py", next_release("snakemake.cli", edits) + no_frame)
    said = study.call(sys.executable, script, "-s", ROOT / "Snakefile", *words).stderr
    assert said.count("for setting default command line arguments") == 2
    assert "localrule plot_figure" in said
    assert "swipt: wrote figures/cheap.pdf" in said


class Executor:
    """As much of Snakemake's SLURM executor as the watch uses, with no job ever ending."""

    def __init__(self):
        self.run_uuid, self.next_seconds_between_status_checks = "run", 10
        self.report_job_success = self.report_job_error = pytest.fail

    async def check_active_jobs(self, jobs):
        for job in jobs:
            yield job


@pytest.mark.parametrize(
    "missing", ["_executor", "run_uuid", "report_job_error", "next_seconds_between_status_checks"]
)
def test_a_changed_slurm_executor_goes_unwatched_with_one_warning(capsys, missing):
    async def still_active():
        return [job async for job in executor.check_active_jobs(["job"])]

    executor = Executor()
    scheduler = SimpleNamespace(_executor=executor)
    delattr(scheduler if missing == "_executor" else executor, missing)
    settings = SimpleNamespace(latency_wait=0)
    watch_slurm(SimpleNamespace(scheduler=scheduler, execution_settings=settings), [])
    assert [asyncio.run(still_active()) for _ in range(2)] == [["job"]] * 2
    (warning,) = capsys.readouterr().err.splitlines()
    assert "cannot be watched" in warning
    assert missing in warning


WINDOWS = """
import os, signal, sys
sys.platform, sys.modules["fcntl"] = "win32", None
del os.getuid, signal.pthread_sigmask
"""


def test_on_windows_one_message_says_to_use_wsl(study):
    command = f"import runpy; runpy.run_path({str(BIN / 'swipt')!r}, run_name='__main__')"
    snakefile = study.write("Snakefile", f"{WINDOWS}\ninclude: {str(ROOT / 'Snakefile')!r}")
    for done in (
        study.call(sys.executable, "-c", WINDOWS + "import swipt_pipeline", status=1),
        study.call(sys.executable, "-c", WINDOWS + command, "run", status=1),
        study.snakemake(snakefile=snakefile, status=1),
    ):
        (said,) = done.stderr.splitlines()
        assert "on Windows, use WSL" in said
