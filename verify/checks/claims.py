"""Prove or refute a claim that the problem and its samples are (α, β)-strongly Morse."""

from reports.record.region import ClaimEntry, ClaimVerdict
from theory.problem import Problem
from verify.estimation.all_rows import morse_of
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
    proves = study.proves_on(sample)
    if proves and not sample.is_streamed:
        from verify.intervals.claims import prove_morse

        verdict = prove_morse(sample, alpha, beta, budget)
        if verdict.outcome in STATUS:
            return {"status": STATUS[verdict.outcome], "proved": True, "at": verdict.at}
        if verdict.cut_short:
            study.cut_short(f"the proof of the claim on {sample.rows} rows")
    morse = morse_of(sample, alpha, study.options.seed)
    if proves and sample.is_streamed:  # It gets the bounds on the whole region, and no branching.
        from verify.intervals.certify import certify_morse

        morse = certify_morse(sample, morse, budget)
    least = morse.beta
    if least.lower is not None and least.lower >= beta:
        return {"status": "holds", "proved": True, "at": None}
    if least.estimate is not None and least.estimate < beta:
        return {
            "status": "violated",
            "proved": least.upper is not None and least.upper < beta,
            "at": least.at,
        }
    return {"status": "undecided" if study.proves else "holds", "proved": False, "at": None}
