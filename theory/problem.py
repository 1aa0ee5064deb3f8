"""Problem (2), minimise mean fᵢ(x) subject to mean cᵢ(x) = 0, and its sampled versions (3)."""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.errors import InputError, Opaque
from theory.fingerprint import digest
from theory.numerics.linalg import Array, norm
from theory.region import Region
from theory.terms import Rows, Terms, spans
from theory.terms.linear import GraphTerms
from theory.terms.linear.streamed import StreamedDesign
from theory.terms.shuffle import Shuffle
from theory.terms.stream import Store
from theory.terms.symbolic import SymbolicTerms

_NOT_IN_DIGEST = ("notes", "note_causes", "standardised")
"""The details that say how a file was read, or that follow from the terms."""


class Inequality(NamedTuple):
    """g(x) ≤ 0, held as the equality g(x) + s² = 0 in one more variable.

    That equality is number `constraint`, and s is x[`slack`], both counted from 0. `start` is the default s.
    """

    text: str
    constraint: int
    slack: int
    start: float = 1.0


@dataclass(frozen=True, eq=False)
class Problem:
    """An objective and m constraints, each an average over rows. With m = 0, `constraints` has no outputs.

    `paired` says that both read the same rows; otherwise they are two separate samples.
    `details` describes the source (formulas, a hash of the data) and is copied into the record.
    `radius` asks for a ball whose centre is not given: about the solution or, if `matrix_free`, the start.
    `max_violation` is the R of a ball that is still to be placed; a region that is given carries its own.
    `tolerance` replaces the solver's default. `flat_direction` suggests, at a point, a direction that may
    have no curvature, for a problem too large to look at them all.
    Each of the `inequalities` has a slack variable, and those come last in x.
    `allows_hessians` lets a solver form the mean Hessians of a problem whose constants are matrix-free.
    `evaluator` gives a formula's value at x on other rows. It stays in this process.
    """

    objective: Terms
    constraints: Terms
    name: str = "problem"
    variables: tuple[str, ...] = ()
    start: Array | None = None
    region: Region | None = None
    alpha: float | None = None
    paired: bool = True
    details: Mapping[str, Any] = field(default_factory=dict)
    radius: float | None = None
    tolerance: float | None = None
    flat_direction: Callable[["Problem", Array], Array] | None = None
    max_violation: float | None = None
    inequalities: tuple[Inequality, ...] = ()
    allows_hessians: bool = False
    evaluator: Callable[[str, Array, Any], Array] | None = None

    def __post_init__(self) -> None:
        if not self.variables:
            object.__setattr__(self, "variables", tuple(f"x{i + 1}" for i in range(self.n)))
        if self.objective.rows != self.constraints.rows:
            object.__setattr__(self, "paired", False)
        if self.objective.outputs != 1:
            raise InputError(f"the objective must give one number a row, not {self.objective.outputs}")
        if not self.objective.n == self.constraints.n == len(self.variables):
            raise InputError(
                "the objective, the constraints and the names disagree on the number of variables"
            )
        if self.m > self.n:
            raise InputError(f"constraints: there are {self.m}, more than the {self.n} variables (m > n)")
        if min(self.objective.rows, self.constraints.rows) < 1:
            raise InputError("the sample has no rows")
        if self.region is not None and len(self.region.lower) != self.n:
            raise InputError(f"region: {len(self.region.lower)} ranges for {self.n} variables")
        for key in ("alpha", "radius", "max_violation"):
            value = getattr(self, key)
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"{key} must be a positive number, not {value:g}")
        if self.start is not None:
            start = np.asarray(self.start, dtype=float)
            if start.shape != (self.n,) or not np.isfinite(start).all():
                raise InputError(f"start must be {self.n} finite numbers, one for each variable")
            object.__setattr__(self, "start", start)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "evaluator": None}

    @property
    def n(self) -> int:
        return self.objective.n

    @property
    def m(self) -> int:
        return self.constraints.outputs

    @property
    def slacks(self) -> int:
        return len(self.inequalities)

    @property
    def rows(self) -> int:
        """N. Of two samples it is the larger: ξ grows with N, so a size safe for it is safe for both."""
        return max(self.objective.rows, self.constraints.rows)

    @property
    def matrix_free(self) -> bool:
        return self.objective.matrix_free or self.constraints.matrix_free

    @property
    def is_streamed(self) -> bool:
        return self.objective.is_streamed or self.constraints.is_streamed

    @property
    def held(self) -> Self:
        """The problem on the rows that are in memory. Of a streamed table, that is a uniform sample."""
        if not self.is_streamed:
            return self
        return replace(self, objective=self.objective.held, constraints=self.constraints.held)

    @property
    def stores(self) -> list[Store]:
        """Its streamed tables."""
        designs = (getattr(terms, "design", None) for terms in (self.objective, self.constraints))
        return list(dict.fromkeys(each.store for each in designs if isinstance(each, StreamedDesign)))

    @property
    def passes(self) -> list[float]:
        """The seconds of each pass that has been made over those."""
        return [seconds for store in self.stores for seconds in store.passes.seconds]

    @property
    def has_hessians(self) -> bool:
        """Whether a solver may form the mean Hessians."""
        return self.allows_hessians or not self.matrix_free

    @property
    def x0(self) -> Array:
        """Where a solver starts: at `start`, else in the middle of a given region, else at the origin."""
        if self.start is not None:
            return self.start
        x = np.zeros(self.n) if self.region is None or self.region.about_solution else self.region.centre
        return np.append(x[: self.n - self.slacks], [each.start for each in self.inequalities])

    def with_slacks(self, x: ArrayLike) -> Array:
        """A start from the declared variables of x, which may come with or without its slacks.

        Where g < 0 the slack makes g + s² = 0. Elsewhere it is small but not 0, since no gradient
        could move it from there.
        """
        declared = np.asarray(x, dtype=float)[: self.n - self.slacks]
        if not self.inequalities:
            return declared
        point, places = np.append(declared, np.zeros(self.slacks)), [e.constraint for e in self.inequalities]
        terms = self.constraints.held
        g = terms.mean(point)[places]
        # This is how far g moves when x moves by a tenth of its own length, or of 1.
        change = 0.1 * max(1.0, float(norm(declared))) * norm(terms.mean(point, 1)[places])
        squares = np.where(g < -1e-6 * change, -g, np.maximum(0.1 * g, change))
        return np.append(declared, np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, 1.0)))

    @property
    def fingerprint(self) -> str:
        """The `digest` or, if there is none, a random one that no saved result can match."""
        try:
            return self.digest()
        except Opaque:
            return secrets.token_hex(32)

    def digest(self) -> str:
        """A hash of the terms' definitions, the rows in their order, and the settings. May raise `Opaque`.

        It is never cached, since a Python function can read globals that change.
        """
        facts = sorted(item for item in self.details.items() if item[0] not in _NOT_IN_DIGEST)
        region = self.region and (type(self.region), asdict(self.region))
        settings = self.x0, region, self.radius, self.max_violation, self.alpha, self.paired, self.tolerance
        parts = self.objective, self.constraints
        # Values are a second guard, for code with inputs that nothing in it shows.
        values = [self.probe(terms) for terms in parts if not isinstance(terms, SymbolicTerms)]
        return digest((facts, settings, parts, self.flat_direction, values))

    def probe(self, terms: Terms) -> bytes:
        """Every row's values at two points near the start. Their last bits can differ between machines."""
        points = self.x0 + np.random.default_rng(0).uniform(-0.01, 0.01, (2, self.n))
        chunks = spans(terms.rows, terms.outputs)
        return b"".join(terms.take(rows).per_row(points).tobytes() for rows in chunks)

    def sample(self, rows: Rows, constraint_rows: Rows | None = None) -> Self:
        """Problem (3) on `rows`, or with other rows for the constraints."""
        return replace(
            self,
            objective=self.objective.take(rows),
            constraints=self.constraints.take(rows if constraint_rows is None else constraint_rows),
            paired=self.paired and constraint_rows is None,
        )

    def prefix(self, size: int, constraint_size: int | None = None) -> Self:
        """Problem (3) on the first rows. A size beyond a sample's end means all of it."""
        same = constraint_size is None or constraint_size == size
        return self.sample(slice(0, size), None if same else slice(0, constraint_size))

    def permutations(
        self, seed: int, count: int | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The first rows, or all, in the orders that `shuffled(seed)` gives the objective and constraints."""
        objective, constraints = self._shuffles(seed)
        places = constraints.first(count)
        return places if self.paired else objective.first(count), places

    def shuffled(self, seed: int) -> Self:
        """The same problem with its rows in a random order."""
        if not self.is_streamed:
            objective, constraints = self.permutations(seed)
            return self.sample(objective, None if self.paired else constraints)
        f, c = map(_in_order, (self.objective, self.constraints), self._shuffles(seed))
        return replace(self, objective=f, constraints=c)

    def _shuffles(self, seed: int) -> tuple[Shuffle, Shuffle]:
        rows = self.constraints.rows
        return Shuffle(seed, self.objective.rows, 0 if self.paired else rows), Shuffle(seed, rows)


def _in_order(terms: Terms, order: Shuffle) -> Terms:
    if isinstance(terms, GraphTerms) and isinstance(terms.design, StreamedDesign):
        return terms.on(terms.design.shuffled(order))
    return terms.take(order.first())
