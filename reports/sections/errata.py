"""Our findings on version 2 of the paper: in full where a run computed their witnesses, else in brief."""

from collections import Counter
from collections.abc import Sequence

from reports.document import Block, Facts, Heading, Paragraph, Section, Table, Verdict
from reports.numbers import counted
from reports.record import Record
from reports.record.paper import ErratumEntry
from reports.text import Mark, Text, Tone, joined, text

ORDER = 90

KINDS = ("error", "slip", "remark")
MEANINGS = (
    "An error is a statement that is false as printed, or whose hypotheses cannot be met. A slip is a local "
    "fault with an evident repair. A remark finds no fault. Each witness was computed in this run, on a "
    "small problem of its own. The corrected and sharp readings apply the repairs."
)


def section(record: Record) -> Section | None:
    errata = record.get("errata")
    if not errata:
        return None
    if all(each.get("stored") or each["reproduced"] is None for each in errata):
        return _pointer(errata)
    rows: list[list[Text]] = [
        [each["id"], each.get("kind"), each["where"], each["title"], _mark(each["reproduced"])]
        for each in errata
    ]
    blocks: list[Block] = [
        Paragraph(MEANINGS),
        Table("errata", ["Id", "Kind", "Where", "Finding", "Witness"], rows, brief=True),
    ]
    for each in errata:
        found = "What we add" if each.get("kind") == "remark" else "What fails"
        facts = [("As printed", each["printed"]), (found, each["fails"]), ("Repair", each["repair"])]
        kind = f" ({each['kind']})" if "kind" in each else ""
        blocks += [Heading(f"{each['id']}. {each['title']}{kind}"), Facts(facts)]
    return Section("Errata", blocks, [_verdict(errata)])


def _pointer(errata: Sequence[ErratumEntry]) -> Section:
    said = text(
        "E1, E2 and so on are our findings on the paper: {count}. Its authors have not confirmed them. The "
        "corrected and sharp readings apply the repairs. None depends on this problem, so this run did not "
        "check them: `morsecheck paper errata` computes a witness for each, checks the paper's algebra, and "
        "writes a report of its own.",
        count=_count(errata),
    )
    return Section("Errata", [Paragraph(said)])


def _verdict(errata: Sequence[ErratumEntry]) -> Verdict:
    if missed := ", ".join(each["id"] for each in errata if not each["reproduced"]):
        return Verdict("Errata", _mark(False), f"This run did not bear out {missed}.")
    said = text(
        "Our findings on version 2 of the paper are {count}. Each fault has a repair. The authors have not "
        "confirmed them.",
        count=_count(errata),
    )
    return Verdict("Errata", _mark(True), said)


def _count(errata: Sequence[ErratumEntry]) -> Text:
    """Such as "6 errors, 6 slips and 2 remarks". The first records have no kinds."""
    kinds = Counter(each.get("kind", "item") for each in errata)
    return joined((counted(kinds[kind], kind) for kind in (*KINDS, "item") if kinds[kind]), last=" and ")


def _mark(reproduced: bool | None) -> Mark:
    return Mark("reproduced", Tone.PROVED) if reproduced else Mark("not reproduced", Tone.FAILED)
