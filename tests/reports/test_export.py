import csv
import io
import shutil
import subprocess

import pytest

from reports.compose import compose
from reports.document import Table
from reports.export import to_csv, to_latex
from reports.files import read_record
from reports.numbers import lower_bound
from reports.text import Code, Mark, Math, Strong


def cells(*row):
    content = to_csv(Table("t", [Math(r"\kappa_1")] * len(row), [row]))
    header, body = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    assert set(header) == {"κ₁"}
    return body


def test_csv_keeps_every_digit():
    assert cells(1 / 3, lower_bound(-2e-19), Strong(20190), None) == [repr(1 / 3), "-2e-19", "20190", ""]


@pytest.mark.parametrize("name", ["<b>&", "$x_{", "#let", '企鹅, "Привет"'])
def test_csv_keeps_text_as_it_is(name):
    assert cells(name, Code(name), Mark(name)) == [name] * 3


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", " =1"])
def test_csv_gives_a_spreadsheet_no_formula_to_run(name):
    assert cells(Code(name)) == ["'" + name]


def test_latex_sets_maths_and_escapes_text():
    rows = [[Code("$x_{ #\\ 5%"), lower_bound(1.99999e-7)], ["[a] <b>& α", None]]
    assert to_latex(Table("t", ["Name", Math(r"\kappa_1")], rows, "One\nline")).decode().splitlines() == [
        "% One line",
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"Name & \(\kappa_1\) \\",
        r"\midrule",
        r"\texttt{\$x\_\{ \#\textbackslash{} 5\%} & \(1.999 \times 10^{-7}\) \\",
        r"{[}a{]} \textless{}b\textgreater{}\& \ensuremath{\alpha} & -- \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_every_table_of_the_sample_compiles(sample_path, tmp_path):
    if (
        not shutil.which("pdflatex")
        or not subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).stdout
    ):
        pytest.skip("LaTeX with booktabs is not installed")
    tables = [block for block in compose(read_record(sample_path)).blocks() if isinstance(block, Table)]
    tables.append(Table("names", ["[a]"], [["[b] <b>& $x_{ #let ~^\\ 5% β"]]))
    preamble = rb"\documentclass{article}\usepackage{booktabs,amsmath,amssymb}\begin{document}"
    (tmp_path / "all.tex").write_bytes(b"\n".join([preamble, *map(to_latex, tables), rb"\end{document}"]))
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert run.returncode == 0, run.stdout[-600:]
