"""What makes a sample good, and the sizes at which that is asked."""

import math
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.search.domain import Domain

MOST_SIZES = 200


class Failure(StrEnum):
    """A way in which a sample falls short of good."""

    ACUTE = "acute"
    """Somewhere its Jacobian loses rank, or stands at a right angle to the full one (Definition 3.1)."""
    NONEMPTY = "nonempty"
    """No point of the region was found with ‖∇L_S‖ ≤ α/2."""
    MORSE = "morse"
    """At a point with ‖∇L_S‖ ≤ α/2, a reduced eigenvalue is smaller in size than β/2."""


@dataclass(frozen=True, eq=False)
class Standard:
    """A sample of `problem` is good if it is acute and (`alpha`, `beta`)-strongly Morse on a nonempty set.

    `alpha` and `beta` are half those of the full problem; `beta` is 0 when m = n. `anchors` are the points
    where the full problem is stationary or at its weakest, which every search looks at.
    """

    problem: Problem
    domain: Domain
    alpha: float
    beta: float
    anchors: Array


@dataclass(frozen=True, eq=False)
class Finding:
    """What a search found on one sample: the largest angle, in degrees, and the least curvature.

    `beta` is infinite when m = n or the set is empty. `turned_at` is where the Jacobians are furthest from
    acute, and `flat_at` where `beta` is attained or, for an empty set, where the residual is least.
    """

    failures: tuple[Failure, ...]
    angle: float
    beta: float
    turned_at: Array
    flat_at: Array

    @property
    def good(self) -> bool:
        return not self.failures

    @property
    def at(self) -> Array | None:
        """Where the first failure shows."""
        if self.good:
            return None
        return self.turned_at if Failure.ACUTE in self.failures else self.flat_at


def ladder(rows: int, theta: float) -> list[int]:
    """The distinct sizes ⌈N/θʲ⌉, from N down to 1."""
    if not 1 < theta < math.inf:
        raise InputError(f"theta must be a number above 1, not {theta:g}")
    if math.log(rows, theta) > MOST_SIZES:
        raise InputError(f"theta = {theta:g} gives more than {MOST_SIZES} sample sizes; choose a larger one")
    sizes, exact = {rows}, Fraction(rows)
    while exact > 1:
        exact /= Fraction(str(theta))
        sizes.add(math.ceil(exact))
    return sorted(sizes, reverse=True)
