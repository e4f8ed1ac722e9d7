"""The product as users install it, away from the checkout."""

import shutil
import sys

import pytest
from studies import ROOT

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

    # The dependencies are borrowed through a path entry, which leaves the checkout out of reach.
    study.call(sys.executable, "-m", "venv", "--without-pip", venv)
    (packages,) = venv.glob("lib/*/site-packages")
    borrowed = (path for path in sys.path if path.endswith("site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    python = venv / "bin" / "python"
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
