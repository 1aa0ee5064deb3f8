"""The declared variables: numbers, and vectors such as v[3] or w[X]."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from theory.errors import InputError
from verify.inputs.formulas.parser import is_plain_name
from verify.inputs.limits import MAX_LINEAR_VARIABLES, check_limit
from verify.inputs.names import canonical, shown, suggestion


class Variable(NamedTuple):
    """A number, unless it has a `length` or an entry for each column of a `matrix`."""

    name: str
    length: int = 0
    matrix: str = ""

    def labels(self, columns: Mapping[str, Sequence[str]]) -> list[str]:
        """What stands between the brackets of each entry, given the names of each matrix's columns."""
        return list(columns[self.matrix]) if self.matrix else [str(k + 1) for k in range(self.length)]


def declared(text: str, matrices: Collection[str], quoted: Collection[str]) -> Variable:
    """One item of `variables`. What formulas have `quoted` in backticks is a name, brackets and all."""
    match = re.fullmatch(r"([^\[\]]+)\[([^\[\]]*)\]", text.strip())
    if not match or not is_plain_name(match[1]) or canonical(text) in quoted:
        return Variable(text.strip())
    size = canonical(match[2])
    if size in matrices:
        return Variable(match[1], matrix=size)
    if re.fullmatch("[1-9][0-9]{0,17}", size):
        check_limit(f"variables: the length of {shown(match[1])}", int(size), MAX_LINEAR_VARIABLES)
        return Variable(match[1], length=int(size))
    hint = suggestion(size, matrices) or (f"; add [matrices.{size}]" if is_plain_name(size) else "")
    raise InputError(
        f"variables: in {shown(text)}, {shown(size)} is neither a matrix nor a length of 1 or more{hint}"
    )
