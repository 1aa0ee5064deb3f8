"""Fletcher's augmented Lagrangian (42), F = f + cᵀy + ρ‖c‖², with its exact gradient and Hessian."""

from functools import cached_property

import numpy as np

from theory.geometry import Geometry
from theory.numerics.arithmetic import Number
from theory.numerics.linalg import Array


class Fletcher:
    """F at the points of a `Geometry`. Each attribute is computed when first read.

    Only sums and products of the geometry's arrays are taken, so they may as well hold SymPy expressions.
    Derivatives of y have one row for each constraint, as those of c do.
    """

    def __init__(self, geometry: Geometry, rho: Number) -> None:
        self.geometry = geometry
        self.rho = rho

    def with_penalty(self, rho: Number) -> "Fletcher":
        """F at the same points for another ρ, keeping the derivatives of y found so far."""
        other = Fletcher(self.geometry, rho)
        vars(other).update({name: known for name, known in vars(self).items() if name.endswith("_y")})
        return other

    @cached_property
    def value(self) -> Array:
        at = self.geometry
        return at.f + np.einsum("...j,...j->...", at.c, at.y + self.rho * at.c)  # (42)

    @cached_property
    def gradient(self) -> Array:
        at = self.geometry
        return at.grad_lagrangian + np.einsum(
            "...j,...ja->...a", at.c, self.jacobian_y + 2 * self.rho * at.jacobian
        )

    @cached_property
    def gradient_by_products(self) -> Array:
        """The same at one point, with the Hessians in ∇y only applied to vectors, which is cheaper."""
        at = self.geometry
        if at.problem.m == 0:
            return at.grad_f
        normal = at.c @ at.pseudoinverse
        bent = at.problem.constraints.along(np.array([at.x, at.x]), 2, np.array([normal, at.grad_lagrangian]))
        curved = at.problem.objective.along(at.x, 2, normal)[0] + at.y @ bent[0]
        return (
            at.grad_lagrangian
            + 2 * self.rho * at.c @ at.jacobian
            - curved
            - at.c @ self._gram_inverse @ bent[1]
        )

    @cached_property
    def hessian(self) -> Array:
        """(79), with ∇c∇cᵀ in the penalty's term (E8)."""
        at = self.geometry
        cross = self.jacobian_y.mT @ at.jacobian
        curved = np.einsum("...j,...jab->...ab", at.c, self.hess_y + 2 * self.rho * at.hess_c)
        return at.hess_lagrangian + cross + cross.mT + 2 * self.rho * (at.jacobian.mT @ at.jacobian) + curved

    @cached_property
    def mismatch(self) -> Array:
        """The transpose of ℰ in (81): row j is ∇²cⱼ∇ₓL."""
        return np.einsum("...jab,...a->...jb", self.geometry.hess_c, self.geometry.grad_lagrangian)

    @cached_property
    def jacobian_y(self) -> Array:
        """∇yᵀ, which is m × n, from differentiating ∇cᵀ∇ₓL = 0."""
        at = self.geometry
        return -at.pseudoinverse @ at.hess_lagrangian - self._gram_inverse @ self.mismatch  # (81)

    @cached_property
    def hess_y(self) -> Array:
        """One Hessian for each multiplier, from differentiating ∇cᵀ∇ₓL = 0 twice."""
        at = self.geometry
        if at.problem.m == 0:
            return at.hess_c  # There are none, of either.
        objective, constraints = at.problem.objective, at.problem.constraints
        # The derivative of ∇ₓL(x, y(x)).
        first = at.hess_lagrangian + at.jacobian.mT @ self.jacobian_y
        bent = np.einsum("...ja,...kab->...jkb", at.jacobian, at.hess_c)
        crossed = at.hess_c @ first[..., None, :, :] + bent.mT @ self.jacobian_y[..., None, :, :]
        # Third derivatives are only ever applied to a vector, so nothing has n³ entries.
        third_lagrangian = [
            objective.along(at.x, 3, normal)[..., 0, :, :]
            + np.einsum("...k,...kbc->...bc", at.y, constraints.along(at.x, 3, normal))
            for normal in np.moveaxis(at.jacobian, -2, 0)
        ]
        known = (
            constraints.along(at.x, 3, at.grad_lagrangian)
            + np.stack(third_lagrangian, axis=-3)
            + crossed
            + crossed.mT
        )
        return -np.einsum("...ij,...jbc->...ibc", self._gram_inverse, known)

    @cached_property
    def _gram_inverse(self) -> Array:
        """(∇cᵀ∇c)⁻¹."""
        return self.geometry.pseudoinverse @ self.geometry.pseudoinverse.mT
