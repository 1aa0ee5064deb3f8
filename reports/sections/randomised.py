"""The tally of the lemmas on generated problems."""

from collections.abc import Sequence

from reports.document import Paragraph, Section, Table, Verdict
from reports.numbers import counted
from reports.record import Record
from reports.record.lemmas import TrialEntry
from reports.sections.lemmas import RATIOS, number_of, readings_of, status_table
from reports.text import Mark, Text, Tone, text

ORDER = 62


def section(record: Record) -> Section | None:
    part = record.get("randomised")
    if not part:
        return None
    checks, problems = part["checks"], counted(part["examples"], "generated problem")
    counts: dict[str, dict[str, Text]] = {}
    for check in checks:
        tally = check["violated"], " of ", check["applicable"]
        counts.setdefault(number_of(check), {})[check["reading"]] = tally
    blocks = [
        Paragraph(
            text(
                "The lemmas were also tried on {problems} whose constants are known in closed form. "
                "Hypothesis drew them and steered towards the worst ratio.",
                problems=problems,
            )
        ),
        status_table("randomised", checks, RATIOS),
        Table(
            "randomised-counts",
            ["Lemma", *(reading.capitalize() for reading in readings_of(checks))],
            [[number, *map(cells.get, readings_of(checks))] for number, cells in counts.items()],
            "Violations, out of the problems on which a proper subset met the hypothesis.",
        ),
    ]
    return Section("Randomised tests", blocks, [_verdict(checks, problems)] if part["examples"] else [])


def _verdict(checks: Sequence[TrialEntry], problems: str) -> Verdict:
    broken = {check["reading"] for check in checks if check["violated"]}
    if broken - {"printed"}:
        return Verdict(
            "Random tests", Mark("violated", Tone.FAILED), f"A corrected lemma failed among {problems}."
        )
    printed = " A printed one did; see the errata." if broken else ""
    said = f"No corrected lemma failed on {problems}.{printed}"
    return Verdict("Random tests", Mark("hold where tested", Tone.ESTIMATED), said)
