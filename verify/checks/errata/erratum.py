"""What is recorded of one finding."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Severity(StrEnum):
    """The `kind` of a finding."""

    ERROR = "error"
    """As printed, a statement is false, or its hypotheses cannot be met."""
    SLIP = "slip"
    """A local fault with an evident repair, after which every result reads as before."""
    REMARK = "remark"
    """Nothing is wrong, but a reader may want to know."""


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """`fails` puts the computed `values` into words, and `reproduced` says whether they bear it out."""

    fails: str
    reproduced: bool
    values: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Erratum:
    """One finding. Its last three fields are those of its `Evidence`, and empty until that is computed."""

    id: str
    kind: Severity
    where: str
    title: str
    printed: str
    repair: str
    fails: str | None = None
    reproduced: bool | None = None
    values: dict[str, Any] = field(default_factory=dict)


def scientific(value: float) -> str:
    """A very small or large positive number as it is written in prose: 1.4 × 10⁻⁹."""
    digits, power = f"{value:.1e}".split("e")
    return f"{digits} × 10{str(int(power)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"
