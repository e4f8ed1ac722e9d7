"""What reruns and what does not."""

import os
import re
import shutil

import numpy as np
import pytest
from quick_runs import run
from studies import CHEAP_SWEEP, ROOT

from swipt_pipeline.pipeline.settings import overrides

TARGET = "figures/cheap.pdf"


@pytest.fixture
def build(study):
    """Build the figure, by the real `snakemake`, and return how many realizations that solved."""
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP)

    def build(*config, **options):
        before = study.stored()
        study.snakemake(TARGET, *(["--config", *config] if config else []), **options)
        return study.solved_since(before)

    return build


@pytest.mark.slow
def test_the_figure_always_shows_what_was_asked_and_is_redrawn_only_for_a_reason(study, build):
    pdf = study.folder / TARGET
    assert build() == 2 * 2 * 3
    first, picture = study.table("cheap"), pdf.read_bytes()
    assert "Nothing to be done" in study.snakemake(TARGET).stderr
    assert build("curves=[E,D]", "y_scale=log") == 0
    assert list(study.table("cheap")["curve"].unique()) == ["E", "D"]
    assert pdf.read_bytes() != picture
    assert study.swipt("status", "cheap").stdout.startswith("stale")

    shutil.rmtree(study.folder / ".snakemake")
    assert build() == 0
    assert study.table("cheap").equals(first)
    assert pdf.read_bytes() == picture
    assert study.swipt("status", "cheap").stdout.startswith("done")


def test_only_what_is_new_is_solved_and_only_what_is_unused_is_cleaned(study, build):
    assert run("cheap").solved == 2 * 2 * 3
    assert run("cheap", values=[20, 25, 30], realizations=5).solved == 2 * 5 + 2 * 2 * 2
    assert (
        run("cheap", **overrides.parse(["max_nodes=7", "set=scenario.noise_dbm=-120"])).solved == 6
    )
    assert run("cheap").solved == 0

    kept = study.stored()
    assert "6 solves at 2 points" in study.swipt("clean", "--unused").stdout
    study.swipt("clean", "--delete")
    assert study.stored() == kept
    study.swipt("clean", "--unused", "--delete")
    assert len(study.stored()) == len(kept) - 2
    assert run("cheap").solved == 0


@pytest.mark.slow
def test_editing_solver_code_reruns_its_curve_and_editing_a_plot_solves_nothing(study, build):
    copy = study.folder.parent / "checkout"
    for folder in ("swipt_pipeline", "conf"):
        shutil.copytree(ROOT / folder, copy / folder)
    environment = {"env": os.environ | {"PYTHONPATH": str(copy)}}
    build(**environment)
    picture = (study.folder / TARGET).read_bytes()

    style = copy / "swipt_pipeline" / "pipeline" / "reporting" / "style.py"
    style.write_text(style.read_text().replace("#0072B2", "#000080"))
    assert build(**environment) == 0
    assert (study.folder / TARGET).read_bytes() != picture

    solver = copy / "swipt_pipeline" / "families" / "ofdma" / "baselines" / "equal_power.py"
    solver.write_text(solver.read_text() + "# edited\n")
    assert build(**environment) == 2 * 3


def test_damaged_results_are_solved_again(study, build):
    means = run("cheap").means
    cut, flipped, *_ = sorted(study.stored())
    cut.write_bytes(cut.read_bytes()[:-20])
    content = bytearray(flipped.read_bytes())
    content[100] ^= 1
    flipped.write_bytes(content)
    assert run("cheap")[:2] == (means, 2 * 3)


def test_replacing_a_channel_file_makes_its_results_stale(study, build):
    gain = 10 ** np.random.default_rng(0).uniform(-6, -4, (3, 8, 2))
    words = ("channel_file=mes gains (été).npy", "channel_axes=[realization,subcarrier,user]")
    np.save("mes gains (été).npy", gain)
    before = run("cheap", **overrides.parse(words))
    np.save("mes gains (été).npy", 2 * gain)
    assert (before.solved, build(*words)) == (12, 12)
    assert "Nothing to be done" in study.snakemake(TARGET, "--config", *words).stderr
    after = study.table("cheap").groupby("curve")["mean"].first()
    assert (after / 2).to_dict() == pytest.approx(before.means)


@pytest.mark.parametrize(
    ("word", "message"),
    [("noise=-100", "noise_dbm"), ("solver=mosek", "MOSEK says .MSK_RES_ERR_.*LICENSE")],
)
def test_a_bad_setting_stops_the_run_before_any_job(study, word, message):
    unlicensed = os.environ | {"MOSEKLM_LICENSE_FILE": os.devnull}
    target = "figures/ch5_ee_vs_pmax.pdf"
    done = study.snakemake(target, "--config", word, status=1, env=unlicensed)
    assert re.search(message, done.stderr)
    assert "Traceback" not in done.stderr
    assert not study.stored()
