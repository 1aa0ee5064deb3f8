"""The Hessian of Fletcher's function, (79) and (84), against plain differentiation of (42).

∇²F at a point depends on f and c only through their Taylor polynomials of degree 3. With a symbol for
each coefficient, an identity at the origin therefore holds for all smooth problems of that shape.
Everything is a polynomial, since one more symbol stands for 1/det(∇cᵀ∇c) at the origin: SymPy's
polynomial rings are many times faster than its expressions.
"""

import itertools
import random
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.polys.matrices import DomainMatrix

from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import Rows, Terms
from verify.checks.symbolic.prover import Step

SHAPES = ((2, 1, True), (3, 2, False))
"""n, m, and whether the coefficients are symbols. For the larger shape they are arbitrary integers."""


def expanded_hessian() -> Iterator[Step]:
    """(79), with ∇c∇cᵀ for the printed ∇cᵀ∇c, and the gradient."""
    for shape in SHAPES:
        example = CubicProblem(*shape)
        gradient, hessian = example.by_definition()
        yield from example.vanishes("∇F", example.fletcher.gradient - gradient)
        yield from example.vanishes("∇²F", example.fletcher.hessian - hessian)


def projected_hessian() -> Iterator[Step]:
    """(84), with the same repair, equals (79)."""
    for shape in SHAPES:
        example = CubicProblem(*shape)
        fletcher, at = example.fletcher, example.fletcher.geometry
        onto_range = at.jacobian.T @ at.pseudoinverse
        onto_null = np.eye(len(onto_range), dtype=object) - onto_range
        mismatch = fletcher.mismatch.T @ at.pseudoinverse
        projected = (
            onto_null @ at.hess_lagrangian @ onto_null
            - onto_range @ at.hess_lagrangian @ onto_range
            + at.jacobian.T @ at.jacobian * 2 * fletcher.rho
            - mismatch
            - mismatch.T
            + np.einsum("j,jab->ab", at.c, fletcher.hess_y + at.hess_c * 2 * fletcher.rho)
        )
        yield from example.vanishes("∇²F", fletcher.hessian - projected)


class Polynomials(Terms):
    """One row of polynomials in `x`. Its derivatives are exact, and are always taken at the origin."""

    rows = 1

    def __init__(self, polynomials: Any, x: list[Any]) -> None:
        self.polynomials, self.x = np.array(polynomials, dtype=object), x
        self.n, self.outputs = len(x), len(polynomials)

    def derivative(self, order: int) -> Any:
        """As polynomials."""
        array = self.polynomials
        for _ in range(order):
            array = np.stack([np.frompyfunc(lambda p, a=a: p.diff(a), 1, 1)(array) for a in self.x], axis=-1)
        return array

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        return np.frompyfunc(lambda p: p.subs([(a, 0) for a in self.x]), 1, 1)(self.derivative(order))

    def along(self, x: ArrayLike, order: int, *directions: Array) -> Array:
        return reduce(np.matmul, directions, self.mean(x, order))

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        return self.mean(x, order)[None]

    def take(self, rows: Rows) -> Terms:
        return self


class CubicProblem:
    """A problem whose f and c are general cubics, and its Fletcher function at the origin."""

    def __init__(self, n: int, m: int, symbolic: bool) -> None:
        powers = [power for power in itertools.product(range(4), repeat=n) if sum(power) <= 3]
        names = [f"a{j}_{''.join(map(str, power))}" for j in range(m + 1) for power in powers if symbolic]
        self.ring, self.reciprocal, rho, *symbols = sympy.ring(
            ["w", "rho", *(f"x{i}" for i in range(n)), *names], "ZZ"
        )
        x, generator = symbols[:n], random.Random(0)
        coefficients = iter(symbols[n:]) if symbolic else iter(lambda: generator.randint(-9, 9), None)
        monomials = [sympy.prod(map(pow, x, power)) for power in powers]
        f, *c = [sum(next(coefficients) * monomial for monomial in monomials) for _ in range(m + 1)]
        self.f, self.c = Polynomials([f], x), Polynomials(c, x)

        at = Geometry(Problem(self.f, self.c), np.zeros(n))
        adjugate, self.determinant = self._inverse_gram(at.jacobian)
        at.pseudoinverse = adjugate @ at.jacobian * self.reciprocal
        self.fletcher = Fletcher(at, np.array([rho]))  # A bare polynomial cannot multiply an array.

    def by_definition(self) -> tuple[Any, Any]:
        """∇F and ∇²F from (42) and (7) alone: by Cramer's rule F = P/D, and Leibniz's applies to P = FD."""
        c, jacobian = self.c.polynomials, self.c.derivative(1)
        adjugate, determinant = self._inverse_gram(jacobian)
        scaled_y = -adjugate @ (jacobian @ self.f.derivative(1)[0])
        numerator = (self.f.polynomials[0] + self.fletcher.rho[0] * (c @ c)) * determinant + c @ scaled_y
        fraction = Polynomials([numerator, determinant], self.f.x)
        p, d = zip(*(fraction.mean(self.fletcher.geometry.x, order) for order in range(3)), strict=True)
        value = p[0] * self.reciprocal
        gradient = (p[1] - d[1] * value) * self.reciprocal
        cross = np.outer(gradient, d[1])
        return gradient, (p[2] - d[2] * value - cross - cross.T) * self.reciprocal

    def vanishes(self, name: str, differences: Any) -> Iterator[Step]:
        """The steps that say each entry is zero, once the symbol for 1/det is given its meaning."""
        for index, difference in np.ndenumerate(differences):
            top = max(difference.degree(self.reciprocal), 0)
            parts = (
                difference.coeff_wrt(self.reciprocal, k) * self.determinant ** (top - k)
                for k in range(top + 1)
            )
            title = f"{name}{list(index)} for n = {self.c.n}, m = {self.c.outputs}"
            yield Step(title, sum(parts, self.ring.zero).as_expr())

    def _inverse_gram(self, jacobian: Any) -> tuple[Any, Any]:
        """The adjugate and the determinant of ∇cᵀ∇c."""
        gram = jacobian @ jacobian.T
        adjugate, determinant = DomainMatrix(gram.tolist(), gram.shape, self.ring.to_domain()).adj_det()
        return np.array(adjugate.to_list(), dtype=object), determinant
