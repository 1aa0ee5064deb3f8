"""A linear model at one point, which gives the attained side of a constant."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from theory.lifted import round_part
from theory.numerics.linalg import Array
from theory.region import Region
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.geometry import FormGeometry
from verify.intervals.goals import unit_map
from verify.intervals.linear.calculus import Jet
from verify.intervals.linear.centred import times
from verify.intervals.linear.design import EnclosedDesign
from verify.intervals.linear.model import EnclosedModel, Links
from verify.intervals.linear.spectra import as_form


class Means:
    """A model's mean derivatives up to order 2 on the box x, which is meant to be a point or tiny."""

    def __init__(self, model: EnclosedModel, x: Interval, meter: Meter) -> None:
        self.model, self.x, self.meter = model, x, meter
        self._known: dict[tuple[int, int], Interval] = {}

    def of_links(self, order: int, outputs: Sequence[int]) -> list[Interval]:
        """For each of the outputs. Those that are not known yet are found in one pass."""
        missing = [j for j in outputs if (j, order) not in self._known]

        def sums(block: EnclosedDesign, meter: Meter) -> list[Interval]:
            links = Links.at(self.model, block, self.x, meter)
            return [block.sum(links.derivatives(j, order), order, meter) for j in missing]

        if any(self.model.entries(j, order) for j in missing):
            means = self.model.means(sums, self.meter)
        else:
            means = [Interval(np.zeros((self.model.n,) * order)) for _ in missing]
        self._known |= {(j, order): mean for j, mean in zip(missing, means, strict=True)}
        return [self._known[j, order] for j in outputs]

    @cached_property
    def plains(self) -> list[Jet]:
        return [self.model.plain(output, self.x, self.meter) for output in range(self.model.outputs)]

    def of_terms(self, order: int, outputs: Iterable[int] | None = None) -> Interval:
        """With the shape (outputs,) + (n,) * order."""
        wanted = list(range(self.model.outputs) if outputs is None else outputs)
        links = zip(wanted, self.of_links(order, wanted), strict=True)
        return Interval.stack([mean + self.plains[j][order] for j, mean in links], (self.model.n,) * order)


class PointGeometry(FormGeometry):
    """`models` are those of `joint_models`. The affine forms have no slopes, so they stay small for any n."""

    def __init__(self, models: Sequence[EnclosedModel], x: Array, meter: Meter) -> None:
        no_sides = np.zeros((0, 1))
        super().__init__(len(x), sum(each.outputs for each in models) - 1, Boxes(no_sides, no_sides, meter))
        self.x, self.means = x, [Means(model, Interval(x), meter) for model in models]

    def objective(self, order: int) -> Affine:
        return as_form(self.means[0].of_terms(order, [0]))[0]

    def constraints(self, order: int) -> Affine:
        last = self.means[-1]
        return as_form(last.of_terms(order, range(last.model.outputs - self.m, last.model.outputs)))

    def is_feasible(self, region: Region) -> bool:
        """Whether ‖c‖ ≤ R is proved, or the region does not ask for it."""
        return region.max_violation is None or bool(self.norm(self.c).range.upper[0] <= region.max_violation)

    def is_stationary(self, alpha: float) -> bool:
        """Whether ‖∇L‖ ≤ α is proved."""
        return bool(self.residual.range.upper[0] <= alpha)

    @property
    def negatives(self) -> int:
        """How many reduced eigenvalues seem to be negative. A proof on the region must confirm the count."""
        return int((self.curvatures.centre < 0).sum()) if self.m < self.n else 0


def is_inside(region: Region, x: Array) -> bool:
    """Whether the point is provably in the region, whatever its violation."""
    if not ((region.lower <= x) & (x <= region.upper)).all():
        return False
    if (part := round_part(region)) is None:
        return True
    units = times(unit_map(part), Interval(x[: len(part.centre)]) - part.centre)
    return bool(units.square().sum().upper <= 1)
