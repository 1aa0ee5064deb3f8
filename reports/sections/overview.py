"""The first screen's picture of the sample sizes that work."""

from typing import NamedTuple

from reports.document import Figure
from reports.record import Record
from reports.text import text


class Cover(NamedTuple):
    """First samples of `size` rows or more work for what `label` names."""

    label: str
    size: int
    proved: bool


def picture(record: Record) -> Figure | None:
    p1 = record.get("p1")
    if not p1 or p1["rows"] == 1 or p1["basis"] == "given":
        return None
    if any(
        each["id"] in ("3.1a", "3.1c") and each["status"] != "holds" for each in record.get("assumptions", ())
    ):
        return None  # No size means anything then.
    ordering = p1["practical"].get("ordering") if "practical" in p1 else None
    covers = [Cover("every subset, by the theory", p1["sharp"]["47"], p1["basis"] == "certified")]
    if random := p1.get("random"):
        covers.append(Cover("at least 95% of shuffles", random, bool(p1.get("random_proved"))))
    if own := p1.get("ordering"):
        covers.append(Cover("this row order", own, ordering is not None and ordering["basis"] == "certified"))
    recommended = p1["recommended"]["p1"] if "recommended" in p1 else None
    caption = text("The first sample sizes $p_1$ that work, among those tried.")
    if len(covers) == 1:
        caption = text("The first sample sizes $p_1$ that the theory covers.")
    return Figure("sizes", "sizes.draw", (covers, p1["rows"], recommended), caption)
