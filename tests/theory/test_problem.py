from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from theory.errors import InputError
from theory.problem import Problem
from theory.region import Ball, Region
from theory.terms.symbolic import SymbolicTerms

x, a = sp.symbols("x a", real=True)


def terms(rows, outputs=1):
    return SymbolicTerms([x + a] * outputs, [x], {a: np.arange(rows)})


def rows_of(problem):
    return [part.per_row([0.0])[:, 0].tolist() for part in (problem.objective, problem.constraints)]


def test_paired_rows_are_shuffled_together_and_separate_ones_apart():
    objective, constraints = rows_of(Problem(terms(20), terms(20)).shuffled(3))
    assert objective == constraints != sorted(constraints)
    objective, constraints = rows_of(Problem(terms(20), terms(20), paired=False).shuffled(3))
    assert objective != constraints
    assert sorted(objective) == sorted(constraints) == list(range(20))


def test_a_prefix_stops_at_the_end_of_the_shorter_sample():
    problem = Problem(terms(2), terms(9))
    assert problem.rows == 9
    assert rows_of(problem.prefix(3)) == [[0, 1], [0, 1, 2]]
    assert rows_of(problem.prefix(1, 2)) == [[0], [0, 1]]


def test_a_ball_placed_about_the_solution_does_not_move_the_start():
    given = Ball.about([3], 1)
    regions = given, replace(given, about_solution=True)
    assert [Problem(terms(2), terms(2), region=each).x0.item() for each in regions] == [3, 0]


def test_the_fingerprint_follows_the_rows_and_their_order():
    problem = Problem(terms(9), terms(9))
    assert problem.fingerprint == Problem(terms(9), terms(9)).fingerprint
    assert len({each.fingerprint for each in (problem, problem.prefix(8), problem.shuffled(0))}) == 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem(terms(2), terms(2, outputs=2)), "m > n"),
        (lambda: Problem(terms(2), terms(2), start=[1, 2]), "start must be 1 finite"),
        (lambda: Problem(terms(2), terms(2), alpha=0), "alpha must be"),
        (lambda: Region([0, 1], [1, 1]), r"variable 2 has the range \[1, 1\]"),
        (lambda: Region([0], [1], max_violation=-1), "max_violation"),
    ],
)
def test_a_malformed_problem_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
