"""The parts of which the commands are made. `runtime/scheduler.py` runs them.

Each has a name, its work, the parts that it needs, and its share of the time that is left when it begins.
"""

from collections.abc import Sequence
from typing import Any

from reports.wording import parts as words
from reports.wording.plan import MET_BY
from verify import complexity, lemmas, solve
from verify.checks import assumptions, claims, overview, practical, streamed, thresholds
from verify.checks.baseline import Baseline
from verify.checks.overview import Request, Survey
from verify.checks.path import add_path
from verify.checks.plan import add_plan
from verify.checks.practical.runs import add_runs
from verify.checks.solution import choose_start
from verify.estimation.slices import axis_numbers
from verify.routing import Search
from verify.runtime.scheduler import Part
from verify.study import Study

LEAST_SOLVING_SECONDS = 2.0
"""The solver needs little time, but a run that is cut short is worth nothing."""


def _solve(study: Study) -> solve.SolveResult:
    budget = study.budget.at_least(LEAST_SOLVING_SECONDS)
    if study.route.search is Search.WAYPOINTS:
        from verify.estimation.matrix_free.points import waypoint_keeper

        return solve.compute(study, solver=study.solver, callback=waypoint_keeper(study.waypoints))
    return solve.compute(study, solver=study.solver, budget=budget)


def _run_shuffles(study: Study, theta: float = 2.0, sizes: Sequence[int] | None = None) -> None:
    if study.problem.is_streamed:
        streamed.add_sample_runs(study, theta, sizes)
    else:
        add_runs(study.shared(Baseline), theta, sizes)


def _plan(study: Study) -> solve.SolveResult | None:
    """Choose the plan. A command that shows a solution then shows the plan's, or a better one."""
    if study.problem.is_streamed:
        return _plan_streamed(study)
    baseline, shown = study.shared(Baseline), SOLUTION.result(study)
    improved = shown.solution.x if shown and "improved" in study.record["solve"] else None
    plan = add_plan(baseline, improved)
    if plan and shown:
        shown = solve.follow(baseline, plan, shown, study.budget)
    if shown and baseline.better:
        shown = solve.improve(study, baseline.better.x, MET_BY) or shown
    if shown:
        study.results[SOLUTION.name] = shown
    return shown


def _plan_streamed(study: Study) -> solve.SolveResult:
    """Only one run is made on all rows, unless a run on their sample has met a better solution."""
    shown = SOLUTION.result(study) or _solve(study)
    with study.step("Comparing with one shot on a sample", "the plan"):
        if "plan" not in study.record["solve"]:
            if better := streamed.better_on_sample(study, shown.solution.x.tolist()):
                shown = solve.improve(study, better.x, MET_BY) or shown
            streamed.add_plan_of_run(study, shown.solution)
    study.results[SOLUTION.name] = shown
    return shown


def _plan_again(study: Study) -> solve.SolveResult | None:
    """Hold the plan against the region, which makes no new run. A better solution needs its own path."""
    before = study.record["p1"].get("plan")
    shown = _plan(study)
    if before and before["arguments"] != study.record["p1"]["plan"]["arguments"]:
        add_path(study)
    return shown


def _place(study: Study) -> None:
    choose_start(study)
    study.place()


def _search(study: Study) -> None:
    _ = study.estimates if study.route.search is Search.WAYPOINTS else study.extrema


def _prove_samples(study: Study) -> Survey | None:
    found = FIGURE.result(study)
    return overview.with_proofs(study, found) if found else None


def _try_sizes(study: Study, **settings: Any) -> None:
    (streamed.add_sample_trials if study.problem.is_streamed else practical.compute)(study, **settings)


def _judge(study: Study, claim: Sequence[float] | None = None) -> dict[str, assumptions.Assumption]:
    if claim:
        found = SAMPLES.result(study)
        claims.compute(study, list(found.samples) if found else [], *claim)
    return assumptions.compute(study)


def _lacks_region(study: Study) -> str | None:
    return words.no_region(study.no_region) if study.no_region else None


def _lacks_hessians(study: Study) -> str | None:
    return words.NO_HESSIANS if study.route.search is Search.WAYPOINTS else None


def _lacks_rows(study: Study) -> str | None:
    return words.TOO_MANY_PASSES if study.problem.is_streamed else None


def _lacks_trials(study: Study) -> str | None:
    is_unshuffled = study.problem.is_streamed and study.options.order == "file"
    return words.UNSHUFFLED if is_unshuffled else _lacks_hessians(study)


def _lacks_theorem(study: Study) -> str | None:
    """Its measured reading needs no region, but then it needs a solution."""
    if study.no_region:
        return None if study.record.get("solve", {}).get("status") == "converged" else words.NO_SOLUTION
    return _lacks_hessians(study) or (None if PROOFS.name in study.results else words.NO_CONSTANTS)


SOLUTION = Part("the solver", _solve, share=0.75)
RUNS = Part("the runs on other shuffles", _run_shuffles, (), 0.3, _lacks_hessians)
PLAN = Part("the plan", _plan, (RUNS,), 0.5)
PATH = Part("the proof of the path", add_path, (PLAN,), 0.5, _lacks_rows, beside=True)
REGION = Part("the choice of a region", _place, share=0.4)
REQUIRED_REGION = Part("the check of the region", lambda study: study.smoothness, (REGION,))
SEARCH = Part("the constants", _search, (REGION,), 0.5, _lacks_region)
BETA = Part("the search for β", lambda study: study.estimates, (SEARCH,), 0.3)
FIGURE = Part("Figure 1", overview.survey, (BETA,), 0.25, _lacks_hessians)
PROOFS = Part("the proofs of the constants", lambda study: study.constants, (BETA,), 0.4)
SAMPLES = Part("the proofs for the samples of Figure 1", _prove_samples, (PROOFS,), 0.1)
ASSUMPTIONS = Part("the assumptions", _judge, (PROOFS,))
SIZES = Part("the theorem's sizes", thresholds.compute, (ASSUMPTIONS,))
LEMMAS = Part("the lemma checks", lemmas.compute, (PROOFS,), 0.5, _lacks_hessians, beside=True)
THEOREM = Part("Theorem A.1", complexity.compute, (), 1.0, _lacks_theorem, beside=True)
TRIALS = Part("the trials of p1", _try_sizes, (SIZES,), 0.85, _lacks_trials)
PLANNED_RUN = Part("the plan's run", _plan_again, (PLAN, REGION))

SHOWN_AT_ONCE = (SOLUTION, PLAN)
"""The whole report prints the answers so far after each of these."""


def survey_parts(study: Study, request: Request) -> list[Part]:
    """The constants, with all that `morsecheck region` shows beside them. A bad request is refused now."""
    request.sizes_below(study.problem.rows, study.problem.n)
    axis_numbers(study.problem, request.axes)
    return [FIGURE.given(request=request), PROOFS, SAMPLES, ASSUMPTIONS.given(claim=request.claim)]


def report_parts(study: Study, request: Request, examples: int, **for_lemmas: Any) -> list[Part]:
    """The whole report. The cheap and valuable parts come first, so a budget that ends still leaves those."""
    on_the_paper: list[Part] = [LEMMAS.given(examples=examples, algebra=False, **for_lemmas), THEOREM]
    return [SOLUTION, PLAN, PATH, *survey_parts(study, request), SIZES, *on_the_paper, TRIALS, PLANNED_RUN]
