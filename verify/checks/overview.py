"""The look around the region that goes with the constants: stationary points, samples, curve and slice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reports.record.region import AlphaBeta, LandscapePart, StationaryEntry
from theory.constants import Cause, Morse
from theory.errors import InputError
from verify.estimation.all_rows import morse_of
from verify.estimation.landscape import landscape
from verify.estimation.morse import BRIEF, THOROUGH
from verify.estimation.slices import axis_numbers
from verify.estimation.stationary import PointType, StationaryPoint, stationary_points
from verify.inputs.limits import MAX_GRID
from verify.inputs.slacks import covering
from verify.routing import MOST_SMALL
from verify.runtime.budget import Budget
from verify.runtime.entries import as_entry, morse_entry
from verify.study import Study

DEFAULT_SIZE = 64
MOST_SIZES = 8


@dataclass(frozen=True)
class Request:
    """What to survey: sample sizes, the axes and grid of Figure 1, and a claimed (α, β)."""

    sizes: Sequence[int] | None = None
    axes: Sequence[str] | None = None
    grid: int | None = None
    claim: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.sizes and len(set(self.sizes)) > MOST_SIZES:
            raise InputError(f"--sizes takes at most {MOST_SIZES} sizes, one for each panel")
        if self.grid is not None and not 2 <= self.grid <= MAX_GRID:
            raise InputError(f"--grid must be from 2 to {MAX_GRID}, not {self.grid}")
        if self.claim is not None and not (
            len(self.claim) == 2 and all(0 < each < np.inf for each in self.claim)
        ):
            raise InputError("--claim takes two positive numbers, as in --claim 0.6,0.8")

    def sizes_below(self, rows: int, n: int) -> list[int]:
        """The default has rows enough for n variables to be told apart."""
        for size in self.sizes or ():
            if not 1 <= size <= rows:
                raise InputError(f"--sizes: {size} is not from 1 to {rows}, the number of rows")
        default = (
            DEFAULT_SIZE if n <= MOST_SMALL else max(DEFAULT_SIZE, min(2 ** (32 * n).bit_length(), rows // 4))
        )
        wanted = [default] if self.sizes is None else self.sizes
        return [size for size in dict.fromkeys(wanted) if size < rows]


class Survey(NamedTuple):
    """`samples` has the strong-Morse constants of the first rows, by their number."""

    stationary_points: list[StationaryPoint]
    samples: dict[int, Morse]


def survey(study: Study, request: Request) -> Survey:
    """Add `landscape`, and complete the record's `morse` by search."""
    problem, seed = study.problem, study.options.seed
    sizes, axes = request.sizes_below(problem.rows, problem.n), axis_numbers(problem, request.axes)
    samples = [problem.prefix(size) for size in sizes]
    estimated, alpha, _ = study.estimates[1], study.alpha, study.curve
    with study.progress("Stationary points and Figure 1"):
        points = stationary_points(study.searched, seed, study.lows)
        hurried = study.hurried("Figure 1 and the samples' β")
        drawn = landscape([problem, *samples], alpha, _optimum(points), axes, request.grid, hurried)
        study.add(landscape=as_entry(LandscapePart, drawn))
        sampled = {
            each.rows: morse_of(covering(each, alpha), alpha, seed, BRIEF if hurried else THOROUGH)
            for each in samples
        }
    return _recorded(study, Survey(points, sampled), estimated)


def with_proofs(study: Study, found: Survey) -> Survey:
    """The same, with what can be proved of each sample's β."""
    if study.proves:
        found = found._replace(samples=_certified(study, found.samples, study.budget))
    return _recorded(study, found, study.morse)


def _recorded(study: Study, found: Survey, morse: Morse) -> Survey:
    study.add(
        morse={
            **study.record["morse"],
            "samples": [{"size": size, **morse_entry(each)} for size, each in found.samples.items()],
            "curve": _with_point(study.curve, morse),
            "stationary_points": [as_entry(StationaryEntry, each) for each in found.stationary_points],
            "pilot_rows": study.route.pilot_rows,
        }
    )
    return found


def _optimum(points: list[StationaryPoint]) -> np.ndarray | None:
    """x*: the lowest stationary point that may be a minimiser."""
    return next(
        (np.array(each.x) for each in points if each.type not in (PointType.MAXIMUM, PointType.SADDLE)), None
    )


def _certified(study: Study, sampled: dict[int, Morse], budget: Budget) -> dict[int, Morse]:
    from verify.intervals.certify import certify_morse

    certified = {}
    for done, (size, morse) in enumerate(sampled.items()):
        share = budget.share(1 / (len(sampled) - done))
        sample = covering(study.problem.prefix(size), morse.alpha)
        with study.progress(f"Proving β on {size} rows"):
            # A sample is shown beside the full problem, so it gets no dearer method than that does.
            proves, provers = study.proves_on(sample), study.route.provers
            certified[size] = certify_morse(sample, morse, share, provers) if proves else morse
        if certified[size].beta.cause is Cause.CUT_SHORT:  # by the clock, or by Ctrl-C
            study.cut_short(f"the proof of β on {size} rows")
    return certified


def _with_point(curve: list[Morse], morse: Morse) -> list[AlphaBeta]:
    """The curve with the thorough estimate among its points. What a smaller α attains, a larger one does."""
    least, points = np.inf, {}
    for each in sorted([*curve, morse], key=lambda each: each.alpha):
        least = min(least, np.inf if each.beta.estimate is None else each.beta.estimate)
        points[each.alpha] = least
    return [{"alpha": alpha, "beta": beta} for alpha, beta in points.items()]
