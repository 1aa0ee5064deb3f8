"""Our findings on version 2 of the paper, each with the numbers computed for it."""

from reports.document import Block, Facts, Heading, Paragraph, Record, Section, Table, Verdict
from reports.text import Mark, Tone

ORDER = 90


def section(record: Record) -> Section | None:
    errata = record.get("errata")
    if not errata:
        return None
    blocks: list[Block] = [
        Paragraph(
            "These are our findings on arXiv:2510.00417v2; its authors have not confirmed them. Each was "
            "computed in this run, on a small problem of its own. The corrected reading applies the repairs."
        ),
        Table(
            "errata",
            ["Id", "Where", "Finding", "Status"],
            [[each["id"], each["where"], each["title"], _mark(each["reproduced"])] for each in errata],
            brief=True,
        ),
    ]
    for each in errata:
        facts = [("As printed", each["printed"]), ("What fails", each["fails"]), ("Repair", each["repair"])]
        blocks += [Heading(f"{each['id']}. {each['title']}"), Facts(facts)]
    missed = ", ".join(each["id"] for each in errata if not each["reproduced"])
    verdicts = [Verdict("Errata", _mark(False), f"This run did not bear out {missed}.")] if missed else []
    return Section("Errata", blocks, verdicts)


def _mark(reproduced: bool) -> Mark:
    return Mark("reproduced", Tone.PROVED) if reproduced else Mark("not reproduced", Tone.FAILED)
