"""The least first sample under each of the paper's conditions, and the first screen's choice of p1."""

from typing import Literal

from reports.document import Block, Formula, Heading, Note, Paragraph, Section, Table
from reports.numbers import Number, lower_bound, upper_bound
from reports.record import Record
from reports.record.common import ConditionName, ReadingName
from reports.record.p1 import P1Part
from reports.sections.recommendation import p1_verdict
from reports.text import Math, Text, joined, text

ORDER = 50

READINGS: tuple[ReadingName, ...] = ("printed", "corrected", "sharp")
KAPPAS: dict[Literal["kappa_1", "kappa_2", "kappa_3"], Math] = {
    "kappa_1": Math(r"\kappa_1"),
    "kappa_2": Math(r"\kappa_2"),
    "kappa_3": Math(r"\kappa_3"),
}
Conditions = dict[ConditionName, tuple[str, str]]
"""What each condition gives, and what it requires."""
CONDITIONS: Conditions = {
    "11": ("acute Jacobians", r"\kappa_1 \xi < 1"),
    "14": ("close multipliers", r"\kappa_1 \xi \le 1/3"),
    "26": (
        "strongly Morse samples",
        r"\kappa_1 \xi \le 1/3, \quad \kappa_2 \xi \le \alpha/2, \quad \kappa_3 \xi \le 7\beta/18",
    ),
    "47": (
        "warm starts in the basin",
        r"\kappa_1 \xi \le 1/3, \quad \kappa_2 \xi \le \alpha/4, \quad \kappa_3 \xi \le 2\beta/9",
    ),
}
UNCONSTRAINED: Conditions = {
    number: (gives, formula.partition(r"\quad ")[2])
    for number, (gives, formula) in CONDITIONS.items()
    if number in ("26", "47")
}
"""With m = 0, κ₁ is zero, and the conditions on it alone hold for every size."""
BASES = {
    "certified": "They use the safe end of each constant's proved bounds.",
    "estimated": "They rest on estimated constants, so they are estimates too, and not guarantees.",
    "given": "They are only as reliable as the constants that were typed in.",
}


def section(record: Record) -> Section | None:
    p1 = record.get("p1")
    if not p1 or "corrected" not in p1:
        return None
    constrained = record.get("problem", {}).get("m") != 0
    conditions = CONDITIONS if constrained else UNCONSTRAINED
    terms = (
        r"$\kappa_1$, $\kappa_2$ and $\kappa_3$, of (24) and (25), bound how far that can tilt the Jacobian, "
        if constrained
        else r"$\kappa_2$ and $\kappa_3$, of (24) and (25), bound how far that can "
    )
    blocks: list[Block] = [
        Paragraph(
            text(
                "The theory covers every subset of at least $p_1$ rows, the worst included, so on real "
                "data it often asks for nearly all of them. These are the least sizes that meet its "
                "conditions. {basis}",
                basis=BASES[p1["basis"]],
            )
        ),
        _sizes(p1, conditions),
        *(Note(caveat, brief=True) for caveat in p1.get("caveats") or ()),
        Heading("The conditions"),
        Paragraph(
            text(
                r"The mean of $p$ rows lies within $\xi$ standard deviations of the full mean. The terms "
                + terms
                + "move the residual and lower the curvature."
            )
        ),
        *(Formula(formula, f"({number})") for number, (_, formula) in conditions.items()),
        Paragraph(
            text(
                "The **printed** reading is the paper as published, and can be false (erratum E2). The "
                r"**corrected** reading is what its proofs show. Both have $\xi = \sqrt{N(N-p)}/p$. The "
                r"**sharp** reading is ours: it has $\xi = \sqrt{(N-p)/p}$, and never asks for more rows "
                "than the corrected."
            )
        ),
    ]
    if "details" in p1:
        blocks.append(_kappas(p1, constrained))
    return Section(text("The $p_1$ that the theory asks for"), blocks, [p1_verdict(record)])


def _sizes(p1: P1Part, conditions: Conditions) -> Table:
    rows = [
        [f"({number}) {gives}", *(p1[reading][number] for reading in READINGS), _binding(p1, number)]
        for number, (gives, _) in conditions.items()
    ]
    caption = text(
        "The least $p_1$ out of {rows} rows, and the term that binds in each reading.", rows=p1["rows"]
    )
    return Table("p1", ["Condition", "Printed", "Corrected", "Sharp", "Binds"], rows, caption, brief=True)


def _binding(p1: P1Part, number: str) -> Text:
    """One term if all readings agree on it, else one for each."""
    if "details" not in p1:
        return None
    symbols = {str(key): symbol for key, symbol in KAPPAS.items()}
    terms = [symbols.get(p1["details"][reading]["binds"][number] or "") for reading in READINGS]
    return terms[0] if len(set(terms)) == 1 else joined(terms, " / ")


def _kappas(p1: P1Part, constrained: bool) -> Table:
    shown = upper_bound if p1["basis"] == "certified" else Number
    rows: list[list[Text]] = [
        [symbol, *(shown(p1["details"][r][key]) for r in READINGS)]
        for key, symbol in KAPPAS.items()
        if constrained or key != "kappa_1"
    ]
    caption = text(
        r"The terms of the conditions, which use $\alpha =$ {alpha} and $\beta =$ {beta}. The sharp "
        r"$\kappa_3$ depends on $p$, and is given at the size for (26).",
        alpha=p1.get("alpha"),
        beta=lower_bound(p1["beta"]) if p1["basis"] == "certified" else Number(p1["beta"]),
    )
    return Table("p1-terms", ["Term", "Printed", "Corrected", "Sharp"], rows, caption, brief=True)
