"""Our findings on version 2 of the paper. Each is worked out afresh, on a problem of its own."""

from collections.abc import Callable

from verify.checks.errata import algorithm, assumptions, counts, experiments, fletcher
from verify.checks.errata.erratum import Erratum
from verify.runtime.budget import Budget
from verify.study import Study

ERRATA: dict[str, Callable[[Budget], Erratum]] = {
    "E1": algorithm.one_stage_short,
    "E2": assumptions.kappa_for_gamma,
    "E3": counts.contraction_is_not_a_half,
    "E4": assumptions.saddles_excluded,
    "E5": counts.middle_sum,
    "E6": fletcher.squared_lipschitz,
    "E7": algorithm.zero_tolerances,
    "E8": fletcher.slips_in_lemma_a3,
    "E9": assumptions.no_global_constants,
    "E10": experiments.morse_depends_on_draw,
    "E11": experiments.not_always_cheaper,
    "E12": fletcher.last_chain,
    "E13": fletcher.third_derivatives,
}
SLOW = ("E3", "E10")


def compute(study: Study, budget: Budget | None = None) -> list[Erratum]:
    """Add `errata` to the record. The study's own problem plays no part.

    The quick ones always run. The slow ones come last and share what is left of the budget.
    """
    budget = budget or study.budget
    found: dict[str, Erratum] = {}
    with study.progress("Reproducing the errata", len(ERRATA)) as task:
        for name in sorted(ERRATA, key=lambda name: name in SLOW):
            task.describe(name)
            share = budget.share(1 / (len(ERRATA) - len(found)))
            found[name] = ERRATA[name](share)
            if name in SLOW and share.expired:
                study.cut_short(f"erratum {name}")
            task.advance()
    errata = [found[name] for name in ERRATA]
    study.add("errata", errata)
    return errata
