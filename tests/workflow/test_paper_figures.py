"""Heat maps, drawings of one realization, references, means over solved realizations, and fonts."""

import re

import matplotlib.pyplot as plt
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from matplotlib import font_manager
from quick_runs import build_here, forked, run
from studies import ROOT

import swipt_pipeline as swipt
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.steps import plot

AREA = """
from dataclasses import dataclass

import swipt_pipeline as swipt


@dataclass(frozen=True)
class Area(swipt.BaseProblem):
    name = "area"
    objective = swipt.Metric("Power", "W", better="higher")
    answer = {"share": swipt.Array(float)}

    class Settings(swipt.ProblemSettings):
        width: float = 1.0
        height: float = 1.0

    size: float
    luck: float

    @classmethod
    def draw(cls, settings, rng):
        return cls(settings.width * settings.height, rng.random())

    def plot(self, axes, answer):
        from marks import MARK

        axes.plot([0, 1], [self.size, answer["share"]], MARK, label="first")

    def score(self, answer):
        return swipt.Audit(self.size * answer["share"], [])
"""
PAGE = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")


@pytest.fixture
def area(study):
    study.write("area.py", AREA)
    study.write("marks.py", "MARK = 'o'")
    study.write(
        "ways.py", "def way(p, least):\n    return {'share': 1} if p.luck > least else None"
    )
    study.write("conf/scenario/area.yaml", "problem: area.py:Area")
    study.write("conf/algorithm/way.yaml", "{function: 'ways.py:way', least: 0.0}")
    about = "scenario: area, setting: width, values: [3, 1, 2], set: {realizations: 20}"
    study.write("conf/sweep/mine.yaml", f"{{{about}, curves: {{way: way}}}}")
    yield study
    plt.close("all")


def test_a_heat_map_has_each_mean_in_its_cell_and_the_family_in_a_column(area):
    run(draw=True, kind="heatmap", family={"height": [10, 20]}, y_unit="mW")
    table, rows = area.table("mine"), swipt.load_results("mine")
    assert table["mean"].tolist() == (1000 * table["x"] * table["height"]).tolist()
    assert rows["objective"].tolist() == (rows["x"] * rows["height"]).tolist()
    axes = swipt.plot_figure("mine")
    assert axes.collections[0].get_array().tolist() == [[3e4, 1e4, 2e4], [6e4, 2e4, 4e4]]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["3", "1", "2"]
    assert (axes.get_ylabel(), axes.figure.axes[1].get_ylabel()) == ("Height", "Power (mW)")
    forked(plot, "mine", ".svg")
    assert b"<image" not in (area.folder / "figures" / "mine.svg").read_bytes()

    run(draw=True, kind="cdf", family={"height": [10, 20]})
    table = area.table("mine")
    assert table["value"].tolist() == (table["x"] * table["height"]).tolist()


def test_a_realization_is_drawn_by_its_problem_and_an_edit_of_that_solves_nothing(area):
    assert run(draw=True, kind="realization", values=[2]).solved == 1
    assert area.table("mine")[["label", "point_x", "point_y"]].to_numpy().tolist() == [
        ["first", 0, 2],
        ["first", 1, 1],
    ]
    for file, text in [
        ("area.py", AREA.replace('"first")', '"second")\n\n        pass')),
        ("marks.py", "MARK = 'x'"),
    ]:
        area.write(file, text)
        assert run(draw=True, kind="realization", values=[2]).solved == 0
    assert set(area.table("mine")["label"]) == {"second"}
    area.write("area.py", AREA.replace("self.size * ", "2 * self.size * "))
    assert run(kind="realization", values=[2])[:2] == ({"way": 4}, 1)
    run(draw=True, kind="realization", least=1.0)
    assert area.table("mine").empty


def test_a_subclass_that_only_draws_otherwise_keeps_its_ceiling(study):
    drawing = "class Drawn:\n    def plot(self, axes, answer):\n        axes.plot([{}])\n"
    mine = "import swipt_pipeline as s\nclass Mine(Drawn, s.Precoding):\n    name = 'mine'"
    study.write("conf/scenario/mine.yaml", "problem: mine.py:Mine")
    keys = []
    for number in (1, 2):
        study.write("mine.py", drawing.format(number) + mine)
        plan = make_plan(["precoding_rate_vs_pmax"], {"scenario": "mine"})
        assert plan.figures[0].has_ceiling
        keys.append(set(plan.points))
    assert keys[0] == keys[1]


@pytest.mark.parametrize(
    ("figure", "curve", "label"),
    [
        ("ch4_rate_vs_pmax", "mm", "Harvester"),
        ("ch3_eh_vs_pmax", "A", "User"),
        ("beam_power_vs_rate", "certified", "To user 3"),
        ("precoding_rate_vs_pmax", "certified", "Direction of a harvester"),
    ],
)
def test_each_built_in_family_draws_its_own(study, figure, curve, label):
    build_here(figure, kind="realization", curves=[curve], values=[10 if "beam" in figure else 30])
    assert label in set(study.table(figure)["label"])


def test_the_manuals_heat_map_and_layout_are_built(study):
    for name in ("map", "layout"):
        study.write(f"conf/sweep/{name}.yaml", re.search(rf"(?s){name}.yaml\n(.*?)```", PAGE)[1])
        build_here(name)
    assert set(study.table("map")["transmit_antennas"]) == {4, 8}
    users = study.table("layout").query("label == 'User'")[["point_x", "point_y"]]
    assert users.to_numpy() == pytest.approx(swipt.draw_problem("ch4", 7).positions_m["user"])


@pytest.mark.parametrize(
    "text",
    [
        "1,2.5\n2,4\n",
        "\ufeffFigure 3\r\n\r\nP (W);Rate\r\n1;2,5\r\n2; 4\r\n;\r\n",
        "# x y\n1 2.5\n2   4",
    ],
)
def test_references_are_laid_over_the_curves_and_solve_nothing(area, text):
    run()
    area.write("their points.csv", text)
    references = {"=Theirs": "their points.csv", "Law": "max(x, 2).^2 - log2(4)"}
    assert run(draw=True, references=references).solved == 0
    table = area.table("mine").query("role == 'reference'")
    assert table[["label", "x", "mean"]].to_numpy().tolist() == [
        *(["'=Theirs", x, y] for x, y in [(1, 2.5), (2, 4)]),
        *(["Law", x, y] for x, y in [(1, 2), (2, 2), (3, 7)]),
    ]
    area.write("their points.csv", "5,6")
    run(references=references)
    assert swipt.plot_figure("mine").lines[1].get_xydata().tolist() == [[5, 6]]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"references": {"a": "__import__('os').getcwd()"}}, "file nor a formula"),
        ({"references": {"a": "y + 1"}}, "nor a formula of x"),
        ({"references": {"a": "missing.csv"}}, "no such file"),
        ({"references": {"a": "broken.csv"}}, "row 3: y is 'oops'"),
        ({"references": {"a": "x"}, "kind": "cdf"}, "over curves of means"),
        ({"kind": "heatmap"}, "one `family` upwards"),
        ({"kind": "realization", "values": "1:1:13"}, "fewer curves or values"),
    ],
)
def test_what_cannot_be_drawn_is_refused_before_any_solve(area, typed, message):
    area.write("broken.csv", "x,y\n1,2\n2,oops\n3,4")
    with pytest.raises(swipt.InputError, match=message):
        make_plan(["mine"], typed)


def test_a_mean_over_solved_realizations_still_shows_the_outage(area):
    share = run(least=0.5).means["way"] / 3
    assert 0.2 < share < 0.8
    assert run(draw=True, least=0.5, average="solved")[:2] == ({"way": 3}, 0)
    assert area.table("mine")["outage"].tolist() == pytest.approx([1 - share] * 3)
    caption = (area.folder / "figures" / "mine.caption.txt").read_text()
    assert re.match("Means over the solved ones of 20.*Outage is at most .* left out", caption)
    _, panel = swipt.plot_figure("mine").figure.axes
    assert panel.get_ylabel() == "Outage (%)"
    assert panel.lines[0].get_ydata() == pytest.approx([100 * (1 - share)] * 3)


def test_an_opentype_font_gives_way_with_a_warning(area, monkeypatch, capfd):
    font = FontBuilder(1000, isTTF=False)
    font.setupGlyphOrder([".notdef", "P"])
    font.setupCharacterMap({ord("P"): "P"})
    outlines = {name: T2CharStringPen(500, None).getCharString() for name in (".notdef", "P")}
    font.setupCFF("Outline", {}, outlines, {})
    font.setupHorizontalMetrics(dict.fromkeys(outlines, (500, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Outline", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save("outline.otf")
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    font_manager.fontManager.addfont(area.folder / "outline.otf")
    run(font="outline")
    plot("mine")
    assert "Outline is OpenType" in capfd.readouterr().err
    assert b"Outline" not in (area.folder / "figures" / "mine.pdf").read_bytes()
