"""Enclosures of means of separated terms: sums of coefficient · factor(x) · kernel(x, row) · feature(row)."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from sympy import Expr, Symbol

from theory.terms.separation import ONE, Split
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.features import Features
from verify.intervals.averages.ridge_shapes import into_ridges
from verify.intervals.averages.ridges import RidgeMeans, ridge_means
from verify.intervals.averages.rows import RowMeans

Key = TypeVar("Key", bound=Hashable)


class Product(NamedTuple):
    """One summand of an entry. Where the kernel is 1, its mean is a moment of the data times the factor."""

    entry: int
    coefficient: Expr
    factor: Expr
    kernel: Expr
    feature: Expr


@dataclass(frozen=True, eq=False)
class Averaging:
    """What the enclosures of one function over one sample share. `region` holds every box they will see."""

    variables: tuple[Symbol, ...]
    table: Features
    region: Boxes

    def products(self, splits: Sequence[Split]) -> list[Product]:
        """The summands of each entry, less those whose feature is zero on every row."""
        splits = [into_ridges(split, self.variables, self.table) for split in splits]
        features = list(dict.fromkeys(feature for split in splits for _, feature in split))
        sizes = dict(zip(features, self.table.means(features, self.region.meter).magnitude, strict=True))
        return [
            Product(entry, coefficient, factor, kernel, feature)
            for entry, split in enumerate(splits)
            for (kernel, feature), g in split.items()
            for coefficient, factor in [g.as_coeff_Mul()]
            if sizes[feature] > 0
        ]


class Means:
    """The mean of each entry over the rows."""

    def __init__(self, products: Sequence[Product], entries: int, setting: Averaging) -> None:
        self._variables = setting.variables
        self._sources, pairs = _kernel_sources(products, setting)
        # An entry is a fixed combination of parts: factors, and factors times the mean of kernel · feature.
        keys = [(p.factor, None if p.kernel == ONE else pairs[p.kernel, p.feature]) for p in products]
        parts = numbered(sorted([(ONE, None), *keys], key=lambda key: key[1] is not None))
        self._factors = numbered(factor for factor, _ in parts)
        self._plain = np.array([self._factors[factor] for factor, pair in parts if pair is None])
        self._mixed = np.array(
            [(self._factors[factor], pair) for factor, pair in parts if pair is not None]
        ).T
        moments = setting.table.means(
            [p.feature if p.kernel == ONE else ONE for p in products], setting.region.meter
        )
        places = (np.array([p.entry for p in products], int), np.array([parts[key] for key in keys], int))
        self._weights = (coefficients(products) * moments).scatter(places, (entries, len(parts)))
        self.vanishing = np.asarray(~self._weights.magnitude.any(axis=1))
        """Which entries are exactly zero everywhere."""

    def over(self, boxes: Boxes) -> Affine:
        factors = boxes.enclose(list(self._factors), self._variables)
        parts = [factors[self._plain]]
        if self._sources:
            means = Affine.joined([source.over(boxes) for source in self._sources], np.concatenate)[
                self._mixed[1]
            ]
            parts.append(means * factors[self._mixed[0]] if self._mixed[0].any() else means)
        entries, count = self._weights.lower.shape
        boxes.charge(2, (entries + count) / 2)
        return Affine.joined(parts, np.concatenate).weighted(np.matmul, self._weights, count)


def numbered(keys: Iterable[Key]) -> dict[Key, int]:
    """The distinct keys, numbered in the order of their first appearance."""
    return {key: number for number, key in enumerate(dict.fromkeys(keys))}


def coefficients(products: Sequence[Product]) -> Interval:
    values: dict[Expr, Interval] = {}
    return Interval.stack([enclose(product.coefficient, values) for product in products])


def _kernel_sources(
    products: Sequence[Product], setting: Averaging
) -> tuple[list[RidgeMeans | RowMeans], dict[tuple[Expr, Expr], int]]:
    """What computes the means of kernel · feature, and the place of each pair among their results."""
    kernels: dict[Expr, list[Expr]] = {}
    for kernel, feature in numbered((p.kernel, p.feature) for p in products if p.kernel != ONE):
        kernels.setdefault(kernel, []).append(feature)
    made = {
        kernel: ridge_means(RowMeans({kernel: features}, setting.variables, setting.table), setting.region)
        for kernel, features in kernels.items()
    }
    ridges = [kernel for kernel in kernels if isinstance(made[kernel], RidgeMeans)]
    others = {kernel: features for kernel, features in kernels.items() if kernel not in ridges}
    sources = [made[kernel] for kernel in ridges]
    if others:  # In one pass over the rows, since kernels have much in common.
        sources.append(RowMeans(others, setting.variables, setting.table))
    return sources, numbered(
        (kernel, feature) for kernel in (*ridges, *others) for feature in kernels[kernel]
    )
