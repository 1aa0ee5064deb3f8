"""Which subsets are tried, and how one is written down."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from reports.record.lemmas import SubsetEntry
from theory.errors import InputError
from theory.problem import Problem
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.deviations import RowNumbers

ENUMERATED_ROWS = 12
EVERY_SIZE_ROWS = 32


@dataclass(frozen=True)
class Subset:
    """Row numbers, from 0 in file order: those `kept` or those `left_out`, whichever are fewer.

    With two separate samples these are the objective's rows, and `constraints` has the others.
    """

    size: int
    kept: list[int] | None
    left_out: list[int] | None
    constraints: "Subset | None" = None

    @classmethod
    def of(cls, order: Order, size: int, paired: bool) -> "Subset":
        """The prefix of `order`."""

        def listed(rows: RowNumbers, constraints: Subset | None = None) -> Subset:
            kept, left_out = np.sort(rows[:size]).tolist(), np.sort(rows[size:]).tolist()
            if len(kept) <= len(left_out):
                return cls(len(kept), kept, None, constraints)
            return cls(len(kept), None, left_out, constraints)

        return listed(order.objective, None if paired else listed(order.constraints))

    @classmethod
    def read(cls, entry: SubsetEntry) -> Self:
        """The subset in a record."""
        constraints = cls.read(entry["constraints"]) if entry["constraints"] else None
        return cls(entry["size"], entry["kept"], entry["left_out"], constraints)

    def renumbered(self, problem: Problem, numbers: Sequence[RowNumbers]) -> "Subset":
        """This subset of a sample, as the rows kept of the whole. `numbers` are the sample's rows there."""
        objective, constraints = (
            new[old].tolist() for new, old in zip(numbers, self.rows(problem), strict=True)
        )
        return Subset(
            len(objective), objective, None, self.constraints and Subset(len(constraints), constraints, None)
        )

    def rows(self, problem: Problem) -> tuple[RowNumbers, RowNumbers]:
        """The objective's rows and the constraints', as `Problem.sample` takes them."""
        constraints = self.constraints or self
        return self._members(problem.objective.rows), constraints._members(problem.constraints.rows)

    def _members(self, rows: int) -> RowNumbers:
        listed = np.array(self.left_out if self.kept is None else self.kept, dtype=np.intp)
        members = np.setdiff1d(np.arange(rows), listed) if self.kept is None else listed
        if len(members) != self.size or np.any(listed >= rows):
            raise InputError(f"the witness is a subset of other data: this problem has {rows:,} rows")
        return members


def ladder(rows: int, thresholds: Iterable[int]) -> RowNumbers:
    """Sample sizes: N halved again and again, N less a power of four, and the thresholds themselves."""
    if rows <= EVERY_SIZE_ROWS:
        return np.arange(1, rows + 1)
    halved = (-(-rows // 2**j) for j in range(rows.bit_length() + 1))
    nearly_all = (rows - 4**j for j in range(rows.bit_length() // 2))
    return np.unique([*halved, *nearly_all, *thresholds])


def can_enumerate(problem: Problem) -> bool:
    """Whether the samples are few enough to try them all: one set of few rows decides each."""
    one_set = problem.paired or min(problem.objective.rows, problem.constraints.rows) == 1
    return one_set and problem.rows <= ENUMERATED_ROWS


def covering_orders(problem: Problem) -> list[Order]:
    """The fewest orders such that every subset is a prefix of one of them.

    The subsets split into symmetric chains (de Bruijn, Tengbergen and Kruyswijk), each a starting set
    and the rows added to it one by one.
    """
    chains: list[tuple[list[int], list[int]]] = [([], [])]
    for row in range(problem.rows):
        longer = [(start, [*added, row]) for start, added in chains]
        chains = longer + [([*start, row], added[:-1]) for start, added in chains if added]
    orders = (_completed([np.array(start + added, dtype=np.intp)], problem.rows) for start, added in chains)
    return [
        Order(rows[rows < problem.objective.rows], rows[rows < problem.constraints.rows]) for rows in orders
    ]


def order_through(problem: Problem, subsets: Iterable[Subset]) -> Order:
    """An order that has each of the nested `subsets` as a prefix."""
    members = [subset.rows(problem) for subset in subsets]
    return Order(
        _completed([objective for objective, _ in members], problem.objective.rows),
        _completed([constraints for _, constraints in members], problem.constraints.rows),
    )


def _completed(nested: list[RowNumbers], rows: int) -> RowNumbers:
    """All the rows, in the order in which they first appear in `nested`."""
    joined = np.concatenate([*nested, np.arange(rows)])
    return joined[np.sort(np.unique(joined, return_index=True)[1])]
