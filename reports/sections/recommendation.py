"""The first screen's answer to "which p1?", with the kind of evidence behind it."""

from reports.document import Verdict
from reports.numbers import counted, percent
from reports.record import Record
from reports.record.p1 import P1Part
from reports.sections.overview import picture
from reports.text import Mark, Strong, Text, Tone, joined, text

EVIDENCE = {
    "theorem": Mark("proved for any order", Tone.PROVED),
    "certified": Mark("proved for this order", Tone.PROVED),
    "sampled": Mark("tested, not proved", Tone.ESTIMATED),
    "estimated": Mark("estimated", Tone.ESTIMATED),
    "one_shot": Mark("use all rows"),
}
MOST_ORDERS = Mark("proved for most shuffles", Tone.PROVED)
NO_SOLUTION = Mark("no solution seen")
# For each basis of the theory's size, its mark and the words that end its sentence.
BASES = {
    "certified": (EVIDENCE["theorem"], "going by proved constants"),
    "estimated": (EVIDENCE["estimated"], "going by estimated constants, which is no guarantee"),
    "given": (Mark("from your constants"), "if the constants typed in are right"),
}


def p1_verdict(record: Record) -> Verdict:
    """The recommended size if the record has one, and then what the theory asks for."""
    p1 = record["p1"]
    recommended = p1.get("recommended")
    mark, theory = _obstacle(record) or (BASES[p1["basis"]][0], _theory(p1, leading=not recommended))
    sentences = [theory]
    if recommended:
        sentences = [_start(p1), recommended["reason"]]
        if not recommended.get("reading"):
            sentences.append(theory)
        mark = _evidence(p1) if mark != NO_SOLUTION else mark
    return Verdict(text("Which $p_1$"), mark, joined(sentences, " "), headline=True, shown=picture(record))


def _start(p1: P1Part) -> Text:
    size = p1["recommended"]["p1"]
    return Strong(f"The least first sample to rely on is {counted(size, 'row')}.")


def _evidence(p1: P1Part) -> Mark:
    recommended, random = p1["recommended"], p1.get("random")
    shuffles_too = p1.get("random_proved") and random and random <= recommended["p1"]
    certified = recommended["evidence"] == "certified"
    return MOST_ORDERS if certified and shuffles_too else EVIDENCE[recommended["evidence"]]


def _obstacle(record: Record) -> tuple[Mark, Text] | None:
    """Why the theory's sizes mean nothing on this region, if that is so."""
    statuses = {a["status"] for a in record.get("assumptions", ()) if a["id"] in ("3.1a", "3.1c")}
    uncovered = "so the theory covers no sample smaller than the whole."
    if "violated" in statuses:
        return Mark("not covered", Tone.FAILED), f"An assumption fails, {uncovered}"
    if "undecided" in statuses:
        return Mark("not covered"), f"An assumption is undecided, {uncovered}"
    if "morse" in record and record["morse"]["empty"]:
        return NO_SOLUTION, "No nearly stationary point was found, so no size says anything about a solution."
    return None


def _theory(p1: P1Part, leading: bool) -> Text:
    """What the theory asks for: in full when it is the whole answer, and briefly after a recommendation."""
    size, rows = p1["sharp"]["47"], p1["rows"]
    amount = "all the rows" if size == rows else f"{counted(size, 'row')} ({percent(size / rows)})"
    asks, basis = "To cover every possible subset, the theory asks for ", BASES[p1["basis"]][1]
    if leading:
        return (asks, Strong(amount), f", {basis}.")
    ending = "." if size == rows else f", {basis}."
    return (asks, amount, ending)
