"""The boxes of a search that may still hold the maximum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from theory.numerics.linalg import Array
from verify.intervals.arithmetic.interval import Mask

RESOLUTION = 16 * float(np.finfo(float).eps)
"""A side this short, relative to its ends, is not split."""


@dataclass(frozen=True, eq=False)
class Frontier:
    """Boxes, along the last axis, each with a proved `ceiling` of the quantity on it.

    `blame` is how much of a box's uncertainty each of its sides is thought to cause.
    """

    lower: Array
    upper: Array
    ceiling: Array
    blame: Array

    @staticmethod
    def of(lower: Array, upper: Array) -> Frontier:
        """Boxes about which nothing is known yet."""
        return Frontier(lower, upper, np.full(lower.shape[1], np.inf), (upper > lower).astype(float))

    @property
    def _arrays(self) -> tuple[Array, ...]:
        return self.lower, self.upper, self.ceiling, self.blame

    def __len__(self) -> int:
        return len(self.ceiling)

    def __getitem__(self, index: Any) -> Frontier:
        return Frontier(*(array[..., index] for array in self._arrays))

    def __add__(self, other: Frontier) -> Frontier:
        return Frontier(
            *(np.concatenate(pair, axis=-1) for pair in zip(self._arrays, other._arrays, strict=True))
        )

    @property
    def top(self) -> float:
        return float(self.ceiling.max(initial=-np.inf))

    @property
    def long_sides(self) -> Mask:
        return self.upper - self.lower > RESOLUTION * np.maximum(-self.lower, self.upper) + 1e-250

    def highest(self, count: int) -> Mask:
        """A mask of that many boxes with the highest ceilings."""
        mask = np.full(len(self), len(self) <= count)
        if len(self) > count:
            mask[np.argpartition(self.ceiling, -count)[-count:]] = True
        return mask

    def halved(self) -> Frontier:
        """Each box cut in two across the side that is most to blame. The halves cover it exactly."""
        blame = np.where(self.long_sides, self.blame + 1e-12, 0.0)
        cut = np.arange(len(blame))[:, None] == blame.argmax(axis=0)
        middle, blame = self.lower + (self.upper - self.lower) / 2, np.where(cut, blame / 2.5, blame)
        below = Frontier(self.lower, np.where(cut, middle, self.upper), self.ceiling, blame)
        return below + Frontier(np.where(cut, middle, self.lower), self.upper, self.ceiling, blame)
