"""What to run: the cheapest of a few schedules that were tried, or one shot if none of them pays."""

import math
from collections.abc import Sequence

from reports.numbers import counted
from reports.record.solve import PlanEntry, TriedPlan
from solvers.schedule import AUTOMATIC_THETA, default_p1, sample_sizes
from verify.checks.baseline import CLEARLY_CHEAPER, Baseline, Trial
from verify.runtime.budget import OutOfTime
from verify.runtime.entries import as_entry
from verify.runtime.options import Options

LAST_SHARES = (1 / 16, 1 / 8, 1 / 4)
"""The largest sample short of all rows is tried near each of these shares of them."""
FEW_STEPS = 5
"""The steps on all rows after a sample are three or four, so a one-shot run this short is hard to beat."""


def add_plan(baseline: Baseline, source: str | None) -> PlanEntry | None:
    """Choose a plan, and add it to the record's `p1` part. If time runs out, any earlier plan stands."""
    study, plan = baseline.study, None
    try:
        with study.progress("Trying schedules against one shot"):
            plan = _choose(baseline, source)
    except OutOfTime:
        study.cut_short("the plan")
        plan = study.record["solve"].get("plan") if "solve" in study.record else None
    if plan and "p1" in study.record:
        study.add(p1={**study.record["p1"], "plan": plan})
    return plan


def _choose(baseline: Baseline, source: str | None) -> PlanEntry:
    """The plan among the sizes that the record's trials cover or, before any trials, the default schedule."""
    problem, covered = baseline.problem, _covered_sizes(baseline)
    one_shot = baseline.one_shot
    default = baseline.run(sample_sizes(default_p1(problem, AUTOMATIC_THETA), AUTOMATIC_THETA, problem.rows))
    schedules = [default.sizes] if covered is None else _schedules(covered, problem.rows)
    tried = [baseline.run(sizes) for sizes in schedules if len(sizes) > 1]
    if tried and not any(map(_pays, tried)):
        tried.append(baseline.run(min(tried, key=lambda trial: trial.cost).sizes, "43"))
    best = min(filter(_pays, tried), key=lambda trial: trial.cost, default=one_shot)
    return as_entry(
        PlanEntry,
        best,
        arguments=_arguments(best, baseline.study.options),
        covered=covered is not None,
        reason=_why_one_shot(one_shot, tried, covered) if best is one_shot else None,
        problem=source,
        one_shot=as_entry(TriedPlan, one_shot),
        default=as_entry(TriedPlan, default),
        tried=tried,
    )


def _covered_sizes(baseline: Baseline) -> list[int] | None:
    """The partial sizes that the recommendation's evidence covers, rising; None if there were no trials."""
    p1 = baseline.study.record.get("p1")
    if not p1 or "recommended" not in p1 or "practical" not in p1:
        return None
    least = p1["recommended"]["p1"]
    return sorted(size for size in p1["practical"]["candidates"] if least <= size < p1["rows"])


def _schedules(covered: Sequence[int], rows: int) -> list[tuple[int, ...]]:
    """For each last size, the covered sizes beneath it that lie about a factor 8 apart."""
    schedules = set()
    for share in LAST_SHARES if covered else ():
        sizes = [min(covered, key=lambda size: abs(math.log(size / (share * rows)))), rows]
        while below := [size for size in covered if size * AUTOMATIC_THETA <= sizes[0]]:
            sizes.insert(0, below[-1])
        schedules.add(tuple(sizes))
    return sorted(schedules)


def _pays(trial: Trial) -> bool:
    return bool(trial.same_solution and trial.cost_ratio and trial.cost_ratio <= CLEARLY_CHEAPER)


def _arguments(trial: Trial, options: Options) -> list[str]:
    """The flags that repeat the run. Even one shot has the row order, which decides the last digits."""
    arguments = ["--sizes", ",".join(map(str, trial.sizes))]
    if len(trial.sizes) > 1:
        arguments += ["--rule", trial.rule]
    if options.order != Options.order:
        return [*arguments, "--order", options.order]
    return [*arguments, "--seed", str(options.seed)] if options.seed != Options.seed else arguments


def _why_one_shot(one_shot: Trial, tried: Sequence[Trial], covered: Sequence[int] | None) -> str:
    steps = one_shot.solution.iterations
    if not one_shot.solution.converged:
        return "The one-shot run did not converge, so there is no solution to hold a sampled run to."
    if steps <= FEW_STEPS:
        return f"The start is only {counted(steps, 'step')} from the solution, which leaves little to save."
    if not tried:
        return (
            "There are too few rows to sample."
            if covered is None
            else "No smaller sample was shown to be good."
        )
    if not any(trial.same_solution for trial in tried):
        return "No sampled run reached the same solution."
    return "No sampled run that reached the same solution saved a tenth of the cost."
