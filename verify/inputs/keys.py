"""The keys of a problem file, which the Python builders take too, with their types."""

import codecs
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
import sympy
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from theory.errors import InputError
from theory.region import Region
from verify.inputs.documents import with_known_keys
from verify.inputs.formulas.sympy_formulas import as_formula
from verify.inputs.formulas.translation import constant
from verify.inputs.limits import MAX_VARIABLES, check_limit
from verify.inputs.names import canonical, listing, shown, suggestion
from verify.inputs.tables.table import Layout, cell_text


def _formula(value: Any) -> str:
    """A number is a formula too."""
    if isinstance(value, str):
        return value
    if isinstance(value, sympy.Expr):
        return as_formula("the value", value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise ValueError(f"must be a number, or a formula in quotes, not {shown(value)}")
    if value != value or abs(value) == np.inf:
        raise ValueError(f"must be finite, not {value}")
    return cell_text(value)


def _number(value: Any) -> float:
    """A number, or a formula for one such as "pi/2"."""
    return float(value) if isinstance(value, float) and np.isfinite(value) else constant(_formula(value))


def _listed(value: Any) -> Any:
    """One item may go without its brackets."""
    return [value] if isinstance(value, str | Real | Decimal) else value


def _encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError(f'{shown(name)} is not known; examples are "utf-8" and "cp1251"') from None
    return codecs.lookup(name).name


def _delimiter(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(text.lower(), text)
    if len(text) != 1 or text in '"\r\n' or text.isalnum():
        raise ValueError(f'must be one character such as ";", or "tab" or "space", not {shown(text)}')
    return text


Formula = Annotated[str, BeforeValidator(_formula)]
Number = Annotated[float, BeforeValidator(_number)]
Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


class Settings(BaseModel):
    """What any problem may have, however its terms are given."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, defer_build=True)

    variables: Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
    name: str = ""
    start: Any = None
    region: Any = None
    max_violation: Number | None = None
    alpha: Number | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """Check the keys. A fault is one message that names the key."""
        try:
            settings = cls(**with_known_keys(keys, cls.model_fields))
        except ValidationError as error:
            raise InputError(_message(error.errors()[0])) from None
        check_limit("the number of variables", len(settings.variables), MAX_VARIABLES)
        for name, count in Counter(map(canonical, settings.variables)).items():
            if count > 1:
                raise InputError(f"variables: {shown(name)} is declared twice")
        return settings

    def problem_fields(self) -> dict[str, Any]:
        """The arguments of `Problem` that do not depend on the terms."""
        start = None if self.start is None else self._by_variable("start", _listed(self.start))
        return {
            "name": self.name or "problem",
            "variables": tuple(name.strip() for name in self.variables),
            "start": start and np.array([_at(f"start of {shown(name)}", value) for name, value in start]),
            "region": self._region(),
            "alpha": self.alpha,
        }

    def _region(self) -> Region | None:
        if self.region is None:
            if self.max_violation is not None:
                raise InputError("max_violation cuts down a region, and there is none; add [region]")
            return None
        if isinstance(self.region, Region):
            violation = self.region.max_violation if self.max_violation is None else self.max_violation
            return Region(self.region.lower, self.region.upper, violation)
        ranges = []
        for name, ends in self._by_variable("region", self.region):
            place = f"region of {shown(name)}"
            if not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2:
                raise InputError(f"{place}: must be two numbers, [lower, upper]")
            lower, upper = (_at(place, end) for end in ends)
            if not lower < upper:
                fault = (
                    "empty; make a fixed value a parameter"
                    if lower == upper
                    else "inverted; write [lower, upper]"
                )
                raise InputError(f"{place}: [{lower:g}, {upper:g}] is {fault}")
            ranges.append((lower, upper))
        corners = np.transpose(ranges)
        return Region(corners[0], corners[1], self.max_violation)

    def _by_variable(self, key: str, given: Any) -> list[tuple[str, Any]]:
        """One item for each variable, from a list in their order or from a table by their names."""
        if not isinstance(given, Mapping):
            if not isinstance(given, list | tuple | np.ndarray) or len(given) != len(self.variables):
                raise InputError(
                    f"{key}: must have one item for each of the variables {listing(self.variables)}"
                )
            return list(zip(self.variables, given, strict=True))
        names = [canonical(name) for name in self.variables]
        by_name = {canonical(str(name)): value for name, value in given.items()}
        for name in by_name:
            if name not in names:
                hint = misplaced(name) or suggestion(name, names)
                raise InputError(f"{key}: {shown(name)} is not a variable{hint}")
        if absent := [name for name in names if name not in by_name]:
            raise InputError(f"{key}: there is nothing for {listing(absent)}; every variable needs an entry")
        return [(name, by_name[name]) for name in names]


class FormulaKeys(Settings):
    """A problem given by formulas. Data is a path, or from Python also a DataFrame or arrays by name."""

    objective: Formula
    constraints: Annotated[list[Formula], BeforeValidator(_listed), Field(min_length=1)]
    parameters: dict[str, Formula] = Field(default_factory=dict)
    definitions: dict[str, Formula] = Field(default_factory=dict)
    data: Any = None
    objective_data: Any = None
    constraint_data: Any = None
    missing: Annotated[Literal["error", "drop"], Word] = "error"
    missing_values: Annotated[list[Formula], BeforeValidator(_listed)] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    delimiter: Annotated[str, AfterValidator(_delimiter)] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[int, Field(ge=1, le=100_000)] | None = None
    sheet: str | None = None

    @property
    def layout(self) -> Layout:
        return Layout(**{field.name: getattr(self, field.name) for field in fields(Layout)})


def misplaced(name: str) -> str:
    """In TOML, a key typed below a [table] heading becomes part of that table."""
    return f"; the key {name} belongs above the first [table]" if name in FormulaKeys.model_fields else ""


def _at(place: str, value: Any) -> float:
    try:
        return _number(value)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def _message(error: Mapping[str, Any]) -> str:
    key, *inner = error["loc"]
    if error["type"] == "missing":
        return f"the key {key} is missing (in a file, it goes above the first [table])"
    if error["type"] == "too_short":
        return f"{key}: there must be at least one"
    place = key + "".join(
        f", item {part + 1}" if isinstance(part, int) else f", {shown(part)}" for part in inner
    )
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}{misplaced(str(inner[0])) if inner else ''}"
    expected = error["msg"].replace("Input should be", "must be").replace("a valid", "a")
    return f"{place}: {expected.replace('dictionary', 'table')}, not {shown(error['input'])}"
