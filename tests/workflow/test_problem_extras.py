"""What a user's problem may have beyond its draw and its score: all that a built-in one has."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from quick_runs import run
from studies import ROOT

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.cli.inspect_command import inspect_file
from swipt_pipeline.pipeline.planning.jobs import pack
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.settings import overrides

PAGE = (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
PROBLEM = re.search(r"```python\n(from dataclasses[^`]*class Uplink.*?)```", PAGE, re.DOTALL)[1]
GAIN = 10 ** np.random.default_rng(0).uniform(-6, -4, (4, 3))
FILE = {"channel_file": "gains.npy", "channel_axes": ["realization", "user"]}
ALGORITHM = """
def even(problem, settings):
    return {"share": [settings.used / len(problem.gain)] * len(problem.gain)}
"""
OPTIONS = """
    class AlgorithmOptions(swipt.ProblemSettings):
        used: float = swipt.setting(1.0, "Share of the frame in use", at_most=1)
"""


def prepare(study, problem=PROBLEM):
    study.write("uplink.py", problem + OPTIONS)
    study.write("even.py", ALGORITHM)
    study.write("conf/scenario/uplink.yaml", "problem: uplink.py:Uplink")
    study.write("conf/algorithm/even.yaml", "{function: 'even.py:even', reads: [used]}")
    study.write(
        "conf/sweep/mine.yaml",
        "{scenario: uplink, setting: noise_dbm, values: [-90], curves: {even: even}}",
    )
    np.save("gains.npy", GAIN)


def rates(gain):
    return np.log2(1 + 1e-3 * gain / 1e-12) / gain.shape[-1]


@pytest.mark.parametrize("file", ["gains.npy", "h.mat", "h.csv"])
def test_every_reader_serves_it(study, file):
    prepare(study)
    scipy.io.savemat("h.mat", {"gain": GAIN})
    rows = (f"{r};{k};{10 * np.log10(GAIN[r, k])}" for r, k in np.ndindex(GAIN.shape))
    Path("h.csv").write_text("Realization;User;Gain (dB)\n" + "\n".join(rows), "utf-16")
    axes = {} if file == "h.csv" else {"channel_axes": FILE["channel_axes"]}
    problem = swipt.draw_problem("uplink", 3, channel_file=file, channel_users=[2, 0], **axes)
    assert problem.gain == pytest.approx(GAIN[3, [2, 0]], abs=0, rel=1e-12)


def test_its_results_follow_the_files_content_and_its_users_give_fairness(study):
    prepare(study)
    assert run(**FILE)[:2] == ({"even": pytest.approx(rates(GAIN).sum(1).mean())}, 4)
    Path("gains.npy").rename("moved gains.npy")
    fair = run(metric="fairness", **FILE | {"channel_file": "moved gains.npy"})
    jain = rates(GAIN).mean(1) ** 2 / (rates(GAIN) ** 2).mean(1)
    assert fair[:2] == ({"even": pytest.approx(jain.mean())}, 0)
    assert np.stack(swipt.load_results("mine")["user_rate"]) == pytest.approx(rates(GAIN))
    np.save("moved gains.npy", 2 * GAIN)
    assert not swipt.load_results("mine")["current"].any()
    halved = run(used=0.5, **FILE | {"channel_file": "moved gains.npy"})
    assert halved.means["even"] == pytest.approx(rates(2 * GAIN).sum(1).mean() / 2)


def test_inspect_reads_a_file_as_the_studys_own_problem_does(study, capsys):
    prepare(study)
    inspect_file("gains.npy", ["channel_axes=[realization,user]"])
    said = capsys.readouterr().out
    assert said.startswith("For scenario=uplink:\ngains.npy: 4 realizations, 1 site, 1 subcarrier")
    with pytest.raises(swipt.InputError, match=r"4 subcarriers, and this problem has one.*=\[0\]"):
        inspect_file("gains.npy", ["channel_axes=[subcarrier,user]"])


def test_the_random_model_and_a_users_own_serve_it(study):
    prepare(study)
    still = {"user_distance_m": 50, "shadowing_db": 0, "rician_factor_db": 150}
    assert swipt.draw_problem("uplink", **still).gain == pytest.approx([10**-5.93] * 4)
    for level in (1e-5, 1e-4):
        study.write("flat.py", f"def flat(*_): return {level}")
        found = run(channel_model="flat.py:flat", realizations=2).means["even"]
        assert found == pytest.approx(rates(np.array([level]))[0])


def test_its_test_of_infeasibility_spares_the_algorithm_and_its_effort_sizes_the_jobs(study):
    prepare(study)
    result = swipt.solve(swipt.draw_problem("uplink", min_rate=100), lambda problem: 1 / 0)
    assert (result.status, "more than the whole frame" in result.message) == ("infeasible", True)
    (small,), (large,) = (
        pack(make_plan(["mine"], {"users": users, "realizations": 1}), 1) for users in (4, 40)
    )
    assert sum(large.seconds.values()) == pytest.approx(10 * sum(small.seconds.values()))


@pytest.mark.parametrize("name", ["bandwidth_hz", "path_loss_exponent"])
def test_its_draw_may_read_a_setting_that_it_inherits_as_unused(study, name):
    prepare(study, PROBLEM.replace("cls(gain,", f"cls(gain * settings.{name},"))
    for value in (2, 4):
        study.write("conf/scenario/uplink.yaml", f"problem: uplink.py:Uplink\n{name}: {value}")
        assert run(**FILE).means["even"] == pytest.approx(rates(value * GAIN).sum(1).mean())


def test_a_setting_that_is_declared_again_loses_its_role_and_a_new_default_keeps_it(study):
    own = "        bandwidth_hz: float = swipt.setting(1, 'Band', 'Hz')\n"
    own += "        channel_file: str = 'gains.npy'\n        users: int"
    prepare(study, PROBLEM.replace("        users: int", own))
    axes = {"channel_axes": FILE["channel_axes"]}
    assert run(family={"bandwidth_hz": [1, 2]}, **axes).solved == 2 * 4


def test_a_seed_gives_other_instances_from_a_file_only_if_the_draw_is_random(study):
    def networks():
        plans = (make_plan(["mine"], FILE | {"seed": seed}) for seed in (0, 1))
        return {point.network for plan in plans for point in plan.points.values()}

    prepare(study)
    assert len(networks()) == 1
    prepare(study, PROBLEM.replace("cls(gain,", "cls(gain * rng.random(),"))
    assert len(networks()) == 2


@pytest.mark.parametrize(
    "name", ["mes gains (é).npy", "a,gains.npy", "[1] gains.npy", "数据=gains.npy"]
)
def test_a_setting_or_option_of_text_takes_any_file_name(study, name):
    prepare(
        study, PROBLEM.replace("        users: int", "        table: str = ''\n        users: int")
    )
    study.write("conf/algorithm/even.yaml", "{function: 'even.py:even', weights: w.npy}")
    typed = overrides.parse([f"table={name}", f"weights={name}"])
    (point,) = make_plan(["mine"], typed).points.values()
    assert point.scenario.settings.table == point.method.options["weights"] == name
    assert overrides.parse(overrides.as_words({"weights": name})) == {"weights": name}
    with pytest.raises(swipt.InputError, match=r"cannot be read|several values"):
        make_plan(["mine"], overrides.parse([f"users={name}"]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def read_channels", "def other", "so it needs `read_channels"),
        ('file("user").values', 'file("user").values[:, : settings.users]', "users is not one"),
        ('file("user")', 'file("users")', "takes axes from site, subcarrier, user"),
        ("swipt.Effort(time=(", "swipt.Effort(time=0 * (", "an Effort with a time above 0"),
        ("swipt.Effort(time=(", "swipt.Effort(tiem=(", "effort fails: TypeError"),
        ('role="layout"', 'role="cosmetic"', "role must be one of file, display"),
        ('{"user_rate": swipt', '{"seconds": swipt', "must rename seconds in its `user_metrics`"),
    ],
)
def test_a_mistake_in_them_gets_one_message_before_any_job(study, old, new, message):
    assert PROBLEM.count(old) == 1
    prepare(study, PROBLEM.replace(old, new))
    with pytest.raises(swipt.InputError, match=message):
        make_plan(["mine"], FILE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', per_user={"user_rate": rate}', "", r"gives the user_metrics \[\]"),
        ('{"user_rate": rate}', '{"user_rate": rate.sum()}', "one real number for each user"),
        ('{"user_rate": rate}', '{"user_rate": rate * np.nan}', "user_rate = .* with no violation"),
        (
            '"the minimum rates need more than the whole frame" if needed > 1.001 else None',
            "True",
            "a reason in words",
        ),
    ],
)
def test_a_score_or_proof_that_breaks_its_declaration_is_an_error(study, old, new, message):
    assert PROBLEM.count(old) == 1
    prepare(study, PROBLEM.replace(old, new))
    result = swipt.solve(swipt.draw_problem("uplink"), "even")
    assert (result.status, bool(re.search(message, result.message))) == ("error", True)
