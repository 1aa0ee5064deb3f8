"""Newton's method on (4) in floating point, which finds the centre of the proof's box."""

import numpy as np

from solvers.units import Scaled
from theory.geometry import Geometry
from theory.numerics.linalg import Array

NEARBY = 0.1
"""How far from x a minimiser may be to count, as a share of each variable's length."""
EXACT, ROUGH = 1e-14, 1e-5
"""A step that is not worth taking, and the longest that may be put down to rounding."""
LAST = 1e-8
"""On streamed rows, a step this short is taken without a pass to look at its end."""
NEWTON_STEPS, BALANCING_SWEEPS = 8, 8


class Centre:
    """The point `z` = (x, y), Newton's `step` from it, and the `inverse` of the KKT matrix there.

    `units` are the sizes of the entries of z, and `basis` turns the matrix into a diagonal of ±1.
    """

    z: Array
    step: Array

    def __init__(self, point: Scaled) -> None:
        self._first, self._n = point, point.problem.n
        multipliers = point.weights[0] / point.weights[1:]
        self.units = np.append(point.lengths, multipliers)
        self._factor(point.raw, point.y * multipliers)

    @property
    def x(self) -> Array:
        return self.z[: self._n]

    def settle(self) -> bool:
        """Step until only rounding is left. False if the steps leave the neighbourhood or shrink slowly."""
        first = self._first
        for _ in range(NEWTON_STEPS):
            length, following = self._length, self.z + self.step
            if length <= EXACT:
                return True
            if length <= LAST and first.problem.is_streamed:
                self.z, self.step = following, np.zeros_like(following)
                return True
            if not (np.abs(following[: self._n] - first.raw.x) <= NEARBY * first.lengths).all():
                return False
            self._factor(Geometry(first.problem, following[: self._n]), following[self._n :])
            if not self._length < length / 2:
                break
        return bool(self._length < ROUGH)

    @property
    def _length(self) -> float:
        return float(np.abs(self.step / self.units).max())

    def _factor(self, point: Geometry, y: Array) -> None:
        self.z = np.append(point.x, y)
        hessian, corner = point.hess_f + point.bends.combined(y), np.zeros((len(y), len(y)))
        matrix = np.block([[hessian, point.jacobian.T], [point.jacobian, corner]])
        if not np.isfinite(matrix).all():
            self.step = np.full_like(self.z, np.nan)
            return
        balance = _balanced(matrix, self.units)
        values, vectors = np.linalg.eigh(matrix * balance * balance[:, None])
        self.basis = balance[:, None] * vectors / np.sqrt(np.abs(values))
        self.inverse = (self.basis * np.sign(values)) @ self.basis.T
        self.step = -self.inverse @ np.append(point.grad_f + y @ point.jacobian, point.c)


def _balanced(symmetric: Array, scales: Array) -> Array:
    """Scales that bring the largest entry of each row near 1."""
    sizes = np.abs(symmetric)
    for _ in range(BALANCING_SWEEPS):
        largest = (sizes * scales).max(axis=1) * scales
        scales = scales / np.sqrt(np.where(largest > 0, largest, 1.0))
    return scales
