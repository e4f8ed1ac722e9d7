"""What is laid over a figure's curves: published points from a file, or a formula in x."""

import ast
import itertools
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.results.records import Reference
from swipt_pipeline.pipeline.settings.figure_schema import ReferenceFile

FUNCTIONS = {name: getattr(np, name) for name in ("log", "log2", "log10", "exp", "sqrt", "abs")}
FUNCTIONS |= {"sin": np.sin, "cos": np.cos, "min": np.minimum, "max": np.maximum}
OPERATORS: dict[type, Any] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide},
    **{ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive},
}
LONGEST = 500


def read_reference(label: str, given: str | ReferenceFile, setting: str) -> Reference:
    if isinstance(given, str) and not re.search(r"(?i)\.(csv|tsv|txt|dat|mat|npz)$", given):
        evaluated(found := Reference(label=label, formula=given), [1.0])
        return found
    from swipt_pipeline.pipeline.reporting.reference_files import read_points  # It loads pandas.

    x, y = read_points(ReferenceFile(file=given) if isinstance(given, str) else given, setting)
    return Reference(label=label, x=tuple(x.tolist()), y=tuple(y.tolist()))


def evaluated(reference: Reference, x: list[float]) -> Reference:
    """A formula at these places. Where it is not finite, it has no point."""
    if not reference.formula:
        return reference
    text = re.sub(r"\.?\^", "**", reference.formula).replace(".*", "*").replace("./", "/")
    try:
        with np.errstate(all="ignore"):
            tree = ast.parse(text.strip() if len(text) <= LONGEST else "", mode="eval")
            y = _value(tree.body, np.array(x, float)) + np.zeros(len(x))
    except (SyntaxError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise InputError(
            f"the reference {reference.formula!r:.60} is neither a .csv, .mat or .npz file nor "
            f"a formula of x, pi, numbers, + - * / ^ and {', '.join(FUNCTIONS)}."
        ) from None
    return replace(reference, x=tuple(x), y=tuple(float(v) if np.isfinite(v) else None for v in y))


def _value(node: ast.expr, x: np.ndarray) -> Any:
    """Nothing of it runs as Python."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Name(id=name):
            return {"x": x, "pi": np.pi}[name]
        case ast.UnaryOp(op=operator, operand=inner):
            return OPERATORS[type(operator)](_value(inner, x))
        case ast.BinOp(left=left, op=operator, right=right):
            return OPERATORS[type(operator)](_value(left, x), _value(right, x))
        case ast.Call(func=ast.Name(id=name), args=given, keywords=[]):
            if len(given) == FUNCTIONS[name].nin:
                return FUNCTIONS[name](*(_value(each, x) for each in given))
    raise ValueError(node)


def draw_references(axes: Any, references: Iterable[Reference]) -> list[tuple[Any, str]]:
    """Points are marks, and a formula is a line. Returns their part of the legend."""
    marks, dashes, legend = itertools.cycle("*Xdp"), itertools.cycle(style.DASHES[1:]), []
    for each in references:
        look: dict[str, Any] = {"color": "0.3", "linewidth": 0.8, "markersize": 4.5}
        is_line = bool(each.formula and each.x[1:])
        look |= {"linestyle": next(dashes)} if is_line else {"marker": next(marks), "ls": "none"}
        (line,) = axes.plot(each.x, np.array(each.y, float), zorder=3, **look)
        legend.append((line, each.label))
    return legend
