"""Which methods a problem gets: how it is searched, how it is proved, and how its samples are tried.

Every number of variables or rows at which a method changes stands here with its reason, but for one.
Loading treats formulas as a linear model only above `MOST_EXPANDED` in `theory.terms.linear.terms`, since
`theory` cannot import this module.
"""

from dataclasses import dataclass
from enum import Enum, auto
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


@dataclass(frozen=True)
class Route:
    """The methods for one problem. Formulas that get no linear bounds first are still offered them last."""

    search: Search
    small: bool
    """There are at most `MOST_SMALL` variables."""
    formulas: bool
    """Every term is a formula, without which nothing is proved."""
    linear_bounds_first: bool
    """Some term was loaded as a linear model, so the bounds on the whole region at once are the quickest."""
    always_branches: bool
    """Branch and bound has a turn at every constant, and at each sample that the linear bounds leave open."""
    may_branch: bool
    """Branch and bound has a turn at a constant whose linear bounds leave a gap."""
    pools: bool
    """If samples enter only through the means of a few features, one proof is tried for many of them."""
    pilot_rows: int | None
    """The size of the pilot on which searches run, or None if passes over all rows are cheap."""
    small_samples_only: bool
    """There is a pilot and N is far above `LARGEST_TRIED`, so the trials avoid work on all rows."""
    blas_threads: int | None
    """The whole report's limit on them, if it has one."""

    @property
    def by_gradients(self) -> bool:
        return self.search is Search.GRADIENTS


_ROUTES: WeakKeyDictionary[Problem, Route] = WeakKeyDictionary()


def route_of(problem: Problem) -> Route:
    """The problem's route, which is worked out once."""
    if problem not in _ROUTES:
        _ROUTES[problem] = _route(problem)
    return _ROUTES[problem]


def _route(problem: Problem) -> Route:
    objective, constraints = problem.objective, problem.constraints
    formulas = isinstance(objective, SymbolicTerms) and isinstance(constraints, SymbolicTerms)
    sources = [terms.bulk if isinstance(terms, PilotTerms) else terms for terms in (objective, constraints)]
    linear = [terms for terms in sources if isinstance(terms, LinearTerms)]
    if problem.matrix_free:
        search = Search.WAYPOINTS
    else:
        search = Search.GRADIENTS if len(linear) == 2 else Search.SCAN
    always_branches, pilot_rows = problem.n <= MOST_ALWAYS_BRANCHED, _pilot_rows(problem)
    return Route(
        search,
        small=problem.n <= MOST_SMALL,
        formulas=formulas,
        linear_bounds_first=bool(linear),
        always_branches=always_branches,
        may_branch=always_branches or _has_cheap_boxes(problem, linear),
        pools=formulas and search is Search.SCAN,
        pilot_rows=pilot_rows,
        small_samples_only=pilot_rows is not None and problem.rows > 2 * LARGEST_TRIED,
        blas_threads=1 if problem.n <= MOST_ON_ONE_THREAD else None,
    )


def _pilot_rows(problem: Problem) -> int | None:
    if problem.rows < LEAST_PILOTED or problem.matrix_free or isinstance(problem.objective, PilotTerms):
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
