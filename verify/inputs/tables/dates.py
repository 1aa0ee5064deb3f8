"""Dates and durations as people and programs write them. Every format hands them over as text."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verify.inputs.tables.cells import BadCell
from verify.inputs.tables.spelling import DATE_LIKE, DURATION

EPOCH, TICK = datetime(1970, 1, 1), timedelta(microseconds=1)
DAY = timedelta(days=1) // TICK
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2[0-9]{4}")


class Times(NamedTuple):
    """Microseconds, for a date since `EPOCH`: on the clock as written, and in UTC if it has a zone."""

    kind: str
    clock: NDArray[np.int64]
    universal: NDArray[np.int64]

    def take(self, rows: NDArray[np.intp]) -> "Times":
        return Times(self.kind, self.clock[rows], self.universal[rows])


def read_times(texts: Sequence[str], day_first: bool | None) -> Times:
    """The texts, which must all be of one kind. A fault is a `BadCell`."""
    day_first = _shown_order(texts) if day_first is None else day_first
    kinds, ticks = [], []
    for index, text in enumerate(texts):
        value = _parsed(text, day_first)
        if value is None:
            raise BadCell(index, "is neither a date such as 2024-03-01 nor a duration such as 1 day, 2:30:00")
        if isinstance(value, timedelta):
            kind, clock, offset = "duration", value, None
        else:
            clock, offset = value.replace(tzinfo=None) - EPOCH, value.utcoffset()
            kind = "date" if offset is None else "date with a time zone"
        kinds.append(kind)
        if kind != kinds[0]:
            raise BadCell(index, f"is a {kind}, but {texts[0]!r} is a {kinds[0]}")
        ticks.append((clock // TICK, (clock - (offset or timedelta())) // TICK))
    return Times(kinds[0], *np.array(ticks, dtype=np.int64).T)


def _shown_order(texts: Sequence[str]) -> bool:
    """Whether the day comes before the month, as a number above 12 or a form such as 1.3.2024 shows."""
    matches = {index: found for index, text in enumerate(texts) if (found := _YEAR_LAST.match(text))}
    if any(int(found[3]) > 12 for found in matches.values()):
        return False
    if any(int(found[1]) > 12 or found[2] == "." for found in matches.values()):
        return True
    for index, found in matches.items():
        if int(found[1]) != int(found[3]):
            raise BadCell(index, "can be read in two ways; set day_first = true or day_first = false")
    return False


def _parsed(text: str, day_first: bool) -> datetime | timedelta | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    if found := DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    year_last = _YEAR_LAST.match(text)
    if not DATE_LIKE.match(text) or (year_last and int(year_last[3 if day_first else 1]) > 12):
        return None  # dateutil would make up a year, or swap this one cell's day and month.
    from dateutil.parser import parse

    try:
        return parse(text, default=EPOCH, dayfirst=day_first and bool(year_last), tzinfos=_stated_offset)
    except (ValueError, OverflowError):
        return None


def _stated_offset(name: str | None, seconds: int | None) -> int | None:
    """A name such as CST stands for several zones, and dateutil would look at this machine's."""
    if name and seconds is None:
        raise ValueError(name)
    return seconds
