"""Prove or refute a claim that the problem and its samples are (α, β)-strongly Morse."""

from reports.record.region import ClaimEntry, ClaimVerdict
from theory.problem import Problem
from verify.estimation.morse import estimate_morse
from verify.inputs.slacks import covering
from verify.runtime.budget import Budget
from verify.study import Study

STATUS = {"proved": "holds", "refuted": "violated"}


def compute(study: Study, sizes: list[int], alpha: float, beta: float) -> None:
    """Add `claims` to the record's `morse`: one for the full sample, and one for each size."""
    claims: list[ClaimEntry] = []
    everyone = [study.problem.rows, *sizes]
    for done, size in enumerate(everyone):
        with study.progress(f"The claim on {size} rows"):
            budget = study.budget.share(1 / (len(everyone) - done))
            verdict = _judged(study, covering(study.problem.prefix(size), alpha), alpha, beta, budget)
        claims.append({"size": size, "alpha": alpha, "beta": beta, **verdict})
    study.add(morse={**study.record["morse"], "claims": claims})


def _judged(study: Study, sample: Problem, alpha: float, beta: float, budget: Budget) -> ClaimVerdict:
    """By proof if one can be had; else by search, which is marked as not proved."""
    if study.proves_on(sample):
        from verify.intervals.claims import prove_morse

        verdict = prove_morse(sample, alpha, beta, budget)
        if verdict.outcome in STATUS:
            return {"status": STATUS[verdict.outcome], "proved": True, "at": verdict.at}
        if verdict.cut_short:
            study.cut_short(f"the proof of the claim on {sample.rows} rows")
    least = estimate_morse(sample, alpha, study.options.seed).beta
    if least.safe_lower < beta:
        return {"status": "violated", "proved": False, "at": least.at}
    return {"status": "undecided" if study.proves else "holds", "proved": False, "at": None}
