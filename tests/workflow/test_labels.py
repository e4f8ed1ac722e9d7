"""Users' text in plots and in LaTeX. Outside CI, LaTeX runs only if it is installed."""

import os
import shutil
import subprocess
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from test_plots import summary_of

from swipt_pipeline.pipeline.reporting import latex
from swipt_pipeline.pipeline.reporting.figure_files import contents
from swipt_pipeline.pipeline.reporting.text import for_matplotlib, pieces
from swipt_pipeline.pipeline.settings.yaml_text import read_yaml

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NASTY = r"$5 & 50% #1 a_b ~^{ \input{/etc/passwd} $\input{x}$ <[*]> $a%b$ ]\\ Zoë µ≤ $\AA$"


@pytest.mark.parametrize(
    ("label", "maths"),
    [
        (r"$\rho = 0.5$", [r"\rho = 0.5"]),
        (r"$N$ = 4, 10$^{-3}$, $2x$", ["N", "^{-3}", "2x"]),
        (r"$5 for $\rho$", [r"\rho"]),
        *((price, []) for price in ("$5 to $10", "$5-$10", "5$/10$", "US$5 per kWh in US$")),
        *((faulty, []) for faulty in ("$x^$", r"$\nonsense$", r"\$x\$", "$", "${x$")),
    ],
)
def test_mathematics_is_told_from_prices_and_faults(label, maths):
    assert [piece.text for piece in pieces(label) if piece.is_maths] == maths


def test_beside_another_script_mathematics_is_spelt_in_its_characters():
    assert for_matplotlib(r"功率 $\rho = 0.5$") == "功率 ρ = 0.5"


@given(st.lists(st.sampled_from([*"$$$\\{}^_ x5%\n", r"\rho", r"\frac", "é"])).map("".join))
def test_any_label_can_be_drawn(label):
    figure = Figure((1, 1))
    text = figure.text(0, 0, for_matplotlib(label, 8))
    assert text.get_window_extent().width >= 0


def test_backslashes_in_double_quotes_stay_in_the_mathematics(study):
    lines = [r'a: "$\rho, \mu$\nb"', r'b: {c: "$\\beta$"}', r"""d: 'the "$\nu$" case'"""]
    read = read_yaml(study.write("labels.yaml", "\n".join(lines)))
    assert read == {"a": "$\\rho, \\mu$\nb", "b": {"c": r"$\beta$"}, "d": r'the "$\nu$" case'}


def test_latex_gets_no_command_from_a_label_but_known_mathematics():
    assert latex.escaped(r"50% & $\rho_1$ \x") == r"50\% \& $\rho_1$ \textbackslash{}x"
    assert r"\input" not in latex.escaped(NASTY)


@pytest.mark.skipif(
    not (shutil.which("pdflatex") or os.getenv("CI")), reason="needs pdflatex with pgfplots"
)
def test_every_export_compiles_alone_and_inside_a_paper(study):
    assert shutil.which("pdflatex"), "CI must install pdflatex with pgfplots"
    words = (f"y_label={NASTY}", f"certified_label={NASTY}", "y_limits=[1.0,1.0001]")
    for name, summary in {
        "a": summary_of("ch5_ee_vs_distance", *words, solved=80),
        "b": summary_of("ch3_eh_vs_pmax", "x_scale=log", "values=[0,1,100]", "legend=lower left"),
    }.items():
        for ending, content in contents(summary, [".tex", ".table.tex"]).items():
            (study.folder / f"{name}{ending}").write_bytes(content)
    letters = "".join(filter(latex.LATIN.match, map(chr, range(0x2100))))
    known = " ".join(f"$\\{name}$" for name in latex.SYMBOLS.split())
    with warnings.catch_warnings(action="error", category=latex.LatexWarning):
        every = latex.escaped(letters.replace("$", "") + known + "".join(latex.commands()))
    inputs = "".join(f"\\input{{{file.name}}}\n\n" for file in study.folder.glob("*.tex"))
    head = r"\documentclass{article}\usepackage{amsmath,amssymb,pgfplots}\begin{document}"
    study.write("paper.tex", f"{head}{inputs}{every}\\end{{document}}")
    for file in ("a.tex", "b.table.tex", "paper.tex"):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", file]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-1500:]
