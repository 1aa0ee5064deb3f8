"""`errata` and `symbolic`: findings on the paper itself. A report on a problem only lists them."""

from collections.abc import Mapping
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Real


class ErratumEntry(TypedDict):
    """`fails` and `reproduced` are null if no witness was computed. Each witness has `values` of its own."""

    id: str
    kind: NotRequired[str]
    where: str
    title: str
    printed: str
    repair: str
    fails: str | None
    reproduced: bool | None
    values: Mapping[str, object]


class FailedStep(TypedDict):
    step: str
    values: Mapping[str, Real] | None


class IdentityEntry(TypedDict):
    id: str
    claim: str
    status: str
    proved: bool
    failure: FailedStep | None
    reading: str
    attempted: NotRequired[bool]
