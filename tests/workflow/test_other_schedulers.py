"""A cluster that is not SLURM, through a small executor. Like LSF's, it has a `run_uuid`."""

import os
import re

import pytest
from toy_study import begun, solved_twice, started, write_study

pytestmark = pytest.mark.slow

EXECUTOR = """
import subprocess
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)

class Executor(RemoteExecutor):
    run_uuid = "run"

    def run_job(self, job):
        with open("queue.log", "a") as log:
            print("submitted", job.name, job.resources.runtime, file=log, flush=True)
            command = self.format_job_exec(job)
            process = subprocess.Popen(
                command, shell=True, stdout=log, stderr=log, start_new_session=True
            )
        self.report_job_submission(SubmittedJobInfo(job, str(process.pid), {"process": process}))

    async def check_active_jobs(self, jobs):
        for job in jobs:
            if (status := job.aux["process"].poll()) is None:
                yield job
            elif status:
                self.report_job_error(job, msg="The node is on fire. ")
            else:
                self.report_job_success(job)

    def cancel_jobs(self, jobs):
        pass
"""
FLAGS = ("--executor", "other", "--jobs", "2", "--seconds-between-status-checks", "1", "job_cpus=1")


@pytest.fixture
def plugged(study):
    study.write("plugins/snakemake_executor_plugin_other/__init__.py", EXECUTOR)
    return {"env": os.environ | {"PYTHONPATH": str(study.folder / "plugins")}}


def submitted(study):
    return re.findall(r"^submitted (\w+) (\d+)", (study.folder / "queue.log").read_text(), re.M)


def test_after_a_lost_login_the_same_command_waits_for_the_running_job(study, plugged):
    write_study(study, pause=0.1, seconds=0.1)
    words = ("realizations=120", *FLAGS)
    with started(study, *words, solves=2, **plugged) as lost:
        lost.kill()
    said = study.swipt("run", "toy", *words, **plugged).stderr
    assert "waiting for 1 running job of an earlier run" in said
    assert (len(begun(study)), solved_twice(study), len(submitted(study))) == (120, 0, 1)
    assert list(study.table("toy")["realizations"]) == [120]


def test_each_attempt_asks_for_twice_the_time_and_a_failure_is_not_slurms(study, plugged):
    write_study(study)
    killer = "os.kill(os.getppid(), 9)\n    time.sleep(60)\n    if pause:"  # It must store nothing.
    text = (study.folder / "toy.py").read_text()
    study.write("toy.py", "import os" + text.replace("if pause:", killer))
    said = study.swipt("run", "toy", *FLAGS, "--retries", "1", status=1, **plugged).stderr
    assert submitted(study) == [("solve_batches", "6"), ("solve_batches", "12")]
    assert "on fire" in said
    assert "SLURM" not in said


def test_averaging_and_a_training_set_can_be_jobs_and_their_warnings_still_show(study, plugged):
    write_study(study)
    words = ("toy", "datasets/toy.npz", "realizations=5", "job_averages=true", "y_scale=log")
    sweep = "{scenario: toy, setting: p_max_w, values: [0, 1], curves: {first: even}}"
    study.write("conf/sweep/toy.yaml", sweep)
    study.write("conf/algorithm/certified.yaml", "{defaults: [even, _self_], problems: [toy]}")
    said = study.swipt("run", *words, *FLAGS, **plugged).stderr
    rules = {rule for rule, _ in submitted(study)}
    assert rules == {"solve_batches", "aggregate_figure", "export_dataset"}
    assert said.count("points are not drawn") == 1
    assert (study.folder / "datasets" / "toy.npz").exists()
