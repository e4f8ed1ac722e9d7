"""The files that users pass on: they are up to date, and hold no path of the machine."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from quick_runs import run
from share_study import prepare, source
from studies import CHEAP_SWEEP

import swipt_pipeline as swipt


@pytest.mark.parametrize("place", ["../private data", "private data"])
def test_no_report_training_set_or_result_holds_a_full_path(study, place):
    (folder := (study.folder / place).resolve()).mkdir()
    np.save(folder / "gains.npy", 10 ** np.random.default_rng(0).uniform(-6, -4, (4, 8, 2)))
    np.save(folder / "w.npy", 0.25)
    (folder / "diode.csv").write_text("input_w,output_w\n1e-6,1e-7\n1,0.5\n")
    prepare(study, 0)
    (folder / "own.py").write_text(source("np.load(options['weights'])"))
    keys = {"function": f"{folder}/own.py:mine", "weights": f"{folder}/w.npy"}
    study.write("conf/algorithm/mine.yaml", json.dumps(keys, ensure_ascii=False))
    files = {"channel_file": f"{folder}/gains.npy", "rectifier": f"{folder}/diode.csv"}
    files["channel_axes"] = ["realization", "subcarrier", "user"]

    assert run(draw=True, **files).means["mine"] == pytest.approx(0.25)
    run("ch3.npz", algorithm="mine", realizations="3:3", min_rate=0, **files)
    with np.load("datasets/ch3.npz") as arrays:
        texts = [str(arrays["about"]), Path("figures/report.html").read_text()]
    texts += [
        pq.read_metadata(file).metadata[b"swipt_pipeline"].decode() for file in study.stored()
    ]
    for text in texts:
        assert "gains.npy" in text
        assert study.folder.parent.name not in text

    assert set(swipt.load_results()["channel_file"]) == {files["channel_file"]}
    assert swipt.load_results()["current"].all()
    shutil.rmtree("results/.places")
    assert run(**files).means["mine"] == pytest.approx(0.25)
    np.save(folder / "w.npy", 0.5)
    assert run(**files).means["mine"] == pytest.approx(0.5)


@pytest.mark.slow
def test_the_report_follows_a_figure_that_is_built_again_and_keeps_the_others(study):
    for name in ("one", "two"):
        study.write(f"conf/sweep/{name}.yaml", f"title: Figure {name}\n{CHEAP_SWEEP}")
    study.swipt("run", "report", "one", "two")
    study.swipt("run", "one", "title=Renamed")
    page = Path("figures/report.html").read_text()
    assert [f"<h2>{t}</h2>" in page for t in ("Renamed", "Figure two", "Figure one")] == [1, 1, 0]
