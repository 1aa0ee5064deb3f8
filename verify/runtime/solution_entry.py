"""A solution and its counts, as the record holds them."""

from reports.record.common import CountsEntry, TermCounts
from reports.record.solve import SolutionEntry, StageEntry, ToleranceEntry, TraceEntry
from solvers.counting import Counts, Tally
from solvers.result import Solution, StageResult
from solvers.schedule import Tolerance
from verify.runtime.entries import listed

TRACE_LINES = 2000


def solution_entry(solution: Solution) -> SolutionEntry:
    return {
        "status": solution.status,
        "detail": solution.detail,
        "solver": solution.solver,
        "x": solution.x.tolist(),
        "y": solution.y.tolist(),
        "objective": solution.objective,
        "residual": solution.residual,
        "violation": solution.violation,
        "min_curvature": solution.min_curvature,
        "tolerance": _tolerance(solution.tolerance),
        "limit": solution.limit,
        "stages": [_stage(stage) for stage in solution.stages],
        "counts": counts_entry(solution.counts),
        "trace": _trace(solution),
        "start": listed(solution.start),
        "start_note": solution.start_note,
        "message": solution.message,
        "iterations": solution.iterations,
        "theorem_cost": solution.theorem_cost,
        "figure_cost": solution.figure_cost,
    }


def counts_entry(counts: Counts) -> CountsEntry:
    return {"objective": _terms(counts.objective), "constraints": _terms(counts.constraints)}


def _terms(tally: Tally) -> TermCounts:
    return {
        "values": tally.values,
        "gradients": tally.gradients,
        "hessians": tally.hessians,
        "third_order": tally.third_order,
        "hessian_products": tally.hessian_products,
    }


def _tolerance(tolerance: Tolerance) -> ToleranceEntry:
    return {"epsilon": tolerance.epsilon, "zeta": tolerance.zeta, "relative": tolerance.relative}


def _stage(stage: StageResult) -> StageEntry:
    return {
        "size": stage.size,
        "objective_size": stage.objective_size,
        "constraint_size": stage.constraint_size,
        "tolerance": _tolerance(stage.tolerance),
        "status": stage.status,
        "iterations": stage.iterations,
        "start_residual": stage.start_residual,
        "residual": stage.residual,
        "counts": counts_entry(stage.counts),
    }


def _trace(solution: Solution) -> TraceEntry:
    """A long trace is thinned, keeping each stage's ends."""
    stride = -(-len(solution.trace) // TRACE_LINES)
    ends = [stage.iterations for stage in solution.stages]
    kept = [
        each for each in solution.trace if each.iteration % stride == 0 or each.iteration == ends[each.stage]
    ]
    return {
        "stage": [each.stage for each in kept],
        "iteration": [each.iteration for each in kept],
        "residual": [each.residual for each in kept],
        "violation": [each.violation for each in kept],
        "full_residual": [each.full_residual for each in kept],
        "constraint_samples": [each.constraint_samples for each in kept],
        "constraint_gradients": [each.constraint_gradients for each in kept],
        "objective_gradients": [each.objective_gradients for each in kept],
    }
