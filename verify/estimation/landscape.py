"""The numbers behind Figure 1: curvature and residual on a grid through the solution."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander2d

from theory.comparison import Means
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import spans
from verify.estimation.slices import Slice, slice_through
from verify.routing import route_of
from verify.search.domain import region_of, space_filling
from verify.search.pilot import pilot_of
from verify.search.staged import FINISHING_WORK
from verify.search.work import factoring_work, geometry_work

GRIDS = {11: 0.0, 21: 0.0, 41: 0.0, 81: 5e-4, 161: 5e-4, 321: 1e-2, 641: np.inf}
"""Points a side, and how far a field may then stray from a straight line between two of them, as a share of
its range. The first three are only for want of time. The last makes a large record, so it needs a reason."""
DEGREES = (3, 6, 12)
CHECKS = 6
AGREEMENT = 2e-3
"""How near an interpolated field must come at `CHECKS` other points, as a share of its range."""
BEYOND_THE_EDGE = 0.12
"""How far past the outline the fields are kept, so that the picture reaches it."""

Fields = Callable[[Array], Array]
"""From coordinates on the slice, a row of least curvatures and a row of residuals."""


@dataclass(frozen=True)
class Panel:
    """One sample's least reduced eigenvalue and ‖∇L‖, with one row for each y."""

    size: int
    curvature: Array
    residual: Array
    interpolated: bool


@dataclass(frozen=True)
class Landscape:
    """`directions` are the unit vectors of x and y, where those are not two of the variables."""

    axes: tuple[str, ...]
    x: Array
    y: Array
    sliced: bool
    through: Array
    optimum: Array | None
    alpha: float
    panels: list[Panel]
    directions: Array | None
    outline: Array | None


def landscape(
    samples: Sequence[Problem],
    alpha: float,
    optimum: Array | None,
    axes: list[int] | None,
    grid: int | None = None,
    hurried: bool = False,
) -> Landscape:
    """One panel a sample, on the slice through `optimum`, or through the middle if there is none.

    A sample with many rows is drawn from its pilot.
    """
    sizes, samples = [sample.rows for sample in samples], [pilot_of(sample) for sample in samples]
    problem = samples[0]
    region = region_of(problem)
    through = region.centre if optimum is None else optimum
    plane = slice_through(problem, through, axes)
    allowance = (1 if hurried else 4) * FINISHING_WORK
    stand_ins = [_interpolated(sample, plane, allowance) for sample in samples]
    fields = [
        each or partial(_evaluated, sample, plane) for each, sample in zip(stand_ins, samples, strict=True)
    ]
    passes = [_work(sample) for each, sample in zip(stand_ins, samples, strict=True) if not each]
    work = sum(passes) + len(samples) * factoring_work(problem.n)
    grid = grid or _fine_enough(fields, plane, allowance / work)

    ticks = np.linspace(plane.lower, plane.upper, grid).T
    coordinates = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, len(ticks))
    shown = np.ones(len(coordinates), dtype=bool)
    if plane.outline is not None:
        middle = plane.outline.mean(axis=0)
        shown = region.contains(
            plane.points(middle + (coordinates - middle) / (1 + BEYOND_THE_EDGE * 41 / grid))
        )
    panels = []
    for size, field, stand_in in zip(sizes, fields, stand_ins, strict=True):
        values = np.full((2, len(coordinates)), np.nan)
        values[:, shown] = field(coordinates[shown])
        curvature, residual = _rounded(values).reshape(2, -1, grid)
        panels.append(Panel(size, curvature, residual, stand_in is not None))
    return Landscape(
        axes=plane.names,
        x=ticks[0],
        y=ticks[1] if len(ticks) == 2 else np.empty(0),
        sliced=problem.n > 2,
        through=through,
        optimum=None if optimum is None else plane.coordinates(optimum),
        alpha=alpha,
        panels=panels,
        directions=None if plane.names[0] in problem.variables else plane.directions,
        outline=plane.outline,
    )


def _work(sample: Problem) -> float:
    return geometry_work(sample) * sample.rows


def _scattered(plane: Slice, count: int) -> Array:
    """Coordinates off any grid, so that a ripple in step with one cannot hide."""
    rectangle = Region(plane.lower, plane.upper)
    return (space_filling(rectangle, count, seed=0) - rectangle.centre) * 0.9 + rectangle.centre


def _interpolated(sample: Problem, plane: Slice, allowance: float) -> Fields | None:
    """The fields from polynomials through the means, where passes over the rows are dear and those will do.

    The means are smooth, whereas an eigenvalue and a norm have kinks.
    """
    # A linear model's Hessians are formed one at a time, so its points are dear however few its rows.
    is_cheap = not route_of(sample).by_gradients and 81**2 * _work(sample) <= allowance
    if len(plane.names) < 2 or is_cheap:
        return None
    checks = _scattered(plane, CHECKS)
    exact = _evaluated(sample, plane, checks)
    tolerance = AGREEMENT * np.ptp(exact, axis=1) + 1e-6 * np.abs(exact).max(axis=1)
    allowed = np.nan_to_num(tolerance)[:, None]
    for degree in DEGREES:
        if degree > min(DEGREES) and (degree + 1) ** 2 * _work(sample) > allowance:
            break
        fields = _polynomial_fields(sample, plane, degree)
        if np.isclose(fields(checks), exact, rtol=0, atol=allowed, equal_nan=True).all():
            return fields
    return None


def _polynomial_fields(sample: Problem, plane: Slice, degree: int) -> Fields:
    middle, half = (plane.lower + plane.upper) / 2, (plane.upper - plane.lower) / 2
    nodes = np.stack(np.meshgrid(*[chebpts2(degree + 1)] * 2), axis=-1).reshape(-1, 2)
    points = plane.points(middle + half * nodes)
    tables = [[terms.mean(points, k) for k in range(3)] for terms in (sample.objective, sample.constraints)]
    inverse = np.linalg.inv(chebvander2d(nodes[:, 0], nodes[:, 1], [degree, degree]))

    def at(coordinates: Array) -> Geometry:
        across, up = ((coordinates - middle) / half).T
        weights = chebvander2d(across, up, [degree, degree]) @ inverse
        objective, constraints = ([np.tensordot(weights, each, 1) for each in table] for table in tables)
        return Means(sample, plane.points(coordinates), objective, constraints)

    return lambda coordinates: _fields(at(coordinates[span]) for span in _batches(sample, coordinates))


def _evaluated(sample: Problem, plane: Slice, coordinates: Array) -> Array:
    return _fields(
        Geometry(sample, plane.points(coordinates[span])) for span in _batches(sample, coordinates)
    )


def _batches(sample: Problem, coordinates: Array) -> Iterable[slice]:
    return spans(len(coordinates), max(1, sample.m) * sample.n**2)


def _fields(parts: Iterable[Geometry]) -> Array:
    with np.errstate(all="ignore"):
        fields = np.hstack([[local.min_curvature, local.residual] for local in parts])
    return np.where(np.isfinite(fields), fields, np.nan)


def _fine_enough(fields: Sequence[Fields], plane: Slice, most_points: float) -> int:
    """The coarsest grid that resolves every panel, or the finest that is affordable."""
    grids = [grid for grid in GRIDS if grid ** len(plane.names) <= most_points] or [min(GRIDS)]
    centres = _scattered(plane, 128)
    for grid in grids[:-1]:
        reach = (plane.upper - plane.lower) / (2 * (grid - 1))
        if GRIDS[grid] and all(_nearly_linear(field, centres, reach, GRIDS[grid]) for field in fields):
            return grid
    return grids[-1]


def _nearly_linear(field: Fields, centres: Array, reach: Array, tolerance: float) -> bool:
    middle, before, after = (np.nan_to_num(field(centres + side * reach)) for side in (0, -1, 1))
    error = np.quantile(np.abs((before + after) / 2 - middle), 0.8, axis=1)
    scale = np.ptp(middle, axis=1) + 1e-6 * np.abs(middle).max(axis=1) + 1e-300
    return bool((error < tolerance * scale).all())


def _rounded(values: Array) -> Array:
    """Five digits: more than a picture shows, and a third of the record's size."""
    return np.reshape([float(f"{value:.5g}") for value in values.ravel().tolist()], values.shape)
