"""The interval counterpart of `theory.geometry`: derivatives, multipliers and curvatures over boxes."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import sympy

from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.arithmetic.matrices import postmultiplied, premultiplied, product, transposed
from verify.intervals.averages.terms import EnclosedTerms
from verify.search.domain import region_of

MOST_ALGEBRA = 300_000
"""SymPy takes about a minute for derivatives with this many nodes."""
TOO_MUCH_ALGEBRA = "the derivatives of these formulas in {n} variables would take minutes to write out"


class EnclosedProblem:
    """A problem given by formulas, ready to be enclosed on boxes of its region."""

    def __init__(self, problem: Problem) -> None:
        if not (
            isinstance(problem.objective, SymbolicTerms) and isinstance(problem.constraints, SymbolicTerms)
        ):
            raise UnsupportedError("only a problem given by formulas can be certified")
        if _algebra(problem.objective) + _algebra(problem.constraints) > MOST_ALGEBRA:
            raise UnsupportedError(TOO_MUCH_ALGEBRA.format(n=problem.n))
        self.n, self.m, self.region = problem.n, problem.m, region_of(problem)
        self.objective = EnclosedTerms(problem.objective, self.region)
        self.constraints = EnclosedTerms(problem.constraints, self.region)


def _algebra(terms: SymbolicTerms) -> int:
    """About the nodes of all the second derivatives."""
    variables = set(terms.variables)
    return sum(
        len(term.free_symbols & variables) ** 2 // 2 * sum(1 for _ in sympy.preorder_traversal(term))
        for expression in terms.expressions
        for term in sympy.Add.make_args(expression)
    )


class FormGeometry(ABC):
    """Everything is computed when first asked for. Shapes are those of `Geometry`, with the boxes last."""

    def __init__(self, n: int, m: int, boxes: Boxes) -> None:
        self.n, self.m, self.boxes = n, m, boxes

    @abstractmethod
    def objective(self, order: int) -> Affine: ...

    @abstractmethod
    def constraints(self, order: int) -> Affine: ...

    @cached_property
    def f(self) -> Affine:
        return self.objective(0)

    @cached_property
    def c(self) -> Affine:
        return self.constraints(0)

    @cached_property
    def grad_f(self) -> Affine:
        return self.objective(1)

    @cached_property
    def jacobian(self) -> Affine:
        return self.constraints(1)

    @cached_property
    def hess_f(self) -> Affine:
        return self.objective(2)

    @cached_property
    def hess_c(self) -> Affine:
        return self.constraints(2)

    @cached_property
    def singular_values(self) -> Affine:
        """Those of the Jacobian, ascending."""
        self.boxes.charge(6 * self.m, self.n)
        return matrices.singular_values(self.jacobian)

    def norm(self, vector: Affine) -> Affine:
        if not len(vector):
            return self.boxes.constant(Interval(0.0))
        self.boxes.charge(6, len(vector) / 2)
        return matrices.norm(vector)

    def symmetric_norm(self, symmetric: Affine) -> Affine:
        self.boxes.charge(8 + 3 * self.n, self.n)
        return matrices.symmetric_norm(symmetric)

    def largest_norm(self, hessians: Affine) -> Affine:
        """The largest spectral norm among one symmetric matrix for each constraint."""
        return matrices.largest(Affine.joined([self.symmetric_norm(hessians[j]) for j in range(self.m)]))

    @cached_property
    def pseudoinverse(self) -> Affine:
        return self._least_squares(self._rows)

    @cached_property
    def y(self) -> Affine:
        return -self._least_squares(product(self._rows, self.grad_f[:, None]))[:, 0]  # (7)

    @cached_property
    def grad_lagrangian(self) -> Affine:
        return self.grad_f + (self.y[:, None] * self.jacobian).sum()

    @cached_property
    def hess_lagrangian(self) -> Affine:
        return self.hess_f + (self.y[:, None, None] * self.hess_c).sum() if self.m else self.hess_f

    @cached_property
    def residual(self) -> Affine:
        """‖∇L‖. Where the Jacobian may lose rank, it is still at least ‖c‖."""
        if self.m == self.n:
            return self.norm(self.c)
        if not self.m:
            return self.norm(self.grad_f)
        self.boxes.charge(6, self.n)
        gradient = premultiplied(self.frame[1].swapaxes(0, 1), self.grad_f[:, None])
        along = gradient[self.m :] + product(transposed(self._tilt), gradient[: self.m])
        return self.norm(Affine.joined([along[:, 0] * self._shrink.sqrt(), self.c], np.concatenate))

    @cached_property
    def curvatures(self) -> Affine:
        """The eigenvalues of the reduced Hessian, ascending, for m < n."""
        self.boxes.charge(12 + 2 * self.m + 2 * (self.n - self.m), self.n**2 / 2)
        if not self.m:
            return matrices.eigenvalues(self.hess_f)
        turned = matrices.congruent(self.hess_lagrangian, self.frame[1])
        half = turned[:, self.m :] + product(turned[:, : self.m], self._tilt)
        reduced = half[self.m :] + product(transposed(self._tilt), half[: self.m])
        return matrices.eigenvalues(reduced) * self._shrink  # Ostrowski's theorem

    @cached_property
    @quiet
    def frame(self) -> tuple[Array, Array]:
        """Floating-point P and Q such that P · jacobian · Q is close to [I 0], with Q nearly orthogonal."""
        u, s, vt = np.linalg.svd(matrices.centres(self.jacobian))
        scaling = u.mT / np.where(s > 1e-150, s, 1.0)[..., None]
        return matrices.boxes_last(scaling), matrices.boxes_last(vt.mT)

    @cached_property
    def _rows(self) -> Affine:
        return premultiplied(self.frame[0], self.jacobian)

    def _least_squares(self, right: Affine) -> Affine:
        """∇c⁺v from `right` = P · jacobian · v, by the normal equations of the well-conditioned rows."""
        self.boxes.charge(8 + 8 * self.m, self.m * self.n / 2)
        scaled = matrices.solve(product(self._rows, transposed(self._rows)), right)
        return premultiplied(self.frame[0].swapaxes(0, 1), scaled)

    @cached_property
    def _tilt(self) -> Affine:
        """The small K for which the columns of W = Q [K; I] span the Jacobian's null space."""
        self.boxes.charge(4 + 8 * self.m, self.m * self.n)
        turned = postmultiplied(self._rows, self.frame[1])
        return -matrices.solve(turned[:, : self.m], turned[:, self.m :])

    @cached_property
    def _shrink(self) -> Interval:
        """An enclosure of the eigenvalues of (WᵀW)⁻¹, which make up for W not being orthonormal."""
        tilt = self._tilt.range.square().sum().sum()
        return (matrices.stretch(self.frame[1]) * (Interval(np.zeros(1), tilt.upper) + 1.0)).reciprocal()


class BoxGeometry(FormGeometry):
    def __init__(self, problem: EnclosedProblem, boxes: Boxes) -> None:
        super().__init__(problem.n, problem.m, boxes)
        self.problem = problem

    def objective(self, order: int) -> Affine:
        return self.problem.objective.mean(self.boxes, order)[0]

    def constraints(self, order: int) -> Affine:
        if not self.m:
            return self.boxes.constant(Interval(np.zeros((0,) + (self.n,) * order)))
        return self.problem.constraints.mean(self.boxes, order)
