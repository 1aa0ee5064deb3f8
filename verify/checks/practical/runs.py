"""`p1.runs`: the least size from which Algorithm 1 reaches the full solution in 95% of row orders.

It needs no region and no α. The candidates are tried from the smallest up, and the first from which every
order arrives is the answer. An order that arrives from one size need not from a larger one, so each candidate
is a test of its own, and they share the 1% of doubt (Bonferroni). The smallest, which is the answer for most
convex problems, gets half of it, and the others equal parts of the rest. That sets the number of orders.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reports.record.runs import FailedRun, RunsEntry, RunsTally
from solvers.schedule import PAPER_THETA, Tolerance, plan, sample_sizes
from verify.checks.baseline import Baseline
from verify.checks.practical.good import candidates
from verify.checks.practical.random_orders import CONFIDENCE, SHARE
from verify.checks.practical.shuffled_runs import ShuffledRuns, junction_of
from verify.runtime.budget import OutOfTime
from verify.runtime.entries import as_entry
from verify.runtime.solving import as_given
from verify.runtime.workers import in_order

MOST_WORK = 40.0
"""The runs are given up once they have taken this much counted work, or are on course to."""
FAIR_AVERAGE = 5
"""The course is judged by the average of at least so many runs."""


class _TooCostly(Exception):
    """The runs would take more than `MOST_WORK`."""


def add_runs(baseline: Baseline, theta: float = PAPER_THETA, sizes: Sequence[int] | None = None) -> RunsEntry:
    """Add `runs` to the record's `p1` part. With `sizes`, the runs through that list are counted too."""
    study, problem = baseline.study, baseline.problem
    given = None
    if sizes is not None:
        stages = plan(problem, None, None, Tolerance(1, 1), sizes=sizes)  # This refuses a bad list.
        given = [max(stage.objective_size, stage.constraint_size) for stage in stages]
    # Fewer rows than variables determine no solution, so such a stage could only be passed through.
    firsts = [size for size in candidates(problem.rows, theta)[:0:-1] if size >= problem.n - problem.slacks]
    runs: RunsEntry = {
        "p1": None,
        "orders": 0,
        "reached": 0,
        "cause": "unsolved",
        "solver": baseline.solver.name,
        "theta": theta,
        "share": SHARE,
        "confidence": CONFIDENCE,
        "joined_from": None,
        "tried": [],
    }
    try:
        if baseline.one_shot.solution.converged:
            _fill(runs, baseline, firsts, given)
    except _TooCostly:
        runs["cause"] = "too_costly"
    except OutOfTime:
        runs["cause"] = "out_of_time"
        study.cut_short("the runs on other shuffles")
    study.add(p1={**study.record.get("p1", {}), "rows": problem.rows, "runs": runs})
    return study.record["p1"]["runs"]


def orders_needed(part: float) -> int:
    """The fewest orders that show `SHARE` if all of them arrive, for a test with this part of the doubt."""
    return math.ceil(math.log(part * (1 - CONFIDENCE)) / math.log(SHARE))


def _fill(runs: RunsEntry, baseline: Baseline, firsts: Sequence[int], given: Sequence[int] | None) -> None:
    """What is entered before the work or the time runs out still stands."""
    rows, junction = baseline.problem.rows, junction_of(baseline)
    settings = baseline.settings() | {"x0": baseline.one_shot.solution.start}
    shuffled = ShuffledRuns(as_given(baseline.study.source), settings, junction, baseline.study.budget)
    runs["joined_from"] = junction.size if junction else None
    if given:
        runs["vetted"] = _Counter(baseline, shuffled).tally(given, orders_needed(1), to_the_last=True)
    counter = _Counter(baseline, shuffled)
    for first in firsts:
        part = 1 / 2 if first == firsts[0] else 1 / (2 * len(firsts))
        tally = counter.tally(sample_sizes(first, runs["theta"], rows), orders_needed(part))
        runs["tried"] = [*runs["tried"], tally]
        if tally["passed"]:
            runs.update({"p1": first, "orders": tally["orders"], "reached": tally["reached"], "cause": None})
            return
    runs.update({"p1": rows, "cause": None})


@dataclass
class _Counter:
    """Counts the runs that arrive, and the `work` of them all."""

    baseline: Baseline
    shuffled: ShuffledRuns
    work: float = 0.0

    def tally(self, sizes: Sequence[int], orders: int, to_the_last: bool = False) -> RunsTally:
        """One failure decides, so the count ends there unless it is to go on `to_the_last` order."""
        baseline, study, earlier_work = self.baseline, self.baseline.study, self.work
        seeds = np.random.SeedSequence(study.options.seed).generate_state(orders).tolist()
        failures: list[FailedRun] = []
        done = joined = 0
        tasks = [(sizes, seed) for seed in seeds]
        with study.progress(f"Real runs from {sizes[0]:,} rows", orders) as task:
            outcomes = study.pool.map(self.shuffled.follow, tasks, study.budget)
            for seed, (work, end) in zip(seeds, in_order(outcomes), strict=False):
                done, self.work = done + 1, self.work + work
                task.advance()
                if end is None:
                    joined += 1
                elif ending := baseline.judge(end):
                    failures.append(as_entry(FailedRun, end, seed=seed, ending=ending))
                    if not to_the_last:
                        break
                if earlier_work + (self.work - earlier_work) * orders / max(done, FAIR_AVERAGE) > MOST_WORK:
                    raise _TooCostly
            else:
                if done < orders:
                    raise OutOfTime
        return {
            "sizes": sizes,
            "orders": done,
            "reached": done - len(failures),
            "joined": joined,
            "failures": failures,
            "passed": not failures,
        }
