"""What is recorded of one finding."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Erratum:
    """`fails` puts the computed `values` into words, and `reproduced` says whether they bear it out."""

    id: str
    where: str
    title: str
    printed: str
    fails: str
    repair: str
    reproduced: bool
    values: dict[str, Any]


def scientific(value: float) -> str:
    """A very small or large positive number as it is written in prose: 1.4 × 10⁻⁹."""
    digits, power = f"{value:.1e}".split("e")
    return f"{digits} × 10{str(int(power)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"
