"""Scan the region for a point at which a sample is not good. Finding none is evidence, not proof."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from theory.geometry import principal_angle
from theory.numerics.linalg import Array
from verify.checks.practical.good import NEARLY_SINGULAR, Failure, Finding, Standard, alignment, same_inertia
from verify.checks.practical.moves.samples import FULL, Sampler, Samples, Subset, Which
from verify.checks.practical.moves.walks import Walks
from verify.runtime.budget import Budget

CLOSE_ALIGNMENT = 0.3
CLOSE = 1.5
"""A residual or a curvature within this factor of its limit is close to it."""

Seed: TypeAlias = int | list[int]


class Turn(NamedTuple):
    """For each sample: the least alignment found, the largest principal angle seen, and the first's place."""

    alignment: Array
    angle: Array
    at: Array


class Flatness(NamedTuple):
    """For each sample: the least residual and curvature, any wrong inertia, and `Finding.flat_at`."""

    residual: Array
    curvature: Array
    flipped: NDArray[np.bool_]
    at: Array


@dataclass(frozen=True)
class Effort:
    """Scan `points`, head for ‖∇L_S‖ ≤ α/2 from `starts` of them, and walk on from the worst `walkers`."""

    points: int
    starts: int
    walkers: int
    rounds: int

    @property
    def evaluations(self) -> int:
        """Roughly how many points a sample takes."""
        return 4 * (self.points + self.starts) + 12 * self.walkers * self.rounds


GLANCE = Effort(points=4, starts=2, walkers=1, rounds=5)
QUICK = Effort(points=32, starts=8, walkers=1, rounds=6)
CAREFUL = Effort(points=128, starts=16, walkers=2, rounds=16)
THOROUGH = Effort(points=512, starts=48, walkers=6, rounds=30)


def examine(samples: Samples, standard: Standard, effort: Effort, seed: Seed) -> list[Finding]:
    """What a search of the given effort finds on each sample."""
    walks, numbers = Walks(samples, standard, np.random.default_rng(seed)), np.arange(samples.count)
    return _findings(standard, _turn(walks, numbers, effort), _flatness(walks, numbers, effort))


def screen(samples: Samples, standard: Standard, seed: Seed) -> list[Finding]:
    """A quick search of each sample, and a careful one of those that it leaves close to a limit."""
    walks, numbers = Walks(samples, standard, np.random.default_rng(seed)), np.arange(samples.count)
    turn, flatness = _turn(walks, numbers, QUICK), _flatness(walks, numbers, QUICK)
    undecided = (turn.alignment > NEARLY_SINGULAR) & (flatness.curvature >= standard.beta) & ~flatness.flipped
    nearly_inside = (standard.alpha < flatness.residual) & (flatness.residual < CLOSE * standard.alpha)
    for found, search, doubtful in (
        (turn, _turn, turn.alignment < CLOSE_ALIGNMENT),
        (flatness, _flatness, nearly_inside | (flatness.curvature < CLOSE * standard.beta)),
    ):
        if len(close := np.flatnonzero(undecided & doubtful)):
            for column, better in zip(found, search(walks, close, CAREFUL, found.at[close]), strict=True):
                column[close] = better
    return _findings(standard, turn, flatness)


def confirm(
    subsets: Sequence[Subset], findings: list[Finding], standard: Standard, budget: Budget
) -> list[Finding]:
    """Findings that were made through a skeleton, again on the subsets' own rows."""
    walks = Walks(Sampler(standard.problem).samples(subsets, budget), standard, np.random.default_rng(0))
    numbers = np.arange(len(subsets))
    turn = _turn(walks, numbers, GLANCE, np.array([each.turned_at for each in findings]))
    flatness = _flatness(walks, numbers, GLANCE, np.array([each.flat_at for each in findings]))
    return _findings(standard, turn, flatness)


def _findings(standard: Standard, turn: Turn, flatness: Flatness) -> list[Finding]:
    failed = {
        Failure.ACUTE: turn.alignment <= NEARLY_SINGULAR,
        Failure.NONEMPTY: flatness.residual > standard.alpha,
        Failure.MORSE: flatness.curvature < standard.beta,
        Failure.INERTIA: flatness.flipped,
    }
    degrees = np.where(failed[Failure.ACUTE], 90.0, np.degrees(turn.angle))
    return [
        Finding(
            tuple(failure for failure in Failure if failed[failure][number]),
            float(degrees[number]),
            float(flatness.curvature[number]),
            turn.at[number],
            flatness.at[number],
        )
        for number in range(len(degrees))
    ]


@np.errstate(all="ignore")
def _turn(walks: Walks, numbers: Which, effort: Effort, hints: Array | None = None) -> Turn:
    """Seek the least alignment of each sample's Jacobian with the full one."""
    samples = walks.samples

    def compared(which: Which, x: Array) -> tuple[Array, Array]:
        full, jacobian = samples.at(np.full(len(x), FULL), x), samples.at(which, x).jacobian
        return alignment(full, jacobian), principal_angle(full.jacobian, jacobian)

    cloud = _cloud(walks, numbers, effort, hints)
    scanned, angles = (each.reshape(cloud.shape[:2]) for each in compared(*_flat(numbers, cloud)))
    sign = np.zeros(samples.count)
    sign[numbers] = np.where(scanned.sum(axis=1) < 0, -1, 1)
    starts, _ = _best(cloud, sign[numbers, None] * scanned, effort.walkers)
    rounds = effort.rounds if samples.problem.constraints.depends_on_x(1) else 0
    ends, values = walks.lowest(
        lambda which, x: sign[which] * compared(which, x)[0], *_flat(numbers, starts), rounds
    )
    at, least = _best(ends.reshape(starts.shape), values.reshape(starts.shape[:2]), 1)
    return Turn(least[:, 0], np.maximum(angles.max(axis=1), compared(numbers, at[:, 0])[1]), at[:, 0])


@np.errstate(all="ignore")
def _flatness(walks: Walks, numbers: Which, effort: Effort, hints: Array | None = None) -> Flatness:
    """Seek each sample's set ‖∇L_S‖ ≤ α/2, and then the least absolute curvature on it."""
    cloud = _cloud(walks, numbers, effort, hints)
    scanned = walks.residual(*_flat(numbers, cloud)).reshape(cloud.shape[:2])
    # The lowest points crowd around one stationary point; the last are spread out, and may find another.
    # The first is the hint, if there is one, which may lie just outside the set.
    half = effort.starts // 2
    starts = np.concatenate([cloud[:, :1], _best(cloud, scanned, half)[0], cloud[:, -half:]], axis=1)
    ends, reached = walks.entered(*_flat(numbers, starts), effort.rounds)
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

    points, curvatures = (
        np.concatenate([points, walkers], axis=1),
        np.concatenate([curvatures, values], axis=1),
    )
    curved = np.isfinite(curvatures) & (curvatures >= walks.standard.beta)
    agrees = np.ones(curved.shape, dtype=bool)
    if curved.any():
        which, x = numbers[np.nonzero(curved)[0]], points[curved]
        agrees[curved] = same_inertia(walks.samples.at(which, x), walks.samples.at(np.full(len(x), FULL), x))
    flipped = np.asarray(~agrees.all(axis=1))
    shown = flipped & (least >= walks.standard.beta)
    at[shown] = _best(points, agrees, 1)[0][shown, 0]
    return Flatness(least_residual, least, flipped, at)


def _cloud(walks: Walks, numbers: Which, effort: Effort, hints: Array | None) -> Array:
    """The points to scan, (sample, point, n): each sample's own hint, the anchors, and a spread."""
    spread = walks.standard.domain.points(effort.points, int(walks.generator.integers(2**31)))
    shared = np.vstack([walks.standard.anchors, spread])
    cloud = np.broadcast_to(shared, (len(numbers), *shared.shape))
    return cloud if hints is None else np.concatenate([hints[:, None], cloud], axis=1)


def _flat(numbers: Which, points: Array) -> tuple[Which, Array]:
    return np.repeat(numbers, points.shape[1]), points.reshape(-1, points.shape[2])


def _best(points: Array, values: Array, count: int) -> tuple[Array, Array]:
    """For each sample, its `count` points of lowest value, and those values."""
    order = np.argsort(values, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(points, order[..., None], axis=1), np.take_along_axis(values, order, axis=1)
