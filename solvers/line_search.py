"""Trial points along a line."""

from collections.abc import Iterator

import numpy as np

from theory.geometry import Geometry
from theory.terms import Array

ROUNDING = 10 * float(np.finfo(float).eps)
"""The relative error allowed for in a computed value."""

_SHORTEST = 1e-20


def trials(
    point: Geometry, direction: Array, first: float, shrink: float
) -> Iterator[tuple[float, Geometry]]:
    """(t, x + t·direction) for t = first, first·shrink, ..., for as long as that is a new point."""
    t = first
    while t > _SHORTEST * first:
        x = point.x + t * direction
        if np.array_equal(x, point.x):
            return
        yield t, Geometry(point.problem, x)
        t *= shrink
