"""One proof for many samples, where each term is a sum of g(x)·h(row).

A sample then enters only through its means of the features h. With each mean widened to an interval that
holds it for every sample of a pool, each enclosure holds for all of them, and so does the proof.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import NoReturn, Self

from sympy import Expr

from theory.terms import Rows
from theory.terms.separation import ONE
from theory.terms.symbolic import SymbolicTerms
from verify import routing
from verify.checks.practical.local_search.samples import require_time
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.features import KEPT, Features
from verify.intervals.claims import GoodSamples, Outcome
from verify.intervals.conditions import Prover, good
from verify.intervals.geometry import EnclosedProblem
from verify.runtime.budget import Budget, OutOfTime


@dataclass(frozen=True, eq=False)
class Pools:
    """`means` has each feature's mean on each prefix, orders × sizes, in the objective and constraints."""

    samples: GoodSamples
    means: list[dict[Expr, Interval]]

    @classmethod
    def of(
        cls, samples: GoodSamples, orders: Iterable[tuple[Rows, Rows]], sizes: Sequence[int], budget: Budget
    ) -> Self | None:
        """None unless the terms separate, into few enough features to keep."""
        full = samples.full
        if not sizes or routing.Prover.POOLS not in routing.route_of(full).sample_provers:
            return None
        tables = []
        for terms, derivatives in ((full.objective, (1, 2)), (full.constraints, (0, 1, 2))):
            if not isinstance(terms, SymbolicTerms) or not all(map(terms.has_moment_form, derivatives)):
                return None
            splits = [split for order in derivatives for split in terms.form(order).splits]
            features = list(dict.fromkeys([ONE, *(feature for split in splits for _, feature in split)]))
            if len(features) * terms.rows > KEPT:
                return None
            tables.append(
                (features, Features(terms.data, terms.rows).features(features, slice(0, terms.rows)))
            )

        found: tuple[list[Interval], ...] = ([], [])
        for pair in orders:
            require_time(budget)
            for means, (_, table), order in zip(found, tables, pair, strict=True):
                means.append(_prefix_means(table[:, order], sizes))
        stacked = [Interval.stack(each, each[0].lower.shape) for each in found]
        return cls(
            samples,
            [
                {feature: means[:, :, place] for place, feature in enumerate(features)}
                for (features, _), means in zip(tables, stacked, strict=True)
            ],
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of orders, and of sizes."""
        return self.means[0][ONE].lower.shape

    def all_proved(self, sizes: slice, work: float, budget: Budget) -> bool:
        """Whether this much work proves that every order is good at the sizes in these places of the list."""
        samples, prover, pool = self.samples, Prover(budget, work), EnclosedProblem(self.samples.full)
        for terms, means in zip((pool.objective, pool.constraints), self.means, strict=True):
            hulls = {
                feature: Interval(mean.lower[:, sizes].min(), mean.upper[:, sizes].max())
                for feature, mean in means.items()
            }
            terms.table = _Hulls(terms.table, hulls)
        verdict = prover.verdict(
            "good", partial(good, self._whole, pool, samples.alpha, samples.beta, prover)
        )
        if verdict.cut_short:
            raise OutOfTime
        return verdict.outcome is Outcome.PROVED

    @cached_property
    def _whole(self) -> EnclosedProblem:
        return EnclosedProblem(self.samples.full)


class _Hulls(Features):
    """A pool's means. It has no rows, so an enclosure that would read some fails instead."""

    def __init__(self, full: Features, hulls: dict[Expr, Interval]) -> None:
        super().__init__(full.columns, full.rows)
        self._hulls = hulls | {ONE: Interval(1.0)}

    def means(self, features: Sequence[Expr], meter: Meter) -> Interval:
        if not self._hulls.keys() >= set(features):
            raise UnsupportedError("a pool has the means of its own features only")
        return Interval.stack([self._hulls[feature] for feature in features])

    def values(self, rows: slice) -> NoReturn:
        raise UnsupportedError("a pool has no rows")


def _prefix_means(table: Interval, sizes: Sequence[int]) -> Interval:
    """From features × rows to sizes × features. A size beyond the last row takes them all."""
    counts = [min(size, table.lower.shape[1]) for size in sizes]
    shares = Interval.stack([Interval.rational(Fraction(1, count)) for count in counts])
    sums = Interval.stack([table[:, :count].sum(axis=1) for count in counts], table.lower.shape[:1])
    return sums * shares[:, None]
