"""The gap at equal time on a linear model in ten variables, against MAiNGO and a bisection in Arb.

Pass the problem file of `income`: logistic regression with a ridge, and equal predicted rates, on a box. It
is cut to its first 2,000 rows. Each method has 10 s of one core, the least that MAiNGO accepts, and stops
early at a gap of 1%. The peers get the rows as numbers. Morsecheck starts from the loaded problem, and its
time includes the search for the attained side.
"""

import sys
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import certification_peers as peers
from benchmarks.certification import UNKNOWN, timed
from theory.constants import Cause, Morse
from theory.problem import Problem
from theory.terms.linear import LinearTerms
from verify.estimation.constants import estimate_constant
from verify.estimation.morse import BRIEF
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all
from verify.loading import load
from verify.runtime.budget import Budget
from verify.search.domain import Domain, region_of

ROWS, SECONDS = 2000, 10


def ours(problem: Problem, key: str) -> tuple[float | None, float | None]:
    no_beta = Morse(0.1, UNKNOWN.because(Cause.SINGULAR), None, False)
    estimate = estimate_constant(key, problem, Domain.of, BRIEF, 0)
    bound = certify_all(problem, {key: estimate}, no_beta, Schedule(Budget(SECONDS)))[0][key]
    return bound.lower, bound.upper


def for_peers(problem: Problem) -> dict[str, peers.Function]:
    """At x = 0 the links' slopes are 1/2 − label and weight/4, which gives those columns."""
    f, c, origin = problem.objective, problem.constraints, np.zeros((1, problem.n))
    assert isinstance(f, LinearTerms) and isinstance(c, LinearTerms)
    labels, weights = 0.5 - f.slopes(origin, 1)[0, 0][0], 4 * c.slopes(origin, 1)[0, 0][0]
    slope = partial(peers.linear_slope, f.design.matrices[0].T, region_of(problem))
    return {
        "kappa_grad_f": slope(lambda p, i: p - float(labels[i]), float(f.plain(origin, 2)[0, 0, 0, 0])),
        "kappa_grad_c": slope(lambda p, i: float(weights[i]) * p * (1 - p), 0.0),
    }


def main(path: str) -> None:
    problem = load(path).prefix(ROWS)
    print("| constant | method | enclosure | gap | seconds |\n" + "| --- " * 5 + "|")
    for key, function in for_peers(problem).items():
        methods = {
            "Morsecheck": partial(ours, problem, key),
            "Arb": partial(peers.by_arb, function, problem.n, SECONDS),
            "MAiNGO": partial(peers.by_maingo, function, problem.n, SECONDS),
        }
        for method, run in methods.items():
            seconds, (lower, upper) = timed(run)
            enclosure = f"[{lower:.5g}, {upper:.5g}] | {upper / lower - 1:.1%}"
            print(f"| {key} | {method} | {enclosure} | {seconds:.2g} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1])
