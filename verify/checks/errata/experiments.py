"""The numbers behind the remarks on the experiments: E10 and E11."""

import numpy as np

from theory.constants import Constants
from theory.problem import Problem
from theory.readings import Reading
from theory.thresholds import Condition, minimal_p1
from verify.checks.errata.erratum import Evidence
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import estimate_morse
from verify.examples.generated import wavy
from verify.examples.network_published import ONE_SHOT, SIZES, TABLE_1
from verify.runtime.budget import Budget
from verify.search.climb import Effort

ALPHA, CLAIMED_BETA, SMALL, FULL, DRAWS = 0.6, 0.8, 64, 2048, 100
ONE_DRAW = Effort(points=2048, starts=8, rounds=8, polish=0)
ORIGIN = np.zeros((1, 2))


def morse_depends_on_draw(budget: Budget) -> Evidence:
    problem = wavy(FULL)
    full, small = (
        estimate_morse(sample, ALPHA).beta.safe_lower for sample in (problem, problem.prefix(SMALL))
    )
    k = Constants.safe_sides(estimate_constants(problem), problem.m)
    p1 = minimal_p1(Condition.MORSE, k, Reading.PRINTED, FULL, ALPHA, full).size
    draws, failures = _failing_draws(budget)
    return Evidence(
        reproduced=small < CLAIMED_BETA <= full and p1 > SMALL,
        values={"beta": {FULL: full, SMALL: small}, "p1": p1, "draws": draws, "failures": failures},
    )


def _failing_draws(budget: Budget) -> tuple[int, dict[int, int]]:
    """How many independent draws the budget allowed, and how many of each size have a smaller β."""

    def fails(sample: Problem) -> bool:
        return estimate_morse(sample, ALPHA, effort=ONE_DRAW, hints=ORIGIN).beta.safe_lower < CLAIMED_BETA

    supply, draws, failures = wavy(FULL * DRAWS), 0, {SMALL: 0, FULL: 0}
    while draws < DRAWS and not budget.expired:
        for size in failures:
            failures[size] += fails(supply.sample(slice(draws * FULL, draws * FULL + size)))
        draws += 1
    return draws, failures


def not_always_cheaper() -> Evidence:
    dearer = sum(cost > ONE_SHOT for cost in TABLE_1.values())
    best, worst = min(TABLE_1.values()) / ONE_SHOT, max(TABLE_1.values()) / ONE_SHOT
    lines = [[TABLE_1[fixed, size] for size in SIZES] for fixed in SIZES]
    lines += [[TABLE_1[size, fixed] for size in SIZES] for fixed in SIZES]
    wins = sum(min(line[:-1]) < line[-1] for line in lines)
    return Evidence(
        reproduced=wins == len(lines) and dearer > 0,
        values={
            "dearer_cells": dearer,
            "best_ratio": best,
            "worst_ratio": worst,
            "lines_won": wins,
            "lines": len(lines),
            "cells": len(TABLE_1) - 1,
        },
    )
