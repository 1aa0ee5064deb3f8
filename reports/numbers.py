"""Numbers as a reader should see them. Rounding never makes a proved bound claim more than was proved."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

UNKNOWN = "–"


@dataclass(frozen=True)
class Number:
    """A value and how to round it for display. CSV files get the value itself.

    An integer is shown whole, and None as a dash.
    """

    value: float | None
    digits: int = 4
    rounding: str = ROUND_HALF_EVEN

    def parts(self) -> tuple[str, int | None]:
        """The digits as text, and the power of ten that follows them, if one does."""
        if self.value is None or math.isnan(self.value):
            return UNKNOWN, None
        sign = "−" if self.value < 0 else ""
        if math.isinf(self.value):
            return sign + "∞", None
        if isinstance(self.value, int) and abs(self.value) < 10**15:
            return sign + _grouped(Decimal(abs(self.value))), None
        # Decimal(float) is exact, so directed rounding starts from the very number that was proved.
        rounded = Context(self.digits, self.rounding).create_decimal(Decimal(self.value))
        size = rounded.copy_abs()
        if math.isclose(rounded, self.value, rel_tol=1e-12):  # 0.6 stays 0.6, but 0.60004 is 0.6000.
            size = size.normalize()
        if size == 0 or -3 <= size.adjusted() < 6:
            return sign + _grouped(size), None
        return f"{sign}{size.scaleb(-size.adjusted()):f}", size.adjusted()

    def __str__(self) -> str:
        digits, power = self.parts()
        return digits if power is None else f"{digits}e{power}"


def lower_bound(value: float | None, digits: int = 4) -> Number:
    """A proved lower bound, rounded down."""
    return Number(value, digits, ROUND_FLOOR)


def upper_bound(value: float | None, digits: int = 4) -> Number:
    """A proved upper bound, rounded up."""
    return Number(value, digits, ROUND_CEILING)


def passes(count: int) -> str:
    return "1 pass" if count == 1 else f"{count:,} passes"


def percent(fraction: float | None) -> str:
    """A fraction in per cent. Only 0 reads as 0%, and only 1 as 100%."""
    if fraction is None:
        return UNKNOWN
    if 0 < fraction < 1e-4:
        return "<0.01%"
    if 0.999 < fraction < 1:
        return ">99.9%"
    if 1 < fraction < 1.005:
        return ">100%"
    return f"{Number(100.0 * fraction, 2 if abs(fraction) < 0.99 else 3)}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: "1 row", "20,190 rows"."""
    return f"{Number(count)} {noun if count == 1 else plural or noun + 's'}"


def _grouped(size: Decimal) -> str:
    return f"{size:,f}" if size >= 10_000 else f"{size:f}"
