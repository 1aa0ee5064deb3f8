"""The symbolic checks, and their outcome."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from reports.record.paper import IdentityEntry
from reports.wording.symbolic import STATEMENTS
from theory.readings import Reading
from verify.checks.lemmas.tally import CheckStatus
from verify.checks.symbolic import appendix, hessian, sampling
from verify.checks.symbolic.prover import Failure, Step, decide
from verify.runtime.budget import Budget
from verify.runtime.context import Context
from verify.runtime.entries import as_entry

CLAIMS: dict[str, Callable[[], Iterator[Step]]] = {
    "acute-threshold": sampling.acute_threshold,
    "multiplier-threshold": sampling.multiplier_threshold,
    "kappa-3": sampling.kappa_3_closed_form,
    "morse-keeps-half": sampling.morse_keeps_half,
    "warm-start-implies-morse": sampling.warm_start_implies_morse,
    "sharp-is-no-worse": sampling.sharp_is_no_worse,
    "measured-reading": sampling.measured_reading,
    "penalty-interval": appendix.penalty_interval,
    "penalty-suffices": appendix.penalty_suffices,
    "hessian-79": hessian.expanded_hessian,
    "hessian-84": hessian.projected_hessian,
    "schedule-sums": appendix.schedule_sums,
}


@dataclass(frozen=True)
class Identity:
    """One claim, with the repairs of the errata. `failure` names the first step that was not proved.

    A claim that is only listed, and was not `attempted` in this run, is undecided.
    """

    id: str
    claim: str
    status: CheckStatus
    proved: bool
    failure: Failure | None
    reading: Reading = Reading.CORRECTED
    attempted: bool = True


def compute(context: Context, budget: Budget) -> list[Identity]:
    """Add `symbolic` to the record. A claim that the budget does not reach is undecided, with no failure."""
    identities = []
    with context.progress("Proving the algebra", len(CLAIMS)) as task:
        for name, steps in CLAIMS.items():
            status, failure = (CheckStatus.UNDECIDED, None) if budget.expired else decide(steps())
            identities.append(Identity(name, STATEMENTS[name], status, status is CheckStatus.HOLDS, failure))
            task.advance()
    if any(not each.proved and each.failure is None for each in identities):
        context.cut_short("the symbolic checks")
    context.add(symbolic=[as_entry(IdentityEntry, each) for each in identities])
    return identities


def unattempted() -> list[IdentityEntry]:
    return [
        as_entry(IdentityEntry, Identity(name, claim, CheckStatus.UNDECIDED, False, None, attempted=False))
        for name, claim in STATEMENTS.items()
    ]
