"""What a run may spend."""

from dataclasses import dataclass

from solvers.counting import Counts
from solvers.validation import require_count
from theory.errors import InputError


@dataclass(frozen=True)
class Limits:
    """Caps on a whole run, tested before each iteration; None is no cap.

    `gradients` caps the objective and constraint gradient terms together.
    """

    iterations: int | None = 100_000
    gradients: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        require_count(0, iterations=self.iterations, gradients=self.gradients)
        if self.seconds is not None and not self.seconds >= 0:
            raise InputError(f"seconds must be 0 or more, not {self.seconds!r}.")

    def reached(self, iterations: int, counts: Counts, seconds: float) -> str | None:
        """The name of a cap that has been reached."""
        spent = {"iterations": iterations, "gradients": counts.gradients, "seconds": seconds}
        return next(
            (name for name, cap in vars(self).items() if cap is not None and spent[name] >= cap), None
        )
