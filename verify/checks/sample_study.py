"""A random sample of the rows as a problem of its own, on which the paper can be tested at a fixed cost.

The sample keeps the whole problem's region and α. Its constants are its own, read at the points where the
whole problem attains its extrema, so no check sets a sample's values against the constants of all rows.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from theory.constants import Bound, Morse
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.pointwise import POINTWISE, resolved_curvatures
from theory.problem import Problem
from verify.estimation.stationary import newton_ends
from verify.smoothness.check import Smoothness
from verify.study import Study

ROWS_PER_VARIABLE = 32


def on_sample(study: Study, rows: int) -> Study:
    """A study of `rows` rows, or of 32 a variable if that is more. Up to twice as many are all kept."""
    rows = max(rows, ROWS_PER_VARIABLE * study.source.n)
    return SampleStudy(study, rows) if study.source.rows > 2 * rows or study.source.is_streamed else study


def drawn(problem: Problem, rows: int, seed: int) -> tuple[Problem, list[NDArray[np.int64]]]:
    """The sample in file order, and the numbers of the rows that its objective and its constraints take."""
    numbers = [np.sort(order) for order in problem.permutations(seed, rows)]
    return problem.sample(numbers[0], None if problem.paired else numbers[1]), numbers


class SampleStudy(Study):
    """It shares the clock and progress display of `whole`, has a record of its own, and proves nothing."""

    def __init__(self, whole: Study, rows: int) -> None:
        sample, self.row_numbers = drawn(whole.source, rows, whole.options.seed)
        super().__init__(sample, replace(whole.options, method="estimate"), whole.budget)
        self.whole, self.no_region, self._display = whole, whole.no_region, whole._display
        self.record["budget"] = whole.record["budget"]

    @cached_property
    def smoothness(self) -> Smoothness:
        return self.whole.smoothness

    @cached_property
    def alpha(self) -> float:
        return self.whole.alpha

    @cached_property
    def lows(self) -> Array:
        return newton_ends(self.problem, self.options.seed)

    @cached_property
    def constants(self) -> dict[str, Bound]:
        return {key: self._own(key, bound) for key, bound in self.whole.constants.items()}

    @cached_property
    def morse(self) -> Morse:
        return replace(self.whole.morse, beta=self._own("beta", self.whole.morse.beta), definite_proved=False)

    def _own(self, key: str, bound: Bound) -> Bound:
        """The sample's value at the bound's point. What vanishes or overflows on all rows is left so."""
        if bound.at is None or not 0 < (bound.estimate or 0) < np.inf:
            return Bound(bound.estimate, bound.at, cause=bound.cause)
        point = Geometry(self.problem, bound.at)
        value = (
            np.abs(resolved_curvatures(point)).min(initial=np.inf) if key == "beta" else POINTWISE[key](point)
        )
        return Bound(float(value), bound.at, cause=None if bound.lower else bound.cause)
