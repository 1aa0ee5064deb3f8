"""A singularity's condition on the rows of a sample, in floats and in intervals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Expr

from theory.numerics.linalg import Array
from theory.terms import spans
from theory.terms.forms import differentiate
from theory.terms.functions import compiled, evaluate
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.expressions import UnsupportedError, Values, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval, Mask
from verify.smoothness.coordinates import CoordinateSystem, IndexCoordinates, Indices
from verify.smoothness.singularities import Fault, Need, Singularity


@dataclass(frozen=True, eq=False)
class Condition:
    """The methods take `count` points, as coordinates of shape (k, count), and a row's number for each."""

    singularity: Singularity
    terms: SymbolicTerms
    system: CoordinateSystem

    @cached_property
    def columns(self) -> dict[Expr, Array]:
        """The data that the singularity reads."""
        parts = self.singularity.u, self.singularity.weight, self.singularity.base
        held = set().union(*(each.free_symbols for each in parts))
        return {symbol: self.terms.data[symbol] for symbol in sorted(held & self.terms.data.keys(), key=str)}

    @cached_property
    def encloses(self) -> bool:
        try:
            require_supported([self.singularity.u, self.singularity.weight, self.singularity.base])
        except UnsupportedError:
            return False
        return True

    @property
    def in_indices(self) -> bool:
        return isinstance(self.system, IndexCoordinates)

    def suspect_rows(self) -> Indices:
        """The rows that one enclosure over the whole region does not clear.

        A condition that reads no data is the same in every row, so only the first is examined.
        """
        suspects = []
        for span in spans(self.terms.rows if self.columns or self.in_indices else 1, 4):
            rows = np.arange(span.start, span.stop)
            if self.encloses:
                values = self._exact_cells(rows)
                weight = enclose(self.singularity.weight, values)
                base = enclose(self.singularity.base, values)
                matters = (weight.magnitude > 0) & (abs(base).lower == 0)
                u = self.enclosure(self.system.ranges(rows), rows)
                rows = rows[matters & self.may_fail(u, len(rows))]
            suspects.append(rows)
        return np.concatenate(suspects)

    def enclosure(self, coordinates: Any, rows: Indices) -> Any:
        """An enclosure of u, where the coordinates are an `Interval` or an `Affine`."""
        values = {symbol: coordinates[place] for place, symbol in enumerate(self.system.symbols)}
        return enclose(self.singularity.u, values | self._exact_cells(rows))

    def may_fail(self, u: Interval, count: int) -> Mask:
        suspect = u.lower < 0 if self.singularity.need is Need.NONNEGATIVE else u.lower <= 0
        if self.singularity.need is Need.NONZERO:
            suspect = suspect & (u.upper >= 0)
        if self.singularity.fault in (Fault.KINK, Fault.SEAM):  # |u| is smooth where u is 0 throughout.
            suspect = suspect & (u.lower < u.upper)
        return np.broadcast_to(suspect, count)

    def fails(self, x: Array, rows: Indices) -> Mask:
        """Whether the condition fails at the points, or so near them that floats cannot tell."""
        near = self.system.at(x, rows)
        middle, blur = near.ball
        u, slopes = self.with_slopes(middle, rows)
        if self.singularity.need is Need.NONNEGATIVE:
            failing = u < 0
        elif self.encloses:
            failing = np.isfinite(u) & self.may_fail(self.enclosure(near, rows), len(rows))
        else:
            failing = self.margin(middle, rows) <= (np.abs(slopes) * blur).sum(axis=0)
        weight, base = self._floats((self.singularity.weight, self.singularity.base), middle, rows)
        return np.asarray(failing & (weight != 0) & (base == 0))

    def margin(self, coordinates: Array, rows: Indices) -> Array:
        """How far u is from failing."""
        u = self._floats((self.singularity.u,), coordinates, rows)[0]
        return np.abs(u) if self.singularity.need is Need.NONZERO else u

    def with_slopes(self, coordinates: Array, rows: Indices) -> tuple[Array, Array]:
        """u, and its derivatives in the coordinates."""
        values = self._floats((self.singularity.u, *self._slopes), coordinates, rows)
        return values[0], values[1:]

    @cached_property
    def _slopes(self) -> tuple[Expr, ...]:
        return tuple(differentiate(self.singularity.u, symbol) for symbol in self.system.symbols)

    def _exact_cells(self, rows: Indices) -> Values:
        return {symbol: Interval(column[rows]) for symbol, column in self.columns.items()}

    def _floats(self, expressions: tuple[Expr, ...], coordinates: Array, rows: Indices) -> Array:
        code = compiled((*self.system.symbols, *self.columns), expressions)
        return evaluate(code, [*coordinates, *(column[rows] for column in self.columns.values())], rows.shape)
