"""The columns of data that some formulas read."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Symbol

from theory.numerics.linalg import Array
from theory.terms.base import Rows


class Table(Mapping[Symbol, Array]):
    """Every column is read as doubles, but one of zeros and ones is stored in a byte a row."""

    def __init__(self, stored: Mapping[Symbol, NDArray[Any]], rows: int) -> None:
        self._stored, self.rows = stored, rows

    @classmethod
    def of(cls, columns: Mapping[Symbol, ArrayLike], rows: int) -> "Table":
        if isinstance(columns, Table):
            return cls(columns._stored, rows)
        return cls({symbol: _compact(column) for symbol, column in columns.items()}, rows)

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        """All the columns of tables that have the same rows."""
        return cls(
            {symbol: each for table in tables for symbol, each in table._stored.items()}, tables[0].rows
        )

    def take(self, rows: Rows) -> "Table":
        count = len(range(self.rows)[rows] if isinstance(rows, slice) else rows)
        return Table({symbol: column[rows] for symbol, column in self._stored.items()}, count)

    def only(self, symbols: Container[Symbol]) -> "Table":
        """The columns among `symbols`, which are shared and not copied."""
        return Table({symbol: each for symbol, each in self._stored.items() if symbol in symbols}, self.rows)

    def __getitem__(self, symbol: Symbol) -> Array:
        return self._stored[symbol].astype(float, copy=False)

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._stored

    def __iter__(self) -> Iterator[Symbol]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)


def _compact(column: ArrayLike) -> NDArray[Any]:
    if isinstance(column, np.ndarray) and column.dtype == bool:
        return column
    doubles = np.ascontiguousarray(column, dtype=float)
    ones = doubles == 1
    has_other_bits = np.count_nonzero(doubles.view(np.int64)) > np.count_nonzero(ones)  # −0 counts as other.
    return doubles if has_other_bits else ones
