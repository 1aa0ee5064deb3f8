"""The declared variables: numbers, vectors such as v[3] or w[X], and matrices such as W[X, 4]."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from theory.errors import InputError
from verify.inputs.formulas.parser import is_plain_name
from verify.inputs.formulas.vectors import Axes
from verify.inputs.limits import MAX_LINEAR_VARIABLES, check_limit
from verify.inputs.names import canonical, shown, suggestion


class Variable(NamedTuple):
    """Each of its `sizes` is a length, or the name of a matrix for whose columns it has entries."""

    name: str
    sizes: tuple[int | str, ...] = ()

    def axes(self, columns: Mapping[str, Sequence[str]]) -> Axes:
        """The labels of its entries, given the names of each matrix's columns."""
        axes = tuple(
            list(columns[size]) if isinstance(size, str) else [str(k + 1) for k in range(size)]
            for size in self.sizes
        )
        count = math.prod(map(len, axes))
        check_limit(f"variables: the number of entries of {shown(self.name)}", count, MAX_LINEAR_VARIABLES)
        return axes


def declared(text: str, matrices: Collection[str], quoted: Collection[str]) -> Variable:
    """One item of `variables`. What formulas have `quoted` in backticks is a name, brackets and all."""
    match = re.fullmatch(r"([^\[\]]+)\[([^\[\]]*)\]", text.strip())
    if not match or not is_plain_name(match[1]) or canonical(text) in quoted:
        return Variable(text.strip())
    sizes = [match[2]] if canonical(match[2]) in matrices else match[2].split(",")
    if len(sizes) > 2:
        raise InputError(
            f"variables: {shown(text)} has {len(sizes)} sizes; a vector has one and a matrix two"
        )
    return Variable(match[1], tuple(_size(match[1], text, canonical(size), matrices) for size in sizes))


def _size(name: str, text: str, size: str, matrices: Collection[str]) -> int | str:
    if size in matrices:
        return size
    if re.fullmatch("[1-9][0-9]{0,17}", size):
        check_limit(f"variables: the length of {shown(name)}", int(size), MAX_LINEAR_VARIABLES)
        return int(size)
    hint = suggestion(size, matrices) or (f"; add [matrices.{size}]" if is_plain_name(size) else "")
    raise InputError(
        f"variables: in {shown(text)}, {shown(size)} is neither a matrix nor a length of 1 or more{hint}"
    )
