"""The least first sample under each of the paper's conditions, and the first screen's choice of p1."""

from reports.document import Block, Formula, Heading, Note, Paragraph, Record, Section, Table, Verdict
from reports.numbers import Number, percent, upper_bound
from reports.text import Mark, Math, Strong, Text, Tone, joined, text

ORDER = 50

READINGS = ("printed", "corrected", "sharp")
KAPPAS = {f"kappa_{index}": Math(rf"\kappa_{index}") for index in (1, 2, 3)}
# What each condition gives, and what it requires.
CONDITIONS = {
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
BASES = {
    "certified": (Mark("proved", Tone.PROVED), "They use the safe end of each constant's proved bounds."),
    "estimated": (
        Mark("estimated", Tone.ESTIMATED),
        "They rest on estimated constants, so they are estimates too, and not guarantees.",
    ),
    "given": (Mark("from your constants"), "They are only as reliable as the constants that were typed in."),
}


def section(record: Record) -> Section | None:
    p1 = record.get("p1")
    if not p1 or "corrected" not in p1:
        return None
    blocks: list[Block] = [
        Paragraph(
            text(
                "The theory covers every subset of at least $p_1$ rows, the worst included, so on real "
                "data it often asks for nearly all of them. These are the least sizes that meet its "
                "conditions. {basis}",
                basis=BASES[p1["basis"]][1],
            )
        ),
        _sizes(p1),
        *(Note(caveat, brief=True) for caveat in p1.get("caveats") or ()),
        Heading("The conditions"),
        *(Formula(formula, f"({number})") for number, (_, formula) in CONDITIONS.items()),
        Paragraph(
            text(
                "The **printed** reading is the paper as published, and can be false (erratum E2). The "
                r"**corrected** reading is what its proofs show. Both have $\xi = \sqrt{N(N-p)}/p$. The "
                r"**sharp** reading is ours: it has $\xi = \sqrt{(N-p)/p}$, and never asks for more rows "
                "than the corrected."
            )
        ),
    ]
    if p1.get("details"):
        blocks.append(_kappas(p1))
    return Section(text("The first sample size $p_1$ by the theory"), blocks, [_verdict(p1)])


def _sizes(p1: Record) -> Table:
    rows = [
        [f"({number})", gives, *(p1[reading][number] for reading in READINGS), _binding(p1, number)]
        for number, (gives, _) in CONDITIONS.items()
    ]
    caption: Text = text("The least $p_1$ out of {rows} rows, and the term that binds.", rows=p1.get("rows"))
    if any(None in p1[reading].values() for reading in READINGS):
        caption = (caption, " A dash means that an assumption fails, and no size is enough.")
    return Table(
        "p1", ["Condition", "Gives", "Printed", "Corrected", "Sharp", "Binds"], rows, caption, brief=True
    )


def _binding(p1: Record, number: str) -> Text:
    """One term if all readings agree on it, else one for each."""
    details = p1.get("details") or {}
    terms = [KAPPAS.get((details.get(reading) or {}).get("binds", {}).get(number)) for reading in READINGS]
    return terms[0] if len(set(terms)) == 1 else joined(terms, " / ")


def _kappas(p1: Record) -> Table:
    shown = upper_bound if p1["basis"] == "certified" else Number
    rows = [[symbol, *(shown(p1["details"][r][key]) for r in READINGS)] for key, symbol in KAPPAS.items()]
    caption = text(
        r"The terms of the conditions, which use $\alpha =$ {alpha} and $\beta =$ {beta}. The sharp "
        r"$\kappa_3$ depends on $p$, and is given at the size for (26).",
        alpha=p1.get("alpha"),
        beta=Number(p1.get("beta"), rounding="ROUND_FLOOR"),
    )
    return Table("p1-terms", ["Term", "Printed", "Corrected", "Sharp"], rows, caption, brief=True)


def _verdict(p1: Record) -> Verdict:
    topic, recommended = text("Which $p_1$"), p1.get("recommended")
    if recommended and recommended.get("p1") is not None:
        advice = text(
            "**Start with {size} rows.** {reason}", size=recommended["p1"], reason=recommended["reason"]
        )
        return Verdict(topic, _evidence_mark(recommended), (advice, " ", _theory(p1)), headline=True)
    mark = Mark("none", Tone.FAILED) if p1["sharp"]["47"] is None else BASES[p1["basis"]][0]
    return Verdict(topic, mark, _theory(p1), headline=True)


def _theory(p1: Record) -> Text:
    size, rows = p1["sharp"]["47"], p1.get("rows")
    if size is None:
        return "The theory covers no size here, because one of its assumptions fails."
    return text(
        "To cover every possible subset, the theory asks for {size} of the {rows} rows ({share}; condition "
        "(47), sharp reading), {basis}.",
        size=Strong(size),
        rows=rows,
        share=percent(size / rows if rows else None),
        basis={
            "certified": "from proved constants",
            "estimated": "from estimated constants, which is no guarantee",
            "given": "if the constants typed in are right",
        }[p1["basis"]],
    )


def _evidence_mark(recommended: Record) -> Mark:
    return Mark(str(recommended["evidence"]).replace("_", " "), Tone.ESTIMATED)
