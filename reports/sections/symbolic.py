"""The algebra that SymPy proved."""

from reports.document import Block, Note, Paragraph, Section, Table, Verdict
from reports.record import Record
from reports.text import Mark, Text, Tone, status_mark, text

ORDER = 92


def section(record: Record) -> Section | None:
    identities = [each for each in record.get("symbolic") or () if each.get("attempted", True)]
    if not identities:
        return None
    proved = sum(each["proved"] for each in identities)
    rows: list[list[Text]] = [
        [each["claim"], status_mark(each["status"], each["proved"])] for each in identities
    ]
    summary = f"SymPy proved {proved} of {len(identities)} steps in the paper's algebra."
    if any(not each["proved"] and not each["failure"] for each in identities):
        summary += " Time ran out before the others."
    method = (
        " It ran the formula code that gives Morsecheck's numbers, with the errata's repairs. None of it "
        "depends on a particular problem."
    )
    blocks: list[Block] = [
        Paragraph(summary + method, brief=True),
        Table("symbolic", ["Claim", "Status"], rows),
    ]
    for each in identities:
        if each["failure"]:
            failed = text(
                "{claim}: the step “{step}” failed.", claim=each["claim"], step=each["failure"]["step"]
            )
            blocks.append(Note(failed, brief=True))
    refuted = any(each["status"] == "violated" for each in identities)
    verdicts = [Verdict("Algebra", Mark("violated", Tone.FAILED), summary)] if refuted else []
    return Section("Symbolic checks", blocks, verdicts)
