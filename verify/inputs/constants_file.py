"""A flat JSON or TOML file of constants, for minimal p₁ without a problem. Nothing heavy is imported."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from theory.constants import KEYS, Constants, keys_for
from theory.errors import InputError
from verify.inputs.documents import MINUS_SIGNS, read_document, with_known_keys
from verify.inputs.names import shown

_LEAST_COUNTS = {"m": 0, "N": 1}
_POSITIVE = ("sigma_min", "alpha", "beta")
_SETTINGS = ("alpha", "beta", *_LEAST_COUNTS)
_OTHER_NAMES = {"σ": "sigma_min", "sigma": "sigma_min", "rows": "N"}
_MAX_COUNT = 10**18


@dataclass(frozen=True)
class GivenConstants:
    """The numbers as typed: each is a Decimal, so that a threshold is exact at its boundary."""

    constants: Constants
    alpha: Decimal
    beta: Decimal
    rows: int
    name: str


def read_constants(path: str | Path) -> GivenConstants:
    """The eleven constants (five if m = 0), `alpha`, `beta`, `m` and `N`; `name` is optional."""
    path = Path(path)
    document = read_document(path)
    try:
        if "n" in document:
            raise InputError(
                "unknown key 'n'; the number of rows is N, and the number of variables is not needed"
            )
        for other, key in _OTHER_NAMES.items():
            if other in document and key not in document:
                document[key] = document.pop(other)
        given = with_known_keys(document, (*KEYS, *_SETTINGS, "name"))
        needed = (*keys_for(int(_value("m", given.get("m", 1)))), *_SETTINGS)
        if absent := [key for key in needed if key not in given]:
            raise InputError(f"there is no value for {', '.join(absent)}")
        values = {key: _value(key, given[key]) for key in needed}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    constants = Constants.of(values, int(values["m"]))
    name = str(given.get("name", path.stem))
    return GivenConstants(constants, values["alpha"], values["beta"], int(values["N"]), name)


def _value(key: str, given: Any) -> Decimal:
    text = re.sub(f"[{MINUS_SIGNS}]", "-", str(given).strip())
    is_number = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,9})?", text)
    if not is_number or math.isinf(float(text)):
        hint = "; write it with a decimal point and no separators" if re.fullmatch(r"[\d.,\s]+", text) else ""
        raise InputError(f"{key} must be a finite number, not {shown(given)}{hint}")
    value = Decimal(text)
    if value and not float(value):
        raise InputError(f"{key} is too small for floating point: {text}")
    least = _LEAST_COUNTS.get(key)
    if least is not None and not (least <= value <= _MAX_COUNT and value == int(value)):
        raise InputError(f"{key} must be a whole number from {least} to {_MAX_COUNT:.0e}, not {text}")
    if value < 0 or (value == 0 and key in _POSITIVE):
        raise InputError(
            f"{key} must be {'positive' if key in _POSITIVE else 'zero or positive'}, not {text}"
        )
    return value
