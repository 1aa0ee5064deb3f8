"""A solution and its counts, as the record holds them."""

from typing import cast

from reports.record.common import CountsEntry
from reports.record.solve import SolutionEntry, TraceEntry
from solvers.counting import Counts
from solvers.result import Solution
from verify.runtime.entries import as_entry

TRACE_LINES = 2000


def solution_entry(solution: Solution) -> SolutionEntry:
    return as_entry(SolutionEntry, solution, trace=_trace(solution))


def counts_entry(counts: Counts) -> CountsEntry:
    return as_entry(CountsEntry, counts)


def _trace(solution: Solution) -> TraceEntry:
    """A long trace is thinned, keeping each stage's ends."""
    stride = -(-len(solution.trace) // TRACE_LINES)
    ends = [stage.iterations for stage in solution.stages]
    kept = [
        each for each in solution.trace if each.iteration % stride == 0 or each.iteration == ends[each.stage]
    ]
    return cast(
        TraceEntry, {key: [getattr(each, key) for each in kept] for key in TraceEntry.__annotations__}
    )
