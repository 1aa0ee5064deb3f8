"""The data of one sample: enclosures of its features h(row), and of their moments."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from theory.numerics.linalg import Array
from theory.terms import spans
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import Values, enclose
from verify.intervals.arithmetic.interval import Interval

CHUNK = 8192
"""Rows taken at a time. Short sums round less, and stay in the cache."""
KEPT = 2**23
"""The most feature values to keep (128 MB). Others are computed again when they are needed."""


class Features:
    """Columns of exact doubles. A feature is an expression in them."""

    def __init__(self, columns: Mapping[Symbol, Array], rows: int) -> None:
        self.columns, self.rows = columns, rows
        self.share = Interval.rational(Fraction(1, rows))
        self._constant = {symbol for symbol, column in columns.items() if (column == column[0]).all()}
        self._features: dict[Expr, Interval] = {}
        self._means: dict[Expr, Interval] = {sympy.S.One: Interval(1.0)}
        self._covariances: dict[tuple[Expr, ...], Interval] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_features": {}}

    def varies(self, expression: Expr) -> bool:
        """Whether the expression may differ from row to row."""
        return any(
            symbol in self.columns and symbol not in self._constant for symbol in expression.free_symbols
        )

    def values(self, rows: slice) -> Values:
        return {symbol: Interval(column[rows]) for symbol, column in self.columns.items()}

    def features(self, features: Sequence[Expr], rows: slice) -> Interval:
        """The features on some rows, with the shape (features, rows)."""
        values = self.values(rows)
        parts = [self._features[h][rows] if h in self._features else enclose(h, values) for h in features]
        return Interval.stack(parts, (rows.stop - rows.start,))

    def chunks(self, features: Sequence[Expr], meter: Meter) -> Iterator[tuple[slice, Interval]]:
        for rows in spans(self.rows, 1 + len(features) // 32, CHUNK):
            meter.check()
            yield rows, self.features(features, rows)

    def means(self, features: Sequence[Expr], meter: Meter) -> Interval:
        """The features' means. That of a feature which is zero on every row is exactly zero."""
        if new := [h for h in dict.fromkeys(features) if h not in self._means]:
            keep = (len(self._features) + len(new)) * self.rows <= KEPT
            lower, upper = np.empty((2, len(new), self.rows if keep else 0))
            total = Interval(np.zeros(len(new)))
            for rows, chunk in self.chunks(new, meter):
                total += chunk.sum(axis=1)
                if keep:
                    lower[:, rows], upper[:, rows] = chunk.lower, chunk.upper
            means = total * self.share
            self._means |= {h: means[index] for index, h in enumerate(new)}
            if keep:
                self._features |= {h: Interval(lower[index], upper[index]) for index, h in enumerate(new)}
        return Interval.stack([self._means[h] for h in features])

    def covariance(self, features: tuple[Expr, ...], meter: Meter) -> Interval:
        """The features' covariance matrix, from products that are centred first so that nothing cancels."""
        if features not in self._covariances:
            means = self.means(features, meter)
            shift = np.nan_to_num(means.ball[0])
            total = Interval(np.zeros((len(features),) * 2))
            for rows, chunk in self.chunks(features, meter):
                centred = chunk - shift[:, None]
                total += centred.contract(np.inner, centred, rows.stop - rows.start)
            left = means - shift
            self._covariances[features] = total * self.share - left[:, None] * left
        return self._covariances[features]
