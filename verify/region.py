"""The constants of a problem over its region, β, and Figure 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from theory.constants import Bound, Morse
from verify.runtime.command import DEFAULTS, Common, begin, comma_list, execute, finish
from verify.runtime.options import Options
from verify.runtime.record import Result

if TYPE_CHECKING:
    from theory.problem import Problem
    from verify.checks.assumptions import Assumption
    from verify.estimation.stationary import StationaryPoint
    from verify.study import Study


@dataclass(frozen=True)
class RegionResult(Result):
    """`samples` has the strong-Morse constants of the first rows, by their number."""

    constants: dict[str, Bound]
    morse: Morse
    samples: dict[int, Morse]
    stationary_points: list[StationaryPoint]
    assumptions: dict[str, Assumption]


def run(
    problem: Problem | str | Path = "wavy",
    *,
    sizes: Sequence[int] | None = None,
    axes: Sequence[str] | None = None,
    grid: int | None = None,
    claim: Sequence[float] | None = None,
    **options: Any,
) -> RegionResult:
    """`python -m verify.region` as a function. It takes the same options and writes nothing."""
    from verify.study import Study

    study = Study.open(problem, Options(**options))
    study.proof_share = 0.7
    return compute(study, sizes=sizes, axes=axes, grid=grid, claim=claim)


def compute(study: Study, **request: Any) -> RegionResult:
    """Add the constants, β, the assumptions and Figure 1 to the study. `request` is as for `run`."""
    from verify.checks import assumptions, claims
    from verify.checks.overview import Request, survey

    wanted = Request(**request)
    points, samples = ([], {}) if study.problem.matrix_free else survey(study, wanted)
    if wanted.claim:
        claims.compute(study, list(samples), *wanted.claim)
    judged = assumptions.compute(study)
    return RegionResult(study.constants, study.morse, samples, points, judged, record=study.record)


def command(
    problem: str = "wavy",
    /,
    *,
    sizes: str | None = None,
    axes: str | None = None,
    grid: int | None = None,
    claim: str | None = None,
    options: Common = DEFAULTS,
) -> int:
    """Find the constants over the region and the strongly-Morse β, and draw Figure 1.

    Parameters
    ----------
    problem
        A TOML file, a built-in name, or file.py:name.
    sizes
        Sample sizes that get their own β and panel, as in 64,256. The default is 64, more for a large n.
    axes
        The two variables along which Figure 1 slices, as in x1,x3.
    grid
        Points along each side of Figure 1. The default is as many as the problem needs.
    claim
        An α and a β, as in 0.6,0.8: prove or refute that each sample is that strongly Morse.
    """
    result = run(
        problem,
        sizes=None if sizes is None else comma_list(sizes, "--sizes", int),
        axes=None if axes is None else comma_list(axes, "--axes", str),
        grid=grid,
        claim=None if claim is None else comma_list(claim, "--claim", float),
        **vars(begin(options)),
    )
    return finish(result, options)


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "region", argv)


if __name__ == "__main__":
    raise SystemExit(main())
