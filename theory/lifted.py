"""A region of the declared variables, lifted to the problem that has a slack for each inequality."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.numerics.linalg import Array
from theory.region import Region, Round


@dataclass(frozen=True, eq=False, kw_only=True)
class Lifted(Region):
    """The `given` box or ball, times a range for each slack.

    One ball in the variables and the slacks together would not do: a steep inequality moves its slack so
    fast that such a ball holds few of the feasible points. Code that takes this region for the box from
    `lower` to `upper` gets safe sides that hold on it, but a witness must lie in its `round_part` too.

    `unenclosed` names an inequality whose slack has no known bound. Feasible points of `given` may then be
    left out, so the region can place a start, but must get no verdict.
    """

    given: Region = field()
    about_solution: bool = False
    unenclosed: str | None = None

    @classmethod
    def of(cls, given: Region, lower: Array, upper: Array, unenclosed: str | None = None) -> Self:
        """`lower` and `upper` are the ends of the slacks' ranges."""
        return cls(
            np.append(given.lower, lower),
            np.append(given.upper, upper),
            given.max_violation,
            given=given,
            about_solution=given.about_solution,
            unenclosed=unenclosed,
        )

    @cached_property
    def centre(self) -> Array:
        return self._joined(self.given.centre, self.lower + self.width / 2)

    def contains(self, x: ArrayLike) -> NDArray[np.bool_]:
        return self.given.contains(self._declared(np.asarray(x))) & super().contains(x)

    def nearest(self, x: Array) -> Array:
        return self._joined(self.given.nearest(self._declared(x)), super().nearest(x))

    def farthest(self, directions: Array) -> Array:
        return self._joined(self.given.farthest(self._declared(directions)), super().farthest(directions))

    def from_cube(self, units: Array) -> Array:
        return self._joined(self.given.from_cube(self._declared(units)), super().from_cube(units))

    def _declared(self, x: Array) -> Array:
        return x[..., : len(self.given.lower)]

    def _joined(self, declared: Array, x: Array) -> Array:
        """The declared variables, followed by the slacks of x."""
        return np.concatenate([declared, x[..., len(self.given.lower) :]], axis=-1)


def round_part(region: Region) -> Round | None:
    """The ball or ellipsoid that cuts the region out of its box. It bounds the leading variables, or all."""
    part = region.given if isinstance(region, Lifted) else region
    return part if isinstance(part, Round) else None
