"""The set over which the constants are taken."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.errors import InputError
from theory.numerics.linalg import EPSILON, Array, norm


@dataclass(frozen=True, eq=False)
class Region:
    """The box from `lower` to `upper`, cut down to ‖c(x)‖ ≤ `max_violation` (R) when that is given."""

    lower: Array
    upper: Array
    max_violation: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower", np.array(self.lower, dtype=float, ndmin=1))
        object.__setattr__(self, "upper", np.array(self.upper, dtype=float, ndmin=1))
        if self.lower.ndim != 1 or self.lower.shape != self.upper.shape:
            raise InputError("region: give one lower and one upper end for each variable")
        for index in np.flatnonzero(~(np.isfinite(self.width) & (self.width > 0))):
            raise InputError(
                f"region: variable {index + 1} has the range [{self.lower[index]:g}, {self.upper[index]:g}]; "
                "its ends must be finite, and the lower one below the upper"
            )
        if self.max_violation is not None and not 0 < self.max_violation < np.inf:
            raise InputError(f"max_violation must be a positive number, not {self.max_violation:g}")

    @property
    def width(self) -> Array:
        return self.upper - self.lower

    @cached_property
    def centre(self) -> Array:
        return self.lower + self.width / 2

    def contains(self, x: ArrayLike) -> NDArray[np.bool_]:
        """Which points lie in the box, whatever their violation."""
        points = np.asarray(x)
        return np.asarray(((self.lower <= points) & (points <= self.upper)).all(axis=-1))

    def nearest(self, x: Array) -> Array:
        """The points, each moved in to the edge if it lies outside."""
        return np.clip(x, self.lower, self.upper)

    def farthest(self, directions: Array) -> Array:
        """The points of the edge that lie farthest along these directions."""
        return self.nearest(self.centre + np.sign(directions) * self.width)

    def from_cube(self, units: Array) -> Array:
        """Points spread over the region, from points spread over the unit cube."""
        return self.lower + self.width * units


@dataclass(frozen=True, eq=False, kw_only=True)
class Ball(Region):
    """‖x − centre‖ ≤ radius, inside the box from `lower` to `upper`. `chosen` says that no user gave it."""

    centre: Array = field()
    radius: float
    chosen: bool = False
    about_solution: bool = False

    @classmethod
    def about(cls, centre: ArrayLike, radius: float, max_violation: float | None = None) -> Self:
        middle = np.array(centre, dtype=float, ndmin=1)
        if not 0 < radius < np.inf:
            raise InputError(f"radius must be a positive number, not {radius:g}")
        if radius < 1e6 * EPSILON * norm(middle):
            raise InputError(f"radius: {radius:g} is lost in the rounding of the ball's centre")
        lower, upper = np.nextafter(middle - radius, -np.inf), np.nextafter(middle + radius, np.inf)
        return cls(lower, upper, max_violation, centre=middle, radius=radius)

    def contains(self, x: ArrayLike) -> NDArray[np.bool_]:
        return np.asarray(norm(np.asarray(x) - self.centre) <= self.radius)

    def nearest(self, x: Array) -> Array:
        return np.where(self.contains(x)[..., None], x, self.farthest(x - self.centre))

    def farthest(self, directions: Array) -> Array:
        length = norm(directions)[..., None]
        return self.centre + self._inner_radius * directions / np.where(length > 0, length, 1)

    def from_cube(self, units: Array) -> Array:
        offsets = 2 * units - 1
        depth = np.abs(offsets).max(axis=-1, keepdims=True)
        return self.centre + depth * (self.farthest(offsets) - self.centre)

    @cached_property
    def _inner_radius(self) -> float:
        """So far inside that rounding cannot put a point of the edge outside."""
        return self.radius - 4 * EPSILON * (len(self.centre) * self.radius + float(norm(self.centre)))
