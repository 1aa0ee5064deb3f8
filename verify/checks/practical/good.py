"""What makes a sample good, and the sizes at which that is asked."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from solvers.schedule import sample_sizes
from theory.errors import InputError
from theory.geometry import Geometry
from theory.numerics.linalg import Array, thin_svd
from theory.problem import Problem
from verify.search.domain import Domain

MOST_SIZES = 200
NEARLY_SINGULAR = 1e-6
"""An alignment below this counts as none. The full sample's is 1."""
SMALL_SHARE = 1 / 4
"""Once proofs reach this share of N, the proved size is the answer, even if smaller ones seem good."""


class Failure(StrEnum):
    """A way in which a sample falls short of good."""

    ACUTE = "acute"
    """Somewhere its Jacobian loses rank, or stands at a right angle to the full one (Definition 3.1)."""
    NONEMPTY = "nonempty"
    """No point of the region was found with ‖∇L_S‖ ≤ α/2."""
    MORSE = "morse"
    """At a point with ‖∇L_S‖ ≤ α/2, a reduced eigenvalue is smaller in size than β/2."""
    INERTIA = "inertia"
    """At such a point, it has another number of negative reduced eigenvalues than the full problem."""


@dataclass(frozen=True, eq=False)
class Standard:
    """A sample of `problem` is good if it is acute and (`alpha`, `beta`)-strongly Morse on a nonempty set.

    On that set it must also have the full problem's inertia. `alpha` and `beta` are half those of the full
    problem; `beta` is 0 when m = n. Every search starts from the `anchors`: the full problem's stationary
    points, then its point of least σ, and last its point of least curvature.
    """

    problem: Problem
    domain: Domain
    alpha: float
    beta: float
    anchors: Array
    pilot: Problem | None = None

    @property
    def full(self) -> Problem:
        """What a search compares a sample with: the problem's pilot if it has one, or else all its rows."""
        return self.pilot or self.problem


@dataclass(frozen=True, eq=False)
class Finding:
    """What a search found on one sample: the largest angle, in degrees, and the least curvature.

    `angle` is NaN when m = 0, and `beta` is infinite when m = n or the set is empty.
    `turned_at` is where the Jacobians are furthest from
    acute. `flat_at` is where `beta` is attained or, for an empty set, where the residual is least; if only
    the inertia is wrong, it is a point that shows this.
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


def alignment(full: Geometry, jacobian: Array) -> Array:
    """σ_m(∇c⁺∇c_S), which is zero exactly where the two Jacobians are not acute.

    A search would never land on such a point, so it carries the determinant's sign: a change of sign implies
    a zero in between. (In a region of several pieces it need not, and the sample is then judged too harshly.)
    """
    overlap = jacobian @ full.pseudoinverse.mT
    return np.nan_to_num(np.sign(np.linalg.det(overlap)) * thin_svd(overlap)[1][:, -1])


def same_inertia(sample: Geometry, full: Geometry) -> NDArray[np.bool_]:
    """At which points the two reduced Hessians have as many negative eigenvalues."""
    return np.asarray((sample.curvatures < 0).sum(axis=-1) == (full.curvatures < 0).sum(axis=-1))


def candidates(rows: int, theta: float) -> list[int]:
    """The sizes that Algorithm 1 visits from one row, largest first.

    A run from any of them needs just the larger ones, so evidence for those covers the whole run. That holds
    for two samples too, each of which stops growing at its own end. N is always among them.
    """
    sizes = sample_sizes(1, theta, rows)
    if len(sizes) > MOST_SIZES:
        raise InputError(f"theta = {theta:g} gives more than {MOST_SIZES} sample sizes; choose a larger one")
    return sizes[::-1]
