"""The numbers behind Figure 1: curvature and residual on a grid through the solution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from theory.errors import InputError
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import spans
from verify.estimation.stationary import geometry_work
from verify.search.domain import region_of, space_filling
from verify.search.staged import FINISHING_WORK

GRIDS = {21: 0.0, 41: 0.0, 81: 5e-4, 161: 5e-4, 321: 1e-2, 641: np.inf}
"""Points a side, and how far a field may then stray from a straight line between two of them, as a share of
its range. The first two are only for want of time; the last makes a large record, so it needs good cause."""


@dataclass(frozen=True)
class Panel:
    """One sample's least reduced eigenvalue and ‖∇L‖, with one row for each y."""

    size: int
    curvature: Array
    residual: Array


@dataclass(frozen=True)
class Landscape:
    axes: tuple[str, ...]
    x: Array
    y: Array
    sliced: bool
    through: Array
    optimum: Array | None
    alpha: float
    panels: list[Panel]


def axis_numbers(problem: Problem, names: Sequence[str] | None) -> list[int]:
    """The variables along which to slice: those named, or the first two."""
    count = min(2, problem.n)
    if not names:
        return list(range(count))
    if len(names) != count or len(set(names) & set(problem.variables)) != count:
        raise InputError(
            f"--axes takes {count} different variables out of {', '.join(problem.variables)}, "
            f"not {', '.join(names)}"
        )
    return [problem.variables.index(name) for name in names]


def landscape(
    samples: Sequence[Problem],
    alpha: float,
    optimum: Array | None,
    axes: list[int],
    grid: int | None = None,
    hurried: bool = False,
) -> Landscape:
    """One panel a sample, on the slice through `optimum`, or through the middle if there is none."""
    problem = samples[0]
    region = region_of(problem)
    through = region.centre if optimum is None else optimum
    grid = grid or _fine_enough(samples, through, axes, hurried)
    ticks = [np.linspace(region.lower[axis], region.upper[axis], grid) for axis in axes]
    points = _on_slice(through, axes, np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, len(axes)))
    panels = [
        Panel(sample.rows, *_rounded(_fields(sample, points)).reshape(2, -1, grid)) for sample in samples
    ]
    return Landscape(
        axes=tuple(problem.variables[axis] for axis in axes),
        x=ticks[0],
        y=ticks[1] if len(axes) == 2 else np.empty(0),
        sliced=problem.n > 2,
        through=through,
        optimum=None if optimum is None else optimum[axes],
        alpha=alpha,
        panels=panels,
    )


def _fine_enough(samples: Sequence[Problem], through: Array, axes: list[int], hurried: bool) -> int:
    """The coarsest grid that resolves every panel, or the finest that is affordable.

    The test points are scattered, so that a ripple in step with one grid cannot hide.
    """
    region = region_of(samples[0])
    work = sum(geometry_work(sample) * sample.rows + 10 * sample.n**2 for sample in samples)
    grids = [
        grid for grid in GRIDS if grid ** len(axes) * work <= (1 if hurried else 10) * FINISHING_WORK
    ] or [min(GRIDS)]
    scattered = (space_filling(region, 128, seed=0) - region.centre) * 0.9 + region.centre
    centres = _on_slice(through, axes, scattered[:, axes])
    cell = _on_slice(np.zeros_like(through), axes, region.width[None, axes])
    for grid in grids[:-1]:
        if all(_nearly_linear(sample, centres, cell / (2 * (grid - 1)), GRIDS[grid]) for sample in samples):
            return grid
    return grids[-1]


def _nearly_linear(problem: Problem, centres: Array, reach: Array, tolerance: float) -> bool:
    middle, before, after = (np.nan_to_num(_fields(problem, centres + side * reach)) for side in (0, -1, 1))
    error = np.quantile(np.abs((before + after) / 2 - middle), 0.8, axis=1)
    return bool(
        (error < tolerance * (np.ptp(middle, axis=1) + 1e-6 * np.abs(middle).max(axis=1) + 1e-300)).all()
    )


def _on_slice(through: Array, axes: list[int], coordinates: Array) -> Array:
    points = np.tile(through, (len(coordinates), 1))
    points[:, axes] = coordinates
    return points


def _fields(problem: Problem, points: Array) -> Array:
    parts = (Geometry(problem, points[span]) for span in spans(len(points), problem.m * problem.n**2))
    fields = np.hstack([[local.min_curvature, local.residual] for local in parts])
    return np.where(np.isfinite(fields), fields, np.nan)


def _rounded(values: Array) -> Array:
    """Five digits: more than a picture shows, and a third of the record's size."""
    return np.reshape([float(f"{value:.5g}") for value in values.ravel().tolist()], values.shape)
