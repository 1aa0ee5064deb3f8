"""The lines that decide what is called proved, each on either side of its threshold."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from theory.constants import Bound, Cause, Morse
from theory.region import Ball
from verify.inputs.builders import from_formulas
from verify.intervals import conditions
from verify.intervals.agreement import confirmed, widened
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.branching.frontier import Frontier
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import Search, SearchStatus
from verify.intervals.conditions import Outcome, Prover
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import Extremum, better, proved
from verify.intervals.linear.points import is_inside
from verify.intervals.minimiser.krawczyk import enclose_zero, negative_eigenvalues
from verify.intervals.morse import with_beta
from verify.runtime.budget import Budget

UNKNOWN, HERE, THERE = Bound(None, None), (0.0,), (1.0,)


def ended(floor, at_most, ceiling, status=SearchStatus.HOPELESS):
    none, at = np.empty((1, 0)), THERE if floor > -math.inf else None
    return Search(Frontier.of(none, none), none, status, floor, at_most, at, ceiling)


def sides(bound):
    return bound.lower, bound.estimate, bound.upper


@pytest.mark.parametrize(
    ("value", "noise", "expected"),
    [
        (150, 0, (100, 200)),
        (100 - 9e-5, 0, (100 - 9e-5, 200)),
        (100 - 11e-5, 0, (100, 200)),
        (200 + 19e-5, 0, (100, 200 + 19e-5)),
        (200 + 21e-5, 0, (100, 200)),
        (99, 1, (99, 200)),
        (202, 1, (100, 200)),
    ],
)
def test_a_bound_is_widened_by_rounding_and_no_more(value, noise, expected):
    bound = widened(Bound(value, HERE, 100, 200), noise) if noise else widened(Bound(value, HERE, 100, 200))
    assert (bound.lower, bound.upper) == expected


def test_a_withdrawn_proof_leaves_the_estimate_and_says_what_disagreed():
    estimate = Bound(1.0, HERE)
    withdrawn = confirmed(estimate, Bound(1.0, HERE, 2.0, 3.0))
    assert replace(withdrawn, note=None) == estimate
    assert "gave 2 to 3, but floating point gives 1" in withdrawn.note
    assert "gave -inf to 0.5" in confirmed(estimate, Bound(1.0, HERE, None, 0.5)).note
    assert "gave 2 to inf" in confirmed(estimate, Bound(1.0, HERE, 2.0, None)).note
    higher = Bound(2.5, THERE, 2.0, 3.0)
    assert confirmed(estimate, higher, lambda x: 2.5 * x[0]) is higher
    assert confirmed(estimate, higher, lambda x: 1.9).upper is None


@pytest.mark.parametrize(
    ("estimate", "search", "sign", "signed", "expected"),
    [
        (None, ended(0.5, 0.75, 4), 1, False, (0.5, 0.625, 4)),
        (3.0, ended(2, 2, 4), 1, False, (2, 3, 4)),
        (1.0, ended(2, 2, 4), 1, False, (2, 2, 4)),
        (3.0, ended(-2, -2, -0.5), -1, False, (0.5, 2, 2)),
        (1.0, ended(-2, -2, -0.5), -1, False, (0.5, 1, 2)),
        (1.0, ended(-2, -2, 0.0), -1, False, (None, 1, 2)),
        (1.0, ended(-2, -2, 3), -1, True, (-3, 1, 2)),
        (-1.0, ended(-2, -2, 3), -1, True, (-3, -1, 2)),
        (None, ended(-3, 1, 4), 1, False, (0, 0, 4)),
        (None, ended(-3, 5, 4), 1, False, (0, 1, 4)),
        (None, ended(-3, 9, 4), 1, False, (0, 3, 4)),
        (1.0, ended(-math.inf, -math.inf, math.inf), 1, False, (None, 1, None)),
        (4.25, ended(2, 2.5, 4), 1, False, (2, 4.25, 4.25)),  # The width at a point shows this much rounding.
        (4.75, ended(2, 2.5, 4), 1, False, (2, 4.75, 4)),
        (4.25, ended(2, math.inf, 4), 1, False, (2, 4.25, 4)),
        (1.0, ended(*[-math.inf] * 3, SearchStatus.EMPTY), 1, False, (None, 1, -math.inf)),
        (1.0, ended(*[-math.inf] * 3, SearchStatus.EMPTY), -1, False, (math.inf, 1, None)),
    ],
)
def test_a_search_gives_only_the_sides_that_it_proved(estimate, search, sign, signed, expected):
    start = UNKNOWN if estimate is None else Bound(estimate, HERE)
    assert sides(proved(start, search, sign, signed) if signed else proved(start, search, sign)) == expected


def test_an_open_gap_is_put_down_to_the_budget_only_while_its_search_was_running():
    running, hopeless, closed = (
        proved(UNKNOWN, ended(2, 2, ceiling, status), 1).cause
        for ceiling, status in (
            (4, SearchStatus.RUNNING),
            (4, SearchStatus.HOPELESS),
            (2, SearchStatus.RUNNING),
        )
    )
    assert (running, hopeless, closed) == (Cause.CUT_SHORT, None, None)


def test_two_enclosures_meet_and_a_contradiction_between_them_stays_visible():
    first, second = Bound(2.0, HERE, 1.0, 5.0, "first"), Bound(3.0, THERE, 1.5, 6.0, "second")
    assert better(first, second, 1) == Bound(3.0, THERE, 1.5, 5.0, "first")
    assert better(first, second, -1) == Bound(2.0, HERE, 1.5, 5.0, "second")
    attained, safe = Bound(3.0, THERE, 2.5, None, "attained"), Bound(None, None, None, 5.0, "safe")
    assert better(attained, safe, 1) == better(safe, attained, 1) == Bound(3.0, THERE, 2.5, 5.0, "safe")
    assert better(safe, attained, -1).note == "attained"
    assert confirmed(first, better(first, Bound(7.0, THERE, 6.0, 8.0), 1)).upper is None


def enclosed(objective="x", constraints=("x",), **keys):
    return EnclosedProblem(from_formulas(objective, constraints, ["x", "y"], region=[(-1, 1)] * 2, **keys))


def prover_that_finds(search):
    prover = Prover(Budget(None))
    prover.schedule.run_one = lambda job: search
    return prover


@pytest.mark.parametrize(
    ("floor", "ceiling", "outcome"),
    [(3, 4, Outcome.PROVED), (4, 5, Outcome.UNDECIDED), (4.5, 5, Outcome.REFUTED)],
)
def test_a_threshold_is_decided_only_by_an_enclosure_on_one_side_of_it(floor, ceiling, outcome):
    extremum = Extremum(enclosed(), lambda local: local.f)
    assert prover_that_finds(ended(floor, floor, ceiling)).compare(extremum, 4.0)[0] == outcome


@pytest.mark.parametrize(("alpha", "outcome"), [(0.99, Outcome.REFUTED), (1.01, Outcome.PROVED)])
def test_a_set_is_nonempty_just_from_the_least_residual_on(alpha, outcome):
    problem = enclosed("x", [])
    assert conditions._nonempty(problem, problem, alpha, Prover(Budget(None))).outcome == outcome


def test_an_overlap_that_may_be_zero_is_not_acute():
    verdict = conditions._acute(enclosed(), enclosed(), prover_that_finds(ended(-1, -1, 0.0)))
    assert verdict.outcome == Outcome.UNDECIDED


@pytest.mark.parametrize("constraint", ["x - 1", "x + 1"])
@pytest.mark.parametrize(("limit", "found"), [(1.09, False), (1.2, True)])
def test_a_zero_refutes_only_if_every_place_where_it_may_be_is_in_the_region(constraint, limit, found):
    """The zero is somewhere in |x| ≤ 0.1, and the region ends at a distance of `limit` − 1 on one side."""
    problem = enclosed(constraints=[constraint], max_violation=limit)
    rough = Extremum(problem, lambda local: local.f + Interval(-0.1, 0.1))
    at = conditions._zero_between(rough, np.array([-1.0, 0]), np.array([1.0, 0]), Prover(Budget(None)).meter)
    assert (at is not None) == found


@pytest.mark.parametrize(
    ("search", "expected", "definite_proved"),
    [
        (ended(-2, -2, -1), (1, 2, 2), True),
        (ended(-2, 0.5, 1), (None, 1, 2), False),
        (ended(-0.25, 0.5, 1), (None, 0.25, 0.5), False),  # The curvature at the point may be −0.5.
    ],
)
def test_beta_allows_for_either_sign_of_a_curvature_that_is_not_known(search, expected, definite_proved):
    morse = with_beta(enclosed(), Morse(1.0, UNKNOWN, True, False), search, 1.0, Schedule(Budget(None)))
    assert (sides(morse.beta), morse.definite_proved) == (expected, definite_proved)


@pytest.mark.parametrize("definite", [False, True])
def test_a_shallow_saddle_is_proved_indefinite(definite):
    problem, estimate = enclosed("(x^2 - y^2)/4", []), Morse(1.0, UNKNOWN, definite, False)
    search = ended(0.5, 0.5, 0.5) if definite else ended(-0.5, -0.5, -0.5)
    morse = with_beta(problem, estimate, replace(search, at=(0.0, 0.0)), 1.0, Schedule(Budget(None)))
    assert (morse.definite, morse.empty, morse.definite_proved) == (False, False, True)
    assert morse.beta.lower <= 0.5 <= morse.beta.upper


def test_a_point_is_inside_only_if_it_is_so_exactly():
    ball = Ball.about(np.ones(2), 5.0)
    assert is_inside(ball, np.array([4.0, 4.999]))
    assert not is_inside(ball, np.array([4.0, np.nextafter(5, 6)]))
    box = SimpleNamespace(lower=np.zeros(2), upper=np.ones(2))
    assert [is_inside(box, np.array([0.0, x])) for x in (-1e-300, 0.0, 1.0, 1.001)] == [
        False,
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(("slopes", "distance"), [((1.0, 1.0), 1.0), ((0.8, 1.25), 1.5), ((0.0, 1.0), None)])
def test_krawczyks_distance_covers_every_function_with_those_slopes(slopes, distance):
    """The first unknown is at its zero. The second has F = 1, so its zero is up to 1/slope away."""
    jacobian = Interval(np.diag([1.0, slopes[0]]), np.diag([1.0, slopes[1]]))
    conditions = SimpleNamespace(values=lambda _: Interval([0.0, 1.0]), jacobian=lambda _: jacobian)
    zero = enclose_zero(conditions, np.zeros(2), np.eye(2), np.ones(2))
    if distance is None:
        assert zero is None
    else:
        assert 1 / slopes[0] <= zero.distance[1] == pytest.approx(distance, rel=1e-3)
        assert (zero.distance < zero.box.upper).all()


def test_an_inertia_needs_every_row_to_be_dominant():
    matrix = np.array([[-0.5, 0.4, 0.0], [0.4, 1.0, 0.55], [0.0, 0.55, 0.6]])
    assert negative_eigenvalues(Interval(matrix), np.eye(3)) == 1
    matrix[1, 1] = 0.9
    assert negative_eigenvalues(Interval(matrix), np.eye(3)) is None
