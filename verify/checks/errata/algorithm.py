"""Witnesses about the stages and tolerances of Algorithm 1: E1 and E7."""

import math

from solvers.schedule import sample_sizes
from theory import readings
from theory.constants import Constants
from theory.readings import Reading
from verify.checks.errata.erratum import Evidence
from verify.estimation.constants import estimate_constants
from verify.examples.generated import circle


def one_stage_short() -> Evidence:
    rows, p1, theta = 2048, 64, 2

    def printed_stages(first: int) -> list[int]:
        return sample_sizes(first, theta, rows)[: math.ceil(math.log2(rows / first) / math.log2(theta))]

    sizes, one_shot = printed_stages(p1), printed_stages(rows)
    return Evidence(
        reproduced=sizes[-1] < rows and not one_shot,
        values={"stages": len(sizes), "last_size": sizes[-1], "one_shot_stages": len(one_shot)},
    )


def zero_tolerances() -> Evidence:
    problem = circle(rows=64)
    k = Constants.safe_sides(estimate_constants(problem), problem.m)
    tau_1, tau_2 = readings.kappa_2(k, Reading.PRINTED), readings.tau_2(k)
    xi = readings.xi(Reading.PRINTED, problem.rows, problem.rows)
    return Evidence(
        reproduced=min(tau_1, tau_2) > 0 and xi == 0,
        values={"epsilon": tau_1 * xi, "zeta": tau_2 * xi, "tau_1": tau_1, "tau_2": tau_2, "xi": xi},
    )
