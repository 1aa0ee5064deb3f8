"""The user's own inequalities: a row for each, with its worst ratio and the case that gave it."""

from reports.document import Section, Table, Verdict
from reports.numbers import counted
from reports.places import place
from reports.record import Record
from reports.record.lemmas import CheckEntry
from reports.record.problem import ProblemPart
from reports.sections.lemmas import RATIOS, outcome, subset_of
from reports.text import Code, Mark, Text, Tone, joined

ORDER = 61
COLUMNS = ["Inequality", "Outcome", "Part", "Measured", "Bound", "Point", "Subset"]


def section(record: Record) -> Section | None:
    checks = [check for check in record.get("checks", []) if check["reading"] == "own"]
    if not checks:
        return None
    rows = [_row(check, record["problem"]) for check in checks]
    caption = f"Tried on the same points and subsets as the lemmas. {RATIOS}"
    table = Table("own-inequalities", COLUMNS, rows, caption, brief=True)
    return Section("Your inequalities", [table], [_verdict(checks)])


def _row(check: CheckEntry, problem: ProblemPart) -> list[Text]:
    if not (witness := check["witness"]):
        return [Code(check["id"]), (outcome(check), ". ", check.get("reason")), *[None] * 5]
    case = witness["measured"], witness["bound"], place(problem, witness["point"]), subset_of(witness)
    return [Code(check["id"]), outcome(check), witness["part"], *case]


def _verdict(checks: list[CheckEntry]) -> Verdict:
    sentences: list[Text] = []
    for check in checks:
        if check["status"] == "violated" and (witness := check["witness"]):
            sentences.append((Code(check["id"]), " fails on a subset (", subset_of(witness), ")."))
        elif check["status"] == "holds":
            cases = counted(check["cases"], "case")
            sentences.append((Code(check["id"]), f" held in {cases}, which is a test and no proof."))
        else:
            sentences.append((Code(check["id"]), " was not tested. ", check.get("reason")))
    statuses = {check["status"] for check in checks}
    mark = Mark("hold where tested", Tone.ESTIMATED) if "holds" in statuses else Mark("not checked")
    return Verdict(
        "Your bounds",
        Mark("violated", Tone.FAILED) if "violated" in statuses else mark,
        joined(sentences, " "),
    )
