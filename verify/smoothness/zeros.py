"""Looking for a point of the region, and a row, at which a hazard's condition fails.

Interval bisection rules out boxes, usually the whole region at the first step, and so leads to a zero
however narrow. Newton's method, from the boxes that remain, gives the point. The search is bounded, so
finding nothing is not always a proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from sympy import Expr

from theory.numerics.linalg import EPSILON, Array
from theory.region import Region
from theory.terms import Terms, spans
from theory.terms.forms import differentiate
from theory.terms.functions import compiled, evaluate
from theory.terms.symbolic import SymbolicTerms
from verify.intervals.arithmetic.expressions import UnsupportedError, enclose, require_supported
from verify.intervals.arithmetic.interval import Interval
from verify.smoothness.hazards import KINK, Hazard, Need

Indices: TypeAlias = NDArray[np.intp]

STARTS = 48
NEWTON_STEPS = 30
FEWEST_BOXES, MOST_BOXES = 512, 2**16
MOST_LEVELS = 500


@dataclass(frozen=True)
class ZeroSearch:
    """Points come with a row each: x is (count, n) and rows is (count,)."""

    hazard: Hazard
    terms: SymbolicTerms
    region: Region
    constraints: Terms

    def witness(self) -> tuple[Array, int] | None:
        with np.errstate(all="ignore"):
            for x, rows in self._starts():
                for points in self._newton(x, rows):
                    if (failing := self._fails(points, rows)).any():
                        for index in np.flatnonzero(failing)[self._inside(points[failing])]:
                            return points[index], int(rows[index])
        return None

    def _starts(self) -> Iterator[tuple[Array, Indices]]:
        """Points of the most suspect boxes, at a few levels of the bisection and at its end."""
        generator, region = np.random.default_rng(0), self.region
        rows = self.suspect_rows()
        lower, upper = (
            np.broadcast_to(end, (len(rows), self.terms.n)) for end in (region.lower, region.upper)
        )
        held = np.array([self.hazard.u.has(variable) for variable in self.terms.variables])
        last = min(MOST_LEVELS, 110 * int(held.sum()))
        for level in range(last + 1):
            if not len(rows):
                return
            middle = (lower + upper) / 2
            order = np.argsort(self._margin(middle, rows), kind="stable")
            if level in (0, 6, 16, 40, 100, last):
                best = np.resize(order[: STARTS // 2], STARTS)
                spread = (
                    generator.uniform(-0.5, 0.5, (STARTS, self.terms.n)) * (np.arange(STARTS) > 0)[:, None]
                )
                yield middle[best] + spread * (upper - lower)[best], rows[best]
            kept = order[: max(FEWEST_BOXES, MOST_BOXES >> max(0, level - 6))]
            lower, upper, middle, rows = lower[kept], upper[kept], middle[kept], np.tile(rows[kept], 2)
            widest = np.argmax(held * (upper - lower) / region.width, axis=1)[:, None] == np.arange(
                self.terms.n
            )
            lower = np.vstack([lower, np.where(widest, middle, lower)])
            upper = np.vstack([np.where(widest, middle, upper), upper])
            suspect = self._may_fail(lower, upper, rows)
            lower, upper, rows = lower[suspect], upper[suspect], rows[suspect]

    def suspect_rows(self) -> Indices:
        """The rows that the whole box does not clear; of too many, those nearest to failing at its centre."""
        hazard, region = self.hazard, self.region
        count = self.terms.rows if (hazard.u * hazard.weight).free_symbols & self.terms.data.keys() else 1
        suspects = np.empty(0, dtype=np.intp)
        for span in spans(count, 4):
            rows = np.arange(span.start, span.stop)
            matters = self._values((hazard.weight,), region.centre[None], rows)[0] != 0
            suspects = np.append(
                suspects, rows[matters & self._may_fail(region.lower[None], region.upper[None], rows)]
            )
            if len(suspects) > MOST_BOXES:
                suspects = suspects[np.argsort(self._margin(region.centre[None], suspects))[:MOST_BOXES]]
        return suspects

    def _newton(self, x: Array, rows: Indices) -> Iterator[Array]:
        """Steps towards u = 0 and, where the region asks for it, ‖c‖ < R, that stay in the box."""
        region = self.region
        for _ in range(NEWTON_STEPS):
            yield x
            u, *gradient = self._values((self.hazard.u, *self._gradient), x, rows)
            slopes = np.transpose(gradient) * region.width
            length = np.linalg.norm(slopes, axis=1)
            overshoot = 1e-9 * (self.hazard.need is Need.NONNEGATIVE)
            residual, jacobian = (u / length + overshoot)[:, None], (slopes / length[:, None])[:, None]
            # A coordinate at its bound that would move outward is held, and the others make up for it.
            push = -residual * slopes
            free = ~((x <= region.lower) & (push < 0) | (x >= region.upper) & (push > 0))
            if region.max_violation is not None:
                c = self.constraints.mean(x)
                beyond = np.maximum(1 - 0.5 * region.max_violation / np.linalg.norm(c, axis=1), 0)[:, None]
                residual = np.hstack([residual, c * beyond])
                jacobian = np.hstack(
                    [jacobian, self.constraints.mean(x, 1) * region.width * (beyond > 0)[..., None]]
                )
            jacobian, residual = (
                np.nan_to_num(a, posinf=0, neginf=0) for a in (jacobian * free[:, None], residual)
            )
            step = np.einsum("bij,bj->bi", np.linalg.pinv(jacobian), residual) * region.width
            x = np.clip(x - np.nan_to_num(step), region.lower, region.upper)

    def _fails(self, x: Array, rows: Indices) -> NDArray[np.bool_]:
        """Whether the condition fails at the points, or so near them that floats cannot tell."""
        region = self.region
        u, *gradient = self._values((self.hazard.u, *self._gradient), x, rows)
        if self.hazard.need is Need.NONNEGATIVE:
            return u < 0
        near_zero = EPSILON * region.width * ((region.lower <= 0) & (region.upper >= 0))
        blur = 4 * EPSILON * np.maximum(np.abs(x), near_zero)
        if not self._encloses:
            return self._margin(x, rows) <= (np.abs(np.transpose(gradient)) * blur).sum(axis=1)
        lower, upper = np.maximum(x - blur, region.lower), np.minimum(x + blur, region.upper)
        return np.isfinite(u) & self._may_fail(lower, upper, rows)

    def _may_fail(self, lower: Array, upper: Array, rows: Indices) -> NDArray[np.bool_]:
        if not self._encloses:
            return np.ones(len(rows), dtype=bool)
        values = {symbol: Interval(column[rows]) for symbol, column in self.terms.data.items()}
        values |= dict(zip(self.terms.variables, map(Interval, lower.T, upper.T), strict=True))
        u = enclose(self.hazard.u, values)
        suspect = u.lower < 0 if self.hazard.need is Need.NONNEGATIVE else u.lower <= 0
        if self.hazard.need is Need.NONZERO:
            suspect &= (u.upper >= 0) & ((u.lower < u.upper) | (self.hazard.fault != KINK))
        return np.broadcast_to(suspect, rows.shape)

    def _inside(self, x: Array) -> NDArray[np.bool_]:
        """Which points have ‖c‖ ≤ R. Where c has an edge, as a root has, a neighbour may stand in."""
        radius = self.region.max_violation
        if radius is None:
            return np.ones(len(x), dtype=bool)
        shift = 8 * EPSILON * np.abs(x) * np.random.default_rng(0).uniform(-1, 1, (2, 1, self.terms.n))
        violations = np.linalg.norm(
            self.constraints.mean(np.vstack([x[None], x + shift, x - shift])), axis=-1
        )
        return (violations <= radius).any(axis=0)

    def _margin(self, x: Array, rows: Indices) -> Array:
        u = self._values((self.hazard.u,), x, rows)[0]
        return np.abs(u) if self.hazard.need is Need.NONZERO else u

    def _values(self, expressions: tuple[Expr, ...], x: Array, rows: Indices) -> Array:
        code = compiled((*self.terms.variables, *self.terms.data), expressions)
        return evaluate(code, [*x.T, *(column[rows] for column in self.terms.data.values())], rows.shape)

    @cached_property
    def _gradient(self) -> tuple[Expr, ...]:
        return tuple(differentiate(self.hazard.u, variable) for variable in self.terms.variables)

    @cached_property
    def _encloses(self) -> bool:
        try:
            require_supported([self.hazard.u])
        except UnsupportedError:
            return False
        return True
