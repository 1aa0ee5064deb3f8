"""A start and a region for the slacks of inequalities. The user gives both for the declared variables.

An inequality g ≤ 0 is held as g + s² = 0. A verdict on the user's region must cover each of its feasible
points, so the range of s comes from an enclosure of g on it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

import numpy as np
from sympy import Expr

from theory.lifted import Lifted
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Ball, Region
from theory.terms import spans
from theory.terms.linear import LinearTerms
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.expressions import UnsupportedError, Values, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval, quiet
from verify.intervals.linear.model import index_ranges

MARGIN = 1.1
"""A slack's range reaches this factor beyond its enclosure, which also outweighs the rounding of the root."""
MOST_PIECES, MOST_PAIRS = 2**8, 2**16
"""The region is cut into so many pieces, unless that would make more pairs of a piece and a row."""


def with_places(problem: Problem, start: Array | None, region: Region | None) -> Problem:
    """The problem with this start and region, each extended to its slacks."""
    if not problem.inequalities:
        return replace(problem, start=start, region=region)
    declared = problem.n - problem.slacks
    default = problem.with_slacks(np.zeros(declared) if region is None else region.centre)[declared:]
    pairs = zip(problem.inequalities, default.tolist(), strict=True)
    return replace(
        problem,
        inequalities=tuple(inequality._replace(start=slack) for inequality, slack in pairs),
        start=None if start is None else problem.with_slacks(start),
        region=lifted(problem, region) if region and len(region.lower) == declared else region,
    )


def with_given_radius(problem: Problem, ball: Region) -> Region:
    """A ball that was placed about the solution. A radius that the user gave is in the declared variables."""
    if not problem.inequalities or problem.radius is None:
        return ball
    given = Ball.about(ball.centre[: -problem.slacks], problem.radius, ball.max_violation)
    return lifted(problem, replace(given, about_solution=True))


def covering(sample: Problem, alpha: float) -> Problem:
    """A sample whose slacks have ranges of their own, for a verdict on its points with ‖∇L‖ ≤ α."""
    if not isinstance(sample.region, Lifted):
        return sample
    return replace(sample, region=lifted(replace(sample, alpha=alpha), sample.region.given))


def lifted(problem: Problem, given: Region) -> Lifted:
    """The region with a range for each slack: it holds s ≥ 0 wherever |g + s²| ≤ α, or 0 without an α.

    Nothing changes with the sign of s. So an inequality that is nowhere active gets positive slacks only,
    since the Jacobian could lose rank at s = 0, far from any feasible point.
    """
    alpha, usual = problem.alpha or 0.0, problem.with_slacks(given.centre)[-problem.slacks :]
    squares = Interval(-alpha, alpha) - _enclosure(problem, given)
    is_bounded = np.isfinite(squares.upper)
    upper = MARGIN * np.sqrt(np.maximum(np.where(is_bounded, squares.upper, 0), usual**2))
    lower = np.where(squares.lower > 0, np.sqrt(np.clip(squares.lower, 0, usual**2)) / MARGIN, -upper)
    unenclosed = None if is_bounded.all() else problem.inequalities[is_bounded.argmin()].text
    return Lifted.of(given, lower, upper, unenclosed)


@quiet
def _enclosure(problem: Problem, given: Region) -> Interval:
    """The range of each inequality's g on the region. It is the whole line where intervals cannot tell."""
    terms, held = problem.constraints, [each.constraint for each in problem.inequalities]
    assert isinstance(terms, SymbolicTerms), "only formulas hold inequalities"
    formulas = [terms.expressions[j] for j in held]
    if isinstance(terms, LinearTerms):
        formulas = [terms.shape.links[j] + terms.shape.plains[j] for j in held]
    used = set().union(*(each.free_symbols for each in formulas))
    indices = terms.shape.indices if isinstance(terms, LinearTerms) else ()
    rows = terms.rows if used - set(terms.variables) else 1
    declared = terms.variables[: -problem.slacks]
    pieces = _pieces(given, [j for j, x in enumerate(declared) if x in used], rows)
    sides: Values = dict.fromkeys(terms.variables, Interval(0.0))
    sides |= {x: pieces[j, :, None] for j, x in enumerate(declared)}
    with suppress(UnsupportedError):
        require_supported(formulas)
        region = _padded(given, problem.slacks) if used.intersection(indices) else None
        sums = partial(_sums, formulas, sides, region)
        total = terms.summed(sums) if rows > 1 else sums(cast(SymbolicTerms, terms.held.take(slice(0, 1))))
        means = total * Interval.rational(Fraction(1, rows))
        return Interval(means.lower.min(axis=1), means.upper.max(axis=1))
    return Interval(np.full(len(held), -np.inf), np.full(len(held), np.inf))


def _sums(formulas: Sequence[Expr], sides: Values, region: Region | None, terms: SymbolicTerms) -> Interval:
    """For each formula and each piece, its sum over the rows. Any indices range over the `region`."""
    count, used = (
        max(side.lower.size for side in sides.values()),
        set().union(*(g.free_symbols for g in formulas)),
    )
    total = Interval(np.zeros((len(formulas), count)))
    for block in map(terms.take, spans(terms.rows, count * len(formulas))):
        values = sides | {symbol: Interval(block.data[symbol]) for symbol in used & block.data.keys()}
        if isinstance(block, LinearTerms) and region:
            ranges = index_ranges(block, region)
            values |= {index: ranges[a] for a, index in enumerate(block.shape.indices)}
        total += Interval.stack([enclose(g, values) for g in formulas], (count, block.rows)).sum(axis=2)
    return total


def _pieces(region: Region, places: list[int], rows: int) -> Interval:
    """The box around the region, halved along these variables in turn, with the shape (n, pieces)."""
    lower, upper = region.lower[:, None], region.upper[:, None]
    halvings = int(np.log2(np.clip(MOST_PAIRS // rows, 1, MOST_PIECES)))
    for place in (places * halvings)[:halvings]:
        middle, cut = lower / 2 + upper / 2, (np.arange(len(lower)) == place)[:, None]
        lower = np.hstack([lower, np.where(cut, middle, lower)])
        upper = np.hstack([np.where(cut, middle, upper), upper])
    return Interval(lower, upper)


def _padded(region: Region, slacks: int) -> Region:
    """A region of the same kind in all of x. No index holds a slack, so each has the same range on both."""
    if isinstance(region, Ball):
        return Ball.about(np.pad(region.centre, (0, slacks)), region.radius)
    return Region(np.pad(region.lower, (0, slacks)), np.append(region.upper, np.ones(slacks)))
