"""The least first sample that meets each of the conditions (11), (14), (26) and (47)."""

from dataclasses import astuple, dataclass
from decimal import Context, Decimal, localcontext
from enum import StrEnum

from theory import readings
from theory.constants import Constants
from theory.numerics.arithmetic import Number, product, quotient
from theory.readings import Reading

# Conditions are decided in 80 digits, and sides that agree to 60 are equal. That is exact for inputs of
# 17 digits in (11) and (14), where the squares of two unequal sides differ far earlier.
DIGITS = 80
TIE = Decimal("1e-60")


class Condition(StrEnum):
    """A requirement on the sample size, named by its equation."""

    ACUTE = "11"
    MULTIPLIERS = "14"
    MORSE = "26"
    WARM_START = "47"


@dataclass(frozen=True)
class Requirement:
    """One inequality of a condition, `left` ≤ `right` (or < when `strict`), named by its κ."""

    term: str
    left: Number
    right: Number
    strict: bool = False


@dataclass(frozen=True)
class Threshold:
    """The least size, and the κ that rules out the size below it (None when one row is enough)."""

    size: int
    binds: str | None


def requirements(
    condition: Condition, k: Constants, reading: Reading, xi: Number, alpha: Number, beta: Number
) -> list[Requirement]:
    """The inequalities of `condition`, cleared of fractions so that any arithmetic keeps them exact."""
    tilt = product(readings.kappa_1(k), xi)
    if condition == Condition.ACUTE:
        return [Requirement("kappa_1", tilt, 1, strict=True)]
    multipliers = Requirement("kappa_1", 3 * tilt, 1)
    if condition == Condition.MULTIPLIERS:
        return [multipliers]
    shift = product(readings.kappa_2(k, reading), xi)
    loss = product(readings.kappa_3(k, reading, xi), xi)
    if condition == Condition.MORSE:
        return [
            multipliers,
            Requirement("kappa_2", 2 * shift, alpha),
            Requirement("kappa_3", 18 * loss, 7 * beta),
        ]
    return [multipliers, Requirement("kappa_2", 4 * shift, alpha), Requirement("kappa_3", 9 * loss, 2 * beta)]


def meets(
    condition: Condition, k: Constants, reading: Reading, p: int, rows: int, alpha: Number, beta: Number
) -> bool:
    """Whether a sample of p out of `rows` meets `condition`."""
    return _worst_failure(condition, k, reading, p, rows, alpha, beta) is None


def minimal_p1(
    condition: Condition, k: Constants, reading: Reading, rows: int, alpha: Number, beta: Number
) -> Threshold:
    """The least p in 1..`rows` that meets `condition`, by bisection. The full sample always does."""
    failing, passing, binds = 0, rows, None
    while passing - failing > 1:
        middle = (failing + passing) // 2
        if term := _worst_failure(condition, k, reading, middle, rows, alpha, beta):
            failing, binds = middle, term
        else:
            passing = middle
    return Threshold(passing, binds)


def _worst_failure(
    condition: Condition, k: Constants, reading: Reading, p: int, rows: int, alpha: Number, beta: Number
) -> str | None:
    """The term whose requirement fails by the largest factor, if any fails."""
    with localcontext(Context(DIGITS, traps=[])):  # ∞/∞, from σ = 0, is NaN and meets no requirement.
        exact = Constants(*map(_as_written, astuple(k)))
        xi = readings.xi(reading, Decimal(int(p)), Decimal(int(rows)))
        failures = {
            each.term: quotient(each.left, Decimal(each.right))
            for each in requirements(condition, exact, reading, xi, _as_written(alpha), _as_written(beta))
            if not _satisfied(each)
        }
        return max(failures, key=failures.__getitem__, default=None)


def _satisfied(requirement: Requirement) -> bool:
    if requirement.strict:
        return bool(requirement.left < requirement.right * (1 - TIE))
    return bool(requirement.left <= requirement.right * (1 + TIE))


def _as_written(value: float | Decimal) -> Decimal:
    """The shortest decimal that rounds to `value`, so that a typed 0.1 is one tenth."""
    return value if isinstance(value, Decimal) else Decimal(repr(float(value)))
