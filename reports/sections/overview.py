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
    covers = [Cover("every subset, by the theory", p1["sharp"]["47"], p1["basis"] == "certified")]
    if random := p1.get("random"):
        covers.append(Cover("95% of shuffles, over the region", random, bool(p1.get("random_proved"))))
    elif own := p1.get("ordering"):
        proved = p1["practical"]["ordering"]["basis"] == "certified"
        covers.append(Cover("this order, over the region", own, proved))
    if "path" in p1 and p1["path"]["proved"]:
        covers.append(Cover("this order, along a path", p1["path"]["sizes"][0], True))
    recommended = p1["recommended"]["p1"] if "recommended" in p1 else None
    if "runs" in p1:
        recommended = p1["plan"]["sizes"][0] if "plan" in p1 else None
        if least := p1["runs"]["p1"]:
            covers.append(Cover("95% of shuffles, by real runs", least, False))
    caption = text(
        "The first sample sizes $p_1$ that work, among those tried. The dotted line is the one to use."
    )
    if len(covers) == 1:
        caption = text("The first sample sizes $p_1$ that the theory covers.")
    return Figure("sizes", "sizes.draw", (covers, p1["rows"], recommended), caption)
