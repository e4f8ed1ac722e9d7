"""A lost login, a requeue and a retry. Only the solves in flight may be solved twice."""

import os
import signal

import pytest
from toy_study import begun, solved_twice, started, write_study

pytestmark = pytest.mark.skipif("PRIVATE_SLURM" not in os.environ, reason="make test-cluster")

SOLVES = 150
WORDS = (f"realizations={SOLVES}", "job_cpus=2", "--profile", "slurm", "--latency-wait", "5")


def queue(study, form, states="RUNNING"):
    command = ("squeue", "--noheader", f"--states={states}", f"--format={form}")
    return study.call(*command).stdout.split()


def check_finished(study, run, in_flight):
    said = run.communicate(timeout=400)[1]
    assert run.returncode == 0, said
    assert "error" not in said
    assert len(begun(study)) == SOLVES
    assert solved_twice(study) <= in_flight
    assert list(study.table("toy")["realizations"]) == [SOLVES]
    return said


def test_after_a_lost_login_running_jobs_are_awaited_and_queued_ones_cancelled(study):
    write_study(study, pause=0.8, seconds=0.8)
    words = (*WORDS, "job_minutes=0.4")  # Three jobs, for two nodes.
    with started(study, *words, solves=14) as lost:
        lost.send_signal(signal.SIGHUP)
    assert sorted(queue(study, "%N")) == ["one", "two"]
    (queued,), (name,) = (queue(study, form, "PENDING") for form in ("%i", "%j"))
    said = check_finished(study, started(study, *words, solves=0), in_flight=0)
    assert "waiting for 2 running jobs of an earlier run" in said
    assert queued in queue(study, "%i", "CANCELLED")
    assert name not in queue(study, "%j", "FAILED")


def test_a_requeued_job_goes_on_where_it_was_on_another_node(study):
    write_study(study, pause=0.2)
    run = started(study, *WORDS, solves=50)
    ((job, node),) = (line.split(",") for line in queue(study, "%i,%N"))
    study.call("scontrol", "requeue", job)
    while job not in queue(study, "%i", "PENDING"):
        assert run.poll() is None
    study.call("scontrol", "update", f"JobId={job}", "StartTime=now", f"ExcNodeList={node}")
    check_finished(study, run, in_flight=2)
    assert f"{job},{node}" not in queue(study, "%i,%N", "all")


def test_a_retried_job_goes_on_where_it_was_with_twice_the_time(study):
    write_study(study, pause=0.2)
    run = started(study, *WORDS, "--retries", "1", solves=50)
    ((job, name),) = (line.split(",") for line in queue(study, "%i,%j"))
    study.call("scancel", job)
    check_finished(study, run, in_flight=2)
    limits = [line.split(",")[1] for line in queue(study, "%j,%l", "all") if line.startswith(name)]
    assert sorted(limits) == ["12:00", "6:00"]


def test_sigterm_cancels_the_jobs_and_says_so(study):
    write_study(study, pause=0.2)
    run = started(study, *WORDS, solves=10)
    run.terminate()
    assert "swipt: stopped." in run.communicate(timeout=100)[1]
    assert not queue(study, "%i")
    check_finished(study, started(study, *WORDS, "job_averages=true", solves=0), in_flight=2)
