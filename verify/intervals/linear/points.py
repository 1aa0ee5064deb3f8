"""A linear model at one point, which gives the attained side of a constant."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial

import numpy as np

from theory.lifted import round_part
from theory.numerics.linalg import Array
from theory.region import Region
from theory.terms.passes import together
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.geometry import FormGeometry
from verify.intervals.goals import unit_map
from verify.intervals.linear.calculus import Jet
from verify.intervals.linear.centred import times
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

        # A streamed sum is known by what it asks for, which must not depend on what is known already.
        groups = [[j] for j in missing] if self.model.design.is_streamed else [missing]
        together(partial(self._find, order, group) for group in groups)
        return [self._known[j, order] for j in outputs]

    def _find(self, order: int, outputs: Sequence[int]) -> None:
        if any(self.model.entries(j, order) for j in outputs):
            means = self.model.means(partial(_link_sums, self.x, order, outputs), self.meter)
        else:
            means = [Interval(np.zeros((self.model.n,) * order)) for _ in outputs]
        self._known |= {(j, order): mean for j, mean in zip(outputs, means, strict=True)}

    @cached_property
    def plains(self) -> list[Jet]:
        return [self.model.plain(output, self.x, self.meter) for output in range(self.model.outputs)]

    def of_terms(self, order: int, outputs: Iterable[int] | None = None) -> Interval:
        """With the shape (outputs,) + (n,) * order."""
        wanted = list(range(self.model.outputs) if outputs is None else outputs)
        links = zip(wanted, self.of_links(order, wanted), strict=True)
        return Interval.stack([mean + self.plains[j][order] for j, mean in links], (self.model.n,) * order)


def _link_sums(
    x: Interval, order: int, outputs: Sequence[int], block: EnclosedModel, meter: Meter
) -> list[Interval]:
    links = Links.of(block, x, meter)
    return [links.block.sum(links.derivatives(j, order), order, meter) for j in outputs]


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

    def expect(self) -> None:
        """Find all its means in one pass, if the rows are streamed."""
        streamed = [means for means in self.means if means.model.design.is_streamed]
        together(partial(means.of_terms, order) for means in streamed for order in range(3))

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
