"""Finite sums of quadratics: a family of problems whose constants are known without any search.

Gradients are affine in x, so their norms and variances are convex and peak at a corner of the box.
Hessians are constant. σ and β follow from Weyl's inequality, with the centre as the point of reference.
"""

import itertools
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from theory.constants import Constants
from theory.numerics.linalg import Array, eigenvalues, norm, null_basis, spectral_norm, symmetric_norm
from theory.problem import Problem
from theory.region import Region
from theory.terms import Rows, Terms

MARGIN = 1e-12
"""Each constant is moved this share to its safe side, for the rounding in working it out."""


class Quadratics(Terms):
    """Rows bᵢ + Aᵢd + ½dᵀQᵢd in d = x − centre. `coefficients` is (b, A, Q), each (rows, outputs, ...)."""

    def __init__(self, centre: Array, coefficients: list[Array]) -> None:
        self.centre, self.coefficients = centre, coefficients
        self.rows, self.outputs, self.n = coefficients[1].shape

    def per_row(self, x: ArrayLike, order: int = 0) -> Array:
        d = np.asarray(x, dtype=float) - self.centre
        constant, linear, quadratic = self.coefficients
        if order >= 2:
            shape = d.shape[:-1] + constant.shape + (self.n,) * order
            return np.broadcast_to(quadratic if order == 2 else 0.0, shape)
        bent = np.einsum("ijab,...b->...ija", quadratic, d)
        return linear + bent if order else constant + np.einsum("...ija,...a->...ij", linear + bent / 2, d)

    def take(self, rows: Rows) -> "Quadratics":
        return Quadratics(self.centre, [coefficient[rows] for coefficient in self.coefficients])

    def value_variance(self, reach: Array) -> float:
        """A bound on the variance of the values for |d| ≤ `reach`; exact when only the bᵢ vary."""
        constant, linear, quadratic = (np.abs(each - each.mean(axis=0)) for each in self.coefficients)
        return float(np.square(constant + linear @ reach + quadratic @ reach @ reach / 2).sum() / self.rows)


class Scatter(StrEnum):
    """How the rows differ from their mean."""

    NORMAL = "normal"
    TWO_VALUED = "two-valued"
    """The worst case of Lemma 3.2."""
    OUTLIER = "outlier"


@dataclass(frozen=True)
class KnownProblem:
    """A problem with `constants` that are true on its whole region, as is (α, β) for every α.

    `problem.alpha` is the α to use. The centre of the region is a stationary point.
    """

    problem: Problem
    region: Region
    constants: Constants
    beta: float
    definite: bool
    recipe: "Recipe"

    @property
    def alpha(self) -> float:
        return self.recipe.alpha

    def __repr__(self) -> str:
        return f"{self.recipe}.build()"


@dataclass(frozen=True)
class Recipe:
    """All that decides one problem; `seed` supplies the directions.

    `scales` are the sizes of the objective and of the constraints. `noise` has, relative to those, the
    scatter of the values, gradients and Hessians of the objective and then of the constraints. `bending`,
    from 0 to 1, curves the constraints. `negative` is the number of negative curvatures.
    """

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    m: int
    rows: int
    alpha: float
    scales: tuple[float, float]
    noise: tuple[float, ...]
    scatter: str
    bending: float
    negative: int
    seed: int

    def build(self) -> KnownProblem:
        region = Region(np.array(self.lower), np.array(self.upper))
        generator = np.random.default_rng(self.seed)
        means = self._means(region, generator)
        sizes = np.repeat(self.scales, 3) * self.noise
        rows = [
            mean + size * self._deviations(mean.shape, generator)
            for mean, size in zip(means, sizes, strict=True)
        ]
        objective, constraints = Quadratics(region.centre, rows[:3]), Quadratics(region.centre, rows[3:])
        problem = Problem(objective, constraints, "quadratics", region=region, alpha=self.alpha)
        constants = _constants(objective, constraints, region)
        definite = self.negative in (0, problem.n - self.m)
        return KnownProblem(problem, region, constants, _beta(problem, constants, region), definite, self)

    def _means(self, region: Region, generator: np.random.Generator) -> list[Array]:
        """(b, A, Q) of the objective and then of the constraints."""
        n, m, (objective_scale, constraint_scale) = len(self.lower), self.m, self.scales
        axes, turn = (np.linalg.qr(generator.standard_normal((k, k))).Q for k in (n, m))
        jacobian = constraint_scale * (turn * generator.uniform(1, 2, m)) @ axes[:m]
        hessian = _symmetric(generator.standard_normal((n, n))) / 2
        hessian[m:, m:] = np.diag(
            generator.uniform(1, 2, n - m) * np.where(np.arange(n - m) < self.negative, -1, 1)
        )
        hessian = objective_scale * _symmetric(axes.T @ hessian @ axes)
        gradient = objective_scale * generator.standard_normal(m) @ axes[:m]

        # Bend so little that ∇c moves by at most σ/2 over the box, and at most half of β is lost.
        radius, steepest = norm(region.width) / 2, symmetric_norm(hessian) / objective_scale
        loss = 3 * radius * steepest + 2 * (norm(gradient) / objective_scale + radius * steepest)
        bend = _symmetric(generator.standard_normal((m, n, n)))
        bend *= (
            self.bending * constraint_scale / (2 * m**0.5 * max(radius, loss) * symmetric_norm(bend).max())
        )
        return [np.zeros(1), gradient[None], hessian[None], np.zeros(m), jacobian, bend]

    def _deviations(self, shape: tuple[int, ...], generator: np.random.Generator) -> Array:
        """One for each row, of about unit size and with mean zero."""
        drawn = generator.standard_normal((self.rows, *shape))
        if self.scatter != Scatter.NORMAL:
            odd = 1 if self.scatter == Scatter.OUTLIER else 1 + self.seed % max(1, self.rows - 1)
            drawn = np.multiply.outer(np.arange(self.rows) < odd, drawn[0])
        drawn = _symmetric(drawn) if len(shape) == 3 else drawn
        return drawn - drawn.mean(axis=0)


def _constants(objective: Quadratics, constraints: Quadratics, region: Region) -> Constants:
    centre, corners = region.centre, _corners(region)
    singular_values = np.linalg.svd(constraints.mean(centre, 1), compute_uv=False)
    drift = _drift(constraints, region)
    maxima = {
        "kappa_grad_f": norm(objective.mean(corners, 1)),
        "kappa_grad_c": spectral_norm(constraints.mean(corners, 1)),
        "kappa_hess_f": symmetric_norm(objective.mean(centre, 2)),
        "kappa_hess_c": symmetric_norm(constraints.mean(centre, 2)),
        "gamma_f": objective.value_variance(region.width / 2),
        "gamma_c": constraints.value_variance(region.width / 2),
        "gamma_grad_f": objective.variance(corners, 1),
        "gamma_grad_c": constraints.jacobian_variance(corners) / (singular_values[0] - drift) ** 2,
        "gamma_hess_f": objective.hessian_variance(centre),
        "gamma_hess_c": constraints.hessian_variance(centre),
    }
    upper = {key: float(np.max(values)) * (1 + MARGIN) for key, values in maxima.items()}
    return Constants(float(singular_values[-1] - drift) * (1 - MARGIN), **upper, m=constraints.outputs)


def _beta(problem: Problem, k: Constants, region: Region) -> float:
    """The least curvature of f along the centre's null space, less what two things can take from it.

    The null space turns through an angle of sine at most drift/σ, which moves a basis of it by at most √2
    times that. The constraints add Σ yⱼ∇²cⱼ, of norm at most √m κ_∇²c κ_∇f/σ.
    """
    basis = null_basis(problem.constraints.mean(region.centre, 1))
    curvatures = eigenvalues(basis.T @ problem.objective.mean(region.centre, 2)[0] @ basis)
    drift = _drift(problem.constraints, region)
    turning = 2 * 2**0.5 * k.kappa_hess_f * drift / (k.sigma_min + drift)
    bending = problem.m**0.5 * k.kappa_hess_c * k.kappa_grad_f / k.sigma_min
    return float(np.abs(curvatures).min(initial=np.inf) - turning - bending) * (1 - MARGIN)


def _drift(constraints: Terms, region: Region) -> float:
    """The furthest that ∇c gets from its value at the centre."""
    changes = constraints.mean(_corners(region), 1) - constraints.mean(region.centre, 1)
    return float(spectral_norm(changes).max())


def _corners(region: Region) -> Array:
    return np.array(list(itertools.product(*zip(region.lower, region.upper, strict=True))))


def _symmetric(matrices: Array) -> Array:
    return (matrices + matrices.mT) / 2
