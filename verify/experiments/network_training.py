"""Train the network of section 4.2, and ask of the result what the theory assumes of it."""

import numpy as np

from reports.record.network import CurvaturesEntry, NetworkPart
from solvers import Limits, solve
from solvers.result import Iterate
from theory.geometry import Geometry
from theory.terms import Array
from verify.estimation.matrix_free.curvature import curvatures_at
from verify.estimation.matrix_free.points import waypoint_keeper
from verify.examples import network
from verify.experiments.network_runs import CURVE_TIMES, SOLVER, first_sizes, outcome
from verify.runtime.entries import as_entry
from verify.study import Study

QUICK_TOLERANCE = 3e-2


def compute(study: Study, *, quick: bool = False, tolerance: float | None = None) -> NetworkPart:
    """Add "network" to a study of the network: the learned curve, σ_min, and the reduced Hessian there."""
    problem = study.problem
    if tolerance is None:
        tolerance = QUICK_TOLERANCE if quick else network.TOLERANCE
    waypoints: list[Array] = []
    keep = waypoint_keeper(waypoints)
    with study.progress("Training") as task:

        def watch(iterate: Iterate, x: Array) -> None:
            task.describe(f"stage {iterate.stage + 1}, residual {iterate.residual:.1e}")
            keep(iterate, x)

        solution = solve(
            problem,
            SOLVER,
            p1=first_sizes(problem),
            tolerance=tolerance,
            limits=Limits(seconds=study.budget.share(0.8).remaining),
            callback=watch,
            check_curvature=False,
            fall_back=False,
        )
    if solution.limit == "seconds":
        study.cut_short("the training")

    trained = Geometry(problem, solution.x)
    with study.progress("Curvature"):
        flat = network.flat_direction(problem, solution.x)
        curvatures = curvatures_at(trained, flat, study.options.seed, study.budget)
    if study.budget.expired:
        study.cut_short("the curvature")

    learned = network.learned_height(problem, solution.x, CURVE_TIMES)
    exact = network.exact_height(CURVE_TIMES)
    part: NetworkPart = {
        "width": problem.details["network"]["width"],
        "sizes": first_sizes(problem),
        "tolerance": tolerance,
        "outcome": outcome(solution),
        "iterations": solution.iterations,
        "accesses": solution.counts.gradients,
        "objective": solution.objective,
        "residual": solution.residual,
        "curve": {"time": CURVE_TIMES.tolist(), "learned": learned.tolist(), "exact": exact.tolist()},
        "largest_error": np.abs(learned - exact).max(),
        "sigma_min": {
            "trained": float(trained.sigma),
            "run": min(float(Geometry(problem, x).sigma) for x in [*waypoints, trained.x]),
        },
        "curvatures": as_entry(CurvaturesEntry, curvatures),
    }
    study.add(network=part)
    return study.record["network"]
