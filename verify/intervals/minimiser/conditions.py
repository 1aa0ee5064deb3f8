"""The optimality conditions (4), (∇f + ∇c y, c) = 0, and their Jacobian, enclosed on a tiny box of (x, y)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from theory.problem import Problem
from theory.terms import Terms, spans
from theory.terms.linear import LinearTerms
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import enclose, require_supported
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.features import CHUNK, Features
from verify.intervals.linear.model import EnclosedModel
from verify.intervals.linear.points import Means
from verify.runtime.budget import Budget

Derivatives = Callable[[int], Interval]
"""The mean derivative of each order on one box, with the shape (outputs,) + (n,) * order."""


class Conditions:
    """For a problem given by formulas. A function with no interval version raises `UnsupportedError`."""

    def __init__(self, problem: Problem, budget: Budget, threads: int = 1) -> None:
        self.n, self.m, self._meter = problem.n, problem.m, Meter(budget, threads)
        self._terms = (problem.objective, problem.constraints)
        self._models: dict[Terms, EnclosedModel] = {
            terms: EnclosedModel.of(terms) for terms in self._terms if isinstance(terms, LinearTerms)
        }

    def values(self, box: Interval) -> Interval:
        objective, constraints = self._means(box)
        gradient = objective(1)[0] + (constraints(1) * box[self.n :, None]).sum()
        c = constraints(0)
        return Interval(np.append(gradient.lower, c.lower), np.append(gradient.upper, c.upper))

    def jacobian(self, box: Interval) -> Interval:
        """The KKT matrix [[∇²L, ∇c], [∇cᵀ, 0]]."""
        objective, constraints = self._means(box)
        hessian = objective(2)[0] + (constraints(2) * box[self.n :, None, None]).sum()
        normals, corner = constraints(1), np.zeros((self.m, self.m))
        return Interval(
            np.block([[hessian.lower, normals.lower.T], [normals.lower, corner]]),
            np.block([[hessian.upper, normals.upper.T], [normals.upper, corner]]),
        )

    def _means(self, box: Interval) -> list[Derivatives]:
        self._meter.check()
        x = box[: self.n]
        return [
            Means(self._models[terms], x, self._meter).of_terms
            if terms in self._models
            else partial(self._row_by_row, terms, x)
            for terms in self._terms
        ]

    def _row_by_row(self, terms: Terms, x: Interval, order: int) -> Interval:
        """The formulas as they were written: multiplied out, a close fit would cancel."""
        assert isinstance(terms, SymbolicTerms)
        form, table = terms.form(order), Features(terms.data, terms.rows)
        require_supported(form.entries)
        total = Interval(np.zeros(len(form.entries)))
        for rows in spans(terms.rows, 1 + len(form.entries) // 32, CHUNK):
            self._meter.check()
            values = table.values(rows) | {variable: x[i] for i, variable in enumerate(terms.variables)}
            entries = [enclose(entry, values) for entry in form.entries]
            total += Interval.stack(entries, (rows.stop - rows.start,)).sum(axis=1)
        return (total * table.share)[form.index]
