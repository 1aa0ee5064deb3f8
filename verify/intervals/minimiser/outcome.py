"""What the proof of a minimiser ends with."""

from dataclasses import dataclass
from enum import StrEnum

from theory.numerics.linalg import Array


class Obstacle(StrEnum):
    """Why no minimiser was proved. The first three say that the proof was not tried."""

    SKIPPED = "skipped"
    NO_FORMULAS = "no_formulas"
    UNSOLVED = "unsolved"
    FLAT = "flat"
    SADDLE = "saddle"
    NONE_NEARBY = "none_nearby"
    NOT_SMOOTH = "not_smooth"
    UNSUPPORTED = "unsupported"
    ROUNDING = "rounding"
    OUT_OF_TIME = "out_of_time"


@dataclass(frozen=True)
class Minimiser:
    """If `proved`, a strict local minimiser of the full problem lies within `radii` of x, entry by entry.

    `radius` is the largest of them. Otherwise `reason` explains the `obstacle` in a sentence, and `direction`
    is the one in which the problem is flat, curves down or goes on falling, where that is the obstacle.
    """

    proved: bool
    radius: float | None = None
    reason: str | None = None
    obstacle: Obstacle | None = None
    radii: Array | None = None
    direction: Array | None = None

    @classmethod
    def within(cls, radii: Array) -> "Minimiser":
        return cls(True, float(radii.max()), radii=radii)

    @classmethod
    def unproved(cls, obstacle: Obstacle, reason: str, direction: Array | None = None) -> "Minimiser":
        return cls(False, reason=reason, obstacle=obstacle, direction=direction)
