"""Reading YAML as people mean it. YAML 1.1 takes 1:10 for 70, in base 60, and 010 for 8."""

import contextlib
import functools
import re
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.text_files import read_text
from swipt_pipeline.pipeline.settings import ranges

# Stands in for "${" while Hydra composes, so that a label is never taken for an interpolation.
SHIELD = "\ue000"
BASE_60 = re.compile(r"[-+]?\d[\d_]*(:[0-5]?\d)+(\.[\d_]*)?")
NUMBERS = re.compile(f"{ranges.NUMBER}|{ranges.MATLAB.pattern}|{ranges.HYDRA.pattern}")
IN_LIST = re.compile(r"(\[(?:[-\d., ]*,)?\s*)(range\([^()\n]*\))(?=\s*[],])")
DOUBLE_QUOTED = re.compile(r'[:\[{,] *"(?:\\.|[^"\\\n])*"(?= *(?:[]},#]|$))', re.MULTILINE)
MATHS = re.compile(r"\$[^$]*\$(?!\d)")
LEADING_ZEROS = re.compile(r"([-+]?)0+(\d+)")


def read_yaml(path: Path) -> dict[str, Any]:
    content: dict[str, Any] = unshield(parse(shielded(path), path))
    return content


def shielded(path: Path) -> str:
    """A file's text, rewritten so that Hydra reads it as it looks."""
    text = DOUBLE_QUOTED.sub(_with_backslashes, read_text(path))
    return _with_plain_numbers(text.replace("${", SHIELD))


def _with_backslashes(quoted: re.Match[str]) -> str:
    """In double quotes, YAML would read the `\\r` of `$\\rho$` as a carriage return."""
    return MATHS.sub(lambda maths: re.sub(r'\\\\?(?!")', r"\\\\", maths[0]), quoted[0])


@functools.lru_cache(maxsize=256)
def _with_plain_numbers(text: str) -> str:
    tokens = []
    # In a list, YAML would split a range at its commas.
    text = IN_LIST.sub(lambda found: f'{found[1]}"{ranges.plain_minus(found[2])}"', text)
    with contextlib.suppress(yaml.YAMLError):  # `parse` words the fault.
        tokens = [t for t in yaml.scan(text) if isinstance(t, yaml.ScalarToken) and t.plain]
    for token in reversed(tokens):
        value = ranges.plain_minus(token.value)
        if BASE_60.fullmatch(value):
            meant = f'"{value}"'
        elif padded := LEADING_ZEROS.fullmatch(value):
            meant = padded[1] + padded[2]
        elif value != token.value and NUMBERS.fullmatch(value):
            meant = value
        else:
            continue
        text = text[: token.start_mark.index] + meant + text[token.end_mark.index :]
    return text


@functools.lru_cache(maxsize=256)
def parse(text: str, path: Path) -> dict[Any, Any]:
    try:
        content = OmegaConf.to_container(OmegaConf.create(text))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 0
        has_maths = "$" in "".join(text.splitlines()[line - 1 : line]) if line else False
        hint = " Put a label with mathematics in single quotes." if has_maths else ""
        raise InputError(f"{path}: not valid YAML at line {line}: {error.problem}.{hint}") from None
    except (yaml.YAMLError, OmegaConfBaseException, AssertionError) as error:
        raise InputError(f"{path}: not a YAML file of settings ({error!s:.80}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected lines of the form `key: value`, not a list.")
    return content


def unshield(node: Any) -> Any:
    if isinstance(node, dict):
        return {unshield(key): unshield(value) for key, value in node.items()}
    if isinstance(node, list):
        return [unshield(value) for value in node]
    return node.replace(SHIELD, "${") if isinstance(node, str) else node
