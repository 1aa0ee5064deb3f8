"""Look for a point at which a sample is not good. Finding none is evidence, not proof."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from theory.geometry import principal_angle
from theory.numerics import linalg
from theory.numerics.linalg import Array
from verify.checks.practical.good import Failure, Finding, Standard
from verify.checks.practical.samples import FULL, Sampler, Samples, Subset, Which
from verify.checks.practical.walks import Walks
from verify.runtime.budget import Budget

NEARLY_SINGULAR = 1e-6
"""An alignment below this counts as none. The full sample's is 1."""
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
    """For each sample: the least residual and curvature found, and the place that `Finding.flat_at` names."""

    residual: Array
    curvature: Array
    at: Array


@dataclass(frozen=True)
class Effort:
    """Scan `points`, head for ‖∇L_S‖ ≤ α/2 from `starts` of them, and walk on from the worst `walkers`."""

    points: int
    starts: int
    walkers: int
    rounds: int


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
    undecided = (turn.alignment > NEARLY_SINGULAR) & (flatness.curvature >= standard.beta)
    nearly_inside = (standard.alpha < flatness.residual) & (flatness.residual < CLOSE * standard.alpha)
    for found, search, doubtful in (
        (turn, _turn, turn.alignment < CLOSE_ALIGNMENT),
        (flatness, _flatness, nearly_inside | (flatness.curvature < CLOSE * standard.beta)),
    ):
        if len(close := np.flatnonzero(undecided & doubtful)):
            for column, better in zip(found, search(walks, close, CAREFUL, found.at[close]), strict=True):
                column[close] = better
    return _findings(standard, turn, flatness)


def confirm(subset: Subset, finding: Finding, standard: Standard, budget: Budget) -> Finding:
    """The finding again on the subset's own rows, in case it was made through a skeleton."""
    walks = Walks(Sampler(standard.problem).samples([subset], budget), standard, np.random.default_rng(0))
    only = np.arange(1)
    turn = _turn(walks, only, GLANCE, finding.turned_at[None])
    [again] = _findings(standard, turn, _flatness(walks, only, GLANCE, finding.flat_at[None]))
    return again


def _findings(standard: Standard, turn: Turn, flatness: Flatness) -> list[Finding]:
    failed = {
        Failure.ACUTE: turn.alignment <= NEARLY_SINGULAR,
        Failure.NONEMPTY: flatness.residual > standard.alpha,
        Failure.MORSE: flatness.curvature < standard.beta,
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
    """Seek the least alignment of each sample's Jacobian with the full one.

    The alignment is σ_m(∇c⁺∇c_S), which is zero exactly where the two Jacobians are not acute. A search
    would never land on such a point, so it carries the determinant's sign: a change of sign implies a zero
    in between. (In a region of several pieces it need not, and the sample is then judged too harshly.)
    """
    samples = walks.samples

    def compared(which: Which, x: Array) -> tuple[Array, Array]:
        distinct, places = np.unique(x, axis=0, return_inverse=True)
        full, jacobian = samples.at(np.full(len(distinct), FULL), distinct), samples.at(which, x).jacobian
        overlap = jacobian @ full.pseudoinverse[places].mT
        signed = np.sign(np.linalg.det(overlap)) * linalg.thin_svd(overlap)[1][:, -1]
        return np.nan_to_num(signed), principal_angle(full.jacobian[places], jacobian)

    cloud = _cloud(walks, numbers, effort, hints)
    scanned, angles = (each.reshape(cloud.shape[:2]) for each in compared(*_flat(numbers, cloud)))
    sign = np.zeros(samples.count)
    sign[numbers] = np.where(scanned.sum(axis=1) < 0, -1, 1)
    starts, _ = _best(cloud, sign[numbers, None] * scanned, effort.walkers)
    ends, values = walks.lowest(
        lambda which, x: sign[which] * compared(which, x)[0], *_flat(numbers, starts), effort.rounds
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
    if (able := np.isfinite(values)).any():
        scatter = effort.points // effort.walkers
        which = numbers[np.nonzero(able)[0]]
        walkers[able], values[able] = walks.flattest(which, walkers[able], scatter, effort.rounds)
    flattest, least = (each[:, 0] for each in _best(walkers, values, 1))
    return Flatness(least_residual, least, np.where(np.isfinite(least)[:, None], flattest, nearest))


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
