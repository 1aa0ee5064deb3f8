"""Proving that boxes lie outside the region: beyond its ball, or where ‖c‖ ≤ R does not hold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from theory.lifted import round_part
from theory.region import Ball, Region
from theory.terms import Terms
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.expressions import UnsupportedError, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval, Mask
from verify.intervals.averages.terms import EnclosedTerms
from verify.routing import MOST_BISECTED
from verify.smoothness.singularities import Fault, Need, Singularity, singularities


@dataclass(frozen=True, eq=False)
class Outside:
    """A box bounds only the variables at `places`. The others range over the whole region."""

    region: Region
    constraints: Terms

    @cached_property
    def _formulas(self) -> SymbolicTerms | None:
        """The constraints, if R is given and they can be enclosed."""
        terms = self.constraints
        if self.region.max_violation is None or not isinstance(terms, SymbolicTerms):
            return None
        try:
            require_supported(terms.expressions)
        except UnsupportedError:
            return None
        return terms if terms.n <= MOST_BISECTED else None

    @cached_property
    def places(self) -> set[int]:
        """The variables worth bisecting for the sake of ‖c‖ ≤ R."""
        if (terms := self._formulas) is None:
            return set()
        return {j for j, x in enumerate(terms.variables) if any(e.has(x) for e in terms.expressions)}

    def holds(self, boxes: Boxes, places: list[int]) -> Mask:
        """Which boxes hold no point of the region."""
        outside = np.zeros(boxes.count, dtype=bool)
        if ball := self._ball(places):
            offsets = Interval(boxes.lower, boxes.upper) - ball.centre[places, None]
            outside |= offsets.square().sum().sqrt().lower > ball.radius
        if self._formulas is not None:
            # Rows share boxes, and c is enclosed once on each.
            ends, copies = np.unique(np.vstack([boxes.lower, boxes.upper]), axis=1, return_inverse=True)
            lower, upper = (
                np.tile(e[:, None], ends.shape[1]) for e in (self.region.lower, self.region.upper)
            )
            lower[places], upper[places] = np.split(ends, 2)
            outside |= self._infeasible(self._formulas, Boxes(lower, upper, boxes.meter))[copies.ravel()]
        return outside

    def narrowed(self, form: Affine, boxes: Boxes, places: list[int]) -> Interval:
        """The form's range on the part of each box that lies in the region's ball, if it has one."""
        if not (ball := self._ball(places)):
            return form.range
        gradient = Interval(form.slopes) / boxes.half_width
        at_centre = (gradient * (Interval(ball.centre[places, None]) - boxes.middle)).sum()
        reach = (gradient.square().sum().sqrt() * ball.radius).upper
        linear = Interval.around(form.centre, form.radius) + at_centre + Interval(-reach, reach)
        return form.range & Interval.known(linear.lower, linear.upper)

    def _ball(self, places: list[int]) -> Ball | None:
        """The region's ball, if it has one that bounds all of these variables."""
        ball = round_part(self.region)
        return ball if isinstance(ball, Ball) and max(places) < len(ball.centre) else None

    def _infeasible(self, terms: SymbolicTerms, boxes: Boxes) -> Mask:
        """The boxes on which c is nowhere defined, or ‖c‖ > R throughout.

        The columns' ranges are tried first. That is cheap, and keeps a one-sided bound near a pole of c.
        """
        values = {symbol: Interval(column.min(), column.max()) for symbol, column in terms.data.items()}
        values |= dict(zip(terms.variables, map(Interval, boxes.lower, boxes.upper), strict=True))
        hull = Interval.stack([enclose(each, values) for each in terms.expressions], (boxes.count,))
        infeasible = self._exceeds(hull)
        for expression in terms.expressions:
            for singularity in singularities(expression, frozenset(terms.variables)):
                if _bounds_the_domain(singularity):
                    infeasible |= enclose(singularity.u, values).upper < 0
        if (left := ~infeasible).any():
            infeasible[left] = self._exceeds(self._enclosed.mean(boxes[left], 0).range)
        return infeasible

    def _exceeds(self, c: Interval) -> Mask:
        return np.asarray(c.square().sum().sqrt().lower > (self.region.max_violation or np.inf))

    @cached_property
    def _enclosed(self) -> EnclosedTerms:
        assert self._formulas is not None
        return EnclosedTerms(self._formulas, self.region)


def _bounds_the_domain(singularity: Singularity) -> bool:
    """Whether the part has no value where u < 0. A power may have one, if its exponent can be whole."""
    if singularity.need is Need.NONZERO or singularity.fault is Fault.OVERFLOW:
        return False
    return not singularity.part.is_Pow or (
        singularity.part.exp.is_Rational and singularity.fault is not Fault.ZERO_BASE
    )
