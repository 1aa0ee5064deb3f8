import csv
import io

import pytest

from reports.document import Table
from reports.export import to_csv, to_latex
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
