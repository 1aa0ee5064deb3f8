"""The first screen's p1 by the theory and by the trials on the region, with the evidence behind it."""

from reports.document import Verdict
from reports.numbers import counted, percent
from reports.record import Record
from reports.record.p1 import P1Part
from reports.text import Mark, Strong, Text, Tone, joined, text

EVIDENCE = {
    "theorem": Mark("proved for any order", Tone.PROVED),
    "certified": Mark("proved for this order", Tone.PROVED),
    "sampled": Mark("tested, not proved", Tone.ESTIMATED),
    "estimated": Mark("estimated", Tone.ESTIMATED),
    "one_shot": Mark("use all rows"),
}
MOST_ORDERS = Mark("proved for most shuffles", Tone.PROVED)
NO_SOLUTION = Mark("none in this region")
RESEMBLE = {
    "certified": "are proved to resemble",
    "sampled": "seem to resemble",
    "estimated": "seem to resemble",
}
# For each basis of the theory's size, its mark and the words that end its sentence.
BASES = {
    "certified": (EVIDENCE["theorem"], "going by proved constants"),
    "estimated": (EVIDENCE["estimated"], "going by estimated constants, which is no guarantee"),
    "given": (Mark("from your constants"), "if the constants typed in are right"),
}


def p1_verdict(record: Record) -> Verdict:
    """It follows the answer of the real runs. A record that has none leads with the trials' size."""
    p1 = record["p1"]
    leads_with_trials = "recommended" in p1 and "runs" not in p1
    mark, theory = _obstacle(record) or (BASES[p1["basis"]][0], _theory(p1, leading=not leads_with_trials))
    sentences = [theory]
    if leads_with_trials:
        recommended = p1["recommended"]
        start = Strong(f"The least first sample to rely on is {counted(recommended['p1'], 'row')}.")
        sentences = [start, recommended["reason"], *([] if recommended.get("reading") else [theory])]
        mark = _evidence(p1) if mark != NO_SOLUTION else mark
    elif "recommended" in p1 and p1["recommended"]["evidence"] in RESEMBLE:
        sentences.append(_within_region(p1))
    topic = "In theory" if "runs" in p1 else text("Which $p_1$")
    return Verdict(topic, mark, joined(sentences, " "), headline=True)


def _within_region(p1: P1Part) -> Text:
    size, evidence = p1["recommended"]["p1"], p1["recommended"]["evidence"]
    if p1["recommended"]["reading"]:
        return "The trials found no smaller size."
    whose = "Most shuffles'" if _evidence(p1) == MOST_ORDERS or evidence == "sampled" else "This order's"
    rows = p1["practical"].get("sample_rows") if "practical" in p1 else None
    whole = f"one of {rows:,} rows" if rows else "the full problem"
    return f"{whose} samples {RESEMBLE[evidence]} {whole} over the region from {counted(size, 'row')}."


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
        return Mark("not covered", Tone.FAILED), f"An assumption fails on the region, {uncovered}"
    if "undecided" in statuses:
        return Mark("not covered"), f"An assumption is undecided on the region, {uncovered}"
    if "morse" in record and record["morse"]["empty"]:
        return (
            NO_SOLUTION,
            "The region seems to hold no nearly stationary point, though one may lie outside it.",
        )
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
