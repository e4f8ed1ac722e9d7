"""What installs a bundle's environment: a wheel of this very package, and pinned versions."""

import ast
import io
import re
import zipfile
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from swipt_pipeline.core.folders import PACKAGE, workflow_folder

NAME = "swipt-pipeline"
WORKFLOW = ("Snakefile", "conf/**/*", "profiles/**/*")
"""A wheel holds these under the package, and a checkout beside it."""
WHEEL = f"Wheel-Version: 1.0\nGenerator: {NAME}\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def own_wheel() -> tuple[str, bytes]:
    """Its file's name and content. No index has the package, and a checkout may be edited."""
    installed, root = metadata.distribution(NAME), workflow_folder()
    stem = f"{PACKAGE.name}-{installed.version}"
    files = {file.relative_to(PACKAGE): file for file in PACKAGE.rglob("*")}
    files |= {"workflow" / f.relative_to(root): f for each in WORKFLOW for f in root.glob(each)}
    members = {
        f"{PACKAGE.name}/{place}": file.read_bytes()
        for place, file in sorted(files.items())
        if file.is_file() and "__pycache__" not in place.parts
    }
    about = {name: installed.read_text(name) or "" for name in ("METADATA", "entry_points.txt")}
    about["WHEEL"] = WHEEL
    about["RECORD"] = "".join(f"{name},,\n" for name in members)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in members.items():
            wheel.writestr(name, data)
        for name, text in about.items():
            wheel.writestr(f"{stem}.dist-info/{name}", text)
    return f"{stem}-py3-none-any.whl", content.getvalue()


def pins() -> dict[str, str]:
    """By distribution: `name==version`, for all that are installed but ours."""
    names = sorted({each.name for each in metadata.distributions() if each.name}, key=str.lower)
    return {n: f"{n}=={metadata.version(n)}" for n in names if re.sub("[_.]", "-", n) != NAME}


def imported_by(files: Iterable[Path]) -> set[str]:
    """The distributions whose modules these Python files import."""
    modules = set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_bytes()))):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.add(str(node.module))
    owners = metadata.packages_distributions()
    return {name for module in modules for name in owners.get(module.partition(".")[0], ())}
