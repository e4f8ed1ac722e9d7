"""Labels, numbers and tables for LaTeX. Nothing that a user wrote can run as a command."""

import functools
import re
import warnings

from swipt_pipeline.pipeline.reporting.signature import SIGNATURE
from swipt_pipeline.pipeline.reporting.text import COMMAND, pieces, plain, symbol

# Inside a document, LaTeX has set \@nodocument to \relax.
ALONE = r"""\expandafter\ifx\csname @nodocument\endcsname\relax\let\swiptend\relax\else%%
  \documentclass{article}\usepackage{%s}%s
  \oddsidemargin=-0.5in \textwidth=7.5in \topmargin=-1in \textheight=10in
  \parindent=0pt \pagestyle{empty}
  \def\swiptend{\end{document}}\begin{document}
\fi
"""
SPECIAL = {character: rf"\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotesingle\textquotesingle{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
}
SYMBOLS = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi
    varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi
    Pi Sigma Upsilon Phi Psi Omega leq geq neq approx sim simeq equiv propto ll gg in notin subset
    subseteq cup cap pm mp times cdot div ast star circ bullet infty partial nabla ell prime dagger
    sum prod int to rightarrow leftarrow Rightarrow uparrow downarrow forall exists emptyset perp
    ldots cdots dots langle rangle lceil rceil lfloor rfloor vert Vert mid top oplus otimes
"""
OTHERS = """
    mathrm mathit mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol text operatorname rm frac
    dfrac binom sqrt left right hat bar tilde vec dot ddot check widehat widetilde overline quad
    qquad min max log ln lg exp sin cos tan arg det lim sup inf Pr le ge ne
"""
KNOWN = {*SYMBOLS.split(), *OTHERS.split(), *",;:! {}$%#&_|"}
"""The commands of LaTeX, amsmath and amssymb that a label may use."""
# What pdfLaTeX sets in its default font encoding.
LATIN = re.compile(
    "[ -~¡-ª¬-º¼-ÏÑ-Ýß-ïñ-ýĀ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİ-ķĹ-ľŁ-ňŌ-ťŨ-űŴ-ž\u2013\u2014\u2018\u2019“”€]"
)
COLUMNS, LETTERS = 7, 70
"""A table that is wider than either continues in a further block."""


class LatexWarning(UserWarning):
    """Shown only when a .tex file is asked for."""


@functools.cache
def commands() -> dict[str, str]:
    """The command of LaTeX for each mathematical character outside ASCII."""
    named = {symbol(name) or "": rf"\{name}" for name in reversed(SYMBOLS.split())}
    return {c: command for c, command in named.items() if c > "~"} | {"−": "-", "\u00b5": r"\mu"}


def document(body: str, packages: str, preamble: str = "") -> str:
    """A file that compiles alone, and can be `\\input` into a paper."""
    return (
        f"% {SIGNATURE}. To edit it, take a copy.\n"
        f"% Compile it alone in another folder, or \\input it after \\usepackage{{{packages}}}.\n"
        f"{ALONE % (packages, preamble)}{body}%\n\\swiptend\\endinput\n"
    )


def escaped(label: str) -> str:
    return "".join(_maths(p.text) if p.is_maths else _text(p.text) for p in pieces(label))


def _text(text: str) -> str:
    known = {} if text.isascii() else commands()  # Those load Matplotlib.
    if foreign := [c for c in text if not (LATIN.match(c) or c in SPECIAL or c in known)]:
        warnings.warn(
            f"{foreign[0]} needs XeLaTeX or LuaLaTeX, with a font for it.", LatexWarning, 1
        )
    return "".join(SPECIAL.get(c) or (f"${known[c]}$" if c in known else c) for c in text)


def _maths(maths: str) -> str:
    spelt = "".join(f"{commands()[c]} " if c in commands() else c for c in maths)
    if not (spelt.isascii() and set(COMMAND.findall(spelt)) <= KNOWN):
        warnings.warn(f"LaTeX may not know ${maths}$, so it is written as text.", LatexWarning, 1)
        return _text(plain(f"${maths}$"))
    quoted = re.sub(r"\\.|[%#&]", lambda c: c[0] if len(c[0]) > 1 else f"\\{c[0]}", spelt)
    return f"${quoted}$"


def number(value: float | None, form: str = "z#.4g") -> str:
    """To four digits, unless another format is given."""
    if not value:
        return "--" if value is None else "$0$"
    digits, _, exponent = format(value, form).partition("e")
    return rf"${digits}\times10^{{{int(exponent)}}}$" if exponent else f"${digits.rstrip('.')}$"


def interval(value: float | None, low: float | None, high: float | None) -> str:
    ends = "" if high is None else rf" {{\scriptsize [{number(low)}, {number(high)}]}}"
    return number(value) + ends


def outage(share: float) -> str:
    """What follows a number in a table."""
    return rf" ({100 * share:.3g}\%)" if share else ""


def table(
    title: str, labelled_cells: list[tuple[str, list[str]]], note: str, columns: int = 0
) -> str:
    """A `tabular` whose first row is its head. The cells are LaTeX already. Unless the `columns` of
    a block are given, it has as many as fit a page."""
    head, *rows = labelled_cells
    widest = max(len(re.sub(r"\\[a-z]*|[$^{}]", "", cell)) for _, cells in rows for cell in cells)
    count = columns or min(len(head[1]), COLUMNS, max(LETTERS // (widest + 2), 1))

    def across(text: str) -> str:
        return rf"\multicolumn{{{count + 1}}}{{l}}{{{text}}} \\"

    lines = [rf"\begin{{tabular}}{{l{'r' * count}}}", across(escaped(title)), r"\hline"]
    for start in range(0, len(head[1]), count):
        first, *others = (
            " & ".join([escaped(label), *cells[start : start + count]]) + r" \\"
            for label, cells in (head, *rows)
        )
        lines += [first, r"\hline", *others, r"\hline"]
    if any(cell.endswith(r"\%)") for _, cells in rows for cell in cells):
        note += " Outage in parentheses."
    lines += [across(rf"\footnotesize {escaped(note)}")] if note else []
    return document("\n".join([*lines, r"\end{tabular}"]), "amsmath,amssymb")
