"""A bare `snakemake` builds the whole thesis, here from a few realizations."""

import json
import os
import re
import shutil

import pytest
from selenium import webdriver
from studies import LIBRARY, ROOT, Study

import swipt_pipeline

FIGURES = sorted(path.stem for path in (ROOT / "conf" / "sweep").glob("ch*.yaml"))
ALL = LIBRARY.names("sweep")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("thesis"))
    study.snakemake("--config", "realizations=2", cores=2)
    return study


def test_there_are_fifteen_figures_and_no_error_row(built):
    results = swipt_pipeline.load_results(study=built.folder)
    assert len(FIGURES) == 15
    assert set(results["status"]) <= {"solved", "infeasible", "no_solution"}
    assert not results["message"].str.contains("audit").any()


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_one_column_of_vector_art_under_its_ceiling(built, name):
    pdf = (built.folder / "figures" / f"{name}.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"/Subtype /Image" not in pdf
    table = built.table(name)
    assert list(table)[:7] == ["curve", "x", "mean", "ci_low", "ci_high", "outage", "realizations"]
    assert (table["ci_low"] <= table["mean"] * (1 + 1e-12)).all()
    assert (table["share_of_ceiling"].dropna() <= 1 + 1e-6).all()
    has_none = "convergence" in name or name in ("ch5_rate_vs_pmax", "ch5_eh_vs_pmax")
    assert table["curve"].str.startswith("ceiling").any() != has_none


def test_every_claim_has_a_section_and_is_tested_again_under_the_open_choices(built):
    summaries = built.folder / "results" / "summaries"
    for file in summaries.glob("*.json"):
        summary = json.loads(file.read_text())
        is_ours = summary["sweep"]["beyond_thesis"]
        is_check = {c["says"]: c["test"].startswith("never") for c in summary["sweep"]["claims"]}
        judged = {
            v["says"] for v in summary["verdicts"] if v["section"] or is_ours or is_check[v["says"]]
        }
        assert judged == {claim["says"] for claim in summary["sweep"]["claims"]}

    other = Study(built.folder / "choices")
    other.folder.mkdir()
    small = ["realizations=10", "values=[0]", "curves=[A,C]", "ceiling=false", "test_choices=true"]
    other.swipt("run", "figures/ch5_ee_vs_pmax.pdf", "figures/report.html", *small)
    page = (other.folder / "figures" / "report.html").read_text()
    assert "<code>the printed form</code>, <code>scenario=ch5_physical</code>" in page
    assert "Nothing is unused" in other.swipt("clean").stdout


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
        run = page.execute_script
        assert run("return [...document.images].map(i => i.naturalWidth)") == [1050] * len(ALL)
        assert run("return performance.getEntriesByType('resource').length") == 0
        assert run("return document.documentElement.scrollWidth <= innerWidth")
        for name in ALL:
            assert page.find_elements("css selector", f"#{name} .verdict")
        section = page.find_element("id", "ch5_ee_vs_pmax")
        section.find_element("tag name", "summary").click()
        first = built.table("ch5_ee_vs_pmax")["mean"][0]
        assert f"{first:.4g}" in section.find_element("class name", "values").text
