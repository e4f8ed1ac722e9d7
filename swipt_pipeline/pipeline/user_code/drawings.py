"""A problem's method `plot(self, axes, answer)` decides no result, so no digest of one has it."""

import ast
import functools


@functools.lru_cache(maxsize=1024)
def without_drawings(source: bytes) -> bytes:
    """Python source less those methods, and the blank lines above each."""
    if b"def plot(" not in source:
        return source
    try:
        classes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ClassDef)]
    except (SyntaxError, ValueError):
        return source
    lines, dropped = source.splitlines(keepends=True), set[int]()
    for kind, method in ((c, node) for c in classes for node in c.body if _is_drawing(node)):
        start = method.lineno - 1
        while not lines[start - 1].strip():
            start -= 1
        if len(kind.body) == 1:  # The class still needs a body.
            lines[start], start = b" " * method.col_offset + b"pass\n", start + 1
        dropped.update(range(start, method.end_lineno or start))
    return b"".join(line for place, line in enumerate(lines) if place not in dropped)


def _is_drawing(node: ast.stmt) -> bool:
    if not isinstance(node, ast.FunctionDef) or node.name != "plot" or node.decorator_list:
        return False
    return len(node.args.args) == 3 and node.args.args[1].arg in ("axes", "ax")
