"""Errata in what the experiments are said to show: E10 and E11."""

import numpy as np

from theory.constants import Constants
from theory.problem import Problem
from theory.readings import Reading
from theory.thresholds import Condition, minimal_p1
from verify.checks.errata.erratum import Erratum
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import estimate_morse
from verify.examples.generated import wavy
from verify.examples.network_published import ONE_SHOT, SIZES, TABLE_1
from verify.runtime.budget import Budget
from verify.search.climb import Effort

ALPHA, CLAIMED_BETA, SMALL, FULL, DRAWS = 0.6, 0.8, 64, 2048, 100
FEWEST_DRAWS = 10
"""A tally of fewer says too little to be worth a sentence."""
ONE_DRAW = Effort(points=2048, starts=8, rounds=8, polish=0)
ORIGIN = np.zeros((1, 2))


def morse_depends_on_draw(budget: Budget) -> Erratum:
    problem = wavy(FULL)
    full, small = (
        estimate_morse(sample, ALPHA).beta.safe_lower for sample in (problem, problem.prefix(SMALL))
    )
    k = Constants.safe_sides(estimate_constants(problem), problem.m)
    p1 = minimal_p1(Condition.MORSE, k, Reading.PRINTED, FULL, ALPHA, full).size
    draws, failures = _failing_draws(budget)
    tally = (
        f" Of {draws} draws, a search found a point against the claim in {failures[SMALL]} at {SMALL} "
        f"samples and in {failures[FULL]} at {FULL}."
    )
    return Erratum(
        id="E10",
        where="Section 4.1",
        title="The strongly Morse claim depends on the draw",
        printed=f"The problems with {FULL} and with {SMALL} samples are both ({ALPHA}, "
        f"{CLAIMED_BETA})-strongly Morse on the square.",
        fails=f"Our draw has β = {full:.4f} in full and {small:.4f} on its first {SMALL} rows."
        f"{tally if draws >= FEWEST_DRAWS else ''} (26) asks for {p1} rows, so the theory does not cover "
        f"p₁ = {SMALL}.",
        repair="State the claim for the draw that was used, or with a smaller β.",
        reproduced=small < CLAIMED_BETA <= full and p1 > SMALL,
        values={"beta": {FULL: full, SMALL: small}, "p1": p1, "draws": draws, "failures": failures},
    )


def _failing_draws(budget: Budget) -> tuple[int, dict[int, int]]:
    """How many independent draws the budget allowed, and how many of each size refute the claim."""

    def fails(sample: Problem) -> bool:
        return estimate_morse(sample, ALPHA, effort=ONE_DRAW, hints=ORIGIN).beta.safe_lower < CLAIMED_BETA

    supply, draws, failures = wavy(FULL * DRAWS), 0, {SMALL: 0, FULL: 0}
    while draws < DRAWS and not budget.expired:
        for size in failures:
            failures[size] += fails(supply.sample(slice(draws * FULL, draws * FULL + size)))
        draws += 1
    return draws, failures


def not_always_cheaper(_: Budget) -> Erratum:
    dearer = sum(cost > ONE_SHOT for cost in TABLE_1.values())
    best, worst = min(TABLE_1.values()) / ONE_SHOT, max(TABLE_1.values()) / ONE_SHOT
    lines = [[TABLE_1[fixed, size] for size in SIZES] for fixed in SIZES]
    lines += [[TABLE_1[size, fixed] for size in SIZES] for fixed in SIZES]
    wins = sum(min(line[:-1]) < line[-1] for line in lines)
    return Erratum(
        id="E11",
        where="Section 4.2",
        title="Progressive sampling wins when tuned, not at every setting",
        printed="Table 1 is summed up as showing a benefit from progressive sampling in every case.",
        fails=f"In {wins} of its {len(lines)} rows and columns the best cell is a progressive one. But "
        f"{dearer} of the other {len(TABLE_1) - 1} cells cost more than the one-shot cell, up to "
        f"{worst:.1f} times as much.",
        repair=f"Say that the best first sizes are cheaper, down to {best:.0%} of the one-shot cost.",
        reproduced=dearer > 0,
        values={"dearer_cells": dearer, "best_ratio": best, "worst_ratio": worst, "lines_won": wins},
    )
