"""`swipt.sweep`: its arguments as the files of a figure, and a `swipt run` that builds it."""

import codecs
import contextlib
import inspect
import json
import os
import pty
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from swipt_pipeline.core.errors import CLEAR_LINE, InputError
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import CONF, FIGURES, FROM_NOTEBOOK, NOTEBOOK_VARIABLE, TYPED
from swipt_pipeline.pipeline.running.plugins import PROVIDED
from swipt_pipeline.pipeline.settings.method import CONVENTION
from swipt_pipeline.pipeline.settings.schema import Sweep
from swipt_pipeline.pipeline.settings.vocabulary import LATER_KEYS, SWEEP_KEYS
from swipt_pipeline.pipeline.user_code.notebook import frozen

ERROR = "swipt: error: "
OF_THE_FILE = Sweep.model_fields.keys() - {*SWEEP_KEYS, *LATER_KEYS}
"""The keys of a figure that are no overrides."""


def build(
    scenario: str | type,
    setting: str,
    values: Any,
    curves: Mapping[str, Any],
    settings: dict[str, Any],
) -> str:
    """Returns the figure's name. `scenario` is a name, `problem:NAME`, or a class with no file."""
    name = FROM_NOTEBOOK + _word(setting)
    files: dict[str, Any] = {}
    if not isinstance(scenario, str) or scenario.startswith("problem:"):
        problem = scenario[8:] if isinstance(scenario, str) else frozen(scenario, scenario.__name__)
        files[f"scenario/{name}"], scenario = {"problem": problem}, name
    entries = {
        k: dict(v) if isinstance(v, Mapping) else {"algorithm": v} for k, v in curves.items()
    }
    figure = {key: settings.pop(key) for key in OF_THE_FILE & settings.keys()}
    shared = {setting, *settings, *settings.get("family", ()), *figure.get("set", ())}
    named = {key.removeprefix("algorithm.") for key in shared}
    named |= {key for entry in entries.values() for key in entry.get("set", ())}
    called = {key: _name_of(entry.get("algorithm")) for key, entry in entries.items()}
    for key, entry in entries.items():
        if isinstance(code := entry.get("algorithm"), str) and ":" not in code:
            continue
        is_unique = list(called.values()).count(called[key]) == 1
        word = called[key] if is_unique else f"{called[key]}_{list(entries).index(key)}"
        files[f"algorithm/{FROM_NOTEBOOK}{word}"] = _algorithm(code, word, named)
        entry["algorithm"] = FROM_NOTEBOOK + word
    figure |= {"scenario": scenario, "setting": setting, "values": values, "curves": entries}
    with tempfile.TemporaryDirectory(prefix="swipt-sweep-") as folder:
        for file, content in (files | {f"sweep/{name}": figure}).items():
            text = yaml.safe_dump(json.loads(_as_json(content)), sort_keys=False)
            write_whole(Path(folder, CONF, f"{file}.yaml"), text)
        write_whole(Path(folder, TYPED), _as_json(settings))
        _run(f"{FIGURES / name}.pdf", {NOTEBOOK_VARIABLE: folder})
    return name


def _word(text: str) -> str:
    return re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_") or "unnamed"


def _name_of(code: Any) -> str:
    return _word(code if isinstance(code, str) else getattr(code, "__name__", type(code).__name__))


def _algorithm(code: Any, word: str, named: set[str]) -> dict[str, Any]:
    """The parameters that the sweep names are its options."""
    ours = dict.fromkeys(named & {CONVENTION})
    if isinstance(code, str):
        return ours | {"function": code}
    if not callable(code):
        raise InputError(f"a curve is an algorithm's name or a function, not {code!r:.40}.")
    parameters = list(inspect.signature(code).parameters.values())[1:]
    options = {p.name: p.default for p in parameters if p.name in named - set(PROVIDED)}
    plain = {k: None if v is inspect.Parameter.empty else v for k, v in options.items()}
    return ours | plain | {"function": frozen(code, word)}


def _as_json(content: Any) -> str:
    def plain(value: Any) -> Any:
        for method in ("tolist", "as_lists", "__fspath__"):
            if hasattr(value, method):
                return getattr(value, method)()
        if isinstance(value, range):
            return list(value)
        raise InputError(f"a setting holds numbers, text, lists or tables, not {value!r:.40}.")

    return json.dumps(content, default=plain)


def _run(target: str, variables: dict[str, str]) -> None:
    """It writes to a terminal of ours, so that it draws its bar, and we pass that on. Its error
    becomes an exception."""
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "swipt_pipeline", "run", target],
        stdin=subprocess.DEVNULL,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | variables | {"TERM": "xterm" if is_watched else "dumb"},
    )
    os.close(theirs)
    decoder, error = codecs.getincrementaldecoder("utf-8")("replace"), ""
    try:
        with contextlib.suppress(OSError):  # That is how a terminal ends.
            while chunk := os.read(ours, 1 << 16):
                text = decoder.decode(chunk).replace("\r\n", "\n").replace(CLEAR_LINE, "\r")
                shown, begins, rest = ("", "", text) if error else text.partition(ERROR)
                error += begins + rest
                sys.stderr.write(shown)
                sys.stderr.flush()
    except BaseException:
        process.terminate()
        raise
    finally:
        process.wait()
        os.close(ours)
    if process.returncode:
        error, repeats, _ = error.removeprefix(ERROR).partition("To repeat it")
        advice = "To repeat it, give swipt.solve that realization of swipt.draw_problem."
        raise InputError((error + advice if repeats else error.strip()) or "the run was stopped.")
