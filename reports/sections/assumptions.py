"""Which of the paper's assumptions hold on the region, and on what evidence."""

from collections.abc import Sequence

from reports.bounds import without_region
from reports.document import Block, Note, Paragraph, Section, Table, Verdict
from reports.record import Record
from reports.record.common import Point
from reports.record.region import AssumptionEntry, FindingEntry
from reports.text import Mark, Strong, Text, Tone, joined, point, text

ORDER = 20

# Each assumption's number in the paper, and what it asks for in a few words.
ASSUMPTIONS = {
    "3.1a": ("3.1(a)", "a Jacobian of full rank"),
    "3.1b": ("3.1(b)", "smooth terms"),
    "3.1c": ("3.1(c)", "strong Morse curvature"),
    "3.1c-printed": (
        "3.1(c)",
        "the definite curvature that 3.1(c) asks for as printed, which no lemma needs",
    ),
    "3.2": ("3.2", "bounded derivatives"),
    "3.3": ("3.3", "bounded variances"),
}
PROVED = Mark("proved", Tone.PROVED)
ESTIMATED = Mark("estimated to hold", Tone.ESTIMATED)
FAILS = Mark("fails", Tone.FAILED)
UNDECIDED = Mark("undecided")
NOT_APPLICABLE = Mark("not applicable")
LEADS = {
    FAILS: "Found to fail",
    UNDECIDED: "Undecided",
    PROVED: "Proved on this region",
    ESTIMATED: "Held at every point tried, but not proved",
    NOT_APPLICABLE: "Not applicable here",
}
ON_REGION = (
    r"The paper makes its assumptions on all of $\mathbb{R}^n$, where almost no problem meets them. Here "
    "they are examined on the region. **Proved** means that interval arithmetic covered all of it. "
    "**Estimated** means that a search found no exception, and a search can miss one."
)
AT_POINTS = (
    "This problem is too large for a search of a region. The assumptions were examined at a few points, "
    "and nothing is known of them elsewhere."
)


def section(record: Record) -> Section | None:
    assumptions, findings = record.get("assumptions"), record.get("findings") or ()
    if not assumptions:
        return None
    if record.get("problem", {}).get("m") == 0:  # There is no Jacobian to speak of.
        assumptions = [each for each in assumptions if each["id"] != "3.1a"]
    details = {assumption["detail"] for assumption in assumptions}
    rows: list[list[Text]] = [
        [
            (Strong(_names(a)[0]), " ", a["title"]),
            _mark(a),
            (a["detail"], _place(a["at"]) if a["status"] == "violated" else ""),
        ]
        for a in assumptions
    ]
    blocks: list[Block] = [
        Paragraph(text(AT_POINTS if without_region(record) else ON_REGION)),
        Table("assumptions", ["Assumption", "Status", "Remarks"], rows),
        *(Note((f["message"], _place(f["at"]))) for f in findings if f["message"] not in details),
    ]
    return Section("Assumptions", blocks, [_verdict(assumptions, findings)])


def _verdict(assumptions: Sequence[AssumptionEntry], findings: Sequence[FindingEntry]) -> Verdict:
    groups = {mark: [_in_brief(a) for a in assumptions if _mark(a) == mark] for mark in LEADS}
    sentences: list[Text] = []
    for mark, names in groups.items():
        if names:
            sentences.append((LEADS[mark], ": ", joined(names, last=" and "), "."))
        if mark not in (PROVED, ESTIMATED):
            sentences += [a["detail"] for a in assumptions if _mark(a) == mark and a["id"] != "3.1c-printed"]
    sentences += [finding["message"] for finding in findings if finding["message"] not in sentences]
    if failing := len(groups[FAILS]):
        overall = Mark(f"{failing} of {len(assumptions)} {'fails' if failing == 1 else 'fail'}", Tone.FAILED)
    elif groups[UNDECIDED] or groups[NOT_APPLICABLE]:
        overall = UNDECIDED
    elif groups[ESTIMATED]:
        overall = Mark("partly proved", Tone.ESTIMATED) if groups[PROVED] else ESTIMATED
    else:
        overall = PROVED
    return Verdict("Assumptions", overall, joined(sentences, " "), headline=True)


def _mark(assumption: AssumptionEntry) -> Mark:
    if assumption["status"] == "holds":
        return PROVED if assumption["proved"] else ESTIMATED
    return {"violated": FAILS, "not_applicable": NOT_APPLICABLE}.get(assumption["status"], UNDECIDED)


def _names(assumption: AssumptionEntry) -> tuple[str, str]:
    return ASSUMPTIONS.get(assumption["id"], (assumption["id"], assumption["title"]))


def _in_brief(assumption: AssumptionEntry) -> str:
    if assumption["id"] == "3.1a" and assumption["status"] == "holds":
        return "a Jacobian of full rank on the full sample (the paper asks it of every sample)"
    return _names(assumption)[1]


def _place(at: Point | None) -> Text:
    return text(" It happens at {at}.", at=point(at)) if at else ""
