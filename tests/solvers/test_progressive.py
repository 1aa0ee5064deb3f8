import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from solvers import SQP, GeometricIncrease, GradientEigenstep, Limits, Newton, Status, solve
from solvers.catalogue import SOLVERS
from theory.errors import InputError
from theory.geometry import Geometry
from theory.problem import Problem
from theory.terms import Terms


class SelfCounting(Terms):
    """Terms that note every row and point they are asked for."""

    def __init__(self, terms, calls):
        self.terms, self.calls = terms, calls
        self.n, self.outputs, self.rows = terms.n, terms.outputs, terms.rows

    def per_row(self, x, order=0):
        self.calls.extend((order, self.rows, point.tobytes()) for point in np.reshape(x, (-1, self.n)))
        return self.terms.per_row(x, order)

    def take(self, rows):
        return SelfCounting(self.terms.take(rows), self.calls)


def watched(problem):
    calls = [], []
    terms = map(SelfCounting, (problem.objective, problem.constraints), calls)
    return Problem(*terms, start=problem.start), calls


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_finds_the_closed_form_solution(noisy_line, nearest_point, solver):
    solution = solve(noisy_line, solver, p1=(50, 80), theta=(2, 1.7), tolerance=1e-4)
    assert solution.status is Status.CONVERGED
    assert solution.x == pytest.approx(nearest_point(), abs=2e-4)
    assert solution.min_curvature == pytest.approx(1)


def test_each_stage_solves_its_own_prefix_and_starts_from_the_last(noisy_line, nearest_point):
    seen = []
    solution = solve(noisy_line, p1=25, tolerance=1e-10, callback=lambda *step: seen.append(step))
    for stage in solution.stages:
        assert stage.x == pytest.approx(nearest_point(stage.size), abs=1e-8)
    starts = [x.tolist() for iterate, x in seen if iterate.iteration == 0]
    assert starts == [[1, 1], *(stage.x.tolist() for stage in solution.stages[:-1])]
    assert [iterate for iterate, _ in seen] == list(solution.trace)


def test_a_stage_ends_at_the_first_iterate_that_meets_its_tolerance(noisy_line):
    solution = solve(noisy_line, SQP(alpha=0.5), p1=50)
    for iterate in solution.trace:
        stage = solution.stages[iterate.stage]
        assert (iterate.residual <= stage.tolerance.epsilon) == (iterate.iteration == stage.iterations)


@pytest.mark.parametrize("solver", [*SOLVERS, Newton(hessian_rows=20)])
def test_counts_are_those_of_a_problem_that_counts_its_own_calls(noisy_line, solver):
    problem, calls = watched(noisy_line)
    marks = []
    solution = solve(
        problem, solver, p1=(30, 70), tolerance=1e-2, callback=lambda *_: marks.append([*map(len, calls)])
    )
    tallies = solution.counts.objective, solution.counts.constraints
    for tally, own, mark in zip(tallies, calls, marks[-1], strict=True):
        # After the last iterate come its test of (6b), which is counted, and the final check, which is not.
        tested = [call for call in own[mark:] if call[0] == 2][: SOLVERS[solution.solver].second_order]
        terms = Counter()
        # Third derivatives along several directions at one point count as one evaluation.
        lower, third = (
            [call for call in own[:mark] if call[0] < 3],
            {call for call in own[:mark] if call[0] == 3},
        )
        for order, rows, _ in [*lower, *third, *tested]:
            terms[order] += rows
        assert [tally.values, tally.gradients, tally.hessians, tally.third_order] == [
            terms[k] for k in range(4)
        ]
    assert sum(stage.counts.total for stage in solution.stages) == solution.counts.total


def test_third_order_terms_are_counted(make):
    solution = solve(
        make("x2", ["x1^2 + x2^2 - 1"], [0, 1]), "gradient-eigenstep", limits=Limits(iterations=1)
    )
    assert solution.counts.constraints.third_order == solution.counts.objective.third_order == 1


def test_sqp_evaluates_nothing_twice_and_costs_what_the_figures_count(noisy_line):
    problem, calls = watched(noisy_line)
    solution = solve(problem, "sqp", p1=25, check_curvature=False)
    assert solution.status is Status.FIRST_ORDER
    assert len(set(calls[0])) == len(calls[0])
    assert (
        solution.counts.constraints.gradients == solution.figure_cost == solution.trace[-1].constraint_samples
    )
    assert solution.figure_cost - solution.theorem_cost == 25 + 50 + 100 + 200


def test_monitoring_is_not_counted(noisy_line):
    plain, monitored = (solve(noisy_line, "sqp", p1=25, monitor=monitor) for monitor in (False, True))
    assert monitored.counts == plain.counts
    assert plain.trace[0].full_residual is None
    assert monitored.trace[0].full_residual == Geometry(noisy_line, noisy_line.x0).residual


@pytest.mark.parametrize("cap", [{"iterations": 3}, {"gradients": 200}, {"seconds": 0}])
def test_a_cap_ends_the_run_and_the_best_point_is_kept(noisy_line, cap):
    solution = solve(noisy_line, SQP(alpha=0.1), p1=25, limits=Limits(**cap))
    assert (solution.status, [solution.limit]) == (Status.BUDGET, list(cap))
    assert solution.iterations == (0 if "seconds" in cap else 3)
    assert solution.stages[-1].residual == min(iterate.residual for iterate in solution.trace)
    assert solution.residual == pytest.approx(Geometry(noisy_line, solution.x).residual)


def test_a_callback_can_stop_the_run(noisy_line):
    solution = solve(noisy_line, p1=25, callback=lambda iterate, _: iterate.stage == 1)
    assert (solution.status, len(solution.stages)) == (Status.STOPPED, 2)


def test_a_degenerate_first_sample_does_not_end_the_run(make):
    problem = make("x1^2 + x2^2", ["g*x1 - 1"], [0, 1], data={"g": [0, 0, 4, 4]})
    solution = solve(problem, p1=2)
    assert [stage.status for stage in solution.stages] == [Status.INFEASIBLE, Status.CONVERGED]
    assert solution.x == pytest.approx([0.5, 0])


def test_the_geometric_baseline_keeps_its_timetable_and_carries_the_merit_parameter(noisy_line):
    taus = []

    class Noting(SQP):
        def step(self, point, tau):
            taus.append(tau)
            return super().step(point, tau)

    solution = solve(noisy_line, GeometricIncrease(2, 4, Noting(alpha=0.5, tau=1e-3)), p1=50)
    assert solution.converged
    assert [stage.iterations for stage in solution.stages[:-1]] == [2, 2]
    assert taus[:6] == pytest.approx([1e-3, 1e-3, 4e-3, 4e-3, 16e-3, 16e-3])


@pytest.mark.parametrize("claim", [Status.CONVERGED, Status.FIRST_ORDER, "a false residual"])
def test_a_solver_cannot_claim_success(noisy_line, claim):
    class Boastful:
        name, second_order = "boastful", True

        def steps(self, point, stage, memory):
            if not isinstance(claim, Status):
                point.residual = 0.0
                yield point
            return claim

    assert solve(noisy_line, Boastful()).status is Status.STALLED


class Wide(Terms):
    """Half the squared distance from a point, or a hyperplane, in many dimensions."""

    n, outputs, rows, matrix_free = 20_000, 1, 1, True

    def __init__(self, linear):
        self.linear = linear

    def mean(self, x, order=0):
        assert order < 2
        if self.linear:
            return np.ones((1, self.n)) if order else np.array([x.sum() - self.n])
        return x[None] if order else np.array([x @ x / 2])

    def per_row(self, x, order=0):
        return self.mean(x, order)[None]

    def take(self, rows):
        return self

    def hessian_vector(self, x, weights, v):
        return weights[0] * v * (not self.linear)


def test_a_matrix_free_problem_needs_nothing_square():
    problem = Problem(Wide(linear=False), Wide(linear=True))
    tracemalloc.start()
    solution = solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (solution.solver, solution.status) == ("sqp", Status.CONVERGED)
    assert np.allclose(solution.x, 1)
    assert peak < 8 * Wide.n**2 / 20
    with pytest.raises(InputError, match="Use sqp"):
        solve(problem, "newton")


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda problem: solve(problem, "simplex"), "no solver 'simplex'"),
        (lambda problem: solve(problem, tolerance=0), "tolerance"),
        (lambda problem: solve(problem, x0=[1]), "2 finite numbers"),
        (lambda _: SQP(eta=1), "eta"),
        (lambda _: replace(GradientEigenstep(), rho=-1), "rho"),
        (lambda _: Limits(iterations=-1), "iterations"),
    ],
)
def test_bad_options_are_refused(noisy_line, attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt(noisy_line)
