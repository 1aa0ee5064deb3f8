"""Everything that the lemmas need to know about one point."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from theory.comparison import Comparison, Errors, Means, residual_error
from theory.constants import keys_for
from theory.errors import InputError
from theory.lemmas import Premises
from theory.numerics.arithmetic import quotient
from theory.numerics.linalg import Array, spectral_norm
from theory.pointwise import POINTWISE
from theory.problem import Problem
from verify.checks.lemmas.adversary import TARGETS, Order, orders_against
from verify.checks.lemmas.deviations import DERIVATIVES, RowNumbers, deviations_of


class Probe:
    """The rows of `problem` at the point `x`, evaluated once for any number of samples."""

    def __init__(self, problem: Problem, x: Array) -> None:
        self.problem, self.x = problem, x
        self.objective = deviations_of(problem.objective, x)
        self.constraints = deviations_of(problem.constraints, x)
        self.errors = Errors(
            *(sum_.error(k) for sum_ in (self.objective, self.constraints) for k in DERIVATIVES)
        )
        if not np.isfinite(self.errors).all():
            raise InputError(f"a term, a derivative or the square of one is not finite at {x.tolist()}")
        self.full = Means(problem, x, self.objective.means, self.constraints.means)

    def adversarial_orders(self, targets: Sequence[str] = TARGETS) -> dict[str, Order]:
        return orders_against(self.full, self.objective, self.constraints, self.problem.paired, targets)

    def compare(self, orders: Sequence[Order], sizes: RowNumbers) -> Comparison:
        """The full problem beside the prefix of each size of each order."""
        objective_orders, constraint_orders = zip(*orders, strict=True)
        objective = [self.objective.prefix_means(k, objective_orders, sizes) for k in DERIVATIVES]
        constraints = [self.constraints.prefix_means(k, constraint_orders, sizes) for k in DERIVATIVES]
        return Comparison(self.full, Means(self.problem, self.x, objective, constraints), self.errors)

    def adjusted(self, premises: Premises) -> Premises:
        """The premises, weakened just enough to be true at this point. A proof uses no more of them."""
        full, assumed = self.full, premises.constants
        here, keys = self._variances(), keys_for(self.problem.m)
        here |= {key: float(POINTWISE[key](full)) for key in keys if key not in here}
        weaker = {key: max(getattr(assumed, key), here[key]) for key in keys}
        if "sigma_min" in keys:  # the one lower bound
            weaker["sigma_min"] = min(assumed.sigma_min, here["sigma_min"])
        premises = replace(premises, constants=replace(assumed, **weaker))
        if full.curvatures.size == 0 or full.residual - residual_error(full, self.errors) > premises.alpha:
            return premises
        beta = min(premises.beta, float(full.min_absolute_curvature))
        definite = premises.definite and bool(full.curvatures[0] * full.curvatures[-1] > 0)
        return replace(premises, beta=beta, definite=definite)

    def _variances(self) -> dict[str, float]:
        """Assumption 3.3 from the very numbers that the samples are averaged from, rounding and all."""
        objective, constraints = self.objective, self.constraints
        jacobian = float(np.mean(spectral_norm(constraints.centred[1]) ** 2))
        return {
            "gamma_f": objective.variance(0),
            "gamma_c": constraints.variance(0),
            "gamma_grad_f": objective.variance(1),
            "gamma_grad_c": quotient(jacobian, float(self.full.jacobian_norm) ** 2),
            "gamma_hess_f": objective.hessian_variance(),
            "gamma_hess_c": constraints.hessian_variance(),
        }
