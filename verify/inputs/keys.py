"""The keys of a problem file, which the Python builders take too, with their types."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import sympy
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from theory.errors import InputError
from verify.inputs.documents import one_or_many, with_known_keys
from verify.inputs.formulas.matrices import MatrixKeys
from verify.inputs.formulas.sympy_formulas import as_constraint, as_formula
from verify.inputs.formulas.translation import constant, exact_constant
from verify.inputs.limits import MAX_LINEAR_VARIABLES, MAX_VARIABLES, check_limit
from verify.inputs.names import canonical, shown
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.table import cell_text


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


def _constraint(value: Any) -> str:
    return as_constraint("the value", value) if isinstance(value, sympy.Rel) else _formula(value)


def as_number(value: Any) -> float:
    """A number, or a formula for one such as "pi/2"."""
    return float(value) if isinstance(value, float) and np.isfinite(value) else constant(_formula(value))


def exact_number(value: Any) -> sympy.Expr:
    """What `as_number` rounds."""
    return sympy.Rational(value) if isinstance(value, float) else exact_constant(_formula(value))


Formula = Annotated[str, BeforeValidator(_formula)]
Number = Annotated[float, BeforeValidator(as_number)]


class Settings(BaseModel):
    """What any problem may have, however its terms are given."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, defer_build=True)

    most_variables: ClassVar[int] = MAX_VARIABLES

    variables: Annotated[list[str], BeforeValidator(one_or_many), Field(min_length=1)]
    name: str = ""
    start: Any = None
    region: Any = None
    radius: Number | None = None
    centre: Any = None
    max_violation: Number | None = None
    alpha: Number | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """Check the keys. A fault is one message that names the key."""
        try:
            settings = cls(**with_known_keys(keys, cls.model_fields))
        except ValidationError as error:
            raise InputError(_message(error.errors()[0])) from None
        check_limit("the number of variables", len(settings.variables), cls.most_variables)
        for name, count in Counter(map(canonical, settings.variables)).items():
            if count > 1:
                raise InputError(f"variables: {shown(name)} is declared twice")
        if settings.region is not None and (settings.radius is not None or settings.centre is not None):
            raise InputError("give either a box, by [region], or a ball, by radius and centre, but not both")
        if settings.centre is not None and settings.radius is None:
            raise InputError("centre is the middle of a ball, and there is no radius; add one")
        return settings


def _matrix(value: Any) -> Any:
    if not isinstance(value, Mapping):
        raise ValueError(f"must be a table with the key columns, not {shown(value)}")
    keys = {"standardise" if key == "standardize" else str(key): item for key, item in value.items()}
    for key in keys:
        if key not in MatrixKeys.model_fields and (hint := misplaced(key)):
            raise ValueError(f"unknown key {shown(key)}{hint}")
    keys = with_known_keys(keys, MatrixKeys.model_fields)
    if "columns" not in keys:
        raise ValueError("the key columns is missing")
    return keys


class FormulaKeys(Settings, Layout):
    """A problem given by formulas. Data is a path, or from Python also a DataFrame or arrays by name."""

    most_variables: ClassVar[int] = MAX_LINEAR_VARIABLES

    objective: Formula
    constraints: Annotated[
        list[Annotated[str, BeforeValidator(_constraint)]], BeforeValidator(one_or_many)
    ] = Field(default_factory=list)
    parameters: dict[str, Formula] = Field(default_factory=dict)
    definitions: dict[str, Formula] = Field(default_factory=dict)
    matrices: dict[str, Annotated[MatrixKeys, BeforeValidator(_matrix)]] = Field(default_factory=dict)
    data: Any = None
    objective_data: Any = None
    constraint_data: Any = None


def misplaced(name: str) -> str:
    """In TOML, a key typed below a [table] heading becomes part of that table."""
    return f"; the key {name} belongs above the first [table]" if name in FormulaKeys.model_fields else ""


def _message(error: Mapping[str, Any]) -> str:
    key, *inner = error["loc"]
    if error["type"] == "missing":
        return f"the key {key} is missing (in a file, it goes above the first [table])"
    place = key + "".join(
        f", item {part + 1}" if isinstance(part, int) else f", {shown(part)}" for part in inner
    )
    if error["type"] == "too_short":
        return f"{place}: there must be at least one"
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}{misplaced(str(inner[0])) if inner else ''}"
    expected = error["msg"].replace("Input should be", "must be").replace("a valid", "a")
    return f"{place}: {expected.replace('dictionary', 'table')}, not {shown(error['input'])}"
