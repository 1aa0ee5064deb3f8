"""Looking for poles, jumps and kinks in terms that can only be evaluated, along lines across the box."""

from collections.abc import Iterator

import numpy as np

from theory.numerics.linalg import Array
from theory.terms import Terms
from verify.search.domain import Domain

LINES, POINTS, ZOOMS, ROWS = 8, 65, 6, 256
"""Each line is sampled at so many points, and magnified so many times, in at most so many rows."""
NOISE = 1e-9
"""Roughness below this share of a term's size is put down to rounding in the user's code."""


def rough_points(terms: Terms, domain: Domain) -> Iterator[tuple[Array, int]]:
    """Points of the domain at which a term is not smooth, each with the output at fault.

    Each line is magnified again and again where its fourth difference is largest. A smooth term ends
    up straight, and rounding is rough everywhere alike; a singularity still stands out from its neighbours.
    """
    sample = terms.take(np.unique(np.linspace(0, terms.rows - 1, ROWS).astype(int)))
    first, last = _lines(domain)
    lines, steps = np.arange(LINES), np.linspace(0, 1, POINTS)[:, None]
    backgrounds = []
    for zoom in range(ZOOMS):
        x = first[:, None] + steps * (last - first)[:, None]
        values = sample.per_row(x)
        finite = np.isfinite(values)
        for line, point, output in np.argwhere(~finite.all(axis=2))[:LINES]:
            if domain.contains(x[line, point][None])[0]:
                yield x[line, point], output
        magnitudes = np.abs(np.where(finite, values, 0))
        if zoom == 0:
            size = magnitudes.mean(axis=2, keepdims=True)
            size = np.median(size, axis=(0, 1)) + 1e-6 * size.mean(axis=(0, 1)) + np.finfo(float).tiny
        with np.errstate(all="ignore"):
            roughness = np.nan_to_num(np.abs(np.diff(values, 4, axis=1)) / size)
        backgrounds.append(np.quantile(roughness, 0.8, axis=1, method="lower"))
        worst = roughness.max(axis=(2, 3)).argmax(axis=1)
        first, last = x[lines, worst], x[lines, worst + 4]
    floor = np.maximum(
        100 * np.maximum(*backgrounds[-2:]), NOISE * (1 + np.median(magnitudes, axis=1) / size)
    )
    centres = x[lines, worst + 2]
    stands_out = (roughness[lines, worst] > floor).any(axis=1) & domain.contains(centres)[:, None]
    for line, output in np.argwhere(stands_out):
        yield centres[line], output


def _lines(domain: Domain) -> tuple[Array, Array]:
    """The ends of the lines. Each runs from one side of the region to the opposite one."""
    region = domain.region
    first, last = np.random.default_rng(0).random((2, LINES, len(region.lower)))
    crossed = np.arange(LINES), np.arange(LINES) % len(region.lower)
    first[crossed], last[crossed] = 0, 1
    return region.from_cube(first), region.from_cube(last)
