"""The optimality conditions (4), (∇f + ∇c y, c) = 0, and their Jacobian, enclosed on a tiny box of (x, y)."""

from functools import partial

import numpy as np
import sympy

from theory.problem import Problem
from theory.terms.passes import together
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.calculus import plain_jet
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import Means


class Conditions:
    """For a problem given by formulas. A function with no interval version raises `UnsupportedError`.

    The formulas are enclosed as they were written: multiplied out, a close fit would cancel.
    """

    def __init__(self, problem: Problem, meter: Meter) -> None:
        self.n, self.m, self._meter, self._models = problem.n, problem.m, meter, joint_models(problem)
        multipliers = sympy.symbols(f"y:{self.m}", cls=sympy.Dummy)
        pairs = zip((1, *multipliers), (each for model in self._models for each in model.plains), strict=True)
        # The parts without data are one expression in (x, y), so that many bounds need no Hessian each.
        self._plain = sympy.Add(*(y * term for y, plain in pairs for term in sympy.Add.make_args(plain)))
        self._unknowns = (*self._models[0].variables, *multipliers)

    def values(self, box: Interval) -> Interval:
        gradient, c = self._of_links(box, 1)
        links = Interval(np.append(gradient.lower, c.lower), np.append(gradient.upper, c.upper))
        return links + plain_jet(self._plain, self._unknowns, box)[1]

    def jacobian(self, box: Interval) -> Interval:
        """The KKT matrix [[∇²L, ∇c], [∇cᵀ, 0]]."""
        (hessian, normals), corner = self._of_links(box, 2), np.zeros((self.m, self.m))
        return plain_jet(self._plain, self._unknowns, box)[2] + Interval(
            np.block([[hessian.lower, normals.lower.T], [normals.lower, corner]]),
            np.block([[hessian.upper, normals.upper.T], [normals.upper, corner]]),
        )

    def _of_links(self, box: Interval, order: int) -> tuple[Interval, Interval]:
        """The links' part in this derivative of the Lagrangian, and in the next lower one of c."""
        self._meter.check()
        factors = Interval.stack([Interval(1.0), *(box[self.n + j] for j in range(self.m))])
        lagrangian, terms = Interval(np.zeros((self.n,) * order)), list[Interval]()
        for model in self._models:
            means, outputs = Means(model, box[: self.n], self._meter), range(model.outputs)
            linked = [j for j in outputs if model.entries(j, order)]
            links, lower = together(
                [partial(means.of_links, order, linked), partial(means.of_links, order - 1, outputs)]
            )
            for j, link in zip(linked, links, strict=True):
                lagrangian += link * factors[len(terms) + j]
            terms += lower
        return lagrangian, Interval.stack(terms[1:], (self.n,) * (order - 1))
