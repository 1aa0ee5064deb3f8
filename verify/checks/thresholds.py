"""The record's `p1` part: every condition in every reading, and what the numbers rest on."""

from __future__ import annotations

from dataclasses import astuple
from typing import TYPE_CHECKING

from reports.record.common import LeastSizes, ReadingName
from reports.record.p1 import KappasEntry, P1Part, ThresholdsEntry
from reports.wording.assumptions import CAVEATS
from theory import readings
from theory.constants import Bound, Constants
from theory.numerics.arithmetic import Number
from theory.readings import Reading
from theory.thresholds import Condition, Threshold, minimal_p1
from verify.runtime.entries import least_sizes_entry

if TYPE_CHECKING:
    from verify.study import Study

# The conditions that guarantee nothing once an assumption has failed.
VOIDED_BY = {"3.1a": list(Condition), "3.1c": [Condition.MORSE, Condition.WARM_START]}


def table(
    k: Constants, rows: int, alpha: Number, beta: Number, void: frozenset[Condition] = frozenset()
) -> ThresholdsEntry:
    """The least sizes, with κ₁, κ₂, κ₃ and the binding terms. A `void` condition gets the full sample."""
    floats = Constants(*map(float, astuple(k)))
    sizes: dict[Reading, LeastSizes] = {}
    details: dict[ReadingName, KappasEntry] = {}
    for reading in Reading:
        found = {
            condition: Threshold(rows, None)
            if condition in void
            else minimal_p1(condition, k, reading, rows, alpha, beta)
            for condition in Condition
        }
        xi = readings.xi(reading, found[Condition.MORSE].size, rows)
        sizes[reading] = least_sizes_entry({condition: each.size for condition, each in found.items()})
        details[reading.value] = {
            "kappa_1": readings.kappa_1(floats),
            "kappa_2": readings.kappa_2(floats, reading),
            "kappa_3": readings.kappa_3(floats, reading, xi),
            "binds": {condition: threshold.binds for condition, threshold in found.items()},
        }
    return {
        "rows": rows,
        "alpha": alpha,
        "beta": beta,
        "details": details,
        "printed": sizes[Reading.PRINTED],
        "corrected": sizes[Reading.CORRECTED],
        "sharp": sizes[Reading.SHARP],
    }


def compute(study: Study) -> P1Part:
    """Add `p1` from the safe sides of the constants. Beside proved sizes go those that the estimates give."""
    from verify.checks import assumptions

    problem, judged = study.problem, assumptions.compute(study)
    failed = [key for key in VOIDED_BY if key in judged and judged[key].status in ("violated", "undecided")]
    void = frozenset(condition for key in failed for condition in VOIDED_BY[key])
    safe = table(study.safe_constants, problem.rows, study.alpha, study.safe_beta, void)
    part: P1Part = {"basis": study.basis, **safe}

    attained = {key: Bound(bound.estimate, bound.at) for key, bound in study.constants.items()}
    if attained != study.constants:
        beta = Bound(study.morse.beta.estimate, None).safe_lower
        hopeful = table(Constants.safe_sides(attained, problem.m), problem.rows, study.alpha, beta, void)
        part["from_estimates"] = {
            "printed": hopeful["printed"],
            "corrected": hopeful["corrected"],
            "sharp": hopeful["sharp"],
        }

    caveats = [CAVEATS[key].format(status=judged[key].status) for key in failed]
    if study.morse.empty:
        caveats.append(CAVEATS["no_solution"])
    if problem.objective.rows != problem.constraints.rows:
        caveats.append(CAVEATS["two_lengths"])
    study.add(p1={**study.record.get("p1", {}), **part, "caveats": caveats})
    return study.record["p1"]
