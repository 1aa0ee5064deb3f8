"""The last digits of an extremum, by SLSQP on finite differences."""

import warnings
from functools import lru_cache

import numpy as np

from theory.numerics.linalg import Array, norm
from verify.search.domain import Domain, Field

DIFFERENCE = 2e-7
"""The step of a finite difference, in the region's units."""
MARGIN = 1e-9
"""SLSQP meets its constraints only nearly, so it aims this far inside the limits."""


def polished(function: Field, domain: Domain, start: Array, height: float, steps: int) -> tuple[Array, float]:
    """The highest point of the domain that a local ascent from `start` visits, and its value."""
    from scipy.optimize import minimize

    region, scale = domain.region, abs(height) or 1.0
    best, first = [(height, start)], np.clip(region.to_units(start - region.centre), -1, 1)

    def table(units: Array) -> Array:
        """The scaled function and then each limit, as rows, at points in the region's units, as columns."""
        x = region.nearest(region.centre + region.to_steps(units))
        values, limits = function(x), [limit(x) for limit in domain.limits]
        inside = np.all([~np.isnan(values), *(limit <= 0 for limit in limits)], axis=0)
        if region.is_round:
            limits.append(norm(units) - 1)
        best.extend(zip(values[inside], x[inside], strict=True))
        return np.nan_to_num(
            np.vstack([-values / scale, *(-limit - MARGIN for limit in limits)]), posinf=1e100, neginf=-1e100
        )

    @lru_cache(maxsize=1)
    def at(*unit: float) -> Array:
        return table(np.array([unit]))[:, 0]

    @lru_cache(maxsize=1)
    def slopes(*unit: float) -> Array:
        inward = np.where(np.array(unit) > 0, -DIFFERENCE, DIFFERENCE)
        return (table(unit + np.diag(inward)) - at(*unit)[:, None]) / inward

    limits = {"type": "ineq", "fun": lambda u: at(*u)[1:], "jac": lambda u: slopes(*u)[1:]}
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        ascent = minimize(
            lambda u: at(*u)[0],
            first,
            jac=lambda u: slopes(*u)[0],
            method="SLSQP",
            bounds=[(-1, 1)] * len(start),
            constraints=[limits] if domain.limits or region.is_round else [],
            options={"maxiter": steps, "ftol": 1e-11},
        )
        if (at(*ascent.x)[1:] < -MARGIN).any():  # It ended outside: walk back towards the start.
            shares = np.geomspace(1e-6, 0.5, 8)[:, None]
            table(ascent.x + shares * (first - ascent.x))
    value, point = max(best, key=lambda pair: pair[0])
    return point, float(value)
