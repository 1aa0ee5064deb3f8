"""What is recorded of one finding."""

from dataclasses import dataclass
from typing import Any

from reports.wording.errata import Finding


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The `values` that a witness computed, and whether they bear the finding out."""

    reproduced: bool
    values: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Erratum(Finding, Evidence):
    """One finding. `fails` puts its values into words."""

    id: str
