"""The baseline of the paper's Table 2: enlarge the sample on a timetable, not on reaching a tolerance."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any, ClassVar

from solvers.protocol import Steps
from solvers.schedule import Stage
from solvers.sqp import SQP
from solvers.status import Status
from solvers.validation import require_count, require_positive
from theory.geometry import Geometry


@dataclass(frozen=True)
class GeometricIncrease:
    """At most k_max SQP iterations on each partial sample, then as many as it takes on the full one.

    The merit parameter is carried to the next stage, multiplied by merit_factor. The sample grows by θ.
    """

    k_max: int = 100
    merit_factor: float = 2.0
    sqp: SQP = field(default_factory=SQP)

    name: ClassVar[str] = "geometric"
    second_order: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_count(1, k_max=self.k_max)
        require_positive(merit_factor=self.merit_factor)

    def steps(self, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
        memory["tau"] = memory["tau"] * self.merit_factor if "tau" in memory else self.sqp.tau
        for _ in count() if stage.final else range(self.k_max):
            following, memory["tau"] = self.sqp.step(point, memory["tau"])
            if following is None:
                return Status.STALLED
            yield (point := following)
        return Status.BUDGET
