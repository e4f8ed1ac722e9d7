"""The product as users install it, away from the checkout."""

import json
import os
import re
import shutil
import sys
import tomllib

import pytest
import yaml
from octave_study import blocks
from studies import ROOT, borrowing_venv

SHIPPED = (
    "swipt_pipeline",
    "conf",
    "examples",
    "profiles",
    "Snakefile",
    "pyproject.toml",
    "README.md",
)
FIGURE = "figures/ch3_eh_vs_pmax.pdf"


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_an_installed_copy_builds_a_figure_in_an_empty_folder(study, tmp_path, source):
    project, venv = tmp_path / "project", tmp_path / "my venv"
    project.mkdir()
    for name in (*SHIPPED, ".gitignore"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, project / name)
    (project / "examples" / "noma" / "results").mkdir(exist_ok=True)
    (project / "examples" / "noma" / "results" / "built").touch()
    pip = (sys.executable, "-m", "pip")
    offline = ("--no-deps", "--no-build-isolation", "--no-index", "--quiet")
    if source == "wheel":
        study.call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, project)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        git = ("git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@example.com")
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
            study.call(*git, *words)
        requirement = f"git+{project.as_uri()}"

    python, packages = borrowing_venv(study, venv)
    study.call(python, "-m", "pip", "install", *offline, "--ignore-installed", requirement)
    shutil.rmtree(project)
    where = study.call(python, "-c", "import swipt_pipeline; print(swipt_pipeline.__file__)")
    assert where.stdout.startswith(str(venv))

    small = ("realizations=2", "sweep.values=[30]", "curves=[E]", "ceiling=false")
    study.call(venv / "bin" / "swipt", "run", FIGURE, *small, "--cores", "1", "--keep-going")
    assert (study.folder / FIGURE).read_bytes().startswith(b"%PDF")
    assert list(study.table("ch3_eh_vs_pmax")["realizations"]) == [2]
    study.call(venv / "bin" / "swipt", "init", "started")
    assert (study.folder / "started" / "conf" / "sweep" / "my_study.yaml").exists()
    study.call(venv / "bin" / "swipt", "init", "copied", "--from", "noma")
    assert (study.folder / "copied" / "conf" / "scenario" / "noma.yaml").exists()
    assert not list(packages.rglob("built"))
    assert list(packages.rglob("swipt_serve.m"))

    study.write("strongest.py", blocks("tutorial.md")["strongest.py"])
    cache, bench = (
        tmp_path / "empty cache",
        ("bench", "strongest.py:strongest", "links_10", "--json"),
    )
    done = study.call(
        python,
        "-X",
        "importtime",
        venv / "bin" / "swipt",
        *bench,
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
    )
    assert json.loads(done.stdout)["mean"] == pytest.approx(2.484, abs=1e-3)
    assert not cache.exists()
    assert not re.search(r"\| +(numba|pandas|matplotlib|scipy|hydra|pyarrow)$", done.stderr, re.M)


def test_the_version_is_that_of_the_changelog_and_of_the_citation(study):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert re.search("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[1] == version
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == study.swipt("--version").stdout.strip() == version
    assert "2007.13676" in str(citation["references"])
