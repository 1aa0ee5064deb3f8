"""The constants of a problem over its region, β, and Figure 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from theory.constants import Bound, Morse
from verify.runtime.command import DEFAULTS, Common, begin, comma_list, execute, finish
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.result import Result

if TYPE_CHECKING:
    from theory.problem import Problem
    from verify.checks.assumptions import Assumption
    from verify.estimation.stationary import StationaryPoint
    from verify.study import Study

PROOF_SHARE = 0.7
"""The proofs get more of the time here than in the whole report, where other parts follow."""


@dataclass(frozen=True, repr=False)
class RegionResult(Result):
    """`samples` has the strong-Morse constants of the first rows, by their number."""

    constants: dict[str, Bound]
    morse: Morse
    samples: dict[int, Morse]
    stationary_points: list[StationaryPoint]
    assumptions: dict[str, Assumption]

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        bounds, sides = (
            self.constants | {"beta": self.morse.beta},
            ("estimate", "lower", "upper", "certified"),
        )
        return [
            {"constant": key} | {side: getattr(each, side) for side in sides} for key, each in bounds.items()
        ]


@with_common_options
def run(
    problem: Problem | str | Path = "wavy",
    *,
    sizes: Sequence[int] | None = None,
    axes: Sequence[str] | None = None,
    grid: int | None = None,
    claim: Sequence[float] | None = None,
    certificate: bool = False,
    **options: Unpack[CommonOptions],
) -> RegionResult:
    """Find the constants over the region, β, the stationary points and Figure 1. Nothing is written.

    Each of `sizes` gets its own β and panel. Figure 1 slices along the two variables named in `axes`, with
    `grid` points a side. `claim` is an α and a β to prove or refute. With `certificate`, the result's `save`
    also writes a certificate.
    """
    from verify.opening import opened

    with opened(problem, Options.of(options), certificate=certificate) as study:
        found = compute(study, sizes=sizes, axes=axes, grid=grid, claim=claim)
    return replace(found, files=study.files)


def compute(study: Study, **request: Any) -> RegionResult:
    """Add the constants, β, the assumptions and Figure 1 to the study. `request` is as for `run`."""
    from verify import parts
    from verify.checks.overview import Request
    from verify.runtime.scheduler import run_parts

    wanted = parts.survey_parts(study, Request(**request))
    run_parts(study, [parts.REQUIRED_REGION, *wanted, replace(parts.PROOFS, share=PROOF_SHARE)])
    return result(study)


def result(study: Study) -> RegionResult:
    from verify import parts

    points, samples = parts.SAMPLES.result(study) or parts.FIGURE.result(study) or ([], {})
    judged = parts.ASSUMPTIONS.result(study) or {}
    return RegionResult(study.constants, study.morse, samples, points, judged, record=study.record)


def command(
    problem: str = "wavy",
    /,
    *,
    sizes: str | None = None,
    axes: str | None = None,
    grid: int | None = None,
    claim: str | None = None,
    certificate: bool = False,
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
    certificate
        Also write certificate/, with which a referee can check the proofs. It holds your data.
    """
    options = begin(options)
    result = run(
        problem,
        sizes=None if sizes is None else comma_list(sizes, "--sizes", int),
        axes=None if axes is None else comma_list(axes, "--axes", str),
        grid=grid,
        claim=None if claim is None else comma_list(claim, "--claim", float),
        certificate=certificate,
        **vars(options),
    )
    return finish(result, options)


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "region", argv)


if __name__ == "__main__":
    raise SystemExit(main())
