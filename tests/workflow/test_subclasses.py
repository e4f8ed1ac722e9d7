"""A subclass of a built-in problem keeps its algorithms, and its proofs while it judges alike."""

import dataclasses
import re

import numpy as np
import pytest
from quick_runs import run
from studies import ROOT

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan

SMALL = {"cells": 2, "subcarriers": 4, "users_per_cell": 2}
CLASSES = '''
from dataclasses import dataclass, replace

import numpy as np
import swipt_pipeline as swipt


class Doubled(swipt.Throughput):
    """Another objective, in a plain Audit with none of the parent's metrics."""

    name = "doubled"

    def score(self, answer):
        usual = super().score(answer)
        return swipt.Audit(2 * usual.objective, usual.violations)


class Lenient(swipt.Efficiency):
    """Users may miss their rates."""

    name = "lenient"

    def score(self, answer):
        usual = super().score(answer)
        kept = tuple(found for found in usual.violations if found.constraint != "rate")
        return replace(usual, violations=kept)


class Peaked(swipt.Throughput):
    """A further constraint, and a further part that the parent's methods leave at its default."""

    @dataclass(frozen=True, eq=False)
    class Answer(swipt.Allocation):
        idle: np.ndarray | None = None

    name, keeps_parent_bound, answer_type = "peaked", True, Answer
    answer = swipt.Throughput.answer | {"idle": swipt.Array(float, "site", at_least=0, default=0)}

    def score(self, answer):
        usual = super().score(answer)
        over = swipt.at_most("peak", answer.power_w, 0.9 * self.p_max_w, "W")
        return swipt.Audit(usual.objective - answer.idle.sum(), usual.violations + over)


class Boastful(Doubled):
    name, keeps_parent_bound = "boastful", True


class Reread(swipt.Throughput):
    name, keeps_parent_bound = "reread", False


@dataclass(frozen=True, kw_only=True, eq=False)
class Shaded(swipt.Throughput):
    """Other channels, judged as before."""

    name = "shaded"

    class Settings(swipt.Throughput.Settings):
        wall_db: float = swipt.setting(10, "Wall loss", "dB")
        subcarriers: int = 5

    @classmethod
    def draw(cls, settings, rng, **recorded):
        usual = super().draw(settings, rng, **recorded)
        return replace(usual, gain=usual.gain * 10 ** (-settings.wall_db / 10))
'''


@pytest.fixture
def own(study):
    """From a class's name and some settings to its first realization."""
    study.write("changed.py", CLASSES)
    for name in ("Doubled", "Lenient", "Peaked", "Boastful", "Reread", "Shaded"):
        study.write(f"conf/scenario/{name}.yaml", f"problem: changed.py:{name}")
    return lambda name, **settings: swipt.draw_problem(name, **SMALL | settings)


def as_parent(problem):
    parent = type(problem).__mro__[1]
    return parent(**{f.name: getattr(problem, f.name) for f in dataclasses.fields(parent)})


@pytest.mark.parametrize("name", ["mm", "dual", "alternating", "random", "certified"])
def test_an_inherited_algorithm_gives_its_parents_answer_and_no_bound(own, name):
    problem = own("Doubled", min_rate=0.1, min_harvest_dbm=-60)
    result, usual = swipt.solve(problem, name), swipt.solve(as_parent(problem), name)
    assert (result.status, result.objective) == ("solved", 2 * usual.objective)
    assert len(result.trace) >= len(usual.trace)
    assert (result.upper_bound, usual.upper_bound is None) == (None, name != "certified")


def test_options_and_defaults_are_the_parents_even_if_a_file_lists_the_subclass(own, study):
    released = (ROOT / "conf" / "algorithm" / "certified.yaml").read_text()
    study.write("conf/algorithm/forced.yaml", released + "problems: [doubled, lenient]")
    study.write(
        "conf/sweep/mine.yaml",
        "{scenario: Doubled, setting: cells, values: [2], curves: {mm: mm, forced: forced}}",
    )
    (figure,) = make_plan(["mine"], {}).figures
    assert [point.method.settings["start"] for point in figure.points] == ["zero", "zero"]
    problem = own("Lenient")
    for rule in ("printed", "efficiency"):
        ours, usual = (swipt.solve(p, antenna_rule=rule) for p in (problem, as_parent(problem)))
        assert ours.objective == usual.objective
    assert swipt.solve(problem, antenna_rule="printed").objective != usual.objective
    assert swipt.solve(problem, "forced").upper_bound is None


def test_the_parents_proof_does_not_call_a_feasible_subclass_infeasible(own):
    problem = own("Lenient", min_rate=1000)
    answer = swipt.solve(dataclasses.replace(problem, min_rate=0)).allocation
    assert swipt.solve(as_parent(problem), lambda problem: answer).status == "infeasible"
    assert swipt.solve(problem, lambda problem: answer).status == "solved"
    for name in ("mm", "certified"):
        result = swipt.solve(problem, name)
        assert result.status == "no_solution"
        assert f"{name} solves the efficiency problem, in which user 0 misses" in result.message


def test_any_change_to_how_answers_are_judged_ends_the_proofs():
    class Generous(swipt.Harvest):
        def stored_w(self, radio_w):
            return 2 * super().stored_w(radio_w)

    class Helped(swipt.Harvest):
        @property
        def strongest(self):
            return self.gain.max()

    data = {"gain": np.full((1, 2, 1, 1), 1e-3), "noise_w": 1e-9, "p_max_w": 1, "min_rate": 0}
    data["harvest_efficiency"] = 0.3
    generous, helped = (swipt.solve(kind(**data), "certified") for kind in (Generous, Helped))
    assert (generous.objective, generous.upper_bound) == (pytest.approx(6e-4), None)
    assert [helped.objective, helped.upper_bound] == pytest.approx([3e-4, 3e-4], rel=1e-5)


def test_a_proof_of_a_parent_without_a_name_ends_too_and_it_is_not_saved_as_its_parent(study):
    class Strict(swipt.Beamforming):
        def why_infeasible(self):
            return "nothing will do"

    class Costly(Strict):
        def score(self, answer):
            usual = super().score(answer)
            over = swipt.at_most("peak", abs(answer["beam"]) ** 2, 1e9, "W")
            return swipt.Audit(2 * usual.objective, usual.violations + over, **usual.metrics)

    usual = swipt.draw_problem("beamforming", users_per_cell=1)
    answer = swipt.solve(usual, "matched").allocation
    assert swipt.solve(Strict(**vars(usual)), lambda problem: answer).status == "infeasible"
    result = swipt.solve(Costly(**vars(usual)), lambda problem: answer)
    assert (result.status, result.score.sum_rate) == ("solved", pytest.approx(4))
    with pytest.raises(swipt.InputError, match="would be read as beamforming"):
        swipt.save_problem(Costly(**vars(usual)), "case.json")


@pytest.mark.parametrize(
    ("user", "phase", "message"),
    [(0, [0, 0], ""), (1, [0, 0], "must be at most 0"), (0, [0], "must be [2 relays]")],
)
def test_a_subclass_gets_the_checks_of_the_answer_that_it_declares(user, phase, message):
    @dataclasses.dataclass(frozen=True, eq=False)
    class Relayed(swipt.Allocation):
        phase: np.ndarray | None = None

    class WithRelays(swipt.Harvest):
        relays, answer_type = 2, Relayed
        answer = swipt.Harvest.answer | {
            "user": swipt.Array(int, "site", "subcarrier", at_most=0),
            "phase": swipt.Array(float, "relays"),
        }

    data = {"noise_w": 1, "p_max_w": 1, "min_rate": 0, "harvest_efficiency": 0.3}
    problem = WithRelays(gain=np.full((1, 1, 2, 1), 1e-3), **data)
    result = swipt.solve(problem, lambda problem: Relayed([[user]], [[1]], [True], phase=phase))
    assert result.status == ("no_solution" if message else "solved")
    assert message in result.message


def test_a_subclass_that_judges_otherwise_builds_its_figure_without_a_ceiling(own, study):
    typed = SMALL | {"values": [30], "realizations": 2, "curves": ["mm"]}
    study.write(
        "conf/sweep/mine.yaml",
        "{scenario: ch4, setting: p_max_dbm, values: [0], curves: {mm: mm}}",
    )
    usual = run(ceiling=False, **typed)
    doubled = run(scenario="Doubled", **typed)
    assert doubled.means == {"mm": 2 * usual.means["mm"]}
    (row, _) = swipt.load_results("mine").itertuples()
    assert swipt.score(own("Doubled"), row.allocation).objective == row.objective
    assert np.isnan(row.sum_rate)
    run(scenario="Doubled", algorithm="certified", draw=True, **typed)
    assert list(study.table("mine")["label"])[1] == "Certified, as a heuristic"


def test_a_subclass_that_only_draws_otherwise_keeps_the_ceiling_and_its_own_defaults(own, study):
    problem, usual = own("Shaded", wall_db=20), swipt.draw_problem("ch4", **SMALL)
    assert problem.gain == pytest.approx(usual.gain / 100, rel=1e-12, abs=0)
    assert swipt.draw_problem("Shaded").subcarriers == 5
    assert swipt.solve(own("Shaded", min_rate=1000)).status == "infeasible"
    study.write(
        "conf/sweep/mine.yaml",
        "{scenario: Shaded, setting: wall_db, values: [20], curves: {mm: mm}}",
    )
    means = run(draw=True, realizations=1, **SMALL).means
    assert means["ceiling"] == swipt.solve(as_parent(problem), "certified").upper_bound
    assert list(study.table("mine")["label"])[-1] == "Proven ceiling"


def test_a_subclass_that_only_tightens_keeps_the_ceiling_by_saying_so(own, study):
    problem = own("Peaked")
    result, usual = (swipt.solve(each, "certified") for each in (problem, as_parent(problem)))
    assert (result.objective, result.upper_bound) == (usual.objective, usual.upper_bound)
    assert result.allocation.idle.tolist() == [0, 0]
    assert swipt.solve(own("Peaked", min_rate=1000)).status == "infeasible"
    about = "scenario: Peaked, setting: p_max_dbm, values: [30], curves: {mm: mm}"
    study.write("conf/sweep/mine.yaml", f"{{{about}}}")
    assert run(realizations=1, **SMALL).means["ceiling"] == usual.upper_bound


def test_a_subclass_may_disown_the_bound_and_cannot_claim_it_for_its_parent(own):
    for name in ("Reread", "Boastful"):
        result = swipt.solve(own(name), "certified")
        assert (result.status, result.upper_bound) == ("solved", None)


def test_a_false_claim_to_the_bound_is_an_error_once_an_answer_passes_it():
    class Tripled(swipt.Throughput):
        name, keeps_parent_bound = "tripled", True

        def score(self, answer):
            usual = super().score(answer)
            return swipt.Audit(3 * usual.objective, usual.violations)

    result = swipt.solve(swipt.draw_problem(Tripled, **SMALL), "certified")
    assert (result.status, "is below the value" in result.message) == ("error", True)


def test_a_setting_that_the_parent_leaves_unused_still_addresses_a_subclasss_results(own, study):
    def keys(scenario, value):
        study.write("conf/scenario/mine.yaml", f"{{defaults: [{scenario}], antennas: {value}}}")
        return make_plan(["ch4_rate_vs_pmax"], {"scenario": "mine"}).points.keys()

    assert keys("ch4", 2) == keys("ch4", 3)
    assert keys("Shaded", 2).isdisjoint(keys("Shaded", 3))


def test_the_manuals_subclass_is_solved_and_audited(study):
    page = (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
    study.write("capped.py", re.search(r"```python\n([^`]*class Capped.*?)```", page, re.DOTALL)[1])
    result = swipt.solve(swipt.draw_problem("ch4", problem="capped.py:Capped", **SMALL))
    assert result.objective == sum(min(rate, 20) for rate in result.score.user_rate)
    assert 0 < result.objective < result.score.metrics["sum_rate"]


def test_a_class_is_drawn_like_a_scenario_that_names_it(own):
    by_name = own("Shaded", wall_db=3)
    assert (swipt.draw_problem(type(by_name), **SMALL, wall_db=3).gain == by_name.gain).all()
    assert (swipt.draw_problem(swipt.Efficiency, 2).gain == swipt.draw_problem("ch5", 2).gain).all()
    assert swipt.draw_problem(swipt.Beamforming).channel.shape == (4, 8)
    for wrong, message in ((by_name, "a scenario's name or a problem's class"), (dict, "derives")):
        with pytest.raises(swipt.InputError, match=message):
            swipt.draw_problem(wrong)
    with pytest.raises(swipt.InputError, match="Make one with draw_problem"):
        swipt.solve(swipt.Harvest)
