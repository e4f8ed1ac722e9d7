import json
import shutil

import numpy as np
import pytest
from oracles import objective_by_loops, tiny
from studies import ROOT

import swipt_pipeline as swipt
from swipt_pipeline import channels, core

GOOD = {"problem": "efficiency"} | tiny("efficiency", 0, min_rate=0.5).to_instance()


def test_each_file_gets_one_json_line_whatever_becomes_of_the_others(study):
    for kind in ("harvest", "throughput", "efficiency"):
        swipt.save_problem(tiny(kind, 0, subcarriers=3, min_rate=0.5), f"{kind}.json")
    study.write("bad.json", json.dumps(GOOD | {"noise_w": None}))
    files = ["harvest.json", "bad.json", "throughput.json", "efficiency.json"]
    done = study.swipt("solve", "--json", *files, "algorithm=certified", "solver=native", status=1)
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert [answer["status"] for answer in answers] == ["solved", "error", "solved", "solved"]
    assert done.stderr.count("\n") == 1
    assert "bad.json: 'noise_w' is missing" in done.stderr
    parts = ["harvesting", None, "energy_power_w", "harvest_antenna"]
    for file, answer, part in zip(files, answers, parts, strict=True):
        if part:
            allocation = swipt.Allocation(
                **{k: np.array(answer[k]) for k in ("user", "power_w", part)}
            )
            value, _ = objective_by_loops(swipt.load_problem(file), allocation)
            assert answer["upper_bound"] >= answer["objective"] == pytest.approx(value)
    assert "solved, efficiency" in study.swipt("solve", "efficiency.json").stdout


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": "eficiency"}, "Did you mean efficiency"),
        ({"gain": [[1, 2]]}, r"'gain' has the shape .* and must be .*\[antenna\]"),
        ({"gain": [[[[1, 2], [1]]]]}, "'gain' has rows of different lengths"),
        ({"gain": [[[[1e-3, float("nan")]]]]}, r"'gain'\[0\]\[0\]\[0\]\[1\] is nan"),
        ({"gain": [[[[-1e-3, 1e-3]]]]}, "'gain'.*must be at least 0"),
        ({"p_max_w": "1 W"}, "'p_max_w' must hold numbers"),
        ({"p_max_w": True}, "'p_max_w' must be a number, not true"),
        ({"noise_w": -120}, "'noise_w' is -120, and must be above 0. Is it in decibels"),
        ({"harvest_efficiency": 30}, "'harvest_efficiency' is 30, and must be at most 1"),
        ({"home": [0, 5]}, "'home' must hold site numbers from 0 to 1"),
        ({"home": [0]}, r"'home' has the shape .* must be \[2 user\]"),
        ({"homes": [0, 1]}, "Did you mean 'home'"),
        ({"problem": "throughput"}, "'home' is missing"),
    ],
)
def test_a_malformed_instance_is_named_with_its_key(study, change, message):
    study.write("case.json", json.dumps(GOOD | change))
    with pytest.raises(swipt.InputError, match=f"case.json: .*{message}"):
        swipt.load_problem("case.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_json_saved_on_windows_reads_like_a_clean_file(study, encoding):
    text = json.dumps({key.upper(): value for key, value in GOOD.items()}, indent=1)
    (study.folder / "case.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert {"problem": "efficiency"} | swipt.load_problem("case.json").to_instance() == GOOD


def test_a_function_may_yield_its_iterates():
    problem = tiny("harvest", 0, min_rate=0)

    def ramp(problem, steps):
        for step in range(1, steps + 1):
            yield swipt.Allocation([[0, -1]], [[step / steps, 0]], harvesting=[True, False])

    result = swipt.solve(problem, ramp, steps=4)
    assert result.trace == pytest.approx(0.3 * problem.gain[0, 0, 0, 0] * np.arange(1, 5) / 4)
    assert swipt.score(problem, result.allocation).objective == result.objective
    assert swipt.solve(problem, lambda problem: None).status == "no_solution"
    assert "expected an Allocation" in swipt.solve(problem, lambda problem: 3.0).message


def test_the_map_shows_the_user_of_each_active_slot():
    allocation = swipt.Allocation(np.array([[4, -1], [-1, 7]]), np.array([[1, 0], [0, 1e-3]]))
    axes = swipt.plot_allocation(allocation)
    assert [(t.get_text(), t.get_position()) for t in axes.texts] == [
        ("4", (0.5, 0.5)),
        ("7", (1.5, 1.5)),
    ]
    as_json = allocation.as_lists() | {"status": "solved"}
    assert [text.get_text() for text in swipt.plot_allocation(as_json).texts] == ["4", "7"]
    for wrong, message in (
        ({"beam": [1j], "split": [0.5]}, "It was given a dict with beam, split"),
        (None, "It was given a NoneType"),
        (as_json | {"user": [4, 7]}, r"user has the shape \(2,\)"),
    ):
        with pytest.raises(swipt.InputError, match=message):
            swipt.plot_allocation(wrong)


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5, 6, 7])
def test_results_in_each_format_open_whole(study, version):
    shutil.copytree(
        ROOT / "tests" / "data" / f"format{version}", study.folder / "results" / "solves"
    )
    results = swipt.load_results(all_versions=True)
    assert results["solved_at"].notna().all()
    assert set(results["trace_start"].isna()) == {version == 1}
    assert set(results["processor"].isna()) == {version < 5}
    assert results["lower_bound"].isna().all()
    assert (results["user_outage"] == 0).all()
    assert sorted(results["problem"]) == sorted(2 * ["harvest", "throughput", "efficiency"])
    for row in results.itertuples():
        study.swipt("export", row.point, row.realization, f"{row.Index}.json")
        value, _ = objective_by_loops(swipt.load_problem(f"{row.Index}.json"), row.allocation)
        assert row.upper_bound >= row.objective == pytest.approx(value)


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in swipt.__all__:
        assert getattr(swipt, name).__name__ == name
    for module in (swipt, core, channels):
        for name in module.__all__:
            assert getattr(module, name) is not None
            assert f"`{name}" in page
