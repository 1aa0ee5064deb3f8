"""Our findings on version 2 of the paper, each with a witness that is worked out on a problem of its own."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from reports.record.paper import ErratumEntry
from reports.wording.errata import FINDINGS, TITLE, what_fails
from verify.checks.errata import algorithm, assumptions, counts, experiments, fletcher
from verify.checks.errata.erratum import Erratum, Evidence
from verify.checks.symbolic import catalogue
from verify.runtime.budget import Budget
from verify.runtime.context import Context
from verify.runtime.entries import as_entry
from verify.runtime.options import Options
from verify.runtime.record import versions

QUICK: dict[str, Callable[[], Evidence]] = {
    "E1": algorithm.one_stage_short,
    "E2": assumptions.kappa_for_gamma,
    "E4": assumptions.saddles_excluded,
    "E5": counts.middle_sum,
    "E6": fletcher.squared_lipschitz,
    "E7": algorithm.zero_tolerances,
    "E8": fletcher.slips_in_lemma_a3,
    "E9": assumptions.no_global_constants,
    "E11": experiments.not_always_cheaper,
    "E12": fletcher.last_chain,
    "E13": fletcher.missing_smoothness,
    "E14": fletcher.loose_curvature_tolerance,
}
SLOW = {"E3": counts.contraction_is_not_a_half, "E10": experiments.morse_depends_on_draw}
STORED = Path(__file__).with_name("witnesses.json")
"""What each witness finds, as `morsecheck paper errata` computes it. A test keeps the two equal."""


def on_the_paper(options: Options) -> tuple[Context, list[Erratum]]:
    """A record with no problem of its own: `errata` with every witness, and the `symbolic` checks."""
    context = Context(options)
    context.add(problem={"name": TITLE, "versions": versions("numpy", "scipy", "sympy")})
    errata = compute(context, context.budget.share(0.7))
    catalogue.compute(context, context.budget)
    return context, errata


def mention(context: Context) -> None:
    """Add `errata`, with the stored witnesses, to the record of a user's problem, and list `symbolic`."""
    stored = json.loads(STORED.read_bytes())
    errata = [as_entry(ErratumEntry, _erratum(name, **stored[name]), stored=True) for name in FINDINGS]
    context.add(errata=errata, symbolic=catalogue.unattempted())


def compute(context: Context, budget: Budget) -> list[Erratum]:
    """Add `errata` to the record. The quick witnesses always run, and the slow ones share what is left."""
    found: dict[str, Evidence] = {}
    with context.progress("Reproducing the errata", len(FINDINGS)) as task:
        for name in (*QUICK, *SLOW):
            task.describe(name)
            share = budget.share(1 / (len(FINDINGS) - len(found)))
            found[name] = SLOW[name](share) if name in SLOW else QUICK[name]()
            if name in SLOW and share.expired:
                context.cut_short(f"the witness of {name}")
            task.advance()
    errata = [_erratum(name, what_fails(name, found[name].values), **vars(found[name])) for name in FINDINGS]
    context.add(errata=[as_entry(ErratumEntry, each, stored=False) for each in errata])
    return errata


def _erratum(name: str, fails: str, reproduced: bool, values: dict[str, Any]) -> Erratum:
    words = vars(FINDINGS[name]) | {"fails": fails}
    return Erratum(id=name, reproduced=reproduced, values=values, **words)
