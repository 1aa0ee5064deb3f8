"""Deciding one possible singularity: rule it out, find a point of it, or say why neither could be done.

A pair of a box and a row is set aside only when intervals show that the condition holds on it, or that
the box is outside the region. If too many pairs remain, the most suspect are still followed for the sake of
a witness, but the singularity can no longer be cleared.
"""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np
import sympy

from theory.numerics.linalg import Array
from theory.terms import spans
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter, count_operations
from verify.intervals.arithmetic.interval import Mask
from verify.smoothness.condition import Condition
from verify.smoothness.coordinates import Indices, VariableCoordinates
from verify.smoothness.outside import Outside
from verify.smoothness.witness import Witness, WitnessSearch

ROWS_AT_ONCE, MOST_PAIRS, FOLLOWED_PAIRS = 2**12, 2**16, 512
"""So many rows are bisected together. Beyond the most pairs, only the last number of them are followed."""
LEVELS_PER_COORDINATE, MOST_LEVELS = 110, 500
"""How often a box may be halved: along one coordinate, and in all."""
NEWTON_LEVELS = (0, 6, 16, 40, 100)
STARTS = 48
"""After these numbers of halvings, Newton's method looks for a witness from so many starts."""


class Doubt(StrEnum):
    """Why a singularity was neither found nor ruled out."""

    NO_INTERVALS = auto()
    TOO_CLOSE = auto()
    TOO_MUCH_WORK = auto()


@dataclass(frozen=True, eq=False)
class Bisection:
    """It gives up once the meter, which all of a function's singularities share, has counted `work`."""

    condition: Condition
    outside: Outside
    meter: Meter
    work: float

    def decide(self, suspects: Indices) -> Witness | Doubt | None:
        """None says that the singularity is cleared in these rows."""
        middles = self.condition.system.ranges(suspects).ball[0]
        suspects = suspects[np.argsort(self.condition.margin(middles, suspects), kind="stable")]
        doubt = None
        for span in spans(len(suspects), 1, ROWS_AT_ONCE):
            if span.start and self._exhausted:
                return doubt or Doubt.TOO_MUCH_WORK
            outcome = self._bisected(suspects[span])
            if isinstance(outcome, Witness):
                return outcome
            doubt = doubt or outcome
        return doubt

    def _bisected(self, rows: Indices) -> Witness | Doubt | None:
        ranges = self.condition.system.ranges(rows)
        lower, upper, k = ranges.lower, ranges.upper, len(ranges.lower)
        doubt = None if self.condition.encloses else Doubt.NO_INTERVALS
        for level in range(min(MOST_LEVELS, LEVELS_PER_COORDINATE * k)):
            suspect = self._suspect(Boxes(lower, upper, self.meter), rows)
            lower, upper, rows = lower[:, suspect], upper[:, suspect], rows[suspect]
            if not len(rows):
                return doubt
            if self._exhausted:
                doubt = doubt or Doubt.TOO_MUCH_WORK
                break
            if level in NEWTON_LEVELS and (witness := self._witness(lower, upper, rows)):
                return witness
            room = max(1, min(FOLLOWED_PAIRS if doubt else MOST_PAIRS, 16 * MOST_PAIRS // k**2))
            if len(rows) > room:
                doubt, kept = doubt or Doubt.TOO_MUCH_WORK, self._ranked(lower, upper, rows)[:room]
                lower, upper, rows = lower[:, kept], upper[:, kept], rows[kept]
            middle, cut = lower / 2 + upper / 2, (np.arange(k) == level % k)[:, None]
            lower = np.hstack([lower, np.where(cut, middle, lower)])
            upper = np.hstack([np.where(cut, middle, upper), upper])
            rows = np.tile(rows, 2)
        return self._witness(lower, upper, rows) or doubt or Doubt.TOO_CLOSE

    def _suspect(self, boxes: Boxes, rows: Indices) -> Mask:
        """The pairs that cannot be set aside."""
        condition, system = self.condition, self.condition.system
        boxes.charge(8 + count_operations(list(sympy.preorder_traversal(condition.singularity.u))))
        suspect = np.ones(boxes.count, dtype=bool)
        if condition.encloses:
            u = condition.enclosure(boxes.x, rows)
            if isinstance(u, Affine) and isinstance(system, VariableCoordinates):
                u = self.outside.narrowed(u, boxes, system.places)
            elif isinstance(u, Affine):
                u = u.range
            suspect &= condition.may_fail(u, boxes.count)
        if isinstance(system, VariableCoordinates) and suspect.any():
            suspect[suspect] = ~self.outside.holds(boxes[suspect], system.places)
        return suspect

    def _witness(self, lower: Array, upper: Array, rows: Indices) -> Witness | None:
        """Look for one from the middle of the most suspect box, and from random points of the next ones."""
        region, constraints = self.outside.region, self.outside.constraints
        count = STARTS if region.max_violation is None else int(np.clip(2**19 // constraints.rows, 4, STARTS))
        best = np.resize(self._ranked(lower, upper, rows)[: count // 2], count)
        shares = np.random.default_rng(0).random((len(lower), count))
        shares[:, 0] = 0.5
        starts = self.condition.system.points(lower[:, best] + shares * (upper - lower)[:, best], rows[best])
        return WitnessSearch(self.condition, region, constraints).starting_at(starts, rows[best])

    def _ranked(self, lower: Array, upper: Array, rows: Indices) -> Indices:
        return np.argsort(self.condition.margin(lower / 2 + upper / 2, rows), kind="stable")

    @property
    def _exhausted(self) -> bool:
        return self.meter.calls + self.meter.numbers > self.work
