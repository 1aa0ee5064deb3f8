"""The constraints of a problem that has none."""

import numpy as np
from numpy.typing import ArrayLike

from theory.numerics.linalg import Array
from theory.terms.base import Rows, Terms


class NoTerms(Terms):
    """No outputs on the objective's rows, beside an objective that is a NumPy or JAX function."""

    outputs = 0

    def __init__(self, n: int, rows: int) -> None:
        self.n, self.rows = n, rows

    def take(self, rows: Rows) -> "NoTerms":
        return NoTerms(self.n, len(range(self.rows)[rows] if isinstance(rows, slice) else rows))

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        return np.zeros(np.shape(x)[:-1] + (self.rows, 0) + (self.n,) * order)

    def mean(self, x: ArrayLike, order: int = 0) -> Array:
        return np.zeros(np.shape(x)[:-1] + (0,) + (self.n,) * order)

    def variance(self, x: ArrayLike, order: int = 0) -> Array:
        return self.mean(x)

    def jacobian_variance(self, x: ArrayLike) -> Array:
        return np.zeros(np.shape(x)[:-1])

    def hessian_variance(self, x: ArrayLike) -> Array:
        return self.mean(x)

    def depends_on_x(self, order: int) -> bool:
        return False

    def depends_on_row(self, order: int) -> bool:
        return False

    def has_moment_form(self, order: int) -> bool:
        return True

    def work(self, order: int) -> float:
        return 0.0
