"""The optimality conditions (4), (∇f + ∇c y, c) = 0, and their Jacobian, enclosed on a tiny box of (x, y)."""

import numpy as np

from theory.problem import Problem
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import Means


class Conditions:
    """For a problem given by formulas. A function with no interval version raises `UnsupportedError`.

    The formulas are enclosed as they were written: multiplied out, a close fit would cancel.
    """

    def __init__(self, problem: Problem, meter: Meter) -> None:
        self.n, self.m, self._meter, self._models = problem.n, problem.m, meter, joint_models(problem)

    def values(self, box: Interval) -> Interval:
        means = self._means(box)
        gradient, c = self._of_lagrangian(means, box, 1), self._of_constraints(means[-1], 0)
        return Interval(np.append(gradient.lower, c.lower), np.append(gradient.upper, c.upper))

    def jacobian(self, box: Interval) -> Interval:
        """The KKT matrix [[∇²L, ∇c], [∇cᵀ, 0]]."""
        means, corner = self._means(box), np.zeros((self.m, self.m))
        hessian, normals = self._of_lagrangian(means, box, 2), self._of_constraints(means[-1], 1)
        return Interval(
            np.block([[hessian.lower, normals.lower.T], [normals.lower, corner]]),
            np.block([[hessian.upper, normals.upper.T], [normals.upper, corner]]),
        )

    def _means(self, box: Interval) -> list[Means]:
        self._meter.check()
        return [Means(model, box[: self.n], self._meter) for model in self._models]

    def _of_constraints(self, means: Means, order: int) -> Interval:
        return Interval.stack(list(means.each_term(order))[means.model.outputs - self.m :], (self.n,) * order)

    def _of_lagrangian(self, means: list[Means], box: Interval, order: int) -> Interval:
        """One term at a time, since many constraints' Hessians together would fill the memory."""
        terms = (term for each in means for term in each.each_term(order))
        objective = next(terms)
        return sum((term * box[self.n + j] for j, term in enumerate(terms)), objective)
