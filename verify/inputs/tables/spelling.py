"""How people spell a number, an amount or a missing value in one cell."""

import re

from verify.inputs.documents import MINUS_SIGNS
from verify.inputs.names import canonical

MISSING = frozenset({"", "na", "n/a", "n.a.", "nan", "-nan", "null", "#n/a", "<na>", "\\n"})
"""What stands for a missing value in any column, in lower case."""
DOUBTFUL = frozenset({"none", "missing", "-", "--", "–", "—", ".", "?"})
"""Missing among numbers, but perhaps a real value among words."""
TRUTH = {"true": 1.0, "false": 0.0}
INFINITE = frozenset({"inf", "infinity"})
OTHER_MARK = {".": ",", ",": "."}
EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""1,234 and 1.234 can each be read in two ways."""
NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?[0-9])"
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other} '])(?:[0-9]{{2,3}}(?P=group))*[0-9]{{3}})"
        rf"(?:\{mark}[0-9]*)?(?:e[-+]?[0-9]+)?"
    )
    for mark, other in OTHER_MARK.items()
}
DURATION = re.compile(
    r"(?=.)(?:(-?[0-9]{1,7}) days?,? ?)?(?:\+?([0-9]{1,7}):([0-9]{2}):([0-9]{2}(?:\.[0-9]+)?))?"
)
"""As Python and pandas write one: the days, hours, minutes and seconds."""
DATE_LIKE = re.compile(
    r"[0-9]{4}([-/][0-9]{1,2}|\.[0-9]{1,2}\.[0-9]{1,2})(?![0-9])"
    r"|([0-9]{1,2}[-/.]){2}[0-9]{4}"
    r"|(\w+\W+){0,2}(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W+(\w+\W+)?[0-9]{4}"
)
"""The beginning of a date, which has a month and a year of four digits."""

_SIGNS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | {"’": "'", "d": "e", "D": "e", "E": "e"})
_CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪₫฿₱₦₴]|USD|EUR|GBP|CHF|JPY"
_UNIT_FIRST = re.compile(rf"(?P<sign>[-+{MINUS_SIGNS}]?) ?(?P<unit>{_CURRENCY}) ?(?P<number>.{{1,60}})")
_UNIT_LAST = re.compile(rf"(?P<sign>)(?P<number>.{{1,60}}?) ?(?P<unit>%|{_CURRENCY})")


def plain(cell: str) -> str:
    """The cell without padding, and with one spelling for each sign in a number."""
    return (cell.strip() if cell.isascii() else canonical(cell)).translate(_SIGNS)


def split_unit(cell: str) -> tuple[str, str]:
    """The plain number, and "%", a currency or nothing. Accountants put a debt in brackets."""
    text = cell.strip() if cell.isascii() else canonical(cell)
    bracketed = text.endswith(")") and text.count("(") == 1
    bare = text[:-1].replace("(", "") if bracketed else text
    amount = _UNIT_FIRST.fullmatch(bare) or _UNIT_LAST.fullmatch(bare)
    if amount is None or (bracketed and not re.match(rf"({_CURRENCY})? ?\(", text)):
        return text.translate(_SIGNS), ""
    sign = "-" if bracketed else ""
    return plain(sign + amount["sign"] + amount["number"]), amount["unit"]


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    text = plain(cell)
    return any(pattern.fullmatch(text) for pattern in NUMBER.values())


def is_value(cell: str) -> bool:
    """Whether the cell belongs in a column of numbers."""
    word = cell.strip().lower()
    if looks_numeric(cell) or word in TRUTH or word.lstrip("+-") in INFINITE:
        return True
    return looks_numeric(split_unit(cell)[0])


def is_time(cell: str) -> bool:
    """Whether the cell looks like a date or a duration."""
    return bool(DATE_LIKE.match(cell) or DURATION.fullmatch(cell))


def marks_missing(cell: str) -> bool:
    word = cell.strip().lower()
    return word in MISSING or word in DOUBTFUL


def as_float(number: str, mark: str, exponent: int = 0) -> float:
    """A plain number that fits the decimal mark, times a power of ten, rounded once."""
    digits = re.sub(f"[{OTHER_MARK[mark]} ']", "", number).replace(",", ".")
    if not exponent:
        return float(digits)
    mantissa, _, power = digits.partition("e")
    return float(f"{mantissa}e{int(power or 0) + exponent}")


def rough_value(cell: str) -> float:
    """The number with whichever decimal mark fits, and else 0. For guesses about a table's layout only."""
    number = split_unit(cell)[0]
    return next(
        (as_float(number, mark) for mark, pattern in NUMBER.items() if pattern.fullmatch(number)), 0.0
    )
