"""The constants of Assumptions 3.1 to 3.3, and what is known about each."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Self

from theory.numerics.arithmetic import Number


@dataclass(frozen=True)
class Constants:
    """Extrema over a region, for a problem with `m` constraints. Matrix norms are spectral.

    sigma_min is the least singular value of ∇c. Each kappa is the largest norm of the derivative it
    names, and each gamma the largest variance, over the rows, of the term or derivative it names;
    gamma_grad_c alone is relative, divided by ‖∇c‖². Those for ∇²c take the worst constraint.

    With m = 0 only the `OBJECTIVE_KEYS` exist. The others are then extrema over nothing: σ is infinite and
    the rest are zero, with which every formula reduces to its unconstrained form.
    """

    sigma_min: Number
    kappa_grad_f: Number
    kappa_grad_c: Number
    kappa_hess_f: Number
    kappa_hess_c: Number
    gamma_f: Number
    gamma_c: Number
    gamma_grad_f: Number
    gamma_grad_c: Number
    gamma_hess_f: Number
    gamma_hess_c: Number
    m: Number = 1

    @classmethod
    def safe_sides(cls, bounds: Mapping[str, "Bound"], m: int) -> Self:
        """The proved side that makes thresholds larger, or the estimate where there is none."""
        return cls.of(
            {
                key: bounds[key].safe_lower if key == "sigma_min" else bounds[key].safe_upper
                for key in keys_for(m)
            },
            m,
        )

    @classmethod
    def of(cls, values: Mapping[str, Number], m: int) -> Self:
        """From a value for each of `keys_for(m)`."""
        absent = dict.fromkeys(KEYS, 0.0) | {"sigma_min": float("inf")}
        return cls(**absent | {key: values[key] for key in keys_for(m)}, m=m)


KEYS = tuple(field.name for field in fields(Constants) if field.name != "m")
OBJECTIVE_KEYS = tuple(key for key in KEYS if key.endswith("_f"))


def keys_for(m: int) -> tuple[str, ...]:
    """The constants that a problem with m constraints has."""
    return KEYS if m else OBJECTIVE_KEYS


class Cause(StrEnum):
    """What code may need to know about a bound that is missing or cannot be relied on."""

    RANK_LOSS = "rank_loss"
    SINGULAR = "singular"
    UNRESOLVED = "unresolved"
    CUT_SHORT = "cut_short"

    @property
    def note(self) -> str:
        return _NOTES[self]


_NOTES = {
    Cause.RANK_LOSS: "the Jacobian loses rank here, to working precision",
    Cause.SINGULAR: "the reduced Hessian is singular here, to working precision",
    Cause.UNRESOLVED: (
        "Lanczos did not resolve the eigenvalue nearest zero, so β may be far smaller than this, or zero"
    ),
    Cause.CUT_SHORT: "the proof was cut short",
}


@dataclass(frozen=True)
class Bound:
    """An extremum: `estimate` is attained at the point `at`; `lower` and `upper` are proved, or None.

    The estimate is None when no point was found in the set. `note` tells a reader why a side is missing,
    and `cause` tells a program.
    """

    estimate: float | None
    at: tuple[float, ...] | None
    lower: float | None = None
    upper: float | None = None
    note: str | None = None
    cause: Cause | None = None

    def because(self, cause: Cause | None) -> Self:
        """The bound with this cause, if there is one, and the words for it added to the note."""
        if cause is None:
            return self
        return replace(self, cause=cause, note=f"{self.note}; {cause.note}" if self.note else cause.note)

    @property
    def certified(self) -> bool:
        """Whether both sides are proved."""
        return self.lower is not None and self.upper is not None

    @property
    def safe_lower(self) -> float:
        """The best value to rely on from below. A minimum over no points is infinite."""
        if self.lower is not None:
            return self.lower
        return float("inf") if self.estimate is None else self.estimate

    @property
    def safe_upper(self) -> float:
        """The best value to rely on from above. An unknown maximum is infinite."""
        if self.upper is not None:
            return self.upper
        return float("inf") if self.estimate is None else self.estimate


@dataclass(frozen=True)
class Morse:
    """Assumption 3.1(c): beta is the least absolute reduced eigenvalue where ‖∇L‖ ≤ alpha.

    `definite` says whether the reduced Hessian is definite, of either sign, at every such point, as the
    printed assumption requires (E4). It is None when there is no such point (`empty`), or when m = n.
    """

    alpha: float
    beta: Bound
    definite: bool | None
    empty: bool
    definite_proved: bool = False
