"""`certificate`: what the folder claims, which is what its checker can prove."""

from collections.abc import Mapping, Sequence
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import ConditionName, Point, ReadingName


class MinimiserClaim(TypedDict):
    x: Point
    radii: Point


class LeftOutEntry(TypedDict):
    """`claim` is "everything", "minimiser", "constants", the key of one constant, or a condition's number."""

    claim: str
    cause: str
    reason: str


class CertificatePart(TypedDict):
    """`sha256` is that of certificate.json. It is null if there was nothing to claim, and so no folder."""

    sha256: str | None
    minimiser: NotRequired[MinimiserClaim]
    constants: NotRequired[Mapping[str, float]]
    sizes: NotRequired[Mapping[ReadingName, Mapping[ConditionName, int]]]
    left_out: Sequence[LeftOutEntry]
