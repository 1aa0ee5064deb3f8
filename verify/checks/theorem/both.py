"""Theorem A.1 in the measured reading and with the paper's constants, on the same rows, into the record."""

from reports.record.complexity import ComplexityPart
from verify.checks.theorem.assess import Assessment, Request, assess
from verify.checks.theorem.entries import with_paper
from verify.checks.theorem.measured.losses import losses
from verify.checks.theorem.measured.run import MeasuredRun, measure
from verify.checks.theorem.steps import enter
from verify.runtime.budget import Budget, OutOfTime
from verify.study import Study


def record_both(study: Study, subject: Study, request: Request) -> Assessment | None:
    """`subject` is the study itself, or one of a sample of its rows. Returns the paper's reading, if any."""
    problem = subject.problem
    part: ComplexityPart = {
        "p1": request.p1,
        "p1_chosen": request.p1_chosen,
        "theta": request.theta,
        "rows": problem.rows,
        "sample_of": None if subject is study else study.problem.rows,
        "tolerance": request.tolerance.epsilon,
        "hypotheses": [],
        "applies": False,
        "violated": False,
        "stages": [],
    }
    has_constants = problem.m > 0 and problem.region is not None
    budget = study.budget
    run = _measured(subject, request, budget.share(0.6) if has_constants else budget)
    if run:  # At once, since a deadline may end what follows.
        part["measured"] = run.entry
        study.add(complexity=part)
    found = None
    try:
        found = assess(subject, request, budget) if has_constants else None
    except OutOfTime:
        study.cut_short("the search for the constants of Theorem A.1")
    if found:
        if run:
            run.entry["losses"] = losses(found.bench, request.p1, run.stages)
        study.add(complexity=with_paper(part, found, bool((found.bench.sets.problem.x0 != problem.x0).any())))
    elif not run:
        study.skip("Theorem A.1", "the time ran out")
    elif has_constants:
        study.skip("the paper's bounds in Theorem A.1", "the time ran out before their constants were found")
    if "checks" in study.record:
        enter(study, [*([found.descent] if found else []), *(run.lemmas if run else [])])
    return found


def _measured(study: Study, request: Request, budget: Budget) -> MeasuredRun | None:
    try:
        with study.progress("Running the theorem's method"):
            return measure(study.problem, request, budget)
    except OutOfTime:
        return None
    finally:
        if budget.expired:
            study.cut_short("the measured reading of Theorem A.1")
