"""What Algorithm 1 asks of a subproblem solver."""

from collections.abc import Generator, Iterator
from typing import Any, NamedTuple, Protocol

from solvers.schedule import Stage
from solvers.status import Status
from theory.geometry import Geometry
from theory.terms import Array


class Handover(NamedTuple):
    """The end of a stage at its sampling noise, with a last point x that was not evaluated on its sample."""

    x: Array


Steps = Generator[Geometry, None, Status | Handover]
"""The iterates of a built-in solver, which always says why they end."""


class Solver(Protocol):
    """A solver only proposes iterates. Counting, the test of (6) and the limits are the caller's."""

    @property
    def name(self) -> str: ...

    @property
    def second_order(self) -> bool:
        """Whether it can leave a saddle. If not, its stages end on ‖∇L‖ ≤ ε alone."""

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Iterator[Geometry]:
        """Yield `Geometry(point.problem, x)` for each new iterate, or return why there is none.

        `point.problem` is the stage's sample. A `Geometry` keeps what it has evaluated, so yielding the one
        that a line search accepted costs nothing more. `memory` lasts from stage to stage of one run.
        """
