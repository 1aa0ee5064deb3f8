"""Follow the branch from the solution on all rows down to ever smaller samples, within counted work."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import quiet
from verify.intervals.linear.model import joint_models
from verify.intervals.path.blend import Blend, Frame
from verify.intervals.path.piece import ATTEMPTS, Piece, bounding_work, prove_piece
from verify.intervals.taylor import Expansion, Extent
from verify.runtime.budget import Budget
from verify.search.work import geometry_work

MOST_ENTRIES = 20_000
"""The Taylor models take the highest degree, from 2 to 4, at which a derivative has no more entries."""
PASSES, BOUNDINGS = 50, 4
"""A leg is not begun without the work for so many Hessians in floating point, and so many sets of bounds."""
HOPE = 0.5
"""A leg is given up when the work would not pay for this share of the pieces that seem to be left."""
STIFFNESS, STIFFENING = 1 / 8, 64
SHORT_PIECE, SHORTEST_PIECE = 1 / 16, 1e-4
"""If a leg begins with a short piece, a stiffer frame is tried. With the shortest, the proof has stalled."""
SETTLED = 1e-4
"""A centre is found to this share of the last piece's radius."""
SCOUTING_SHARE = 0.25
"""The further work that may go into finding out why a proof stopped."""


class OutOfWork(Exception):
    pass


@dataclass
class Allowance(Meter):
    most: float = np.inf

    @property
    def spent(self) -> float:
        return self.calls + self.numbers

    def check(self, planned: float = 0.0) -> None:
        super().check()
        if self.spent + planned > self.most:
            raise OutOfWork


class Leg(NamedTuple):
    """The pieces that lead down to the sample of this `size`, and its minimiser `z` in floating point."""

    size: int
    pieces: list[Piece]
    z: Array


class Branch:
    """The branch through the solution z = (x, y). Some formulas raise `UnsupportedError`."""

    def __init__(self, problem: Problem, z: Array, budget: Budget, work: float) -> None:
        self.problem, self.meter = problem, Allowance(budget, most=work)
        self.legs: list[Leg] = []
        self._z, self._models = z, joint_models(problem)
        self._degree = max(k for k in (2, 3, 4) if k == 2 or len(z) ** k <= MOST_ENTRIES)

    @quiet
    def extend(self, size: int) -> str | None:
        """Add a leg down to this size, or give the cause why not. The clock may raise `OutOfTime`."""
        larger, z = (self.legs[-1].size, self.legs[-1].z) if self.legs else (self.problem.rows, self._z)
        blend, cause = Blend(self.problem.prefix(larger), self.problem.prefix(size), self.meter), "stalled"
        try:
            if leg := self._leg(blend, z):
                self.legs.append(leg)
                return None
        except OutOfWork:
            cause = "out_of_work"
        self.meter.most = self.meter.spent + SCOUTING_SHARE * self.meter.most
        with suppress(OutOfWork):
            if start := blend.frame(z, 1.0, STIFFNESS):
                return blend.end_ahead(start) or cause
        return cause

    def starts_at(self, x: Array, y: Array) -> bool:
        """Whether this point is in the last ellipsoid. A slack's sign means nothing."""
        last, z = self.legs[-1].pieces[-1], np.append(x, y)
        slacks = [each.slack for each in self.problem.inequalities]
        z[slacks] = np.copysign(z[slacks], last.frame.z[slacks])
        return last.holds(z)

    def _leg(self, blend: Blend, z: Array) -> Leg | None:
        """Linked pieces from the larger sample's minimiser z to the smaller sample's."""
        last, pieces, weight = self.legs[-1].pieces[-1] if self.legs else None, [], 1.0
        on_rows = PASSES * geometry_work(self.problem) * blend.large.rows
        self.meter.check(on_rows + BOUNDINGS * bounding_work(self.problem.n, self.problem.m))
        while weight > 0:
            if not (frame := blend.frame(z, weight, last.frame.stiffness if last else STIFFNESS)):
                return None
            if not (reach := last.next_reach if last else self._first_reach(blend, frame)):
                return None
            before = self.meter.spent
            expansions = [self._expansion(blend.large, z), self._expansion(blend.small, z)]
            piece = prove_piece(expansions, frame, weight, reach)
            work = self.meter.spent - before
            if piece and self.problem.m and weight == 1 and piece.end > 1 - SHORT_PIECE:
                piece = _stiffened(piece, blend, expansions)
            if not piece or (last and not last.is_joined_by(piece)):
                return None
            following = blend.settled(piece.frame, piece.end, SETTLED * piece.radius)
            if following is None or (piece.end > 0 and weight - piece.end < SHORTEST_PIECE):
                return None
            pieces.append(piece)
            if piece.end > 0:
                self.meter.check(HOPE * work * piece.end / (weight - piece.end))
            last, z, weight = piece, following, piece.end
        return Leg(blend.small.rows, pieces, z)

    def _expansion(self, sample: Problem, z: Array) -> Expansion:
        models = [model.take(slice(0, sample.rows)) for model in self._models]
        return Expansion(models, z[: sample.n], self._degree, self.meter)

    def _first_reach(self, blend: Blend, frame: Frame) -> float | None:
        """Twice the way to go, or what the smaller sample's model allows, which also foretells the work.

        If the minimiser stays where it is, the way that it came from the start gives the scale.
        None if a kink or a pole lies close by.
        """
        n, expansion, to_go = self.problem.n, self._expansion(blend.small, frame.z), blend.way_to_go(frame)
        came = norm((frame.z[:n] - self.problem.x0) @ frame.matrix[:n] @ frame.axes)
        reach, is_rough = max(2 * to_go, 1e-3 * float(came)) or 1.0, False
        for _ in range(ATTEMPTS):
            before = self.meter.numbers
            model = expansion.on(Extent(frame.axes[:n], reach)).lagrangian(frame.z[n:], frame.axes[n:])
            tau, bend = model.hessian_changes
            if tau * reach + bend * reach**2 / 2 < 2:
                break
            reach, is_rough = reach / 2.5, not np.isfinite(tau + bend)
        if is_rough and reach < SHORT_PIECE * to_go:
            return None
        self.meter.check((self.meter.numbers - before) * blend.large.rows / blend.small.rows * to_go / reach)
        return reach


def _stiffened(piece: Piece, blend: Blend, expansions: list[Expansion]) -> Piece:
    """A leg's first piece, or a far longer one. A curvature near zero is no guide across the constraints."""
    while frame := blend.frame(piece.frame.z, 1.0, STIFFENING * piece.frame.stiffness):
        longer = prove_piece(expansions, frame, 1.0, piece.next_reach)
        if not longer or 1 - longer.end < 1.5 * (1 - piece.end):
            break
        piece = longer
    return piece
