"""Ranges of realizations, and figures that judge a method on what it may have learned from."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from quick_runs import run
from share_study import SWEEP, prepare

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.settings import overrides

FILE = {"channel_file": "gains.npy", "channel_axes": ["realization", "subcarrier", "user"]}
GAINS = 10 ** np.random.default_rng(0).uniform(-6, -4, (10, 8, 2))


def export(name="ch3.npz", **typed):
    return run(name, algorithm="random_split", **typed)


def planned(word):
    return make_plan(["mine"], overrides.parse([word])).figures[0].realizations


def test_a_range_of_realizations_gives_those_rows_of_a_whole_run(study):
    prepare(study, 0.5)
    part = run(metric="objective", realizations="2:4")
    assert list(swipt.load_results("mine")["realization"]) == [2, 3, 4] * 2
    assert run(metric="objective", realizations=6).solved == 2 * 3
    rows = swipt.load_results("mine").query("2 <= realization <= 4")
    assert rows.groupby("curve")["objective"].mean().to_dict() == pytest.approx(part.means)
    assert run(metric="objective", realizations="2:4")[:2] == (part.means, 0)


def test_a_range_is_written_as_values_are(study):
    prepare(study, 0.5)
    assert planned("realizations=5000:9999") == range(5000, 10000)
    assert planned("realizations=range(5000,10000)") == range(5000, 10000)
    study.write("conf/sweep/mine.yaml", SWEEP.replace("realizations: 3", "realizations: 10:19"))
    assert planned("seed=0") == range(10, 20)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("9:0", "is empty"),
        ("0:2:10", "steps of 1"),
        ("-1:5", "from 0"),
        ("0:1e30", "past the limit"),
        ("0", "at least 1"),
        ("many", "a whole number"),
    ],
)
def test_a_bad_range_is_named(study, word, message):
    prepare(study, 0.5)
    with pytest.raises(swipt.InputError, match=message):
        planned(f"realizations={word}")


def refused(match, **typed):
    with pytest.raises(swipt.InputError, match=match):
        run(**typed)


def test_the_default_training_set_is_not_the_test_set(study):
    prepare(study, 0.5)
    export(realizations=2)
    with np.load("datasets/ch3.npz") as arrays:
        assert (arrays["instance_gain"][1] == swipt.draw_problem("ch3", 1, seed=1).gain).all()
    assert run().warnings == ""


def test_a_figure_on_exported_instances_is_refused_until_they_are_apart(study):
    prepare(study, 0.5)
    export(realizations=2, p_max_dbm=10, seed=0)
    refused("judges mine on instances of the training set datasets/ch3.npz: 2 of")
    for typed in ({"curves": "E"}, {"seed": 1}, {"realizations": "2:4"}, {"nothing_trained": True}):
        assert run(**typed).warnings == ""
    assert "solves stored" in study.swipt("status", "mine").stdout

    shutil.rmtree("results/exports")  # As an earlier release left it.
    refused("training set")
    export(realizations=2)
    assert run().warnings == ""
    Path("datasets/ch3.npz").rename("elsewhere.npz")
    np.savez("datasets/foreign.npz", x=1)
    refused("training set datasets/ch3.npz", seed=1)


def test_a_channel_file_is_split_by_ranges_and_not_by_seeds(study):
    prepare(study, 0.5)
    np.save("gains.npy", GAINS)
    export(**FILE)
    refused("3 of its 3 realizations. No seed changes recorded channels", **FILE)
    export(realizations="3:7", **FILE)
    with np.load("datasets/ch3.npz") as arrays:
        assert list(arrays["realization"]) == [3, 4, 5, 6, 7]
        assert (arrays["instance_gain"].squeeze() == GAINS[3:8]).all()
    assert run(realizations="8:9", **FILE).warnings == ""
    refused("holds 10, which are 0:9", realizations="8:10", **FILE)
    np.save("gains.npy", GAINS[[9, 4, 0]])
    refused("1 of its 3 realizations", **FILE)
