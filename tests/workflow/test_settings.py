import subprocess
import sys
from pathlib import Path

import pytest
from studies import CHEAP_SWEEP, LIBRARY, ROOT

from swipt_pipeline import InputError
from swipt_pipeline.core.folders import workflow_folder
from swipt_pipeline.pipeline import steps
from swipt_pipeline.pipeline.planning.jobs import pack
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.running.job import Job
from swipt_pipeline.pipeline.settings import overrides
from swipt_pipeline.pipeline.settings.built_in import FIGURES
from swipt_pipeline.pipeline.settings.library import Library

EE = "ch5_ee_vs_pmax"


def plan(*words, figure=EE):
    return make_plan([figure], overrides.parse(words))


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("noise_dmb=-100", "Did you mean noise_dbm"),
        ("p_max=20", "Did you mean p_max_dbm"),
        ("algorithm.cells=7", "Did you mean scenario.cells"),
        ("p_max_dbm=20", r"sweeps it.*values="),
        ("min_harvest_dbm=0", "efficiency problem does not use it"),
        ("dual_steps=5", "no effect"),
        ("channel_unit=power", "channel_file is not set"),
        ("cells=0", "cells=0 is not valid"),
        ("cells=true", "cells=True is not valid"),
        ("cells=2.5", "cells=2.5 is not valid"),
        ("cells=3,4", "several values"),
        ("noise_dbm=nan", "noise_dbm=nan is not valid"),
        ("antenna_rule=best", "'printed' or 'efficiency'"),
        ("antennas=1", "no_harvest or power_splitting"),
        ("solver=clarable", "Did you mean clarabel"),
        ("noise_dbm=-100dBm", "Write -100 alone"),
        ("noise_dbm=1mW", "in dBm and without the unit"),
        ("realizations=1,000", "Write 1000 without a comma"),
        ("min_rate=0,5", "A decimal is written 0.5"),
        ("setting=cells", "values must list at least one cells"),
        ("channel_file=${hydra:runtime.cwd}/a.csv", "relative to the study's folder"),
        ("values=range(5,1)", "leaves out the stop"),
        ("values=range(0,1e12)", "limit of 1,000"),
        ("values=[]", "at least one"),
        ("values=[0,0]", "twice"),
        ("values=[0,", "cannot be read"),
        ("values=[low]", "p_max_dbm='low' is not valid"),
        ("values=5:1", "range 5:1 is empty"),
        ("values=0:0.001:30", "limit of 1,000"),
        ("curves=[Z]", "Choose from: A, B"),
        ("algorithm=dual", "solves throughput"),
        ("algorithm=mm", "has this one already"),
        ("subcarriers=1000000", r"limit of 4,096.*SWIPT_LIMIT_FACTOR=245"),
        ("realizations=1000000000", "limit of 1,000,000"),
        ("channel_file=nowhere.npy", "no such file"),
    ],
)
def test_a_bad_override_gets_one_message_that_names_the_fix(study, word, message):
    with pytest.raises(InputError, match=message):
        plan(word)


@pytest.mark.parametrize(
    "text",
    ["-10:10:10", "range(-10,20,10)", "[range(−10, 10, 10), 10]", "[−10,0,1e1]", "−10:10:15"],
)
def test_ranges_and_pasted_minus_signs_read_alike_when_typed_and_in_a_file(study, text):
    study.write("conf/sweep/mine.yaml", CHEAP_SWEEP.replace("[20, 30]", text))
    for planned in (plan(figure="mine"), plan(f"values={text}"), plan(f"set=values={text} seed=1")):
        assert planned.figures[0].sweep.values == (-10, 0, 10)


def test_every_figure_that_a_family_lists_is_in_the_built_in_folder():
    assert set(LIBRARY.names("sweep")) >= FIGURES


def test_a_limit_can_be_raised(study, monkeypatch):
    words = ("realizations=1500000", "values=30", "curves=A", "ceiling=false")
    with pytest.raises(InputError, match="past the limit of 1,000,000"):
        plan(*words)
    monkeypatch.setenv("SWIPT_LIMIT_FACTOR", "2")
    assert plan(*words).figures[0].realizations == range(1_500_000)


def test_bare_keys_full_names_and_set_mean_the_same(study):
    bare = plan("cells=4", "antenna_rule=efficiency", "values=[0,20]")
    full = plan("set=scenario.cells=4 +algorithm.antenna_rule=efficiency sweep.values=[0, 20.0]")
    assert bare.points.keys() == full.points.keys() != plan("values=[0,20]").points.keys()


@pytest.mark.parametrize(
    ("word", "changed"),
    [
        ("split_ratio=0.3", {"B"}),
        ("solver=clarabel", {"A", "B", "C", "D", "certified"}),
        ("target_gap=0.1", {"certified"}),
        ("harvest_efficiency=0.5", {"A", "B", "D", "E", "certified"}),
        ("noise_dbm=-120", set()),
        ("job_minutes=1", set()),
    ],
)
def test_a_setting_changes_the_address_of_just_the_curves_it_affects(study, word, changed):
    before, after = (
        {c.name: c.points[0].key for c in p.figures[0].curves} for p in (plan(), plan(word))
    )
    assert {name for name in before if before[name] != after[name]} == changed


def test_figures_that_share_settings_share_their_solves(study):
    efficiency, rate = make_plan([EE, "ch5_rate_vs_pmax"], {}).figures
    assert [p.key for p in efficiency.curves[0].points] == [p.key for p in rate.curves[0].points]


def test_an_interpolation_follows_the_swept_value(study):
    figure = plan("circuit_power_dbm=${scenario.p_max_dbm}", "values=[5,7]").figures[0]
    assert [point.scenario.settings.circuit_power_dbm for point in figure.curves[0].points] == [
        5,
        7,
    ]


def test_the_printed_scenario_brings_its_own_interference_cap(study):
    lines = plan("scenario=ch4_printed", figure="ch4_rate_vs_pmax").figures[0].curves
    assert lines[1].points[0].method.settings["max_interference_dbm"] == -70


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_saved_on_windows_reads_like_a_clean_file(study, encoding):
    text = f"title: Été ${{oops\n{CHEAP_SWEEP}"
    path = study.write("conf/sweep/mine.yaml", text)
    clean = plan(figure="mine").figures[0]
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert plan(figure="mine").figures[0] == clean
    assert clean.sweep.title == "Été ${oops"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("values:", "valeus:", "unknown key valeus. Did you mean values"),
        ("  D:", "\tD:", "not valid YAML at line 8"),
        ("equal_power", "equl_power", "Did you mean equal_power"),
        ("p_max_dbm", "antennas", "has no effect"),
        ("equal_power", "{algorithm: mm, set: {p_max_dbm: 3}}", "belongs to the whole figure"),
        ("realizations: 3", "min_rate: 1:10", "min_rate='1:10' is not valid"),
        ("ceiling: false", "choices: {noise: [-90]}", "Did you mean noise_dbm"),
        ("ceiling: false", "choices: {p_max_dbm: [3]}", "which is swept"),
        ("ceiling: false", "claims: [{says: a, test: slows, curves: D}]", "needs a knee"),
    ],
)
def test_a_fault_in_a_sweep_file_is_named(study, old, new, message):
    study.write("conf/sweep/mine.yaml", CHEAP_SWEEP.replace(old, new))
    with pytest.raises(InputError, match=message):
        plan(figure="mine")


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("[1:10]", range(1, 11)),
        ("1:10", range(1, 11)),
        ("[0:5:30]", range(0, 31, 5)),
        ("[-20:20:25, 30]", [-20, 0, 20, 30]),
        ("[1:0.1:1.3]", [1, 1.1, 1.2, 1.3]),
        ("[30:-10:10]", [30, 20, 10]),
        ("[005, 010, -020]", [5, 10, -20]),
    ],
)
def test_values_mean_what_they_look_like(study, written, values):
    study.write("conf/sweep/mine.yaml", f"title: 1:10\n{CHEAP_SWEEP}".replace("[20, 30]", written))
    figure = plan(figure="mine").figures[0]
    assert [point.scenario.settings.p_max_dbm for point in figure.curves[0].points] == list(values)
    assert figure.sweep.title == "1:10"


def test_a_choice_changes_the_curves_that_set_it_or_else_all_that_it_affects(study):
    assert not plan(figure="ch5_eh_vs_pmax").figures[0].choices
    figure = plan("test_choices=true", figure="ch5_eh_vs_pmax").figures[0]
    changed = {
        choice: "".join(
            new.name for new, old in zip(lines, figure.curves, strict=True) if new != old
        )
        for choice, lines in figure.choices.items()
    }
    assert changed["site_spacing_m=200"] == "ABCD"
    assert changed["split_range=[0.5,0.9]"] == "BC"
    assert changed["min_user_harvest_dbm=-100"] == "D"
    assert "site_spacing_m=40" not in changed
    alone = plan("test_choices=true", "curves=[A]", figure="ch5_eh_vs_pmax").figures[0]
    assert "min_user_harvest_dbm=-100" not in alone.choices


def test_the_figures_compare_under_one_antenna_rule_and_a_users_is_warned_if_it_does_not(study):
    assert not make_plan(FIGURES, {}).notes
    curves = "curves: {A: mm, B: alternating}"
    study.write("conf/sweep/mine.yaml", f"scenario: ch5\nsetting: cells\nvalues: [2]\n{curves}")
    assert "antenna rules (A printed, B efficiency)" in plan(figure="mine").notes[0]
    assert not plan("antenna_rule=efficiency", figure="mine").notes


def test_jobs_cover_each_solve_once_and_refuse_a_changed_specification(study):
    wanted = plan("realizations=37", "job_minutes=0.05")
    jobs = pack(wanted, None)
    solves = [(key, r) for job in jobs for key, a, b in job.batches for r in range(a, b)]
    assert len(jobs) > 3
    assert sorted(solves) == sorted((key, r) for key in wanted.points for r in range(37))
    steps.begin(wanted, jobs, [])
    file = study.folder / "results" / "jobs" / f"{jobs[0].name}.json"
    file.write_text(file.read_text().replace("-120.0", "-100.0"))
    with pytest.raises(InputError, match="changed"):
        Job.read(jobs[0].name)


def test_the_settings_reference_is_the_one_that_the_schema_generates(study):
    command = [sys.executable, ROOT / "docs" / "generate.py", "--settings"]
    generated = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert generated == (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")


def test_a_shipped_figure_is_still_shipped_when_the_study_is_the_checkout(monkeypatch):
    monkeypatch.chdir(workflow_folder())
    assert Library(Path()).is_shipped("ch5_ee_vs_pmax")
