"""`errata` and `symbolic`: findings on the paper itself."""

from collections.abc import Mapping
from typing import NotRequired

from typing_extensions import TypedDict

from reports.record.common import Real


class ErratumEntry(TypedDict):
    """Each witness has `values` of its own. A `stored` one came with the package, and not from this run.

    In some older records `fails` and `reproduced` are null, and `values` is empty.
    """

    id: str
    kind: NotRequired[str]
    where: str
    title: str
    printed: str
    repair: str
    fails: str | None
    reproduced: bool | None
    values: Mapping[str, object]
    stored: NotRequired[bool]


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
