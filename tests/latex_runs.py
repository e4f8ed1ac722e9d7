"""Compiling our `.tex` files."""

import os
import shutil
import subprocess
import tempfile

import pytest

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") or os.environ.get("CI")), reason="LaTeX is not installed"
)


def compile_in_a_paper(*files):
    paper = r"\documentclass{article}\usepackage{amsmath,amssymb,pgfplots}\begin{document}"
    paper += "".join(rf"\input{{{number}.tex}}\par" for number in range(len(files)))
    with tempfile.TemporaryDirectory() as folder:
        for number, file in enumerate(files):
            shutil.copy(file, f"{folder}/{number}.tex")
        command = ["pdflatex", "-halt-on-error", paper + r"\end{document}"]
        done = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
