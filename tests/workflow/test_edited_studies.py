"""A rerun equals a clean build, after any edits. EDITED_STUDIES sets how many are edited."""

import contextlib
import os
import random
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from quick_runs import run
from share_study import name_curves, source
from studies import Study

import swipt_pipeline as swipt

POLICY = """
import h5py, library, model
try:
    import extra
except ImportError:
    extra = None
OWN = pathlib.Path(__file__).with_suffix(".npy")
def share():
    parts = [{constant}, model.W, extra.W if extra else 0, np.load(OWN) if OWN.exists() else 0]
    parts += [h5py.File(file)["w"][()] for file in sorted((HERE / "tables").glob("*"))]
    parts += [library.W, float(os.environ["SHARE"])]
    with open(HERE / "state.txt", "a+") as state:
        parts.append(float(state.seek(0) or state.read() or 0))
    print(time.time(), file=open(HERE / "log.txt", "a"))
    return np.average(parts, weights=np.arange(len(parts)) + 1) * (1 + np.random.rand()) / 2
"""


IN_OCTAVE = """
function answer = third(problem)
data = load(['we' 'ights.mat']);
n = 1:size(problem.gain, 2);
answer = struct('user', mod(n, 2) + 1, 'power_w', data.w * ones(size(n)) / numel(n));
answer.harvesting = n > 2;
end
"""
HAS_OCTAVE = shutil.which("octave") or os.environ.get("CI")


def write_at_random(rng, folder, name):
    path, value = folder / name, rng.choice([0.25, 0.55, 0.75])
    path.parent.mkdir(parents=True, exist_ok=True)
    if name == "policy.py":
        path.write_text(source("share()", POLICY.format(constant=value)))
    elif path.suffix == ".npy":
        np.save(path, value)
    elif path.suffix == ".mat":
        scipy.io.savemat(path, {"w": value})
    elif path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file["w"] = value
    else:
        path.write_text(f"W = {value}" if path.suffix == ".py" else str(value))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("EDITED_STUDIES", "2"))))
def test_after_any_edits_every_curve_is_as_from_an_empty_store(
    tmp_path, monkeypatch, library_folder, seed
):
    rng, study, away = random.Random(seed), Study(tmp_path / "study"), []
    names = ["policy.py", "model.py", "policy.npy", "state.txt", "tables/a.h5", "extra.py"]
    for name in names[:5]:
        write_at_random(rng, study.folder / "run_a", name)
    shutil.copytree(study.folder / "run_a", study.folder / "run_b")
    study.write("third.m", IN_OCTAVE)
    write_at_random(rng, study.folder, "weights.mat")
    curves = {"a": "run_a/policy.py:mine", "b": "run_b/policy.py:mine"}
    name_curves(study, **curves | ({"c": "third.m:third"} if HAS_OCTAVE else {}))
    write_at_random(rng, library_folder, "library.py")
    monkeypatch.setenv("SHARE", "0.5")
    monkeypatch.chdir(study.folder)

    def outcome(count):
        try:
            done = run(realizations=count)
        except swipt.InputError:
            return "refused", 0
        return done.means, done.solved

    reused = 0
    for step in range(20):
        one, other = map(Path, rng.sample(["run_a", "run_b"], 2))
        name = rng.choice([*names, "tables/b.h5"])
        actions = ["edit", "edit", "copy", "move", "remove", "copy folder", "swap", "move study"]
        actions += ["set variable", "upgrade library", "save in Octave"]
        action = rng.choice(actions + ["restore"] * 4 * len(away))
        with contextlib.suppress(FileNotFoundError):
            if action == "edit":
                write_at_random(rng, one, name)
            elif action == "set variable":
                monkeypatch.setenv("SHARE", str(rng.random()))
            elif action == "upgrade library":
                write_at_random(rng, library_folder, "library.py")
            elif action == "save in Octave":
                write_at_random(rng, Path(), "weights.mat")
            elif action == "copy":
                shutil.copy2(one / name, other / name)
            elif action in ("move", "remove"):
                away.append((one / name, (one / name).read_bytes()))
                (one / name).rename(other / name if action == "move" else tmp_path / "bin")
            elif action == "restore":
                path, content = away.pop()
                path.write_bytes(content)
            elif action == "copy folder":
                shutil.copytree(one, other, dirs_exist_ok=True)
            elif action == "swap":
                for old, new in ((one, "spare"), (other, one), ("spare", other)):
                    Path(old).rename(new)
            else:
                os.chdir(Path.cwd().rename(tmp_path / f"moved {step}"))

        count, fresh = rng.choice([2, 3]), tmp_path / f"fresh {step}"
        shutil.copytree(".", fresh, ignore=shutil.ignore_patterns("results"))
        found, solved = outcome(count)
        with contextlib.chdir(fresh):
            expected, needed = outcome(count)
        assert found == expected, f"step {step}: {action} {one / name}"
        reused += needed - solved
    assert reused > 0
