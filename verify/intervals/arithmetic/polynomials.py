"""Dense polynomials in n variables on [−1, 1]ⁿ, and their enclosures over boxes."""

import math
from functools import cache, cached_property
from typing import Any

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.interval import quiet, summation_error


class Monomials:
    """All monomials up to a degree, ordered by degree and then by their last variable."""

    def __init__(self, n: int, degree: int) -> None:
        self.n, self.degree, self.count = n, degree, math.comb(n + degree, n)
        starts = [math.comb(n + k - 1, n) for k in range(degree + 2)]
        self.of_degree = [slice(starts[k], starts[k + 1]) for k in range(degree + 1)]
        # Those of degree k that end in variable i are variable i times the first few of degree k − 1.
        self._steps: list[tuple[slice, slice, int]] = []
        self.exponents = np.zeros((self.count, n), dtype=np.int64)
        for k in range(1, degree + 1):
            start = starts[k]
            for i in range(n):
                length = math.comb(k - 1 + i, i)
                source, target = slice(starts[k - 1], starts[k - 1] + length), slice(start, start + length)
                self._steps.append((source, target, i))
                self.exponents[target] = self.exponents[source] + np.eye(n, dtype=np.int64)[i]
                start += length

    def __reduce__(self) -> tuple[Any, ...]:
        return monomials, (self.n, self.degree)

    def at(self, points: Array, out: Array | None = None) -> Array:
        """The values at points of shape (n, count), with the shape (monomials, count)."""
        values = np.empty((self.count, points.shape[1])) if out is None else out
        values[0] = 1.0
        for source, target, i in self._steps:
            np.multiply(values[source], points[i], out=values[target])
        return values

    def multinomials(self) -> Array:
        """Each monomial's coefficient in the power of t₁ + … + tₙ that holds it."""
        factorials = np.array([math.factorial(k) for k in range(self.degree + 1)], dtype=float)
        return np.asarray(factorials[self.exponents.sum(axis=1)] / factorials[self.exponents].prod(axis=1))

    def derivative(self, coefficients: Array, i: int) -> Array:
        """The coefficients, along the last axis, of the derivative by variable i."""
        # Dividing by a variable keeps the order, and reaches every monomial below the top degree.
        holding = np.flatnonzero(self.exponents[:, i])
        result = np.zeros_like(coefficients)
        result[..., : len(holding)] = coefficients[..., holding] * self.exponents[holding, i]
        return result


@cache
def monomials(n: int, degree: int) -> Monomials:
    return Monomials(n, degree)


class Polynomials:
    """Several polynomials, each of which is within `error` of a function on all of [−1, 1]ⁿ.

    `third`, of shape (polynomials, n, n, n), bounds their third derivatives there.
    """

    def __init__(self, basis: Monomials, coefficients: Array, error: Array, third: Array) -> None:
        self.basis, self._coefficients, self._given_third = basis, coefficients, third
        self._pairs = np.triu_indices(basis.n)
        self._rounding = summation_error(basis.count + basis.degree + basis.n**2 + 16)
        # Rounding, that of the boxes' coordinates included, is relative to the size of two derivatives.
        self.error = error + self._rounding * (np.abs(coefficients) @ (2.0 + 2 * basis.exponents.sum(1)) ** 2)

    def __getstate__(self) -> dict[str, Any]:
        """The tables are quicker to make again than to send to a worker."""
        return {name: value for name, value in vars(self).items() if name != "_tables"}

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        """The coefficients of the values and gradients, those of the Hessians, and bounds of their slopes."""
        basis = self.basis
        first = [basis.derivative(self._coefficients, i) for i in range(basis.n)]
        second = np.stack([basis.derivative(first[i], int(j)) for i, j in zip(*self._pairs, strict=True)])
        third = np.minimum(
            np.abs(second) @ basis.exponents, self._given_third[:, *self._pairs].swapaxes(0, 1)
        )
        second = np.ascontiguousarray(second[..., : basis.of_degree[-2].start])
        return np.stack([self._coefficients, *first]), second, third * (1 + self._rounding)

    @property
    def work(self) -> int:
        """Multiplications for each box."""
        return self._tables[0].size + self._tables[1].size

    @quiet
    def over(self, middle: Array, half_width: Array) -> Affine:
        """Taylor's formula about each box's middle, with the quadratic part taken into the remainder."""
        values = self.basis.at(middle)
        first, second, third = (
            _applied(self._tables[0], values),
            _applied(self._tables[1], values),
            self._tables[2],
        )
        i, j = self._pairs
        squares = (i == j)[:, None, None]
        reach = (half_width[i] * half_width[j])[:, None] * np.where(squares, 0.5, 1.0)
        # A square term lies between 0 and its full size, and a mixed one between minus and plus that.
        quadratic = second * reach * np.where(squares, 0.5, 1.0)
        remainder = (np.abs(quadratic) + reach * (third @ half_width) / 3).sum(axis=0)
        centre = first[0] + (quadratic * squares).sum(axis=0)
        return Affine.rounded(centre, first[1:] * half_width[:, None], remainder + self.error[:, None])


def _applied(coefficients: Array, values: Array) -> Array:
    """One large product is much quicker than a stack of small ones."""
    *shape, count = coefficients.shape
    return (coefficients.reshape(-1, count) @ values[:count]).reshape(*shape, -1)
