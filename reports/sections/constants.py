"""The constants of Assumptions 3.1 to 3.3: each estimate, its proved enclosure, and where it is attained."""

from collections.abc import Mapping
from math import inf

from reports.bounds import CONSTANTS, MINIMA, bounds_table, is_proved, without_region
from reports.document import Block, Bullets, Note, Paragraph, Section, Table, Verdict
from reports.numbers import upper_bound
from reports.places import has_many_variables
from reports.record import Record
from reports.record.common import BoundEntry
from reports.text import Mark, Math, Text, Tone, joined, point, text

ORDER = 30
SYMBOLS = {key: Math(symbol) for key, (symbol, _) in CONSTANTS.items()} | {"beta": Math(r"\beta")}
WORST_CONSTRAINT = text(r", and $\nabla^2 c$ is that of the worst constraint")
CAVEAT = "A search can miss a narrow bump, so whatever rests on an estimate is not a guarantee."


def section(record: Record) -> Section | None:
    if not record.get("constants"):
        return None
    constants = {key: record["constants"][key] for key in CONSTANTS if key in record["constants"]}
    if record.get("p1", {}).get("basis") == "given":
        return _given(constants)
    blocks: list[Block] = [
        Paragraph(
            text(
                r"Each constant is an extremum over {where}. Here $\operatorname{var}$ is the mean "
                "squared norm of a row's deviation from the mean of all rows. Matrix norms are spectral"
                "{worst}: {definitions}.",
                worst=WORST_CONSTRAINT if record.get("problem", {}).get("m") != 0 else "",
                definitions=joined(Math(" = ".join(CONSTANTS[key])) for key in constants),
                where="the few points measured" if without_region(record) else "the region",
            )
        ),
        _values(constants),
    ]
    if not all(is_proved(*entry) for entry in constants.items()):
        blocks.append(Note(CAVEAT))
    if notes := _notes(constants):
        blocks.append(Bullets(notes))
    rows = [[SYMBOLS[key], point(b["at"])] for key, b in constants.items() if b.get("at") and b["estimate"]]
    if rows and not has_many_variables(record.get("problem", {})):
        caption = "Where the search found each estimate that is not zero."
        blocks.append(Table("constants-points", ["Constant", "Attained at"], rows, caption))
    return Section("Constants", blocks, [_verdict(constants | _beta(record), without_region(record))])


def _given(constants: Mapping[str, BoundEntry]) -> Section:
    rows = [[SYMBOLS[key], Math(CONSTANTS[key][1]), bound["estimate"]] for key, bound in constants.items()]
    caption = "The constants as they were typed in. None was checked against a problem."
    return Section("Constants", [Table("constants", ["Constant", "Definition", "Value"], rows, caption)])


def _values(constants: Mapping[str, BoundEntry]) -> Table:
    caption = "An estimate is the most extreme value that the search found; the true one may be more extreme."
    if any(is_proved(*entry) for entry in constants.items()):
        caption += " Proved bounds hold over the whole region. The gap is their distance over the lower one."
    rows = [([SYMBOLS[key]], key, bound) for key, bound in constants.items()]
    return bounds_table("constants", ["Constant"], rows, caption)


def _notes(constants: Mapping[str, BoundEntry]) -> list[Text]:
    """Each distinct note once, after the constants that carry it."""
    carriers: dict[str, list[Math]] = {}
    for key, bound in constants.items():
        if bound["note"]:
            carriers.setdefault(bound["note"], []).append(SYMBOLS[key])
    return [
        ("All constants" if len(symbols) == len(constants) else joined(symbols), ": ", note.rstrip("."), ".")
        for note, symbols in carriers.items()
    ]


def _beta(record: Record) -> dict[str, BoundEntry]:
    """β counts among the constants, unless there is no curvature for it to bound."""
    beta = record["morse"]["beta"] if "morse" in record else None
    return {"beta": beta} if beta and (beta["estimate"] is not None or is_proved("beta", beta)) else {}


def _verdict(bounds: Mapping[str, BoundEntry], at_points: bool) -> Verdict:
    estimated = [SYMBOLS[key] for key, bound in bounds.items() if not is_proved(key, bound)]
    if len(estimated) == len(bounds):
        origin = "were measured at a few points only" if at_points else "come from a search"
        sentence = f"All {len(bounds)} {origin}, and none is proved. {CAVEAT}"
        return Verdict("Constants", Mark("estimated", Tone.ESTIMATED), sentence)
    if estimated:
        answer = text(
            "{proved} of {total} have bounds proved over the whole region. Only estimated: {names}. {caveat}",
            proved=len(bounds) - len(estimated),
            total=len(bounds),
            names=joined(estimated, last=" and "),
            caveat=CAVEAT,
        )
        return Verdict("Constants", Mark("partly proved", Tone.ESTIMATED), answer)
    proved = f"All {len(bounds)} have bounds proved over the whole region, by interval arithmetic."
    return Verdict("Constants", Mark("proved", Tone.PROVED), (proved, _tightness(bounds)))


def _looseness(key: str, bound: BoundEntry) -> float:
    """The factor between the side that is relied on and the value that was attained."""
    low, high = (bound["lower"], bound["estimate"]) if key in MINIMA else (bound["estimate"], bound["upper"])
    if low is None or high is None or low <= 0 < high:
        return inf
    return high / low if high > low else 1.0


def _tightness(bounds: Mapping[str, BoundEntry]) -> Text:
    factors = {key: _looseness(key, bound) for key, bound in bounds.items()}
    loose = [key for key, factor in factors.items() if factor > 1.01]
    if not loose:
        return " Each is within about 1% of the true value."
    if len(loose) > 4:
        if inf in factors.values():
            return f" {len(loose)} of the bounds may be loose by more than 1%, which errs on the safe side."
        factor = upper_bound(max(factors.values()), 3)
        return text(" Each is within a factor {factor} of the true value, on the safe side.", factor=factor)
    names = joined((SYMBOLS[key] for key in loose), last=" and ")
    return (
        " All but ",
        names,
        " are within about 1% of the true value; a loose bound errs on the safe side.",
    )
