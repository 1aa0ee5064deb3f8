"""The real runs, the plan and the trials for a streamed table, on which each step is a pass over the files.

They are made on a sample in memory that stands in for the table, and the record says of how many rows.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from reports.record.p1 import P1Part
from reports.record.plan import PlanEntry, TriedPlan
from reports.wording.plan import why_one_shot
from solvers import Solution
from theory.terms import Terms
from theory.terms.pilot import PilotTerms
from verify.checks import practical
from verify.checks.baseline import Baseline, Trial
from verify.checks.plan import arguments_for
from verify.checks.practical.runs import add_runs
from verify.checks.sample_study import SampleStudy
from verify.checks.solution import choose_start
from verify.routing import LARGEST_TRIED
from verify.study import Study


class StandIn(SampleStudy):
    """The first rows of the run's shuffle, in that order. It works with the pool and solver of `whole`."""

    def __init__(self, whole: Study) -> None:
        choose_start(whole)
        rows = min(LARGEST_TRIED, whole.problem.held.rows)
        super().__init__(whole, rows)
        self.pool, self.solver = whole.pool, whole.solver
        if whole.options.order == "shuffle":
            self.problem = whole.problem.prefix(rows)


def sample_baseline(study: Study) -> Baseline:
    """The runs on the stand-in, with the time of the part that asks."""
    baseline = study.shared(_baseline)
    baseline.study.budget = study.budget
    return baseline


def add_sample_runs(study: Study, theta: float, sizes: Sequence[int] | None) -> None:
    """Of a list of `sizes`, those below the stand-in's are vetted."""
    baseline, rows = sample_baseline(study), study.problem.rows
    held = baseline.problem.rows
    runs = add_runs(baseline, theta, sizes and [*(size for size in sizes if size < held), held])
    runs.update({"sample_rows": held, "p1": rows if runs["p1"] == held else runs["p1"]})
    study.add(p1={**study.record.get("p1", {}), "rows": rows, "runs": runs})


def better_on_sample(study: Study, x: Sequence[float]) -> Solution | None:
    """A solution that a run on the stand-in has met, if it is better there than the one near x."""
    baseline = sample_baseline(study)
    best = baseline.better or baseline.one_shot.solution
    ours = baseline.starting_at(np.array(x))
    return best if ours.judge(best) == "better" else None


def add_plan_of_run(study: Study, solution: Solution) -> None:
    """The plan is the record's run. One shot would take a pass for each point that it tries on the sample."""
    baseline, run, rows = sample_baseline(study), study.record["solve"], study.problem.rows
    trial, held = _like_one_shot(study, baseline, solution), baseline.problem.rows
    tally, cost = trial.solution.counts.objective, round(trial.cost * rows / held)
    passes = round(max(tally.values, tally.gradients) / held)
    both = solution.converged and trial.solution.converged
    same = baseline.judge(baseline.starting_at(solution.x).one_shot.solution) is None if both else None
    own: TriedPlan = {
        "sizes": [stage.size for stage in solution.stages],
        "rule": run["rule"],
        "cost": solution.counts.total,
        "passes": run["passes"],
        "seconds": run["seconds"],
        "cost_ratio": solution.counts.total / cost if both else None,
        "same_solution": same,
    }
    one_shot: TriedPlan = {
        "sizes": [rows],
        "rule": run["rule"],
        "cost": cost,
        "passes": passes,
        "seconds": passes * run["seconds_a_pass"],
        "cost_ratio": 1.0,
        "same_solution": True,
        "forecast_from": held,
    }
    is_improved, runs = "improved" in run, study.record.get("p1", {}).get("runs")
    plan: PlanEntry = {
        **own,
        "arguments": arguments_for(own["sizes"], run["rule"], study, solution.start if is_improved else None),
        "covered": bool(runs and runs["p1"] and runs["p1"] <= own["sizes"][0]),
        "cause": "better_solution" if is_improved else None,
        "reason": why_one_shot("better_solution", 0) if is_improved else None,
        "problem": study.argument,
        "one_shot": one_shot,
        "default": own,
        "tried": [],
    }
    study.add(p1={**study.record.get("p1", {}), "rows": rows, "plan": plan}, solve={**run, "plan": plan})


def add_sample_trials(study: Study, theta: float = 2.0, cells: Path | None = None) -> None:
    """Nothing is proved of them. Where they need the whole stand-in, the record has the whole table."""
    stand_in, rows = StandIn(study), study.problem.rows
    stand_in.add(p1=study.record["p1"])
    stand_in.record["problem"]["region"] = study.record["problem"]["region"]
    practical.compute(stand_in, theta, cells)
    found: P1Part = stand_in.record["p1"]

    def lifted(size: int | None) -> int | None:
        return rows if size == stand_in.problem.rows else size

    found.update({"ordering": lifted(found["ordering"]), "random": lifted(found["random"])})
    found["recommended"].update({"p1": lifted(found["recommended"]["p1"]) or rows, "cost_ratio": None})
    found["practical"].update({"sample_rows": stand_in.problem.rows, "payoff": None})
    study.add(p1=found)


def _like_one_shot(study: Study, baseline: Baseline, solution: Solution) -> Trial:
    """One shot on the stand-in, plus a quadratic that gives it the solution and curvature of all rows."""

    def corrected(own: Terms, whole: Terms) -> Terms:
        return PilotTerms(own, own, 0.0).corrected(solution.x, [whole.mean(solution.x, k) for k in range(3)])

    if not (solution.converged and baseline.one_shot.solution.converged):
        return baseline.one_shot
    like, own, whole = Baseline(baseline.study), baseline.problem, study.problem
    objective = corrected(own.objective, whole.objective)
    like.problem = replace(
        own, objective=objective, constraints=corrected(own.constraints, whole.constraints)
    )
    return like.one_shot if like.one_shot.solution.converged else baseline.one_shot


def _baseline(study: Study) -> Baseline:
    return Baseline(StandIn(study))
