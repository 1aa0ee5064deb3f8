"""A few rows that stand in for all N, so that the mean over any sample is a short weighted sum.

Over a bounded region the N functions of x span, to a small error, a space of low dimension: exactly so
when they separate into g(x)·h(row), and nearly so when they are smooth. Pivoted Gram–Schmidt on their
values at some points picks rows that span it (an interpolative decomposition). Each row is then an affine
combination of those, and so is each sample's mean. The fit is accepted only if it holds at fresh points.
Without a skeleton a scan reads the rows themselves, which is slower.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array, norm
from theory.terms import Rows, Terms, spans
from verify.runtime.budget import Budget, OutOfTime
from verify.search.domain import Domain
from verify.search.work import CALL, STEP

TOLERANCE = 1e-3
"""The error allowed in a row, as a share of how much the rows differ from one another."""
FRESH_TOLERANCE = 2 * TOLERANCE
POINT_COUNTS = (16, 48, 144)
"""The rows are compared at so many points, and at the next number if the fit fails at fresh ones."""
TRIAL_ROWS = 1024
"""The fit is tried on so many rows before it is made on all."""
MOST_ROWS = 400
"""A larger skeleton would save too little."""
MOST_WEIGHTS, MOST_NUMBERS, CHUNK = 2**26, 2**24, 2**21
"""Limits on memory, in numbers: for all rows' weights, for the trial's table, and for one chunk of rows."""


@dataclass(frozen=True, eq=False)
class Skeleton:
    """`terms` has a reference row and r others; `shares` (N × r) gives each row's weights on the others."""

    terms: Terms
    shares: NDArray[np.float32]

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, terms: Terms, orders: tuple[int, ...], domain: Domain, budget: Budget) -> Self | None:
        """The skeleton for these orders of derivative; None if there is no small one."""
        if not terms.outputs:
            return None
        few = np.random.default_rng(0).permutation(terms.rows)[:TRIAL_ROWS]
        for count in POINT_COUNTS:
            if count * len(few) * terms.outputs * terms.n**2 > MOST_NUMBERS:
                break
            fitted = _Snapshots(terms, orders, domain.points(count, seed=1), few)
            trial = _decomposed(fitted, few, budget)
            if trial is None:
                return None
            chosen, shares = trial
            fresh = _Snapshots(terms, orders, domain.points(count, seed=2), few)
            expected = fresh.of(few)
            errors = norm(expected - shares @ fresh.of(chosen)) / np.maximum(norm(expected), fresh.typical)
            if np.sqrt(np.mean(errors**2)) <= FRESH_TOLERANCE:
                whole = _decomposed(fitted, np.arange(terms.rows), budget)
                return None if whole is None else cls(terms.take(np.r_[few[0], whole[0]]), whole[1])
        return None

    def work(self, orders: tuple[int, ...]) -> float:
        """The counted work of its rows' derivatives at one point."""
        terms = self.terms
        return sum(STEP * terms.rows * terms.work(order) + CALL * terms.calls(order) for order in orders)

    def weights(self, rows: Rows) -> Array:
        """The weights on `terms` that give the mean over `rows`. They sum to 1."""
        others = self.shares[rows].mean(axis=0, dtype=float)
        return np.r_[1 - others.sum(), others]


class _Snapshots:
    """Rows as vectors: derivatives at some points, less the reference row's, in units of their spread."""

    def __init__(self, terms: Terms, orders: tuple[int, ...], points: Array, few: NDArray[np.int64]) -> None:
        self._terms, self._orders, self._points = terms, orders, points
        table = self._raw(few)
        self._reference = table[0]
        spread = table.std(axis=0) + 1e-6 * np.abs(self._reference)
        self._unit = np.where(spread > 0, spread, 1.0)
        self.length = table.shape[1]
        self.typical = float(np.sqrt(self.length))

    def of(self, rows: NDArray[np.int64]) -> Array:
        if not len(rows):
            return np.empty((0, self.length))
        return (self._raw(rows) - self._reference) / self._unit

    def _raw(self, rows: NDArray[np.int64]) -> Array:
        sample, tables = self._terms.take(rows), []
        for order in self._orders:
            table = sample.per_row(self._points, order)
            if order == 2:
                table = table[..., *np.triu_indices(sample.n)]
            tables.append(np.moveaxis(table, 1, -1).reshape(-1, len(rows)))
        return np.vstack(tables).T


def _decomposed(
    snapshots: _Snapshots, rows: NDArray[np.int64], budget: Budget
) -> tuple[NDArray[np.int64], NDArray[np.float32]] | None:
    """Those of `rows` that span the rest, and every row's weights on them, in one pass over chunks."""
    most = min(MOST_ROWS, MOST_WEIGHTS // len(rows))
    basis, chosen, parts = np.empty((0, snapshots.length)), list[int](), []
    for span in spans(len(rows), snapshots.length, CHUNK):
        table = snapshots.of(rows[span])
        if budget.expired:
            raise OutOfTime
        if not np.isfinite(table).all():
            return None
        allowed = (TOLERANCE * np.maximum(norm(table), snapshots.typical)) ** 2
        along = list(basis @ table.T)
        unexplained = norm(table) ** 2 - sum(each**2 for each in along)
        while (unexplained > allowed).any():
            if len(chosen) == most:
                return None
            pivot = int(np.argmax(unexplained - allowed))
            direction = table[pivot]
            for _ in range(2):  # Once leaves too much of the basis in a direction this short.
                direction = direction - (basis @ direction) @ basis
            basis = np.vstack([basis, direction / norm(direction)])
            chosen.append(rows[span][pivot])
            along.append(table @ basis[-1])
            unexplained -= along[-1] ** 2
        spanning = snapshots.of(np.array(chosen, dtype=int)) @ basis.T
        parts.append((np.reshape(along, (-1, len(table))).T @ np.linalg.inv(spanning)).astype(np.float32))
    shares = np.vstack([np.pad(part, ((0, 0), (0, len(chosen) - part.shape[1]))) for part in parts])
    return np.array(chosen, dtype=int), shares
