"""The paper's three methods, step by step against their definitions."""

from itertools import pairwise

import numpy as np
import pytest

from solvers import SQP, GradientDescent, GradientEigenstep, Limits, solve
from theory.fletcher import Fletcher
from theory.geometry import Geometry


def iterates(problem, solver, count, **options):
    points = []
    solve(problem, solver, limits=Limits(iterations=count), callback=lambda _, x: points.append(x), **options)
    return np.array(points)


def test_sqp_follows_the_kkt_system_and_the_merit_rule(make):
    problem = make("-5*x1*x2*x3", ["x1^2 + x2^2 - 1", "x3^2 + x1 - 2"], [1.0, 0.8, 0.5])
    points, tau = iterates(problem, SQP(), 6), 1.0

    def merit(x):
        return tau * Geometry(problem, x).f + np.abs(Geometry(problem, x).c).sum()

    for x, following in pairwise(points):
        at = Geometry(problem, x)
        kkt = np.block([[np.eye(3), at.jacobian.T], [at.jacobian, np.zeros((2, 2))]])
        d = np.linalg.solve(kkt, -np.concatenate([at.grad_f, at.c]))[:3]
        violation, s = np.abs(at.c).sum(), at.grad_f @ d + d @ d
        if s > 0 and tau > violation / (2 * s):
            tau = (1 - 1e-6) * violation / (2 * s)
        t = 1.0
        while merit(x + t * d) > merit(x) - t * (violation - tau * (at.grad_f @ d + d @ d / 2)) / 2:
            t /= 2
        assert following == pytest.approx(x + t * d, abs=1e-12)
    assert tau < 1


def test_gradient_descent_takes_its_constant_step(make):
    # With f = 0 and linear constraints, F = ρ‖c‖², so each coordinate contracts by 1 − 2ρt a².
    points = iterates(make("0", ["x1", "2*x2"], [1, 1]), GradientDescent(rho=1, step=0.1), 5)
    assert points == pytest.approx(np.array([0.8, 0.2]) ** np.arange(6)[:, None])


def test_gradient_eigenstep_lowers_f_and_keeps_to_the_sublevel_set(make):
    problem = make("x2", ["x1^2 + x2^2 - 1"], [0, 1])
    free, guarded = (iterates(problem, GradientEigenstep(1, max_violation=r), 15) for r in (None, 0.02))
    assert np.abs(Geometry(problem, guarded).c).max() <= 0.02 < np.abs(Geometry(problem, free).c).max()
    assert (np.diff(Fletcher(Geometry(problem, guarded), 1).value) < 0).all()


def test_gradient_eigenstep_goes_on_below_the_rounding_of_f(make):
    solution = solve(make("x1", ["x1^2 + x2^2 - 1"], [-0.6, 0.8]), GradientEigenstep(rho=1), tolerance=1e-13)
    assert solution.converged
