"""A drawn figure as pgfplots code. It is read off Matplotlib's objects, so the two agree."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter, ScalarFormatter
from matplotlib.transforms import IdentityTransform

from swipt_pipeline.pipeline.reporting.latex import document, escaped
from swipt_pipeline.pipeline.reporting.plot import draw
from swipt_pipeline.pipeline.results.records import Summary

MARKS = {
    **{"o": "o", ".": "o", "s": "square", "D": "diamond", "d": "diamond", "p": "pentagon"},
    **{"x": "x", "X": "otimes", "+": "+", "P": "oplus", "*": "star", "|": "|", "_": "-"},
    **dict.fromkeys("^<v>", "triangle"),
    "1": "Mercedes star",
}
TURNS = {"<": 90, "v": 180, ">": 270}
CORNERS = {"upper": "north", "lower": "south", "left": "west", "right": "east"}
LEFT_INCHES, UNDER_INCHES, LINE_INCHES = 0.62, 0.42, 0.14
"""Room for the numbers and the title of an axis, and for a further line of that."""
FAR = 20
"""TeX overflows on a point that lies many frames away, so it is brought this near."""


def pgfplots_text(summary: Summary) -> str:
    """Call it within `styled`. It draws afresh, since saving an image moves the layout a little."""
    figure, place = draw(summary), summary.sweep.legend
    figure.draw_without_rendering()
    legend: Any = figure.legends[0] if figure.legends else figure.axes[0].get_legend()
    size, small = figure.axes[0].yaxis.label.get_fontsize(), legend.get_texts()[0].get_fontsize()
    lines = [rf"\begin{{tikzpicture}}[font={_font(size)}]"]
    for index, axes in enumerate(figure.axes):
        options = [f"name=panel{index}", *_frame(axes, axes is figure.axes[-1])]
        if index:
            options.append("at={(panel0.south west)}, anchor=north west, yshift=-5pt")
        has_legend = axes is figure.axes[-1 if place == "below" else 0]
        options += _legend_options(figure.legend_columns, place, small) if has_legend else []
        lines += ["\\begin{axis}[\n  " + ",\n  ".join(options) + "\n]", *_plots(axes)]
        lines += [*(_legend_entries(legend) if has_legend else []), r"\end{axis}"]
    body = "\n".join([*lines, r"\end{tikzpicture}"])
    return document(body, "amsmath,amssymb,pgfplots", r"\pgfplotsset{compat=1.16}")


def _font(points: Any) -> str:
    return rf"\fontsize{{{points:g}}}{{{1.2 * points:g}}}\selectfont"


def _lines(text: str) -> str:
    return r"\\ ".join(map(escaped, text.splitlines()))


def _along(axis: Any, values: Any) -> np.ndarray:
    """pgfplots has no axis that is linear near zero and logarithmic beyond, so it gets places."""
    values = np.asarray(values, float)
    return axis.get_transform().transform(values) if axis.get_scale() == "symlog" else values


def _frame(axes: Axes, is_last: bool) -> Iterator[str]:
    figure: Any = axes.figure
    width = (
        figure.get_figwidth() - LEFT_INCHES - LINE_INCHES * figure.axes[0].get_ylabel().count("\n")
    )
    height = axes.get_position().height * figure.get_figheight()
    yield f"scale only axis, width={width:.2f}in, height={height:.2f}in"
    has_grid = axes.xaxis.get_gridlines()[:1] and axes.xaxis.get_gridlines()[0].get_visible()
    yield "grid=major, grid style={black, opacity=0.1}" if has_grid else "grid=none"
    yield "axis on top, unbounded coords=jump, /pgf/number format/1000 sep={}"
    yield "tick label style={/pgf/number format/precision=4}"
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        low, high = _along(axis, axis.get_view_interval())
        mode = "log" if axis.get_scale() == "log" else "normal"
        yield f"{name}mode={mode}, {name}min={low:.8g}, {name}max={high:.8g}"
        yield f"{name}label={{{_lines(axis.get_label_text())}}}"
        yield f"{name}label near ticks, {name}label style={{align=center}}"
        if mode == "normal" or not _is_numbered(axis):
            places = _along(axis, axis.get_majorticklocs())
            yield f"{name}tick={{{','.join(f'{place:.8g}' for place in places)}}}"
    if not is_last:
        yield r"xticklabel=\empty, scaled x ticks=false"
    elif not _is_numbered(axes.xaxis):
        texts = (f"{{{escaped(label.get_text())}}}" for label in axes.get_xticklabels())
        yield f"xticklabels={{{','.join(texts)}}}, scaled x ticks=false"


def _is_numbered(axis: Any) -> bool:
    """False if its ticks are text, or the swept values on a log axis."""
    return isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter)


def _colour(colour: Any) -> str:
    red, green, blue, _ = to_rgba(colour)
    return f"{{rgb,1:red,{red:.3f};green,{green:.3f};blue,{blue:.3f}}}"


class _DashReader(RendererBase):
    """A line has no getter for its dash pattern, but tells it to the renderer that draws it."""

    dashes: Any = None
    """The lengths on and off, in points."""

    def __init__(self, line: Line2D) -> None:
        super().__init__()
        sample = Line2D([0, 1], [0, 1])
        sample.update_from(line)
        sample.set(marker="None", path_effects=[], transform=IdentityTransform())
        sample.draw(self)

    def draw_path(self, gc: GraphicsContextBase, *_: Any, **__: Any) -> None:
        self.dashes = gc.get_dashes()[1]


def _stroke(line: Any) -> str:
    options = [f"color={_colour(line.get_color())}", f"line width={line.get_linewidth():g}pt"]
    if line.get_alpha() is not None:
        options.append(f"opacity={line.get_alpha():g}")
    if line.get_linestyle() == "None":
        options.append("only marks")
    elif dashes := _DashReader(line).dashes:
        pairs = zip(dashes[::2], dashes[1::2], strict=False)
        options.append("dash pattern=" + " ".join(f"on {a:g}pt off {b:g}pt" for a, b in pairs))
    if mark := MARKS.get(line.get_marker()):
        turn = f", rotate={TURNS[line.get_marker()]}" if line.get_marker() in TURNS else ""
        size = line.get_markersize() * (0.5 if mark in ("o", "square") else 0.62)
        options.append(f"mark={mark}, mark size={size:.2g}pt")
        options.append(f"mark options={{solid, line width=0.6pt{turn}}}")
    return ", ".join(options if mark else [*options, "mark=none"])


def _coordinates(axes: Axes, points: np.ndarray) -> str:
    places = []
    for axis, values in zip((axes.xaxis, axes.yaxis), points.T, strict=True):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log":
            low, high = low / (high / low) ** FAR, high * (high / low) ** FAR
        else:
            low, high = low - FAR * (high - low), high + FAR * (high - low)
        places.append(_along(axis, np.clip(values, low, high)))
    pairs = [f"({x:.8g},{y:.8g})" for x, y in zip(*places, strict=True)]
    rows = (" ".join(pairs[start : start + 4]) for start in range(0, len(pairs), 4))
    return "coordinates {\n  " + "\n  ".join(rows) + "\n};"


def _plots(axes: Axes) -> Iterator[str]:
    artists: list[Any] = [*axes.collections, *axes.lines]
    for artist in sorted(artists, key=lambda artist: artist.get_zorder()):
        if not isinstance(artist, Line2D):
            face = artist.get_facecolor()[0]
            fill = f"forget plot, draw=none, fill={_colour(face)}, fill opacity={face[3]:g}"
            for path in artist.get_paths():
                yield rf"\addplot[{fill}] {_coordinates(axes, path.vertices)}"
            continue
        points, options = np.asarray(artist.get_xydata()), ["forget plot", _stroke(artist)]
        every = artist.get_markevery()
        if isinstance(every, list):
            options.append(f"mark indices={{{','.join(str(index + 1) for index in every)}}}")
        elif every:
            options.append(f"mark repeat={every}")
        if artist.get_drawstyle() == "steps-post":
            options.append("const plot")
        if np.isfinite(points).all(axis=1).any():
            yield rf"\addplot[{', '.join(options)}] {_coordinates(axes, points)}"


def _legend_options(columns: int, place: str, points: Any) -> list[str]:
    style = f"font={_font(points)}, cells={{anchor=west, align=left}}, row sep=-1.5pt"
    style += ", /tikz/every even column/.append style={column sep=5pt}"
    if place != "below":
        corner = " ".join(CORNERS[word] for word in place.split())
        return [f"legend pos={corner}", f"legend style={{{style}}}"]
    shift = f"xshift={0.08 - LEFT_INCHES / 2:g}in, yshift=-{UNDER_INCHES * points / 7.5:.2f}in"
    style += f", draw=none, fill=none, inner xsep=0pt, at={{(0.5,0)}}, anchor=north, {shift}"
    return [f"legend columns={columns}", f"legend style={{{style}}}"]


def _legend_entries(legend: Any) -> Iterator[str]:
    for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
        if isinstance(handle, Line2D):
            image = f"line legend, {_stroke(handle)}"
        else:
            image = f"area legend, draw opacity=0, fill={_colour(handle.get_facecolor())}"
        yield rf"\addlegendimage{{{image}}}"
        yield rf"\addlegendentry{{{_lines(text.get_text())}}}"
