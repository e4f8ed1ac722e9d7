"""Runs only under with_slurm.sh (`make test-cluster`), so that no real cluster gets a job."""

import json
import os

import pytest
from multicast_study import write_study
from studies import ROOT, Study

pytestmark = pytest.mark.skipif("PRIVATE_SLURM" not in os.environ, reason="make test-cluster")

FIGURE = "figures/my_study.pdf"
SETTINGS = ("realizations=6", "job_minutes=0.004", "power_w=1e-3", "seed=3")
HARD_TO_QUOTE = ("circuit_power_dbm=${scenario.p_max_dbm}", "title=it's $HOME; `x`")


def submitted(study):
    """The number of each job that SLURM has seen."""
    return study.call("squeue", "--noheader", "--states=all", "--format=%i").stdout.split()


def test_slurm_gives_the_local_numbers_and_a_changed_value_submits_only_its_solves(study, tmp_path):
    local = Study(tmp_path / "local")
    study.swipt("init", ".")
    study.swipt("init", local.folder)
    words = (FIGURE, *SETTINGS, *HARD_TO_QUOTE, "values=[10,20]")
    local.swipt("run", *words)
    study.swipt("run", *words, "--profile", "slurm")
    assert study.table("my_study").equals(local.table("my_study"))
    first, before = submitted(study), study.stored()
    assert len(first) > 1

    profile = ("--profile", ROOT / "profiles" / "slurm")
    study.snakemake(
        FIGURE, *profile, "--config", *SETTINGS, *HARD_TO_QUOTE, "values=[10,25]", cores=2
    )
    jobs = [json.loads(file.read_text()) for file in study.folder.glob("results/jobs/*.json")]
    assert len(submitted(study)) - len(first) == len(jobs)
    assert {p["scenario"]["p_max_dbm"] for job in jobs for p in job["points"].values()} == {25}
    assert study.solved_since(before) == 3 * 6


def test_a_users_problem_gives_the_local_numbers_on_slurm(study, tmp_path):
    local, words = Study(tmp_path / "local"), ("run", "figures/power.csv", "users=2")
    for folder in (study, local):
        write_study(folder)
    local.swipt(*words)
    before = submitted(study)
    study.swipt(*words, "--profile", "slurm")
    assert len(submitted(study)) > len(before)
    assert study.table("power").equals(local.table("power"))
