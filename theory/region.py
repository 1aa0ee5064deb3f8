"""The set over which the constants are taken."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.errors import InputError
from theory.numerics.linalg import Array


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

    @property
    def centre(self) -> Array:
        return self.lower + self.width / 2

    def in_box(self, x: ArrayLike) -> NDArray[np.bool_]:
        """Which points lie in the box, whatever their violation."""
        points = np.asarray(x)
        return np.asarray(((self.lower <= points) & (points <= self.upper)).all(axis=-1))
