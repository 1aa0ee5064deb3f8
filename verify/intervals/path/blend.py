"""The blend of two samples in floating point. It proposes pieces and explains an end, but proves nothing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from theory.geometry import Geometry
from theory.numerics.linalg import EPSILON, Array, norm
from theory.problem import Problem
from verify.intervals.arithmetic.boxes import Meter
from verify.search.work import factoring_work, geometry_work, mean_work

NEWTON_STEPS, SCOUTING_STEPS, LONGEST_STEP = 40, 100, 1 / 8
LEAST_STEP, SINGULAR = 1e-5, 0.03
"""The branch ends where no step in w this long can be taken, and its KKT matrix has shrunk to this share."""


class Frame(NamedTuple):
    """The KKT `matrix` K at z, and `axes` W for which WᵀKW is about diag(`signs`).

    The greater the `stiffness`, the shorter the axes are across the constraints, and the longer in y.
    """

    z: Array
    matrix: Array
    axes: Array
    signs: Array
    stiffness: float


@dataclass(frozen=True)
class Blend:
    large: Problem
    small: Problem
    meter: Meter

    def frame(self, z: Array, weight: float, stiffness: float) -> Frame | None:
        """None unless the KKT matrix has the signs of a strict minimiser."""
        n, m = self.large.n, self.large.m
        self._charge(geometry_work(self.large), 4 * factoring_work(n + m))
        points = self._points(z, weight)
        hessian = sum(share * (at.hess_f + at.bends.combined(z[n:])) for share, at in points)
        normals = np.sum([share * at.jacobian for share, at in points], axis=0)
        matrix = np.block([[hessian, normals.T], [normals, np.zeros((m, m))]])
        try:
            basis = _natural_basis(matrix[:n, :n], matrix[n:, :n], n - self.large.slacks, stiffness)
            values, vectors = np.linalg.eigh(basis.T @ matrix @ basis)
        except np.linalg.LinAlgError:
            return None
        axes = basis @ vectors / np.sqrt(np.abs(values))
        is_strict = np.isfinite(axes).all() and (values < 0).sum() == m
        return Frame(z, matrix, axes, np.sign(values), stiffness) if is_strict else None

    def residual(self, z: Array, weight: float) -> Array:
        self._charge(mean_work(self.large.objective, 1) + mean_work(self.large.constraints, 0, 1))
        y, points = z[self.large.n :], self._points(z, weight)
        return np.sum([share * np.append(at.grad_f + y @ at.jacobian, at.c) for share, at in points], axis=0)

    def way_to_go(self, frame: Frame) -> float:
        """The length of Newton's step on the smaller sample."""
        return float(norm(self.residual(frame.z, 0.0) @ frame.axes))

    def settled(self, frame: Frame, weight: float, tolerance: float) -> Array | None:
        """The stationary point, by Newton's steps with the frame's matrix, if they keep shrinking."""
        z, last = frame.z, np.inf
        for _ in range(NEWTON_STEPS):
            step = frame.signs * (self.residual(z, weight) @ frame.axes)
            z, length = z - frame.axes @ step, float(norm(step))
            if length <= tolerance:
                return z
            if not length < last:
                break
            last = length
        return None

    def end_ahead(self, start: Frame) -> str | None:
        """Follow the branch from w = 1, and say how it ends, if it does."""
        frame, weight, step = start, 1.0, LONGEST_STEP
        rounding = 100 * EPSILON * float(norm(start.z @ start.matrix @ start.axes))
        tolerance = LEAST_STEP / 10 * self.way_to_go(start) + rounding
        for _ in range(SCOUTING_STEPS):
            if weight == 0 or step < LEAST_STEP:
                break
            goal = max(weight - step, 0.0)
            z = self.settled(frame, goal, tolerance)
            if z is not None and (following := self.frame(z, goal, frame.stiffness)):
                frame, weight, step = following, goal, min(2 * step, LONGEST_STEP)
            else:
                step = (weight - goal) / 2
        before, now = start.matrix @ start.axes, frame.matrix @ start.axes
        if np.linalg.norm(start.axes.T @ now, -2) > (SINGULAR if weight else LEAST_STEP):
            return None
        if any(
            norm(now[each.slack]) < SINGULAR * norm(before[each.slack]) for each in self.large.inequalities
        ):
            return "switch"  # A slack's row holds only the slack and its multiplier.
        return "flat" if weight < 100 * LEAST_STEP else "fold"

    def _points(self, z: Array, weight: float) -> list[tuple[float, Geometry]]:
        shares = (weight, self.large), (1 - weight, self.small)
        return [(share, Geometry(sample, z[: sample.n])) for share, sample in shares if share]

    def _charge(self, each_row: float, once: float = 0.0) -> None:
        self.meter.numbers += each_row * (self.large.rows + self.small.rows) + once
        self.meter.charge(4, 0)


def _natural_basis(hessian: Array, normals: Array, declared: int, stiffness: float) -> Array:
    """Whiten x by M = |∇²L| + ∇c R ∇cᵀ, and y by ∇cᵀM⁻¹∇c. The diagonal R cancels the constraints' units.

    The second part gives a length to a variable without curvature, such as the slack of an idle inequality.
    """
    curvatures = np.abs(hessian.diagonal())
    curved = np.flatnonzero(curvatures[:declared])
    lengths = norm(normals[:, curved] / np.sqrt(curvatures[curved]))
    lengths = np.where(lengths > 0, lengths, 1.0)[:, None] / np.sqrt(stiffness)
    normals = normals / lengths
    units = 1 / np.sqrt(curvatures + np.square(normals).sum(axis=0))
    values, vectors = np.linalg.eigh(hessian * units * units[:, None])
    normals = normals * units
    of_x = _inverse_root(vectors * np.abs(values) @ vectors.T + normals.T @ normals)
    of_y = _inverse_root((normals @ of_x) @ (normals @ of_x).T)
    return block_diag(units[:, None] * of_x, of_y / lengths)


def _inverse_root(definite: Array) -> Array:
    values, vectors = np.linalg.eigh(definite)
    return vectors / np.sqrt(values)
