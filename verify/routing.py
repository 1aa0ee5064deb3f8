"""Which methods a problem gets: how it is searched, how it is proved, and how its samples are tried.

Every number of variables or rows at which `verify` changes its method stands here, with its reason. How terms
are evaluated is settled when they are loaded, by limits in `theory.terms`, which cannot import this module:

- Formulas are a linear model if they have more than `MOST_EXPANDED` variables (linear/terms.py) and at most
  `most_indices` indices (linear/shape.py).
- Other formulas get a moment form if they multiply out within `MAX_PRODUCTS` and `MAX_POWER` (separation.py).
  The rest go on the graph, as linear models do.
- A matrix-free JAX model gives a solver its mean Hessians up to `MOST_WITH_HESSIANS` (jax_terms.py).
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple
from weakref import WeakKeyDictionary

from theory.lifted import round_part
from theory.problem import Problem
from theory.region import Ellipsoid
from theory.terms import Terms
from theory.terms.linear import GraphTerms, LinearTerms
from theory.terms.pilot import PilotTerms, source_of
from theory.terms.symbolic import SymbolicTerms

MOST_SMALL = 4
"""Up to this many variables, a scan covers a region, two of them make a telling slice, and a third
derivative is formed whole."""
MOST_ALWAYS_BRANCHED = 8
"""Up to this many variables, branch and bound closes gaps that the bounds for linear models leave."""
MOST_BRANCHED, MOST_HESSIAN_ENTRIES = 24, 10**6
"""Up to this many variables it may still close one on a box, if each box is cheap: the terms are polynomials,
or the rows' Hessians have no more entries than this."""
LEAST_PILOTED, MOST_PILOT_ROWS = 2**15, 2**14
"""From the first number of rows on, a search runs on a pilot of a fifth of them, or of the second number."""
LEAST_PILOTED_ON_ELLIPSOID, MOST_PILOT_ROWS_ON_ELLIPSOID = 2**13, 2**12
"""The same on an ellipsoid. It is so small that the pilot's correction leaves little error."""
LARGEST_TRIED, LARGEST_SHARE = 2**16, 1 / 10
"""Random orders are tried only on a table of at most twice this many rows. A longer prefix of the run's own
order than that, and than this share of N, is searched on evenly spaced rows of it."""
MOST_SCAN_WORK = 0.09
"""Up to this counted work for one scan, Theorem A.1's constants are scanned for, and beyond it climbed to."""
MOST_ON_ONE_THREAD = 200
"""Up to this many variables, the whole report gives BLAS one thread. Its products are then too small to gain
from more, and threads that wait for each other slow it severalfold when another program uses a core."""

# These choose a step within one method, and are read where that step is taken.
MOST_CORNERED = 11
"""Up to this many variables, a linear model's least eigenvalue is bounded at all 2ⁿ corners of a box."""
MOST_BISECTED = 12
"""With more variables, the smoothness check never reaches boxes small enough for ‖c‖ ≤ R to rule one out."""
MOST_NUDGED = 16
"""With more variables, enclosing the Hessian at the 4n neighbours of an estimate would fill the memory."""
MOST_SECOND_ORDER = 32
"""With more variables, second-order bounds, at n³ numbers a row, cost too much for hundreds of samples."""
MOST_INDICES = 3
"""A link of more indices has too many fourth derivatives, so only the ranges of its Hessian are used.
Such a link also loses so much row by row that a Taylor model of each box is worth its cost."""
MOST_IN_TENSORS, MOST_MONOMIALS = 38, 2000
"""A Taylor model goes beyond the Hessian only with so few variables that n⁴ numbers are cheap, and only to a
degree at which a row's polynomial has at most this many terms."""


class Search(Enum):
    """How the extremum of a quantity over the region is sought, on the full problem and on its samples."""

    SCAN = auto()
    """Scan scattered points, and climb from the best by random moves. This needs no third derivative."""
    GRADIENTS = auto()
    """Climb along gradients. On the graph each one takes about a single pass over the rows."""
    WAYPOINTS = auto()
    """Look only at a run's iterates, since the problem is too large to form a Hessian."""


class Prover(Enum):
    """A way to prove a bound, or that a sample is good."""

    BRANCHING = auto()
    """Branch and bound, which takes any formula in a few variables."""
    LINEAR = auto()
    """The bounds for linear models, which take the whole region at once. They lose much with many indices."""
    TAYLOR = auto()
    """Taylor models, which take any smooth formula on a small region, or on a few parts of a wider box."""
    POOLS = auto()
    """One proof for many samples, where these enter only through the means of a few features."""


class Takes(Enum):
    """Which constants a prover is given, after what the earlier ones have proved."""

    GAPS = auto()
    """Those on which no earlier search has closed."""
    UNPROVED = auto()
    """Those that have no safe side yet."""
    UNTRIED = auto()
    """Only those that no earlier prover could take."""


class Turn(NamedTuple):
    prover: Prover
    takes: Takes = Takes.GAPS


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

    @property
    def branches_on_gaps(self) -> bool:
        return any(
            turn.prover is Prover.BRANCHING and turn.takes is not Takes.UNTRIED for turn in self.provers
        )


_ROUTES: WeakKeyDictionary[Problem, Route] = WeakKeyDictionary()


def route_of(problem: Problem) -> Route:
    """The problem's route, which is worked out once."""
    if problem not in _ROUTES:
        _ROUTES[problem] = _route(problem)
    return _ROUTES[problem]


def has_many_rows(problem: Problem) -> bool:
    """Whether there is a pilot and N is far above `LARGEST_TRIED`, so that work on all rows is avoided."""
    return route_of(problem).pilot_rows is not None and problem.rows > 2 * LARGEST_TRIED


def is_nonlinear_fit(problem: Problem) -> bool:
    """Whether the region to choose is an ellipsoid. The proofs for linear models and moments want a ball.

    A model with several indices is linear only if it was loaded as such, and none of them is a lone variable.
    """
    graphs = [terms for terms in (problem.objective, problem.constraints) if isinstance(terms, GraphTerms)]
    return route_of(problem).by_gradients and any(
        len(terms.shape.indices) > 1 and (terms.design.steady or not isinstance(terms, LinearTerms))
        for terms in graphs
    )


def _route(problem: Problem) -> Route:
    if problem.matrix_free:
        return Route(Search.WAYPOINTS, (), (), None)
    sides = problem.objective, problem.constraints
    sources = [source_of(terms) for terms in sides]
    linear, search = [terms for terms in sources if isinstance(terms, LinearTerms)], _search(problem, sources)
    if not all(isinstance(terms, SymbolicTerms) for terms in sides):
        return Route(search, (), (), _pilot_rows(problem))
    provers = _provers(problem, linear)
    if problem.is_streamed:  # Each box would take a pass.
        provers = tuple(turn for turn in provers if turn.prover is not Prover.BRANCHING)
    return Route(search, provers, _sample_provers(problem, search, provers[0].prover), _pilot_rows(problem))


def _search(problem: Problem, sources: list[Terms]) -> Search:
    """A user's region may hold many peaks, which in few variables a scan is surer to find."""
    is_given = problem.radius is not None or (problem.region is not None and not problem.region.chosen)
    formulas = all(isinstance(terms, SymbolicTerms) for terms in sources)
    on_graph = formulas and any(isinstance(terms, GraphTerms) for terms in sources)
    return Search.GRADIENTS if on_graph and not (is_given and problem.n <= MOST_SMALL) else Search.SCAN


def _provers(problem: Problem, linear: list[LinearTerms]) -> tuple[Turn, ...]:
    if isinstance(problem.region, Ellipsoid):  # Boxes would hardly ever fit in it.
        return Turn(Prover.TAYLOR), Turn(Prover.LINEAR, Takes.UNPROVED)
    if linear:
        takes = Takes.GAPS if _has_cheap_boxes(problem, linear) else Takes.UNTRIED
        return Turn(Prover.LINEAR), Turn(Prover.BRANCHING, takes), Turn(Prover.TAYLOR, Takes.UNPROVED)
    by_rows = isinstance(problem.objective, GraphTerms) or isinstance(problem.constraints, GraphTerms)
    if by_rows and problem.n > MOST_SMALL and problem.n**2 * problem.rows > MOST_HESSIAN_ENTRIES:
        return Turn(Prover.TAYLOR), Turn(Prover.LINEAR), Turn(Prover.BRANCHING, Takes.UNPROVED)
    return Turn(Prover.BRANCHING), Turn(Prover.LINEAR), Turn(Prover.TAYLOR)


def _sample_provers(problem: Problem, search: Search, first: Prover) -> tuple[Prover, ...]:
    if first is Prover.TAYLOR:
        return (first,)
    pools = (Prover.POOLS,) if search is Search.SCAN else ()
    branching = (Prover.BRANCHING,) if problem.n <= MOST_ALWAYS_BRANCHED else ()
    return *pools, Prover.LINEAR, *branching


def _pilot_rows(problem: Problem) -> int | None:
    least, most = LEAST_PILOTED, MOST_PILOT_ROWS
    if isinstance(problem.region, Ellipsoid):
        least, most = LEAST_PILOTED_ON_ELLIPSOID, MOST_PILOT_ROWS_ON_ELLIPSOID
    if problem.is_streamed:
        return min(problem.held.rows, most)
    if problem.rows < least or isinstance(problem.objective, PilotTerms):
        return None
    objective, constraints = problem.objective, problem.constraints
    if all(map(objective.has_moment_form, (1, 2))) and all(map(constraints.has_moment_form, (0, 1, 2))):
        return None
    return min(problem.rows // 5, most)


def _has_cheap_boxes(problem: Problem, linear: list[LinearTerms]) -> bool:
    """`MOST_BRANCHED` does not bind where the data meet no variable, as then few variables interact."""
    shapes = [terms.shape for terms in linear]
    if problem.n <= MOST_ALWAYS_BRANCHED:
        return True
    if problem.region and round_part(problem.region):
        return False
    if problem.n > MOST_BRANCHED and any(shape.indices for shape in shapes):
        return False
    return problem.n**2 * problem.rows <= MOST_HESSIAN_ENTRIES or all(
        link.is_polynomial(*shape.indices) for shape in shapes for link in shape.links
    )
