"""Which methods a problem gets: how it is searched, how it is proved, and how its samples are tried.

Every number of variables or rows at which `verify` changes its method stands here, with its reason. How the
terms are evaluated is settled earlier, when they are loaded, by limits that stand in `theory.terms`.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple
from weakref import WeakKeyDictionary

from theory.problem import Problem
from theory.region import Ball
from theory.terms.linear import LinearTerms
from theory.terms.pilot import PilotTerms
from theory.terms.symbolic import SymbolicTerms

MOST_SMALL = 4
"""Up to this many variables, two of them make a telling slice, and a third derivative is formed whole."""
MOST_ALWAYS_BRANCHED = 8
"""Up to this many variables, branch and bound closes gaps that the bounds for linear models leave."""
MOST_BRANCHED, MOST_HESSIAN_ENTRIES = 24, 10**6
"""Up to this many variables it may still close one on a box, if each box is cheap: the terms are polynomials,
or the rows' Hessians have no more entries than this."""
LEAST_PILOTED, MOST_PILOT_ROWS = 2**15, 2**14
"""From the first number of rows on, a search runs on a pilot of a fifth of them, or of the second number."""
LARGEST_TRIED, LARGEST_SHARE = 2**16, 1 / 10
"""Random orders are tried on no more rows than this, so that their cost does not grow with N. The run's own
order is also tried up to this share of N. A later stage than that would cost a run more than it saves."""
MOST_ON_ONE_THREAD = 200
"""Up to this many variables, the whole report gives BLAS one thread. Its products are then too small to gain
from more, and threads that wait for each other slow it severalfold when another program uses a core."""

# These four choose a step within one method, and are read where that step is taken.
MOST_CORNERED = 11
"""Up to this many variables, a linear model's least eigenvalue is bounded at all 2ⁿ corners of a box."""
MOST_BISECTED = 12
"""With more variables, the smoothness check never reaches boxes small enough for ‖c‖ ≤ R to rule one out."""
MOST_NUDGED = 16
"""With more variables, enclosing the Hessian at the 4n neighbours of an estimate would fill the memory."""
MOST_SECOND_ORDER = 32
"""With more variables, second-order bounds, at n³ numbers a row, cost too much for hundreds of samples."""


class Search(Enum):
    """How the extremum of a quantity over the region is sought, on the full problem and on its samples."""

    SCAN = auto()
    """Scan scattered points, and climb from the best by random moves. This needs no third derivative."""
    GRADIENTS = auto()
    """Climb along gradients. In a linear model each one takes about a single pass over the rows."""
    WAYPOINTS = auto()
    """Look only at a run's iterates, since the problem is too large to form a Hessian."""


class Prover(Enum):
    """A way to prove a bound, or that a sample is good."""

    BRANCHING = auto()
    """Branch and bound, which takes any formula in a few variables."""
    LINEAR = auto()
    """The bounds for linear models, which take the whole region at once. They pass over other formulas."""
    POOLS = auto()
    """One proof for many samples, where these enter only through the means of a few features."""


class Takes(Enum):
    """Which constants a prover is given, after what the earlier ones have proved."""

    ALL = auto()
    """Every one that was not proved to be zero."""
    GAPS = auto()
    """Those on which no earlier search has closed."""
    UNTRIED = auto()
    """Only those that no earlier prover could take."""


class Turn(NamedTuple):
    prover: Prover
    takes: Takes = Takes.ALL


@dataclass(frozen=True)
class Route:
    """The methods for one problem. Provers are tried in order, and there are none without formulas."""

    search: Search
    provers: tuple[Turn, ...]
    sample_provers: tuple[Prover, ...]
    pilot_rows: int | None
    """The size of the pilot on which searches run, or None if passes over all rows are cheap."""

    @property
    def by_gradients(self) -> bool:
        return self.search is Search.GRADIENTS

    def begins_with(self, prover: Prover) -> bool:
        return bool(self.provers) and self.provers[0].prover is prover


_ROUTES: WeakKeyDictionary[Problem, Route] = WeakKeyDictionary()


def route_of(problem: Problem) -> Route:
    """The problem's route, which is worked out once."""
    if problem not in _ROUTES:
        _ROUTES[problem] = _route(problem)
    return _ROUTES[problem]


def has_many_rows(problem: Problem) -> bool:
    """Whether there is a pilot and N is far above `LARGEST_TRIED`, so that work on all rows is avoided."""
    return route_of(problem).pilot_rows is not None and problem.rows > 2 * LARGEST_TRIED


def _route(problem: Problem) -> Route:
    if problem.matrix_free:
        return Route(Search.WAYPOINTS, (), (), None)
    sides = problem.objective, problem.constraints
    sources = [terms.bulk if isinstance(terms, PilotTerms) else terms for terms in sides]
    linear = [terms for terms in sources if isinstance(terms, LinearTerms)]
    search = Search.GRADIENTS if len(linear) == 2 else Search.SCAN
    if not all(isinstance(terms, SymbolicTerms) for terms in sides):
        return Route(search, (), (), _pilot_rows(problem))
    return Route(search, _provers(problem, linear), _sample_provers(problem, search), _pilot_rows(problem))


def _provers(problem: Problem, linear: list[LinearTerms]) -> tuple[Turn, ...]:
    if not linear:
        return Turn(Prover.BRANCHING), Turn(Prover.LINEAR, Takes.GAPS)
    if problem.n <= MOST_ALWAYS_BRANCHED:
        return Turn(Prover.LINEAR), Turn(Prover.BRANCHING)
    takes = Takes.GAPS if _has_cheap_boxes(problem, linear) else Takes.UNTRIED
    return Turn(Prover.LINEAR), Turn(Prover.BRANCHING, takes)


def _sample_provers(problem: Problem, search: Search) -> tuple[Prover, ...]:
    pools = (Prover.POOLS,) if search is Search.SCAN else ()
    branching = (Prover.BRANCHING,) if problem.n <= MOST_ALWAYS_BRANCHED else ()
    return *pools, Prover.LINEAR, *branching


def _pilot_rows(problem: Problem) -> int | None:
    if problem.rows < LEAST_PILOTED or isinstance(problem.objective, PilotTerms):
        return None
    objective, constraints = problem.objective, problem.constraints
    if all(map(objective.has_moment_form, (1, 2))) and all(map(constraints.has_moment_form, (0, 1, 2))):
        return None
    return min(problem.rows // 5, MOST_PILOT_ROWS)


def _has_cheap_boxes(problem: Problem, linear: list[LinearTerms]) -> bool:
    """`MOST_BRANCHED` does not bind where the data meet no variable, as then few variables interact."""
    shapes = [terms.shape for terms in linear]
    if isinstance(problem.region, Ball):
        return False
    if problem.n > MOST_BRANCHED and any(shape.indices for shape in shapes):
        return False
    return problem.n**2 * problem.rows <= MOST_HESSIAN_ENTRIES or all(
        link.is_polynomial(*shape.indices) for shape in shapes for link in shape.links
    )
