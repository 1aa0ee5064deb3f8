"""The set over which the constants are taken: a box, a ball or an ellipsoid.

Each is the image centre + Au of a unit set, which is the ball ‖u‖ ≤ 1 if the region `is_round`, and otherwise
the cube. A is `axes`. A search that measures its steps in these *units* u need not know the region's kind.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.errors import InputError
from theory.numerics.linalg import EPSILON, Array, norm, spectral_norm

MOST_ROUNDING = 1e-3
"""An ellipsoid is refused if rounding can move a point by more than this share of the way to its edge."""


@dataclass(frozen=True, eq=False)
class Region:
    """The box from `lower` to `upper`, cut down to ‖c(x)‖ ≤ `max_violation` (R) when that is given."""

    lower: Array
    upper: Array
    max_violation: float | None = None

    is_round: ClassVar[bool] = False
    chosen = False
    """Whether Morsecheck chose the region's size."""
    about_solution = False
    """Whether Morsecheck put its centre at the solution."""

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

    @cached_property
    def axes(self) -> Array:
        """A. It defines a round region exactly, but a box only to rounding: a proof reads that one's ends."""
        return np.diag(self._half_width)

    def to_steps(self, units: Array) -> Array:
        """Au for each u."""
        return units * self._half_width

    def to_units(self, steps: Array) -> Array:
        """A⁻¹d for each step d."""
        return steps / self._half_width

    def unit_slopes(self, slopes: Array) -> Array:
        """Derivatives in u, from derivatives in x along the last axis."""
        return slopes * self._half_width

    def normals(self, units: Array) -> Array:
        """The directions along which the `farthest` points lie towards these u."""
        return units / self._half_width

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

    @cached_property
    def _half_width(self) -> Array:
        return self.width / 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Round(Region, ABC):
    """A ball or an ellipsoid. It lies in the box from `lower` to `upper`, and holds the ball of `radius`."""

    centre: Array = field()
    radius: float
    chosen: bool = False
    about_solution: bool = False

    is_round: ClassVar[bool] = True

    def contains(self, x: ArrayLike) -> NDArray[np.bool_]:
        return np.asarray(norm(self.to_units(np.asarray(x) - self.centre)) <= 1)

    def nearest(self, x: Array) -> Array:
        return np.where(self.contains(x)[..., None], x, self._edge(self.to_units(x - self.centre)))

    def farthest(self, directions: Array) -> Array:
        return self._edge(self.unit_slopes(directions))

    def from_cube(self, units: Array) -> Array:
        offsets = 2 * units - 1
        depth = np.abs(offsets).max(axis=-1, keepdims=True)
        return self.centre + depth * (self._edge(offsets) - self.centre)

    def _edge(self, units: Array) -> Array:
        """The points of the edge towards these u, so far inside that rounding cannot put them outside."""
        length = norm(units)[..., None]
        return self.centre + self.to_steps((1 - self._rounding) * units / np.where(length > 0, length, 1))

    @property
    @abstractmethod
    def _rounding(self) -> float:
        """The most by which rounding moves a point, in units."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Ball(Round):
    """‖x − centre‖ ≤ radius."""

    @classmethod
    def about(cls, centre: ArrayLike, radius: float, max_violation: float | None = None) -> Self:
        middle = np.array(centre, dtype=float, ndmin=1)
        if not 0 < radius < np.inf:
            raise InputError(f"radius must be a positive number, not {radius:g}")
        if radius < 1e6 * EPSILON * norm(middle):
            raise InputError(f"radius: {radius:g} is lost in the rounding of the ball's centre")
        return cls(*_box_about(middle, radius), max_violation, centre=middle, radius=radius)

    def contains(self, x: ArrayLike) -> NDArray[np.bool_]:
        return np.asarray(norm(np.asarray(x) - self.centre) <= self.radius)

    @cached_property
    def _half_width(self) -> Array:
        return np.full(len(self.centre), float(self.radius))

    @cached_property
    def _rounding(self) -> float:
        return 4 * EPSILON * (len(self.centre) + float(norm(self.centre)) / self.radius)


@dataclass(frozen=True, eq=False, kw_only=True)
class Ellipsoid(Round):
    """centre + Au with ‖u‖ ≤ 1, for any nonsingular A."""

    axes: Array = field()

    @classmethod
    def about(cls, centre: ArrayLike, axes: ArrayLike, max_violation: float | None = None) -> Self:
        middle, matrix = np.array(centre, dtype=float, ndmin=1), np.array(axes, dtype=float, ndmin=2)
        if matrix.shape != 2 * middle.shape or not np.isfinite(matrix).all():
            raise InputError("an ellipsoid's axes must be a finite matrix with a row for each variable")
        reach = norm(matrix) * (1 + (len(middle) + 2) * EPSILON)
        if not reach.all() or np.linalg.matrix_rank(matrix / reach[:, None]) < len(middle):
            raise InputError("an ellipsoid's axes must be linearly independent")
        region = cls(*_box_about(middle, reach), max_violation, centre=middle, radius=0.0, axes=matrix)
        if not region._rounding < MOST_ROUNDING:
            raise InputError("the ellipsoid is so thin that it is lost in the rounding of its centre")
        return replace(region, radius=(1 - region._rounding) / float(spectral_norm(region._inverse)))

    def scaled(self, factor: float) -> Self:
        """The same ellipsoid with its axes so many times as long."""
        other = self.about(self.centre, factor * self.axes, self.max_violation)
        return replace(other, chosen=self.chosen, about_solution=self.about_solution)

    def to_steps(self, units: Array) -> Array:
        return units @ self.axes.T

    def to_units(self, steps: Array) -> Array:
        return steps @ self._inverse.T

    def unit_slopes(self, slopes: Array) -> Array:
        return slopes @ self.axes

    def normals(self, units: Array) -> Array:
        return units @ self._inverse

    @cached_property
    def _inverse(self) -> Array:
        """The rows are scaled first, so that the variables' own units cost no accuracy."""
        lengths = norm(self.axes)
        return np.linalg.inv(self.axes / lengths[:, None]) / lengths

    @cached_property
    def _rounding(self) -> float:
        sizes = np.abs(self.centre) + len(self.centre) * np.abs(self.axes).sum(axis=1)
        return 4 * EPSILON * float(norm(np.abs(self._inverse) @ sizes))


def _box_about(centre: Array, reach: Array | float) -> tuple[Array, Array]:
    return np.nextafter(centre - reach, -np.inf), np.nextafter(centre + reach, np.inf)
