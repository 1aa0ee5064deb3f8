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
