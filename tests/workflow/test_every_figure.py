"""Every built-in figure: at one value in this process, and whole by a bare `snakemake`."""

import contextlib
import json
import os
import re
import shutil

import pytest
from quick_runs import build_here, run
from selenium import webdriver
from studies import LIBRARY, Study

import swipt_pipeline
from swipt_pipeline.pipeline.settings.built_in import FIGURES

ALL = sorted(FIGURES)
OF_THESIS = [name for name in ALL if name.startswith("ch")]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """Figures share their common points."""
    return Study(tmp_path_factory.mktemp("figures"))


def check_rows(rows):
    assert set(rows["status"]) <= {"solved", "infeasible", "no_solution"}
    assert not rows["message"].str.contains("audit").any()


def check_files(study, name):
    pdf = (study.folder / "figures" / f"{name}.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"/Subtype /Image" not in pdf
    table = study.table(name)
    if name not in OF_THESIS:  # A least power has no mean where a method never has an answer.
        table = table.dropna(subset="ci_low")
    assert list(table)[:7] == ["curve", "x", "mean", "ci_low", "ci_high", "outage", "realizations"]
    assert (table["ci_low"] <= table["mean"] * (1 + 1e-12)).all()
    assert (table["share_of_ceiling"].dropna() <= 1 + 1e-6).all()
    if name in OF_THESIS:
        has_none = "convergence" in name or name in ("ch5_rate_vs_pmax", "ch5_eh_vs_pmax")
        assert table["curve"].str.startswith("ceiling").any() != has_none


@pytest.mark.parametrize("name", ALL)
def test_a_figure_is_one_column_of_vector_art_under_its_ceiling(shared, name):
    values = LIBRARY.sweep(name).values[:1]
    with contextlib.chdir(shared.folder):
        build_here(name, realizations=2, **{"values": values} if values else {})
        check_rows(swipt_pipeline.load_results(name))
    check_files(shared, name)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("thesis"))
    study.snakemake("--config", "realizations=2", cores=2)
    return study


@pytest.mark.slow
def test_a_bare_run_builds_the_fifteen_figures_and_the_others_with_no_error_row(built):
    assert len(OF_THESIS) == 15
    check_rows(swipt_pipeline.load_results(study=built.folder))
    for name in ALL:
        check_files(built, name)


@pytest.mark.slow
def test_every_claim_has_a_section_and_a_verdict(built):
    summaries = built.folder / "results" / "summaries"
    for name in ALL:
        summary = json.loads((summaries / f"{name}.json").read_text())
        is_ours = summary["sweep"]["beyond_thesis"]
        is_check = {c["says"]: c["test"].startswith("never") for c in summary["sweep"]["claims"]}
        judged = {
            v["says"] for v in summary["verdicts"] if v["section"] or is_ours or is_check[v["says"]]
        }
        assert judged == {claim["says"] for claim in summary["sweep"]["claims"]}


def test_claims_are_tested_again_under_the_open_choices(study):
    small = {"realizations": 2, "values": [0], "curves": ["A", "C"], "ceiling": False}
    with_choices = run("ch5_ee_vs_pmax", draw=True, test_choices=True, **small)
    assert with_choices.solved > 2 * 2
    page = (study.folder / "figures" / "report.html").read_text()
    assert "<code>the printed form</code>, <code>scenario=ch5_physical</code>" in page
    assert "Nothing is unused" in study.swipt("clean", "--unused").stdout


@pytest.mark.slow
def test_the_report_works_in_a_browser_with_nothing_beside_it(built, tmp_path):
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not ((browser and driver) or os.environ.get("CI")):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    quiet = ["disable-background-networking", "disable-component-update", "disable-sync"]
    flags = [
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "window-size=500,900",
        *quiet,
    ]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    alone = tmp_path / "report.html"
    shutil.copy(built.folder / "figures" / "report.html", alone)

    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:
        page.get(alone.as_uri())
        ask = page.execute_script
        widths = "return [...document.querySelectorAll('#{} img')].map(i => i.naturalWidth)"
        assert [ask(widths.format(name)) for name in ALL] == [[1050]] * len(ALL)
        assert ask("return performance.getEntriesByType('resource').length") == 0
        assert ask("return document.documentElement.scrollWidth <= innerWidth")
        for name in ALL:
            assert page.find_elements("css selector", f"#{name} .verdict")
        section = page.find_element("id", "ch5_ee_vs_pmax")
        section.find_element("tag name", "summary").click()
        first = built.table("ch5_ee_vs_pmax")["mean"][0]
        assert f"{first:.4g}" in section.find_element("class name", "values").text
