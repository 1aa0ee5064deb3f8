"""SLSQP, trust-constr and Ipopt on a problem's full sample, with its own derivatives or hand-written ones.

Each stops at the first point it evaluates whose residual ‖∇L‖ meets the tolerance, and no point is evaluated
twice. So none pays for a stricter test of its own, or for a check of curvature.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem

MAX_ITERATIONS = 2000
KEPT_POINTS = 8


class Point(Geometry):
    """What a peer may ask of one x, by the problem's own code."""

    def hessian(self, weight: float, y: Array) -> Array:
        """That of weight · f + y · c."""
        return weight * self.hess_f + np.tensordot(y, self.hess_c, 1)


class Oracle:
    """The problem at the points a peer asks for. `solution` is the first that meets the tolerance."""

    def __init__(
        self, problem: Problem, tolerance: float, point: Callable[[Problem, Array], Point] = Point
    ) -> None:
        self.problem, self.tolerance = problem, tolerance
        self.solution: Point | None = None
        self.gradients: set[tuple[float, ...]] = set()
        self._point = lru_cache(maxsize=KEPT_POINTS)(lambda x: point(problem, np.array(x)))

    def at(self, x: Array) -> Point:
        return self._point(tuple(x))

    def gradient(self, x: Array) -> Array:
        self.gradients.add(tuple(x))
        if self.solution is None and self.at(x).residual <= self.tolerance:
            self.solution = self.at(x)
        return self.at(x).grad_f.copy()


class _Solved(Exception):
    pass


def slsqp(oracle: Oracle) -> None:
    constraint = {"type": "eq", "fun": lambda x: oracle.at(x).c, "jac": lambda x: oracle.at(x).jacobian}
    _scipy(oracle, method="SLSQP", constraints=constraint, options={"ftol": 1e-20, "maxiter": MAX_ITERATIONS})


def trust_constr(oracle: Oracle) -> None:
    constraint = NonlinearConstraint(
        lambda x: oracle.at(x).c,
        0,
        0,
        jac=lambda x: oracle.at(x).jacobian,
        hess=lambda x, y: oracle.at(x).hessian(1.0, y),  # with the objective's, as that takes one product
    )
    options = {"gtol": 0, "xtol": 1e-14, "maxiter": MAX_ITERATIONS}
    _scipy(
        oracle,
        method="trust-constr",
        hess=lambda x: np.zeros((len(x), len(x))),
        constraints=constraint,
        options=options,
    )


def _scipy(oracle: Oracle, **arguments: Any) -> None:
    def gradient(x: Array) -> Array:
        value = oracle.gradient(x)
        if oracle.solution:
            raise _Solved
        return value

    with suppress(_Solved), warnings.catch_warnings(action="ignore"):
        minimize(lambda x: float(oracle.at(x).f), oracle.problem.x0, jac=gradient, **arguments)


def ipopt(oracle: Oracle) -> None:
    import casadi

    n, m, dense = oracle.problem.n, oracle.problem.m, casadi.Sparsity.dense

    class Function(casadi.Callback):
        def __init__(self, name: str, inputs: list[int], output: Any, function: Callable[..., Any]) -> None:
            super().__init__()
            self.inputs, self.output, self.function = inputs, output, function
            self.construct(name, {})

        def get_n_in(self) -> int:
            return len(self.inputs)

        def get_sparsity_in(self, index: int) -> Any:
            return dense(self.inputs[index])

        def get_sparsity_out(self, index: int) -> Any:
            return self.output

        def eval(self, arguments: list[Any]) -> list[Any]:
            return [self.function(*(each.full().ravel() for each in arguments))]

    def hessian(x: Array, weight: Array, y: Array) -> Array:
        return oracle.at(x).hessian(weight.item(), y)

    f = Function("f", [n], dense(1), lambda x: float(oracle.at(x).f))
    c = Function("c", [n], dense(m), lambda x: oracle.at(x).c)
    grad_f = Function("grad_f", [n], dense(n), oracle.gradient)
    jacobian = Function("jacobian", [n], dense(m, n), lambda x: oracle.at(x).jacobian)
    hess_lag = Function("hess_lag", [n, 1, m], dense(n, n), hessian)
    solved = Function("solved", [n, 1, m, n, m, 0], dense(1), lambda *_: float(oracle.solution is not None))

    x, p, weight, y = (casadi.MX.sym(name, size) for name, size in (("x", n), ("p", 0), ("w", 1), ("y", m)))
    options = {
        "grad_f": casadi.Function("nlp_grad_f", [x, p], [f(x), grad_f(x)]),
        "jac_g": casadi.Function("nlp_jac_g", [x, p], [c(x), jacobian(x)]),
        "hess_lag": casadi.Function("nlp_hess_l", [x, p, weight, y], [casadi.triu(hess_lag(x, weight, y))]),
        "iteration_callback": solved,
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-14, "max_iter": MAX_ITERATIONS},
    }
    casadi.nlpsol("ipopt", "ipopt", {"x": x, "p": p, "f": f(x), "g": c(x)}, options)(
        x0=oracle.problem.x0, lbg=0, ubg=0
    )
