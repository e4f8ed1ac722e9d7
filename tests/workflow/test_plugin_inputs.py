"""A user's algorithm is solved again when anything that it reads has changed."""

import importlib
import sys

import h5py
import numpy as np
import pytest

import swipt_pipeline
from swipt_pipeline.planning.plan import make_plan
from swipt_pipeline.running import batch

SWEEP = """
scenario: ch3
setting: p_max_dbm
values: [30]
ceiling: false
metric: power_w
set: {realizations: 3}
curves: {E: random_split, mine: mine}
"""
FUNCTION = """
import glob, pathlib, sys, time
import h5py, numpy as np
from swipt_pipeline import Allocation
{top}

def mine(problem, **options):
    n = np.arange(problem.subcarriers)
    power = np.full((1, len(n)), float({share}) * problem.p_max_w / len(n))
    return Allocation(n[None] % problem.users, power, harvesting=n >= problem.users)
"""


def prepare(study, share, top="", options=""):
    study.write("conf/sweep/mine.yaml", SWEEP)
    study.write("conf/algorithm/mine.yaml", f"function: mine.py:mine\n{options}")
    study.write("mine.py", FUNCTION.format(top=top, share=share))


def solve_missing(figure="mine"):
    """As a fresh worker would. Returns the rows of the curve `mine`, and how many were solved."""
    batch._loaded.cache_clear()
    importlib.invalidate_caches()
    plan = make_plan([figure], {})
    for outdated in plan.outdated:
        outdated.path.unlink()
    spans = [(plan.points[key], span) for key, spans in plan.missing.items() for span in spans]
    for point, span in spans:
        solves = batch.solve_batch(point.key, point.to_json(), span)
        assert all(status != "error" for _, status, _ in solves)
    rows = swipt_pipeline.load_results()
    return rows[rows["algorithm"] == "mine"], sum(len(span) for _, span in spans)


def save_array(study, share):
    np.save("w.npy", share)


def save_module(study, share):
    study.write("../elsewhere/far_helper.py", f"SHARE = {share}")


def save_hdf5(study, share):
    (study.folder / "models").mkdir(exist_ok=True)
    with h5py.File("models/w3.h5", "w") as file:
        file["w"] = share


def save_checkpoint(study, share):
    study.write(f"runs/{share}/w.txt", str(share))


@pytest.mark.parametrize(
    ("save", "share", "top", "options"),
    [
        (save_array, "np.load('w' + '.' + 'npy')", "", ""),
        (
            save_array,
            "W",
            "W = np.load(pathlib.Path(__file__).with_stem('w').with_suffix('.npy'))",
            "",
        ),
        (save_module, "far_helper.SHARE", "sys.path.append('../elsewhere'); import far_helper", ""),
        (save_hdf5, "h5py.File(pathlib.Path('models') / 'w3.h5')['w'][()]", "", ""),
        (save_hdf5, "h5py.File(f'models/w{1 + 2}.h5')['w'][()]", "", ""),
        (save_hdf5, "h5py.File(options['weights'])['w'][()]", "", "weights: models/w3.h5"),
        (save_checkpoint, "np.loadtxt(max(glob.glob('runs/*/w.txt')))", "", ""),
    ],
)
def test_a_changed_input_solves_that_curve_alone_again(study, save, share, top, options):
    prepare(study, share, top, options)
    save(study, 0.25)
    assert solve_missing()[1] == 6
    save(study, 0.25)
    study.write("notes.txt", "unrelated")
    assert solve_missing()[1] == 0
    save(study, 0.75)
    rows, solved = solve_missing()
    assert (list(rows["power_w"]), solved) == (pytest.approx([0.75] * 3), 3)


def test_weights_that_appear_later_count_and_a_log_does_not(study):
    share = "np.load('w.npy') if pathlib.Path('w.npy').exists() else 0.5"
    prepare(study, share, "with open('log.txt', 'a') as log: log.write('loaded')")
    solve_missing()
    study.write("log.txt", "cleared")
    assert solve_missing()[1] == 0
    save_array(study, 0.75)
    assert list(solve_missing()[0]["power_w"]) == pytest.approx([0.75] * 3)


def test_scratch_files_and_other_workers_logs_are_no_inputs(study):
    top = """
import os, tempfile
def through_a_file():
    pathlib.Path(f"logs/{os.getpid()}.txt").write_text(str(os.listdir()))
    with tempfile.TemporaryDirectory() as folder:
        os.mkdir(os.path.join(folder, "inner"))
        np.save(os.path.join(folder, "share"), 0.5)
        return np.load(os.path.join(folder, "share.npy"))
"""
    prepare(study, "through_a_file()", top)
    study.write("logs/0.txt", "another worker's")
    solve_missing()
    study.write("logs/0.txt", "another worker's, longer")
    study.write("notes", "unrelated")
    assert solve_missing()[1] == 0


def test_two_algorithms_that_share_a_module_both_depend_on_what_it_loads(study):
    prepare(study, "shared_helper.W", "import shared_helper")
    study.write("shared_helper.py", "import numpy\nW = numpy.load('w' + '.' + 'npy')")
    study.write("twin.py", (study.folder / "mine.py").read_text() + "# twin")
    study.write("conf/algorithm/twin.yaml", "function: twin.py:mine")
    study.write("conf/sweep/mine.yaml", SWEEP.replace("E: random_split", "twin: twin"))
    save_array(study, 0.25)
    solve_missing()
    save_array(study, 0.75)
    assert solve_missing()[1] == 6
    assert "shared_helper" not in sys.modules


def test_the_time_of_a_solve_leaves_out_a_first_calls_warm_up(study, monkeypatch):
    # The algorithm moves the clock itself, so nothing here depends on the machine's speed.
    top = """
from swipt_pipeline import clock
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
    monkeypatch.setattr("swipt_pipeline.clock.now", now)
    monkeypatch.setattr("swipt_pipeline.running.audited_solve.now", now)
    assert list(solve_missing()[0]["seconds"]) == [1, 1, 1]


@pytest.mark.slow
def test_every_figure_of_a_changed_curve_is_redrawn_and_a_curve_can_be_solved_again(study):
    prepare(study, "np.load('w.npy')")
    study.write("conf/sweep/other.yaml", SWEEP)
    save_array(study, 0.25)
    study.swipt("run", "figures/mine.pdf", "figures/other.pdf")
    save_array(study, 0.75)
    assert study.swipt("status", "mine").stdout.startswith("stale")
    for figure in ("mine", "other"):
        study.swipt("run", f"figures/{figure}.pdf")
        assert study.table(figure)["mean"][1] == pytest.approx(0.75)

    before = study.stored()
    study.swipt("run", "figures/mine.pdf", "solve_again=E")
    assert study.solved_since(before) == 3
    assert study.swipt("status", "mine").stdout.startswith("done")
    assert "Did you mean mine" in study.swipt("status", "mine", "solve_again=mien", status=1).stderr
