"""A user's algorithm is solved again when anything that it reads has changed, and only then."""

import os
import py_compile
import shutil
import sqlite3
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from multicast_study import PROBLEM, write_study
from quick_runs import run
from share_study import SWEEP, name_curves, prepare, source

import swipt_pipeline

ARROW = "import pandas as pd, pyarrow.csv\nread = lambda f: pyarrow.csv.read_csv(f)[0][0].as_py()\n"
LOG = "open('log.csv', 'a').write(f'{time.time()}')"
UNSEEN = "h5py.File(bytes.fromhex('6d6f64656c732f77332e6835'))['w'][()]"
"""It spells models/w3.h5."""


def array(name):
    def save(study, share):
        Path(name).parent.mkdir(exist_ok=True)
        np.save(name, share)

    return save


def text(name, form="{}"):
    return lambda study, share: study.write(name, form.format(share))


def hdf5(name):
    def save(study, share):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        with h5py.File(name, "w") as file:
            file["w"] = share

    return save


def parquet(study, share):
    Path("table/year=1").mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"w": [share]}).to_parquet(f"table/year=1/part-{share}.parquet")


def checkpoint(study, share):
    study.write(f"runs/{share}/w.txt", str(share))


def database(study, share):
    Path("w.db").unlink(missing_ok=True)
    sqlite3.connect("w.db").execute(f"create table t as select {share}").connection.close()


CASES = {
    "a computed name": (array("w.npy"), "np.load('w' + '.' + 'npy')"),
    "at import": (
        array("mine.npy"),
        "W",
        "W = np.load(pathlib.Path(__file__).with_suffix('.npy'))",
    ),
    "a module from elsewhere": (
        text("../elsewhere/far_helper.py", "SHARE = {}"),
        "far_helper.SHARE",
        "sys.path.append('../elsewhere'); import far_helper",
    ),
    "joined strings": (
        hdf5("models/w3.h5"),
        "h5py.File(pathlib.Path('models') / 'w3.h5')['w'][()]",
        "import h5py",
    ),
    "an f-string": (
        hdf5("models/w3.h5"),
        "h5py.File(f'models/w{1 + 2}.h5')['w'][()]",
        "import h5py",
    ),
    "a format": (hdf5("w3.h5"), "h5py.File('w%d.h5' % 3)['w'][()]", "import h5py"),
    "after its own folder": (hdf5("w.h5"), "h5py.File(f'{HERE}/w.h5')['w'][()]", "import h5py"),
    "an ending": (
        hdf5("mine.h5"),
        "h5py.File(pathlib.Path(__file__).with_suffix('.h5'))['w'][()]",
        "import h5py",
    ),
    "an option": (
        hdf5("models/w3.h5"),
        "h5py.File(options['weights'])['w'][()]",
        "import h5py",
        "weights: models/w3.h5",
    ),
    "the newest of a listing": (checkpoint, "np.loadtxt(max(glob.glob('runs/*/w.txt')))"),
    "read and saved again": (
        array("w.npy"),
        "W",
        "W = np.load('w.npy'); np.save('w.npy', W)",
    ),
    "read and replaced": (
        array("w.npy"),
        "W",
        "W = np.load('w.npy'); np.save('new.npy', W); os.replace('new.npy', 'w.npy')",
    ),
    "opened with a+": (text("w.txt"), "f.seek(0) or f.read()", "f = open('w.txt', 'a+')"),
    "opened with r+": (text("w.txt"), "open('w.txt', 'r+').read()"),
    "beside a log": (text("w.csv", "w\n{}"), "read('w.csv')", ARROW + LOG),
    "by a pattern beside a log": (text("w1.csv", "w\n{}"), "read(f'{\"w1\"}.csv')", ARROW + LOG),
    "by a pattern beside a worker's log": (
        text("w1.csv", "w\n{}"),
        "read(f'{\"w1\"}.csv')",
        ARROW + "open(f'log_{os.getpid()}.csv', 'w').write('solving')",
    ),
    "a folder of Parquet files": (parquet, "pd.read_parquet('table')['w'].max()", ARROW),
    "a folder of a computed name": (parquet, "pd.read_parquet('ta' + 'ble')['w'].max()", ARROW),
    "under an option's folder": (
        hdf5("run 7/best/w"),
        "h5py.File(options['folder'] + bytes.fromhex('2f626573742f77').decode())['w'][()]",
        "import h5py",
        "folder: run 7",
    ),
    "beside a log in an option's folder": (
        text("data/w.csv", "w\n{}"),
        "read(os.path.join(options['folder'], 'w.csv'))",
        ARROW + LOG.replace("log.csv", "data/log.csv"),
        "folder: data",
    ),
    "a database": (
        database,
        "sqlite3.connect('w' + chr(46) + 'db').execute('select * from t').fetchone()[0]",
        "import sqlite3",
    ),
    "in a forked process": (
        array("w.npy"),
        "in_a_pool()",
        "import multiprocessing\ndef in_a_pool():\n"
        "    with multiprocessing.get_context('fork').Pool(1) as pool:\n"
        "        return pool.apply(np.load, ['w' + chr(46) + 'npy'])",
    ),
    "a listed file": (hdf5("models/w3.h5"), UNSEEN, "import h5py", "depends_on: [models/w3.h5]"),
    "a listed folder": (hdf5("models/w3.h5"), UNSEEN, "import h5py", "depends_on: models"),
    "a listed pattern": (hdf5("models/w3.h5"), UNSEEN, "import h5py", "depends_on: '*/w*'"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_changed_input_solves_that_curve_alone_again(study, case):
    save, *algorithm = CASES[case]
    prepare(study, *algorithm)
    save(study, 0.25)
    assert run()[1:] == (6, "", [])
    save(study, 0.25)
    study.write("notes.md", "unrelated")
    assert run().solved == 0
    save(study, 0.75)
    again = run()
    assert (again.means["mine"], again.solved) == (pytest.approx(0.75), 3)


def test_a_function_need_not_take_depends_on_and_a_misspelt_entry_is_named(study):
    prepare(study, "0.5", options="depends_on: [wieghts.bin]")
    study.write("mine.py", source("0.5").replace(", **options", ""))
    done = run()
    assert done.means["mine"] == pytest.approx(0.5)
    assert "depends_on lists wieghts.bin, which is not there" in done.warnings


def test_a_scenario_lists_what_its_problem_reads_through_another_program(study):
    scale = "float(__import__('os').popen('cat s?ale').read())"
    write_study(study, PROBLEM.replace("@ [1, 1j]", f"@ [1, 1j] * {scale}"))
    study.write(
        "conf/scenario/multicast.yaml", "problem: multicast.py:Multicast\ndepends_on: scale"
    )
    study.write("scale", "1")
    first = run("power", realizations=2).means["matched"]
    study.write("scale", "2")
    assert run("power", realizations=2).means["matched"] == pytest.approx(first / 4)


@pytest.mark.parametrize("name", ["'mine.npy'", "pathlib.Path(__file__).with_suffix('.npy')"])
def test_weights_that_appear_later_count_and_a_log_does_not(study, name):
    log = """
if not os.path.exists('log.txt'): open('log.txt', 'w').write('heading')
with open('log.txt', 'a') as log: log.write('loaded')
"""
    prepare(study, f"np.load({name}) if os.path.exists({name}) else 0.5", log)
    run()
    study.write("log.txt", "cleared")
    assert run().solved == 0
    np.save("mine.npy", 0.75)
    assert run().means["mine"] == pytest.approx(0.75)


def test_weights_that_it_trains_when_they_are_missing_count_from_then_on(study):
    top = """
if os.path.exists('w.txt'):
    W = np.loadtxt('w.txt')
else:
    np.savetxt('w.txt', [W := 0.25])
"""
    prepare(study, "W", top)
    assert run().warnings == ""
    assert run().solved == 0
    study.write("w.txt", "0.75")
    assert run().means["mine"] == pytest.approx(0.75)


def test_a_file_that_changes_while_it_is_used_stops_the_figure(study):
    prepare(
        study,
        "count()",
        "def count():\n    np.save('n', n := np.load('n.npy') + 1)\n    return n / 8",
    )
    np.save("n.npy", 0)
    for _ in range(2):
        with pytest.raises(swipt_pipeline.InputError, match=r"n\.npy changed while the curve mine"):
            run()


def test_scratch_files_plots_and_other_workers_logs_are_no_inputs(study):
    top = """
import tempfile, PIL.Image
os.makedirs("logs", exist_ok=True)
def through_a_file():
    pathlib.Path(f"logs/{os.getpid()}.txt").write_text(str(os.listdir()))
    PIL.Image.new("L", (1, 1)).save(f"plot{time.time_ns()}.png")
    with tempfile.TemporaryDirectory() as folder:
        os.mkdir(os.path.join(folder, "inner"))
        os.system(f"echo 0.5 > {folder}/inner/share.txt")
        np.save(os.path.join(folder, "share"), np.loadtxt(f"{folder}/inner/share.txt"))
        return np.load(os.path.join(folder, "share.npy"))
"""
    prepare(study, "through_a_file()", top)
    study.write("logs/0.txt", "another worker's")
    assert run().warnings == ""
    study.write("logs/0.txt", "another worker's, longer")
    study.write("logs/another algorithm.txt", "its own")
    study.write("notes", "unrelated")
    next(study.folder.glob("plot*")).unlink()
    assert run().solved == 0


def test_two_algorithms_in_one_worker_each_keep_their_own_log(study, monkeypatch):
    monkeypatch.setattr("logging.root.handlers", [])  # Without pytest's own.
    study.write("logs/old.log", "")
    for name in "ab":
        top = f"import logging\nlogging.basicConfig(filename=os.path.join('logs', '{name}.log'))"
        study.write(f"{name}.py", source(f"logging.error('{name}') or 0.5", top))
    name_curves(study, a="a.py:mine", b="b.py:mine")
    assert (run().warnings, run().solved) == ("", 0)
    assert set(Path("logs/b.log").read_text().split()) == {"ERROR:root:b"}


def test_words_that_are_also_the_studys_folders_and_our_own_reading_count_for_nothing(study):
    share = "swipt.solve(problem, 'random_split').status == 'solved' and len(WORDS) / 10"
    top = "import swipt_pipeline as swipt\nWORDS = 'results', 'conf', 'figures', '.', '*/*.csv'"
    prepare(study, share, top)
    assert run().means["mine"] == pytest.approx(0.5)
    study.write("figures/mine.csv", "drawn")
    study.write("conf/sweep/mine.yaml", SWEEP + "title: Another")
    study.write("conf/scenario/other.yaml", "problem: harvest")
    assert run().solved == 0


def test_two_algorithms_that_share_a_module_both_depend_on_what_it_loads(study):
    prepare(study, "shared_helper.W", "import shared_helper")
    study.write("shared_helper.py", "import numpy\nW = numpy.load('w' + '.' + 'npy')")
    shutil.copy("mine.py", "twin.py")
    name_curves(study, mine="mine.py:mine", twin="twin.py:mine")
    np.save("w.npy", 0.25)
    run()
    np.save("w.npy", 0.75)
    assert run().means == pytest.approx({"mine": 0.75, "twin": 0.75})


def test_bytecode_of_the_same_size_and_second_hides_no_edit(study):
    prepare(study, "helper.W", "import helper")
    before = study.write("helper.py", "W = 0.25").stat()
    py_compile.compile("helper.py")
    os.utime(study.write("helper.py", "W = 0.75"), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run().means["mine"] == pytest.approx(0.75)


def test_the_time_of_a_solve_leaves_out_a_first_calls_warm_up(study, monkeypatch):
    # The algorithm moves the clock itself, so nothing here depends on the machine's speed.
    top = """
from swipt_pipeline.core import clock
calls = []
def tick():
    calls.append(1)
    clock.now.time += 1 if calls[1:] else 30
    return 0.5
"""
    prepare(study, "tick()", top)

    def now():
        return now.time

    now.time = 0
    monkeypatch.setattr("swipt_pipeline.core.clock.now", now)
    monkeypatch.setattr("swipt_pipeline.pipeline.running.audited_solve.now", now)
    run(curves="mine", metric="seconds")
    assert list(swipt_pipeline.load_results()["seconds"]) == [1, 1, 1]


@pytest.mark.slow
def test_every_figure_of_a_changed_curve_is_redrawn_and_a_curve_can_be_solved_again(study):
    prepare(study, "np.load('w.npy')")
    study.write("conf/sweep/other.yaml", SWEEP)
    np.save("w.npy", 0.25)
    study.swipt("run", "figures/mine.pdf", "figures/other.pdf")
    np.save("w.npy", 0.75)
    assert study.swipt("status", "mine").stdout.startswith("stale")
    for figure in ("mine", "other"):
        study.swipt("run", f"figures/{figure}.pdf")
        assert study.table(figure)["mean"][1] == pytest.approx(0.75)

    before = study.stored()
    np.save("w.npy", 0.25)
    assert study.swipt("status", "mine").stdout.startswith("stale")
    study.swipt("run", "figures/mine.pdf", "solve_again=E")
    assert (study.table("mine")["mean"][1], study.solved_since(before)) == (pytest.approx(0.25), 3)
    assert study.swipt("status", "mine").stdout.startswith("done")
    assert "Did you mean mine" in study.swipt("status", "mine", "solve_again=mien", status=1).stderr
