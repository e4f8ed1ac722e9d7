"""A user's own problem, from its class to figures, rows and instances."""

import json
import re
import shlex

import numpy as np
import pytest
from multicast_study import PROBLEM, SWEEP, write_study
from quick_runs import run
from studies import CHEAP_SWEEP

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.settings import overrides


def summary(study):
    return json.loads((study.folder / "results" / "summaries" / "power.json").read_text())


def test_a_minimised_problem_gets_a_floor_verdicts_rows_and_instances(study):
    write_study(study)
    study.swipt("run", "figures/power.pdf", "figures/report.html", "users=1", "--cores", "2")
    table = study.table("power").set_index(["curve", "x"])
    gain = [(abs(swipt.draw_problem("multicast", r, users=1).H) ** 2).sum() for r in range(6)]
    least = np.mean(4 / np.array(gain))
    assert table.loc[("matched", 4), "mean"] == pytest.approx(least)
    floor = table.loc["floor (matched)", 4]
    assert (floor["mean"], floor["label"]) == (pytest.approx(least), "Lower bound from matched")
    assert table.loc[("wasteful", 4), "share_of_ceiling"] == pytest.approx(0.25)
    (verdict,) = summary(study)["verdicts"]
    assert (verdict["verdict"], verdict["effect"]) == ("holds", pytest.approx(0.75))
    page = (study.folder / "figures" / "report.html").read_text()
    assert "Power (W)" in page
    assert "thesis" not in page

    row = next(swipt.load_results().query("algorithm == 'matched'").itertuples())
    study.swipt("export", row.point, row.realization, "case.json")
    case = json.loads((study.folder / "case.json").read_text())
    assert case.keys() == {"problem", "H_real", "H_imag", "snr", "power_w"}
    answer = json.loads(study.swipt("solve", "--json", "case.json", "algorithm=matched").stdout)
    assert answer["lower_bound"] == pytest.approx(answer["objective"]) == row.objective
    assert answer["spare_db"] == row.spare_db == pytest.approx(-20)
    beam = np.array(answer["beam_real"]) + 1j * np.array(answer["beam_imag"])
    assert beam == pytest.approx(row.allocation["beam"])
    assert "Choose from: matched, wasteful" in study.swipt("solve", "case.json", status=1).stderr

    (study.folder / "multicast.py").unlink()
    assert len(swipt.load_results("power")) == 2 * 2 * 6


def test_a_false_bound_is_named_and_a_negative_metric_does_not_reward_outage(study):
    write_study(study)
    said = run("power", draw=True, boast=0.9).warnings
    assert re.search(r"curve wasteful is false, and is not drawn.*curve matched has an aud", said)
    assert set(study.table("power")["curve"]) == {"matched", "floor (matched)", "wasteful"}

    run("power", draw=True, users=1, power_w=0.5, metric="spare_db", values=1)
    matched, wasteful = study.table("power").itertuples()
    assert 0 < wasteful.outage < 1
    assert (matched.mean, wasteful.mean_solved) == pytest.approx((-20, -20 + 10 * np.log10(4)))
    assert np.isnan(wasteful.mean)


@pytest.mark.slow
def test_editing_the_problem_or_a_file_that_it_reads_solves_its_curves_again(study):
    write_study(study, PROBLEM.replace("@ [1, 1j]", '@ [1, 1j] * np.loadtxt("scale.txt")'))
    study.write("conf/sweep/cheap.yaml", CHEAP_SWEEP)
    study.write("conf/config.yaml", "default_figures: own")

    def build():
        before = study.stored()
        study.swipt("run", "realizations=2", "users=2", "--cores", "1")
        return study.solved_since(before), study.table("power")["mean"][0]

    study.write("scale.txt", "1")
    solved, first = build()
    assert solved == 8 + 8
    rows = swipt.load_results()
    assert set(rows["scenario.power_w"].dropna()) == {1e6}
    assert set(rows.dropna(subset="power_w")["problem"]) == {"harvest"}
    study.write("scale.txt", "2")
    point = rows.query("algorithm == 'matched'")["point"].iloc[0]
    assert "scale.txt has changed" in study.swipt("export", point, 0, "case.json").stderr
    assert build() == (8, pytest.approx(first / 4))
    study.write("multicast.py", PROBLEM)
    assert build() == (8, pytest.approx(first))


def test_recorded_channels_decide_the_realizations_and_the_address(study):
    reader = """
    @classmethod
    def read_channels(cls, settings):
        return {"H": np.load("H.npy")}

    @classmethod
    def draw(cls, settings, rng, H):
        return cls(H, settings.snr)
"""
    write_study(study, PROBLEM + reader)
    study.write("conf/sweep/power.yaml", SWEEP.replace("set: {realizations: 6}", ""))
    np.save("H.npy", np.full((3, 1, 2), 1 + 1j))
    done = run("power")
    assert (done.means["matched"], done.solved) == (pytest.approx(1 / 4), 2 * 2 * 3)
    np.save("H.npy", np.full((3, 1, 2), 2j))
    assert all(make_plan(["power"], {}).missing.values())


@pytest.mark.slow
def test_an_exception_in_the_score_is_placed_and_can_be_repeated(study):
    write_study(study, PROBLEM.replace('answer["beam"]) ** 2,', 'answer["bean"]) ** 2,'))
    said = study.swipt("run", "figures/power.pdf", status=1).stderr
    assert re.search(r"KeyError: 'bean' \(.*multicast.py, line 35\)", said)
    export, again = (shlex.split(words) for words in re.findall(r"^  swipt (.*)$", said, re.M))
    study.swipt(*export)
    assert "bean" in study.swipt(*again, status=1).stderr


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("usres=2", "Did you mean users"),
        ("cells=2", "cells is not a setting"),
        ("users=0", "users=0 is not valid"),
        ("users=true", "must be a number"),
        ("snr=3", "sweeps it"),
        ("metric=spare", "no metric spare. Did you mean spare_db"),
        ("algorithm=mm", "this problem is multicast"),
        ("problem=multicast", "my_file.py:MyClass"),
        (
            "problem=multicast.py:MultiCast",
            "has no function or class MultiCast. Did you mean Multicast",
        ),
    ],
)
def test_a_bad_override_is_named_in_the_problems_own_words(study, word, message):
    write_study(study)
    with pytest.raises(swipt.InputError, match=message):
        make_plan(["power"], overrides.parse([word]))


@pytest.mark.slow
def test_a_setting_after_snakemakes_resources_is_not_lost(study):
    write_study(study)
    words = ("figures/power.pdf", "-n", "--default-resources", "a=1", "users=0")
    assert "has taken users for its own" in study.snakemake(*words, status=1).stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(swipt.BaseProblem)", "", "must be a class that derives from"),
        ("@dataclass(frozen=True)", "", "needs @dataclass"),
        ('name = "multicast"', "", "lacks `name = "),
        ('name = "multicast"', 'name = "harvest"', "a `name` of its own"),
        ("def score", "def scores", r"lacks `a method score\(self, answer\)"),
        ("def score(self, answer)", "def score(self)", r"needs a method score\(self, answer\)"),
        ("@classmethod", "", "needs @classmethod above `draw`"),
        ("cls, settings, rng", "cls, settings", r"draw\(cls, settings, rng\)"),
        (', better="lower"', "", "argument: 'better' .line 16"),
        ('better="lower"', 'better="min"', 'better must be "higher" or "lower"'),
        ('swipt.Metric("Power", "W", better="lower")', '"Power"', "needs a Metric"),
        ('{"beam": swipt.Array(complex, "antenna")}', '["beam"]', "`answer` to be a dict"),
        ('(complex, "antenna")', '(complex, "antennas")', "axis antennas, which is neither"),
        ('{"spare_db":', '{"seconds":', "must rename seconds"),
        ("(swipt.ProblemSettings)", "", "`Settings` to derive from"),
        ("users: int =", "users =", "'users' requires a type annotation"),
        ("        power_w: float", "        seed: float", "must rename its setting seed"),
        ("    snr: float\n", "    snr: Flaot\n", "annotation that cannot be read.*Flaot"),
        ("rng.normal", "np.random.normal", "another H each time"),
        ("settings.users", "settings.user", r"draw fails: AttributeError.*line 31"),
        ("return cls(H", "return (H", r"must return cls\(...\), not a tuple"),
        (" @ [1, 1j]", "", r"'H' has the shape \(3, 4, 2\), and must be \[3 user\]\[4 antenna\]"),
    ],
)
def test_a_mistake_in_the_class_gets_one_message_before_any_job(study, old, new, message):
    assert PROBLEM.count(old) == 1
    write_study(study, PROBLEM.replace(old, new))
    with pytest.raises(swipt.InputError, match=message):
        make_plan(["power"], {})


def test_a_misspelt_key_in_its_scenario_is_named_with_the_file(study):
    write_study(study)
    study.write("conf/scenario/multicast.yaml", "{problem: 'multicast.py:Multicast', user: 2}")
    with pytest.raises(swipt.InputError, match=r"multicast\.yaml: .* Did you mean users"):
        swipt.draw_problem("multicast")
