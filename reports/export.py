"""Tables as CSV and LaTeX."""

import csv
import io
import unicodedata

from reports.document import Table
from reports.maths.symbols import SYMBOLS
from reports.numbers import UNKNOWN, Number
from reports.plain import plain
from reports.text import Code, Math, Span, Strong, Text, spans

_COMMANDS = {character: name for name, character in reversed(SYMBOLS.items()) if not character.isascii()}
_ESCAPES = (
    {character: f"\\ensuremath{{\\{name}}}" for character, name in _COMMANDS.items()}
    | {character: "\\" + character for character in "#$%&_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # After \\ these would be read as its options.
    | {c: f"\\textsubscript{{{unicodedata.digit(c)}}}" for c in "₀₁₂₃₄₅₆₇₈₉"}
    | {c: f"\\textsuperscript{{{unicodedata.digit(c)}}}" for c in "⁰¹²³⁴⁵⁶⁷⁸⁹"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "−": r"\ensuremath{-}",
        "√": r"\ensuremath{\surd}",
        "⁻": r"\textsuperscript{\ensuremath{-}}",
        UNKNOWN: "--",
    }
)


def to_csv(table: Table) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel misreads anything but ASCII."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_csv_cell(cell) for cell in row] for row in (table.columns, *table.rows))
    return buffer.getvalue().encode("utf-8-sig")


def _csv_cell(cell: Text) -> str:
    run = list(spans(cell))
    if len(run) == 1 and isinstance(run[0], Strong):
        return _csv_cell(run[0].content)
    if len(run) == 1 and isinstance(run[0], Number):
        return "" if run[0].value is None else str(run[0].value)
    literal = plain(run)
    # A spreadsheet would run such a cell as a formula. The apostrophe keeps it text.
    return "'" + literal if literal.lstrip().startswith(("=", "+", "-", "@")) else literal


def to_latex(table: Table) -> bytes:
    """A tabular environment to \\input. It needs the packages booktabs, amsmath and amssymb."""
    header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (table.columns, *table.rows))
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    lines = [
        *([f"% {plain(table.caption)}"] if table.caption else []),
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        header,
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "".join(line + "\n" for line in lines).encode()


def _latex(content: Text) -> str:
    return "".join(map(_latex_span, spans(content)))


def _latex_span(span: Span) -> str:
    match span:
        case Math(latex):
            return rf"\({latex}\)"
        case Code(content):
            return rf"\texttt{{{_latex(content)}}}"
        case Strong(content):
            return rf"\textbf{{{_latex(content)}}}"
        case Number() if str(span) != UNKNOWN:
            digits, power = span.parts()
            digits = digits.replace("−", "-").replace(",", "{,}").replace("∞", r"\infty")
            return rf"\({digits}\)" if power is None else rf"\({digits} \times 10^{{{power}}}\)"
        case _:
            return "".join(_ESCAPES.get(character, character) for character in plain(span))
