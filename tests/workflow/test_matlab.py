"""Algorithms in `.m` files, run in Octave, and answers that were made elsewhere."""

import os
import re
import shutil
import signal
import subprocess

import numpy as np
import pytest
import scipy.io
from octave_study import BEST, PICK, blocks, needs_octave, write_function
from quick_runs import run, supervise
from studies import BIN, ROOT, alive, wait_until

import swipt_pipeline as swipt

pytestmark = [needs_octave, pytest.mark.usefixtures("own_octave")]


@pytest.mark.slow
def test_the_manuals_function_gives_the_python_ones_means_live_and_from_a_file(study):
    python, matlab = blocks("tutorial.md"), blocks("matlab.md")
    study.write("conf/algorithm/python.yaml", python["conf/algorithm/strongest.yaml"])
    for name, text in (python | matlab).items():
        study.write(name, text)
    small = ["realizations=3", "values=[-30,0]", "ceiling=false", "curves=[strongest]"]
    study.swipt("run", "instances/links.mat", *small)
    assert not study.stored()
    study.call("octave", "--no-history", "--eval", "answer_all")
    study.swipt("run", "links", *small, "algorithm=[python,from_matlab]")
    means = study.table("links").pivot(index="x", columns="curve", values="mean")
    assert (means["python"] > 3).all()
    for curve in ("strongest", "from_matlab"):
        assert means[curve].tolist() == pytest.approx(means["python"].tolist(), rel=1e-9)


def test_the_released_tutorials_wmmse_is_the_same_in_both_languages(study):
    shutil.copytree(ROOT / "tests" / "data" / "tutorial_02ed045", ".", dirs_exist_ok=True)
    study.write("conf/algorithm/ported.yaml", "{function: 'wmmse.m:wmmse', iterations: 50}")
    problem = swipt.draw_problem("ch4", min_rate=0, harvesters_per_cell=0)
    python, ported = (swipt.solve(problem, name).objective for name in ("wmmse", "ported"))
    assert 10 < python == pytest.approx(ported, rel=1e-9)


def test_every_index_of_the_thesiss_problems_counts_from_one(study):
    """An antenna or a user that is off by one would pass here, with another value."""
    problem = swipt.draw_problem("ch5", cells=1, subcarriers=3, antennas=3, min_rate=0)
    write_function(
        study,
        "answer = struct('user', [2; 0; 3], 'power_w', [.1 0 .2], 'harvest_antenna', [1 0 2]);",
    )
    found = swipt.solve(problem, "mine")
    assert found.allocation.user.tolist() == [[1, -1, 2]]
    assert found.allocation.harvest_antenna.tolist() == [[0, -1, 1]]
    shifted = swipt.Allocation([[2, -1, 3]], [[0.1, 0, 0.2]], harvest_antenna=[[1, -1, 2]])
    assert 0 < swipt.score(problem, shifted).objective != found.objective

    problem = swipt.draw_problem("ch4", harvesters_per_cell=0, min_rate=0, subcarriers=1)
    body = "[~, first] = unique(problem.home, 'first');\nanswer.power_w = problem.weight * [1 1 1];"
    write_function(study, f"{body}\nanswer.user = first;")
    assert swipt.solve(problem, "mine").allocation.user.tolist() == [[0], [2], [4]]
    write_function(study, f"{body}\nanswer.user = first - 1;")
    assert "would pass with 1 added to user" in swipt.solve(problem, "mine").message


def test_a_users_problem_declares_its_indices_or_is_refused(pick):
    write_function(pick, "[~, answer.user] = max(problem.gain); answer.slots = 2;")
    assert run()[:3] == ({"mine": 8}, 4, "")
    write_function(pick, BEST.format(3))
    assert run().means == {"mine": 12}
    pick.write("pick.py", PICK.replace(", index=False", ""))
    with pytest.raises(swipt.InputError, match="whole numbers in slots are indices"):
        run()


def test_complex_beams_bounds_iterates_and_no_answer_come_back(study):
    problem = swipt.draw_problem("precoding_rayleigh", users_per_cell=1)
    best, beam = np.log2(1 + problem.snr[0]), "sqrt(problem.p_max_w) * h' / norm(h)"
    start = "h = complex(problem.channel_real, problem.channel_imag);\n"
    write_function(study, f"{start}answer = struct('beam', {{0 * h, {beam}}}, 'upper_bound', 50);")
    result = swipt.solve(problem, "mine")
    assert (result.trace, result.upper_bound) == (pytest.approx((0, best)), 50)
    for answer, status in [
        ("[]", "no_solution"),
        ("struct('upper_bound', -Inf)", "infeasible"),
        ("struct('beam', ones(2))", "no_solution"),
        ("struct('beams', 1)", "error"),
        ("3", "error"),
    ]:
        write_function(study, f"answer = {answer};")
        assert swipt.solve(problem, "mine").status == status


def test_options_arrive_as_if_they_were_typed_there(pick):
    options = "{sizes: [1, 2], name: été, flag: true, none: null, inner: {words: [a, b]}}"
    checks = (
        "o = options.all; assert(o.sizes / 4, [0.25 0.5]); assert(o.name, 'été');"
        "assert(o.flag, true); assert(isempty(o.none)); assert(o.inner.words, {'a', 'b'});"
    )
    write_function(pick, checks + BEST.format(1), options=f"all: {options}")
    result = swipt.solve(swipt.draw_problem("pick"), "mine")
    assert (result.message, result.objective) == ("", 4)


def test_random_numbers_follow_the_seed_and_the_realization_alone(pick):
    write_function(pick, BEST.format("round(1e6 * (rand() + abs(randn()) + randg(2)))"))
    problem = swipt.draw_problem("pick")
    found = [
        swipt.solve(problem, "mine", seed=seed, realization=r).objective
        for seed, r in [(0, 0), (0, 1), (1, 0), (0, 0)]
    ]
    assert found[0] == found[3]
    assert len(set(found)) == 3


def test_one_process_serves_every_solve_even_if_the_function_clears_all(pick):
    write_function(pick, f"{BEST.format('getpid()')} fclose('all'); cd('/'); clear functions")
    problem = swipt.draw_problem("pick")
    first, second = (swipt.solve(problem, "mine").objective for _ in range(2))
    write_function(pick, BEST.format("getpid()"), "other/mine.m")
    assert 0 < first == second == swipt.solve(problem, "mine").objective


def test_an_edit_of_a_function_or_of_its_data_solves_again_and_a_log_does_not(pick):
    body = (
        "addpath('lib'); load factor\nlog = fopen('log.txt', 'a'); fprintf(log, '.'); fclose(log);"
    )
    write_function(pick, body + BEST.format("beside() * factor"))

    def helper(file, value):
        pick.write(file, f"function n = {file.rpartition('/')[2][:-2]}()\nn = {value};\nend")

    def save(factor):
        pick.call(
            "octave", "--no-history", "--eval", f"factor = {factor}; save -v7 factor.mat factor"
        )

    helper("beside.m", "deeper()")
    helper("lib/deeper.m", 1)
    save(1)
    assert run()[:3] == ({"mine": 4}, 4, "")
    assert run().solved == 0
    helper("unused.m", 7)
    helper("lib/deeper.m", 2)
    assert run()[:2] == ({"mine": 8}, 4)
    save(3)
    assert run()[:2] == ({"mine": 24}, 4)
    helper("beside.m", "feval(['un' 'used'])")
    assert run().means == {"mine": 84}
    helper("unused.m", 1)
    assert run().means == {"mine": 12}


@pytest.mark.parametrize(
    ("load", "file"),
    [
        ("load('saved_weights.mat');", "saved_weights.mat"),
        ("load(options.file);", "w.mat"),
        ("load(sprintf('w%d', 3 + 4));", "w7.mat"),
        ("load(fullfile('..', 'far.mat'));", "../far.mat"),
    ],
)
def test_data_counts_however_it_is_loaded(pick, load, file):
    write_function(pick, load + BEST.format("w"), options="file: w.mat")
    for factor in (1.0, 2.0):
        scipy.io.savemat(file, {"w": factor})
        assert run()[:2] == ({"mine": 4 * factor}, 4)


def test_no_persistent_or_global_passes_from_one_point_to_the_next_in_one_octave(study):
    body = """
persistent first; global also;
if isempty(first), first = problem.p_max_w; end
if isempty(also), also = problem.p_max_w; end
n = 1:size(problem.gain, 2);
answer = struct('user', 1 + 0 * n, 'power_w', (first + also) / 4 / numel(n) + 0 * n);
answer.harvesting = n > 2;
f = fopen('pids', 'a'); fprintf(f, '%d ', getpid()); fclose(f);
"""
    write_function(study, body)
    about = "scenario: ch3, setting: p_max_dbm, values: [20, 30], ceiling: false"
    study.write("conf/sweep/mine.yaml", f"{{{about}, curves: {{mine: mine}}}}")
    supervise("mine", realizations=2, min_rate=0)
    assert list(swipt.load_results("mine")["power_w"]) == pytest.approx([0.05, 0.05, 0.5, 0.5])
    assert len(set((study.folder / "pids").read_text().split())) == 1


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("answer = helper();", r"no luck é \(helper.m, line 2; called from mine.m, line 3\)$"),
        ("x = [1 2]; x(3)", r"out of bound.*\(mine.m, line 3\)$"),
        ("x = (;", r"parse error near line 3 of file .*mine.m"),
        ("", "answer"),
        ("exit(3);", "Octave ended, with exit status 3"),
        ("kill(getpid(), 9);", "Octave ended, with SIGKILL"),
    ],
)
def test_a_failure_is_an_error_that_names_its_place_and_the_next_solve_runs(pick, body, message):
    pick.write("helper.m", "function a = helper()\nerror('no luck é');\nend")
    write_function(pick, body)
    result = swipt.solve(problem := swipt.draw_problem("pick"), "mine")
    assert result.status == "error"
    assert re.search(message, result.message), result.message
    write_function(pick, BEST.format(1))
    assert swipt.solve(problem, "mine").objective == 4


def test_what_cannot_be_called_is_one_message_before_any_job(pick):
    for program in ("bash", "which"):
        (pick.folder / program).symlink_to(shutil.which(program))
    said = pick.swipt("run", "mine", status=1, env=os.environ | {"PATH": str(pick.folder)}).stderr
    assert said.count("error") == 1
    assert "neither matlab nor octave is on the PATH" in said
    assert not list(pick.folder.glob("results/jobs/*"))
    with pytest.raises(swipt.InputError, match="/no/matlab is not on the PATH"):
        swipt.solve(swipt.draw_problem("pick"), "mine", interpreter="/no/matlab")
    pick.write("mine.m", "answer = 1;")
    with pytest.raises(swipt.InputError, match="begins with `function answer = mine"):
        swipt.solve(swipt.draw_problem("pick"), "mine")


def test_matlab_comes_first_if_it_is_there(pick, monkeypatch):
    """A stand-in, which notes its flags and ends."""
    pick.write("bin/matlab", '#!/bin/sh\necho "$@" > "$(dirname "$0")/flags"; exit 5').chmod(0o755)
    monkeypatch.setenv("PATH", f"{pick.folder / 'bin'}:{os.environ['PATH']}")
    problem = swipt.draw_problem("pick")
    assert "MATLAB ended as it started" in swipt.solve(problem, "mine").message
    assert re.search("-batch .*swipt_serve$", (pick.folder / "bin" / "flags").read_text())
    assert swipt.solve(problem, "mine", interpreter="octave").objective == 4


@pytest.mark.slow
def test_a_hang_is_stopped_and_no_process_or_file_outlives_its_run(pick, tmp_path):
    hang = "system(sprintf('echo %d $$ >> pids; exec sleep 600', getpid()));"
    first = swipt.draw_problem("pick").gain.tolist()
    write_function(pick, f"if isequal(problem.gain', {first}), {hang} end\n{BEST.format(1)}")
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    said = pick.swipt("run", "mine", "max_solve_seconds=2", status=1, env=environment).stderr
    assert "ran past max_solve_seconds=2" in said
    assert swipt.load_results()["status"].value_counts().to_dict() == {"solved": 3, "error": 1}
    wait_until(lambda: not alive(pick))

    (pick.folder / "pids").write_text("")
    command = subprocess.Popen([BIN / "swipt", "run", "mine"], env=environment)
    wait_until(lambda: alive(pick))
    command.send_signal(signal.SIGKILL)
    command.wait()
    wait_until(lambda: not (alive(pick) or list(scratch.glob("swipt-matlab-*"))))
