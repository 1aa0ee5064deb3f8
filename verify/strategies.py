"""Hypothesis strategies for testing a bound: problems with known constants, regions, points and subsets."""

import numpy as np
from numpy.typing import NDArray

from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.region import Region
from verify.checks.lemmas.quadratics import KnownProblem, Recipe, Scatter

try:
    from hypothesis import strategies as st
except ImportError:
    raise InputError("randomised tests need the extra 'strategies', or: pip install hypothesis") from None

__all__ = ["KnownProblem", "Recipe", "points", "problems", "regions", "subsets"]

MOST_VARIABLES = 10
"""The constants are read off the corners of the box, and there are 2ⁿ of those."""


@st.composite
def regions(draw: st.DrawFn, n: int) -> Region:
    """Boxes in n variables, from 0.2 to 6 wide, with the centre within 3 of the origin in each."""
    centre = np.array([draw(st.integers(-12, 12)) / 4 for _ in range(n)])
    reach = np.array([draw(_magnitudes(-1, 0.5)) for _ in range(n)])
    return Region(centre - reach, centre + reach)


@st.composite
def problems(draw: st.DrawFn, max_variables: int = 4, max_rows: int = 24) -> KnownProblem:
    """Finite sums of quadratics, each with constants and a β > 0 that are true on its region.

    They include m = n, one row, zero variances, saddles, outliers, two-valued data, and objectives from
    a hundredth to a million times the usual size.
    """
    if not (1 <= max_variables <= MOST_VARIABLES and max_rows >= 1):
        raise InputError(f"max_variables must be from 1 to {MOST_VARIABLES}, and max_rows at least 1")
    # Each list of choices begins with an ordinary one, since Hypothesis favours the first and shrinks to it.
    shapes = [(n, m) for n in range(2, max_variables + 1) for m in range(1, n)]
    n, m = draw(st.sampled_from([*shapes, (1, 1), (max_variables, max_variables)]))
    region = draw(regions(n))
    scales = draw(_magnitudes(-2, 6)), draw(_magnitudes(-1, 1))
    levels = draw(_magnitudes(-2, 0.5)), draw(_magnitudes(-4, 0))
    shares = st.sampled_from([1.0, 0.0, 1.0, 0.1])
    recipe = Recipe(
        lower=tuple(region.lower.tolist()),
        upper=tuple(region.upper.tolist()),
        m=m,
        rows=draw(st.sampled_from([*range(3, max_rows + 1), min(2, max_rows), 1])),
        alpha=max(scales) * draw(_magnitudes(-0.5, 1.5)),
        scales=scales,
        noise=tuple(level * draw(shares) for level in levels for _ in range(3)),
        scatter=draw(st.sampled_from([scatter.value for scatter in Scatter])),
        bending=draw(st.sampled_from([0.0, 1.0, 0.1])),
        negative=min(n - m, draw(st.sampled_from([0, 0, 0, 1, n]))),
        seed=draw(st.integers(0, 2**16)),
    )
    return recipe.build()


@st.composite
def points(draw: st.DrawFn, region: Region) -> Array:
    """Points of the box: on its faces, inside, and at every distance down to 1e-6 of it from the centre."""
    offset = np.array([draw(st.integers(-8, 8)) / 16 for _ in region.lower])
    closeness = draw(_magnitudes(-3, 0) | _magnitudes(-6, 0) | st.just(1.0))
    return np.clip(region.centre + closeness * offset * region.width, region.lower, region.upper)


@st.composite
def subsets(draw: st.DrawFn, rows: int, min_size: int = 1) -> NDArray[np.intp]:
    """Subsets of `rows` rows, as ascending row numbers for `Problem.sample`. Every size is as likely."""
    if not 1 <= min_size <= rows:
        raise InputError(f"min_size must be from 1 to the number of rows, {rows}, not {min_size}")
    size = draw(st.integers(min_size, rows))
    return np.sort(draw(st.permutations(range(rows)))[:size])


def _magnitudes(least: float, most: float) -> st.SearchStrategy[float]:
    """Powers of ten between these exponents, in quarter steps."""
    return st.integers(round(4 * least), round(4 * most)).map(lambda quarters: 10 ** (quarters / 4))
