"""What to run: the cheapest schedule that reached the solution, be it one shot or that of a plain `solve`."""

import math
from collections.abc import Sequence

from reports.record.plan import PlanEntry, RegionShare
from reports.wording.plan import why_one_shot
from solvers.schedule import AUTOMATIC_THETA, NOISE, default_sizes, sample_sizes
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.checks.baseline import CLEARLY_CHEAPER, Baseline, Trial
from verify.runtime.entries import as_entry
from verify.runtime.options import Options
from verify.search.work import geometry_work
from verify.study import Study

LAST_SHARES = (1 / 16, 1 / 8, 1 / 4)
"""The largest sample short of all rows is tried near each of these shares of them."""
FEW_STEPS = 5
"""The steps on all rows after a sample are three or four, so a one-shot run this short is hard to beat."""


def add_plan(baseline: Baseline, better: Array | None = None) -> PlanEntry | None:
    """Choose a plan, and add it to the record's `p1` part. If time runs out, any earlier plan stands.

    If a run has met a better solution than one shot's, or a `better` one is given, the plan starts there.
    """
    study = baseline.study
    with study.step("Trying schedules against one shot", "the plan"):
        plan = _choose(baseline, _tried(baseline))
        if better is None and baseline.better:
            better = baseline.better.x
        if better is not None:
            plan = _choose(baseline.starting_at(better), [], start=better)
        study.add(p1={**study.record.get("p1", {}), "rows": baseline.problem.rows, "plan": plan})
    return study.record.get("p1", {}).get("plan")


def _default(baseline: Baseline) -> Trial:
    return baseline.run(default_sizes(baseline.problem))


def _tried(baseline: Baseline) -> list[Trial]:
    """The default schedule, and some that the record's real runs support. Dear ones get (43) tried too."""
    rows, one_shot, schedules = baseline.problem.rows, baseline.one_shot, {_default(baseline).sizes}
    runs = baseline.study.record.get("p1", {}).get("runs")
    if runs and runs["p1"]:
        schedules |= _schedules(sample_sizes(runs["p1"], runs["theta"], rows)[:-1], rows)
    if runs and "vetted" in runs and runs["vetted"]["passed"]:
        schedules.add(tuple(runs["vetted"]["sizes"]))
    tried = [baseline.run(sizes) for sizes in sorted(schedules) if len(sizes) > 1]
    if tried and baseline.rule == NOISE and _cheapest(one_shot, tried).cost > CLEARLY_CHEAPER * one_shot.cost:
        tried.append(baseline.run(min(tried, key=lambda trial: trial.cost).sizes, "43"))
    return tried


def _choose(baseline: Baseline, tried: Sequence[Trial], start: Array | None = None) -> PlanEntry:
    study, one_shot, best = baseline.study, baseline.one_shot, _cheapest(baseline.one_shot, tried)
    runs = study.record.get("p1", {}).get("runs")
    cause = _cause_of_one_shot(baseline, tried) if start is None else "better_solution"
    return as_entry(
        PlanEntry,
        best,
        arguments=arguments_for(best.sizes, best.rule, study, start),
        covered=bool(runs and runs["p1"] and runs["p1"] <= best.sizes[0]),
        cause=cause if best is one_shot else None,
        reason=why_one_shot(cause, one_shot.solution.iterations) if best is one_shot else None,
        worth_from=_rows_for_a_second(baseline.problem, one_shot),
        in_region=_share_in_region(baseline, best),
        problem=study.argument,
        one_shot=one_shot,
        default=_default(baseline),
        tried=tried,
    )


def _schedules(covered: Sequence[int], rows: int) -> set[tuple[int, ...]]:
    """For each last size, the covered sizes beneath it that lie about a factor 8 apart."""
    schedules = set()
    for share in LAST_SHARES if covered else ():
        sizes = [min(covered, key=lambda size: abs(math.log(size / (share * rows)))), rows]
        while below := [size for size in covered if size * AUTOMATIC_THETA <= sizes[0]]:
            sizes.insert(0, below[-1])
        schedules.add(tuple(sizes))
    return schedules


def _cheapest(one_shot: Trial, tried: Sequence[Trial]) -> Trial:
    return min([one_shot, *(trial for trial in tried if trial.same_solution)], key=lambda trial: trial.cost)


def _rows_for_a_second(problem: Problem, one_shot: Trial) -> int | None:
    """By counted work, to one digit. None if the rows enter only through means that are taken once."""
    work = (one_shot.solution.iterations + 1) * geometry_work(problem)
    return int(float(f"{1 / work:.1g}")) if work else None


def _share_in_region(baseline: Baseline, trial: Trial) -> RegionShare | None:
    if baseline.study.problem.region is None:
        return None
    return {"iterates": len(trial.path), "inside": int(baseline.in_region(trial).sum())}


def arguments_for(sizes: Sequence[int], rule: str, study: Study, start: Array | None) -> list[str]:
    """The flags that repeat the run. Even one shot has the row order, which decides the last digits."""
    options, arguments = study.options, ["--sizes", ",".join(map(str, sizes))]
    if len(sizes) > 1:
        arguments += ["--rule", rule]
    if isinstance(study.solver, str):
        arguments += ["--solver", study.solver]
    if start is not None:
        arguments.append("--start=" + ",".join(map(repr, start.tolist())))
    if options.order != Options.order:
        return [*arguments, "--order", options.order]
    return [*arguments, "--seed", str(options.seed)] if options.seed != Options.seed else arguments


def _cause_of_one_shot(baseline: Baseline, tried: Sequence[Trial]) -> str:
    one_shot = baseline.one_shot
    if not one_shot.solution.converged:
        return "unsolved"
    if one_shot.solution.iterations <= FEW_STEPS:
        return "found_start" if "starts" in baseline.study.source.details else "near_start"
    if not tried:
        return "few_rows"
    return "no_saving" if any(trial.same_solution for trial in tried) else "other_solution"
