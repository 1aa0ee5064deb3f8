"""Scan the region for a point at which a sample is not good. Finding none is evidence, not proof.

Gauss–Newton steps lead into ‖∇L_S‖ ≤ α/2, and a climb goes through that set towards the least curvature.
Another seeks a zero, or a change of sign, of det(∇c⁺∇c_S). Hundreds of samples are scanned at once through a
skeleton of the rows, where there is one, and `confirm` then checks a finding on the real rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.geometry import principal_angle
from theory.numerics.linalg import Array
from verify.checks.practical.good import NEARLY_SINGULAR, Failure, Finding, Standard, alignment, same_inertia
from verify.checks.practical.local_search.samples import FULL, Sampler, Samples, SubsetRows, Which
from verify.checks.practical.local_search.walks import Walks
from verify.runtime.budget import Budget

CLOSE_ALIGNMENT = 0.3
"""An alignment below this is close to its limit of zero."""
CLOSE = 1.5
"""A residual or a curvature within this factor of its limit is close to it."""

Seed: TypeAlias = int | list[int]


class Alignment(NamedTuple):
    """For each sample: the `least` alignment found, which is `at` a point, and the largest angle seen."""

    least: Array
    angle: Array
    at: Array


class Flatness(NamedTuple):
    """For each sample: the least residual and curvature, any wrong inertia, and `Finding.flat_at`."""

    residual: Array
    curvature: Array
    flipped: NDArray[np.bool_]
    at: Array


@dataclass(frozen=True)
class ScanEffort:
    """How hard one sample is searched.

    So many `points` are scanned, and `starts` of them are moved into the set ‖∇L_S‖ ≤ α/2. Of the points in
    that set, the worst `walkers` then climb for so many `rounds`.
    """

    points: int
    starts: int
    walkers: int
    rounds: int

    @property
    def evaluations(self) -> int:
        """Roughly how many points a sample takes."""
        return 4 * (self.points + self.starts) + 12 * self.walkers * self.rounds


GLANCE = ScanEffort(points=4, starts=2, walkers=1, rounds=5)
QUICK = ScanEffort(points=32, starts=8, walkers=1, rounds=6)
CAREFUL = ScanEffort(points=128, starts=16, walkers=2, rounds=16)
THOROUGH = ScanEffort(points=512, starts=48, walkers=6, rounds=30)


def examine(samples: Samples, standard: Standard, effort: ScanEffort, seed: Seed) -> list[Finding]:
    """What a search of the given effort finds on each sample."""
    walks, numbers = Walks(samples, standard, np.random.default_rng(seed)), np.arange(samples.count)
    return _findings(standard, _least_alignment(walks, numbers, effort), _flatness(walks, numbers, effort))


def screen(samples: Samples, standard: Standard, seed: Seed) -> list[Finding]:
    """A quick search of each sample, and a careful one of those that it leaves close to a limit."""
    walks, numbers = Walks(samples, standard, np.random.default_rng(seed)), np.arange(samples.count)
    aligned, flatness = _least_alignment(walks, numbers, QUICK), _flatness(walks, numbers, QUICK)
    undecided = (aligned.least > NEARLY_SINGULAR) & (flatness.curvature >= standard.beta) & ~flatness.flipped
    nearly_inside = (standard.alpha < flatness.residual) & (flatness.residual < CLOSE * standard.alpha)
    for found, search, doubtful in (
        (aligned, _least_alignment, aligned.least < CLOSE_ALIGNMENT),
        (flatness, _flatness, nearly_inside | (flatness.curvature < CLOSE * standard.beta)),
    ):
        if len(close := np.flatnonzero(undecided & doubtful)):
            for column, better in zip(found, search(walks, close, CAREFUL, found.at[close]), strict=True):
                column[close] = better
    return _findings(standard, aligned, flatness)


def confirm(
    subsets: Sequence[SubsetRows], findings: list[Finding], standard: Standard, budget: Budget
) -> list[Finding]:
    """Repeat findings that were made through a skeleton, starting from their points, on the real rows."""
    walks = Walks(
        Sampler(standard.problem, pilot=standard.pilot).samples(subsets, budget),
        standard,
        np.random.default_rng(0),
    )
    numbers = np.arange(len(subsets))
    aligned = _least_alignment(walks, numbers, GLANCE, np.array([each.turned_at for each in findings]))
    flatness = _flatness(walks, numbers, GLANCE, np.array([each.flat_at for each in findings]))
    return _findings(standard, aligned, flatness)


def _findings(standard: Standard, aligned: Alignment, flatness: Flatness) -> list[Finding]:
    failed = {
        Failure.ACUTE: aligned.least <= NEARLY_SINGULAR,
        Failure.NONEMPTY: flatness.residual > standard.alpha,
        Failure.MORSE: flatness.curvature < standard.beta,
        Failure.INERTIA: flatness.flipped,
    }
    degrees = np.where(failed[Failure.ACUTE], 90.0, np.degrees(aligned.angle))
    return [
        Finding(
            tuple(failure for failure in Failure if failed[failure][number]),
            float(degrees[number]),
            float(flatness.curvature[number]),
            aligned.at[number],
            flatness.at[number],
        )
        for number in range(len(degrees))
    ]


@np.errstate(all="ignore")
def _least_alignment(
    walks: Walks, numbers: Which, effort: ScanEffort, hints: Array | None = None
) -> Alignment:
    """Seek the least alignment of each sample's Jacobian with the full one."""
    samples = walks.samples
    if not samples.problem.m:
        anywhere = np.tile(walks.region.centre, (len(numbers), 1))
        return Alignment(np.ones(len(numbers)), np.full(len(numbers), np.nan), anywhere)

    def compared(which: Which, x: Array) -> tuple[Array, Array]:
        full, jacobian = samples.at(np.full(len(x), FULL), x), samples.at(which, x).jacobian
        return alignment(full, jacobian), principal_angle(full.jacobian, jacobian)

    cloud = _cloud(walks, numbers, effort, hints)
    scanned, angles = (each.reshape(cloud.shape[:2]) for each in compared(*_batch(numbers, cloud)))
    sign = np.zeros(samples.count)
    sign[numbers] = np.where(scanned.sum(axis=1) < 0, -1, 1)
    starts, _ = _best(cloud, sign[numbers, None] * scanned, effort.walkers)
    rounds = effort.rounds if samples.problem.constraints.depends_on_x(1) else 0
    ends, values = walks.lowest(
        lambda which, x: sign[which] * compared(which, x)[0], *_batch(numbers, starts), rounds
    )
    at, least = _best(ends.reshape(starts.shape), values.reshape(starts.shape[:2]), 1)
    return Alignment(least[:, 0], np.maximum(angles.max(axis=1), compared(numbers, at[:, 0])[1]), at[:, 0])


@np.errstate(all="ignore")
def _flatness(walks: Walks, numbers: Which, effort: ScanEffort, hints: Array | None = None) -> Flatness:
    """Seek each sample's set ‖∇L_S‖ ≤ α/2, and then the least absolute curvature on it."""
    cloud = _cloud(walks, numbers, effort, hints)
    scanned = walks.residual(*_batch(numbers, cloud)).reshape(cloud.shape[:2])
    # The lowest points crowd around one stationary point; the last are spread out, and may find another.
    # The first is the hint, if there is one, which may lie just outside the set.
    half = effort.starts // 2
    starts = np.concatenate([cloud[:, :1], _best(cloud, scanned, half)[0], cloud[:, -half:]], axis=1)
    ends, reached = walks.entered(*_batch(numbers, starts), effort.rounds)
    points = np.concatenate([cloud, ends.reshape(starts.shape)], axis=1)
    residuals = np.concatenate([scanned, reached.reshape(starts.shape[:2])], axis=1)
    nearest, least_residual = (each[:, 0] for each in _best(points, residuals, 1))

    inside, curvatures = residuals <= walks.standard.alpha, np.full(residuals.shape, np.inf)
    if inside.any() and walks.standard.beta > 0:
        curvatures[inside] = walks.curvature(numbers[np.nonzero(inside)[0]], points[inside])
    walkers, values = _best(points, curvatures, effort.walkers)
    problem = walks.samples.problem
    varies = problem.objective.depends_on_x(2) or problem.constraints.depends_on_x(1)
    if varies and (able := np.isfinite(values)).any():
        scatter = effort.points // effort.walkers
        which = numbers[np.nonzero(able)[0]]
        walkers[able], values[able] = walks.flattest(which, walkers[able], scatter, effort.rounds)
    flattest, least = (each[:, 0] for each in _best(walkers, values, 1))
    at = np.where(np.isfinite(least)[:, None], flattest, nearest)

    points = np.concatenate([points, walkers], axis=1)
    agrees = _inertia_agrees(walks, numbers, points, np.concatenate([curvatures, values], axis=1))
    flipped = np.asarray(~agrees.all(axis=1))
    only_flipped = flipped & (least >= walks.standard.beta)
    at[only_flipped] = _best(points, agrees.astype(float), 1)[0][only_flipped, 0]
    return Flatness(least_residual, least, flipped, at)


def _inertia_agrees(walks: Walks, numbers: Which, points: Array, curvatures: Array) -> NDArray[np.bool_]:
    """Which points show no wrong inertia. One that is outside the set, or too flat anyway, is not asked."""
    curved = np.isfinite(curvatures) & (curvatures >= walks.standard.beta)
    agrees = np.ones(curved.shape, dtype=bool)
    if curved.any():
        which, x = numbers[np.nonzero(curved)[0]], points[curved]
        agrees[curved] = same_inertia(walks.samples.at(which, x), walks.samples.at(np.full(len(x), FULL), x))
    return agrees


def _cloud(walks: Walks, numbers: Which, effort: ScanEffort, hints: Array | None) -> Array:
    """The points to scan, (sample, point, n): each sample's own hint, the anchors, and a spread."""
    spread = walks.standard.domain.points(effort.points, int(walks.generator.integers(2**31)))
    shared = np.vstack([walks.standard.anchors, spread])
    cloud = np.broadcast_to(shared, (len(numbers), *shared.shape))
    return cloud if hints is None else np.concatenate([hints[:, None], cloud], axis=1)


def _batch(numbers: Which, points: Array) -> tuple[Which, Array]:
    """Each sample's points as one batch, with the number of the sample that each belongs to."""
    return np.repeat(numbers, points.shape[1]), points.reshape(-1, points.shape[2])


def _best(points: Array, values: Array, count: int) -> tuple[Array, Array]:
    """For each sample, its `count` points of lowest value, and those values."""
    order = np.argsort(values, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(points, order[..., None], axis=1), np.take_along_axis(values, order, axis=1)
