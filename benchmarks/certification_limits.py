"""What intervals cost against floats, and how the gap at a fixed budget grows with the number of variables.

The first table evaluates one row's term on 8,192 pairs of a point (or box) and a row, by the code that the
estimates use and in both enclosures. It gives the least time of 100 runs, over that of the floats. Its last
column is what a search pays: the mean gradient on 512 boxes, against the estimates' code at 512 points.

The second gives each problem 3 s on one core for all its constants and β, after their estimates. All have 500
rows, the box [−0.5, 0.5]ⁿ, and one quadratic constraint. A cell has the widest gap of the constants (without
the two Hessian variances, whose upper sides are in another norm), then that of β. "none" is a missing side.

The third goes on to n = 100 with the default work and 5,000 rows, on the ball of radius 0.1 about
(0, 0.5, 0, …) or the cube inside it. Its cells end with the processor seconds of the proofs.
"""

import math
import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from theory.constants import Bound, Morse
from theory.problem import Problem
from theory.region import Ball, Region
from theory.terms.functions import compiled
from theory.terms.symbolic import SymbolicTerms
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import BRIEF, estimate_morse
from verify.examples.generated import circle, logistic, wavy
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.terms import EnclosedTerms
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all
from verify.intervals.goals import relative_gap
from verify.runtime.budget import Budget

SECONDS = 3.0
LOSSES = {
    "moments: least squares": "(u - t)^2",
    "ridge: logistic": "log(1 + exp(u)) - (t > 0)*u",
    "row by row: robust": "log(1 + (u - t)^2/16) + x1^2*x2^2*exp(a1*x1*x2/8)/100",
}


def least_time(function: Callable[[], object]) -> float:
    return min(timeit.repeat(function, number=2, repeat=100))


def evaluation(name: str, terms: SymbolicTerms) -> str:
    (term,), points = (
        terms.expressions,
        np.random.default_rng(0).uniform(0.3, 0.6, (terms.n, 8192 // terms.rows)),
    )
    boxes = Boxes(points, points + 0.01)
    data = {symbol: Interval(column) for symbol, column in terms.data.items()}
    forms = {variable: boxes.x[i, :, None] for i, variable in enumerate(terms.variables)}
    ranges = {variable: form.range for variable, form in forms.items()}
    floats = partial(
        compiled((*terms.variables, *terms.data), (term,)), *points[..., None], *terms.data.values()
    )
    base = least_time(floats)
    ratios = [least_time(lambda x=x: enclose(term, data | x)) / base for x in (ranges, forms)]  # type: ignore[misc]

    region = Region(-np.ones(terms.n), np.ones(terms.n))
    enclosed, x = EnclosedTerms(terms, region), np.random.default_rng(0).uniform(0.3, 0.6, (terms.n, 512))
    means = least_time(lambda: enclosed.mean(Boxes(x, x + 0.01), 1)) / least_time(lambda: terms.mean(x.T, 1))
    return f"| {name} | {ratios[0]:.1f}× | {ratios[1]:.0f}× | {means:.1f}× |"


def regression(loss: str, n: int, rows: int = 500) -> Problem:
    generator = np.random.default_rng(n)
    features, names = generator.standard_normal((n, rows)), [f"x{i + 1}" for i in range(n)]
    data = {f"a{i + 1}": column for i, column in enumerate(features)}
    data["t"] = 0.2 * features[1] + generator.standard_normal(rows)
    score = " + ".join(f"a{i + 1}*x{i + 1}" for i in range(n))
    region = dict.fromkeys(names, (-0.5, 0.5))
    return from_formulas(
        loss, ["x1 + u^2/20"], names, data, definitions={"u": score}, region=region, alpha=0.03
    )


def gaps(problem: Problem) -> str:
    estimates = estimate_constants(problem, budget=Budget(0)), estimate_morse(problem, 0.03, effort=BRIEF)
    return shown(*certify_all(problem, *estimates, Schedule(Budget(SECONDS)), work=math.inf))


def gaps_of_many(loss: str, n: int, on_ball: bool) -> str:
    centre, half_width = np.eye(n)[1] / 2, 0.1 / math.sqrt(n)
    region = Ball.about(centre, 0.1) if on_ball else Region(centre - half_width, centre + half_width)
    problem = replace(regression(loss, n, 5000), region=region)
    estimates = estimate_constants(problem), estimate_morse(problem, 1.0, effort=BRIEF)
    start = time.process_time()
    bounds, morse = certify_all(problem, *estimates, Schedule(Budget(None)))
    return f"{shown(bounds, morse)}; {time.process_time() - start:.1f} s"


def with_many_variables(sizes: tuple[int, ...] = (10, 30, 100)) -> None:
    print("\n| n | least squares, ball | logistic, ball | logistic, box |\n" + "| --- " * 4 + "|")
    squares, logistic_loss, _ = LOSSES.values()
    for n in sizes:
        cases = ((squares, True), (logistic_loss, True), (logistic_loss, False))
        print(
            f"| {n} | {' | '.join(gaps_of_many(loss, n, on_ball) for loss, on_ball in cases)} |", flush=True
        )


def shown(bounds: dict[str, Bound], morse: Morse) -> str:
    widest = max(relative_gap(bound) for key, bound in bounds.items() if not key.startswith("gamma_hess"))
    return ", ".join(f"{gap:.1%}" if gap < math.inf else "none" for gap in (widest, relative_gap(morse.beta)))


def main() -> None:
    with threadpool_limits(1):
        print("| term | interval | affine form | affine form of the mean |\n| --- | --- | --- | --- |")
        for name, terms in (
            ("wavy's constraint", wavy().constraints),
            ("logistic's loss", logistic().objective),
            ("circle's constraint", circle().constraints),
        ):
            assert isinstance(terms, SymbolicTerms)
            print(evaluation(name, terms), flush=True)
        print(f"\n| n | {' | '.join(LOSSES)} |\n" + "| --- " * (1 + len(LOSSES)) + "|")
        for n in range(2, 9):
            print(
                f"| {n} | {' | '.join(gaps(regression(loss, n)) for loss in LOSSES.values())} |", flush=True
            )
        with_many_variables()


if __name__ == "__main__":
    main()
