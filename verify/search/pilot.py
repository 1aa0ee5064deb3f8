"""The pilot of a problem with many rows: which rows it keeps, for the few passes over all that this takes.

A search runs on the pilot, and what it finds there is then measured on all rows. Nothing is proved on it.

A row is heavy if it has a large share of a variance at the region's centre or at four points of its edge, or
a long vector in some index. A row that is heavy only elsewhere can still be missed. Of a streamed
table, the rows come from the sample in memory, and only the correction from all.

    found on the pilot                        then on all rows
    a chosen region's size                    its centre and shape, and that the terms are smooth on it
    the worst points of the constants and β   as many steps as `FINISHING_WORK` pays for, and the value
    stationary points                         a few Newton steps
    a chosen α, the α–β curve and Figure 1    β at that α; the report says that the rest is the pilot's
"""

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import Terms
from theory.terms.linear import GraphTerms
from theory.terms.pilot import PilotTerms
from verify.routing import route_of
from verify.search.domain import region_of

HEAVY_SHARE, STRATUM_SHARE = 1 / 64, 1 / 4
"""The shares of a pilot that go to the heaviest rows, and to their stratum. Random rows fill the stratum up,
so that its mean stays near that of all rows, and the heavy rows show in its variance."""


def pilot_of(problem: Problem, size: int | None = None) -> Problem:
    """The problem on about `size` rows, or the number that its route gives. One with few rows is its own."""
    usual = route_of(problem).pilot_rows
    if usual is None:
        return problem
    if problem not in _PILOTS:
        _PILOTS[problem] = _Pilots(problem)
    return _PILOTS[problem].of_size(min(size or usual, usual))


class _Pilots:
    """What the pilots of one problem need to know of all its rows, and those that were made."""

    def __init__(self, problem: Problem) -> None:
        self._problem = replace(problem.held)  # A copy, so that this does not keep its own key alive.
        self._region, self._terms = region_of(problem), (self._problem.objective, self._problem.constraints)
        centre, sides = self._region.centre, (problem.objective, problem.constraints)
        self._means = [[terms.mean(centre, order) for order in range(3)] for terms in sides]
        self._edge = self._region.farthest(_directions(self._region, self._means[0][2][0]))
        heaviness, self._at_edge = zip(*map(self._compared, self._terms), strict=True)
        if problem.is_streamed:  # All rows are off those in memory by about as much as at the centre.
            shifts = (
                means[0] - terms.mean(centre) for means, terms in zip(self._means, self._terms, strict=True)
            )
            self._at_edge = tuple(map(np.add, self._at_edge, shifts))
        self._heaviness = [np.maximum(*heaviness)] if problem.paired else list(heaviness)
        self._made: dict[int, Problem] = {}

    def of_size(self, size: int) -> Problem:
        if size not in self._made:
            bulk_rows, heavy_rows = zip(*(_strata(each, size) for each in self._heaviness), strict=True)
            bulk, heavy = self._problem.sample(*bulk_rows), self._problem.sample(*heavy_rows)
            self._made[size] = replace(
                self._problem,
                objective=self._terms_of(0, bulk.objective, heavy.objective),
                constraints=self._terms_of(1, bulk.constraints, heavy.constraints),
            )
        return self._made[size]

    @np.errstate(all="ignore")
    def _terms_of(self, which: int, bulk: Terms, heavy: Terms) -> Terms:
        """The correction is left out where it does harm at the edge, as it can on a wide region.

        A chosen region is never wide: its size is still to be chosen by what the pilot shows.
        """
        plain = PilotTerms(bulk, heavy, heavy.rows / self._terms[which].rows)
        corrected = plain.corrected(self._region.centre, self._means[which])
        if self._region.chosen:
            return corrected
        return min(
            plain, corrected, key=lambda pilot: np.abs(pilot.mean(self._edge) - self._at_edge[which]).sum()
        )

    @np.errstate(all="ignore")
    def _compared(self, terms: Terms) -> tuple[Array, Array]:
        """Each row's heaviness, which is its largest share of several variances, and the edge's means."""
        centre = terms.per_row(self._region.centre)
        heaviness, at_edge = _shares(centre), []
        for x in self._edge:
            values = terms.per_row(x)
            heaviness = np.maximum(heaviness, _shares(values - centre))
            at_edge.append(values.mean(axis=0))
        for lengths in _squared_lengths(terms):
            heaviness = np.maximum(heaviness, _shares(lengths[:, None]))
        return heaviness.astype(np.float32), np.array(at_edge)


_PILOTS: WeakKeyDictionary[Problem, _Pilots] = WeakKeyDictionary()


def _directions(region: Region, hessian: Array) -> Array:
    """Both ways along two random directions, towards the points of the edge at which rows are compared.

    The second favours those of little curvature. The few rows of a rare group are all that respond to it.
    """
    plain, scaled = np.random.default_rng(0).standard_normal((2, len(hessian)))
    values, vectors = np.linalg.eigh(np.nan_to_num(hessian, posinf=0, neginf=0))
    if largest := np.abs(values).max():
        scaled = vectors @ (scaled / np.sqrt(np.abs(values) / largest + 1e-8))
    return np.array([region.normals(plain), region.normals(-plain), scaled, -scaled])


def _squared_lengths(terms: Terms) -> Iterator[Array]:
    """Those of the indices' vectors. A long one may be idle at every point tried, and heavy at another."""
    if isinstance(terms, GraphTerms):
        yield from (terms.design.gram[index, index] for index in range(len(terms.shape.indices)))


def _shares(values: Array) -> Array:
    """For values of shape (rows, outputs), each row's largest share of an output's variance."""
    squares = np.square(values - values.mean(axis=0))
    return np.nan_to_num(squares / squares.sum(axis=0)).max(axis=1, initial=0.0)


def _strata(heaviness: Array, size: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows of the bulk and of the heavy stratum. A short sample is kept whole, in both."""
    rows = len(heaviness)
    if rows <= 2 * size:
        return np.arange(rows), np.arange(rows)
    count, stratum = max(1, int(HEAVY_SHARE * size)), int(STRATUM_SHARE * size)
    heaviest = np.argpartition(heaviness, -count)[-count:]
    drawn = np.random.default_rng(0).choice(rows, size, replace=False)
    drawn = drawn[~np.isin(drawn, heaviest)]
    return np.sort(drawn[stratum - count :]), np.sort(np.append(heaviest, drawn[: stratum - count]))
