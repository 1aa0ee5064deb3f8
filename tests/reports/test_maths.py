import ast
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import reports
from reports.document import Document, Formula, Section
from reports.maths import parse, symbols
from reports.maths.mathml import to_mathml
from reports.maths.plain import to_plain
from reports.pdf import to_pdf


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\kappa_1 \xi \le 7\beta/18", "κ₁ξ ≤ 7β/18"),
        (r"\gamma_{\nabla^2 c}", "γ_∇²c"),
        (r"\frac{a + b}{2} = -10^{-6}", "(a + b)/2 = −10⁻⁶"),
        (r"\sqrt{(N-p)/p}", "√((N − p)/p)"),
        (r"\kappa_y \xi", "κ_y ξ"),
        (r"\left\lceil \log_2 q \right\rceil", "⌈log₂ q⌉"),
        (r"x^* \in \mathbb{R}^n", "x* ∈ ℝⁿ"),
        (r"\tfrac12", "1/2"),
    ],
)
def test_plain_text(latex, expected):
    assert to_plain(latex) == expected


def test_mathml_has_the_structure_of_the_formula():
    root = ElementTree.fromstring(to_mathml(r"\frac{\kappa_1^2}{\sqrt{p < q}}"))
    assert [child.text for child in root.find("mfrac/msubsup")] == ["κ", "1", "2"]
    assert "".join(root.find("mfrac/msqrt").itertext()) == "p<q"


@pytest.mark.parametrize("latex", [r"\frac{a}{", "x^", r"\left( x"])
def test_an_unfinished_formula_is_refused(latex):
    with pytest.raises(ValueError, match="ends too soon"):
        parse.parse(latex)


def strings_of_the_sections():
    for path in [
        *Path(reports.__file__).parent.glob("sections/**/*.py"),
        Path(reports.__file__).parent / "bounds.py",
    ]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def test_the_sections_use_only_commands_that_are_known():
    used = {name for string in strings_of_the_sections() for name in re.findall(r"\\([A-Za-z]{2,})", string)}
    tables = [symbols.SYMBOLS, symbols.FUNCTIONS, symbols.SPACES, symbols.ACCENTS, symbols.ALPHABETS]
    known = {"sqrt", "left", "right"}.union(*tables, parse.WORDS, parse.FRACTIONS)
    assert "kappa" in used
    assert {name for name in used - known if not parse.SIZES.match("\\" + name)} == set()


def test_typst_sets_every_symbol_and_construction(pdf_text):
    formulas = [f"a \\{name} b" for name in [*symbols.SYMBOLS, *symbols.FUNCTIONS, *symbols.SPACES]]
    formulas += [f"\\{name}{{X}}" for name in [*symbols.ACCENTS, *symbols.ALPHABETS, *parse.WORDS]]
    formulas += [r'\left. \frac{a, b; "}{0.5} \right|_{}^\text{say "it" \#1}', r"\quad x \, y"]
    document = Document("Symbols", "", [], [Section("All", [Formula(latex) for latex in formulas])])
    printed = pdf_text(to_pdf(document, {}))
    assert all(piece in printed for piece in ("≤", "∇", "⌈", "0.5", 'say "it" #1'))
