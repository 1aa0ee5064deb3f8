"""The fingerprint under which the first release saved its cells.

It hashed a problem's description and its values near the start. That settles a problem only where the
description has the formulas, so the cells of other problems stay unread.
"""

import hashlib

from theory.problem import Problem
from theory.region import Ball
from theory.terms import Terms
from theory.terms.symbolic import SymbolicTerms

OF_FORMULAS = {"objective", "constraints", "definitions", "parameters", "data_hash", "dropped_rows"}
OF_THE_NETWORK = {"objective", "constraints", "data_hash", "network", "tolerance"}


def first_fingerprint(problem: Problem) -> str | None:
    """None for a problem that it could not tell from another, or that could not be stated then."""
    keys = next((each for each in (OF_FORMULAS, OF_THE_NETWORK) if each <= problem.details.keys()), None)
    box = problem.region
    has_ball = isinstance(box, Ball) or problem.radius or problem.max_violation
    if keys is None or has_ball or problem.details.get("matrices"):
        return None
    facts = [(key, problem.details[key]) for key in sorted(keys)]
    region = box and (box.lower.tolist(), box.upper.tolist(), box.max_violation)
    digest = hashlib.sha256(
        repr((facts, problem.x0.tolist(), region, problem.alpha, problem.paired)).encode()
    )
    for terms in (problem.objective, problem.constraints):
        digest.update(problem.probe(_as_first_evaluated(terms)))
    return digest.hexdigest()


def _as_first_evaluated(terms: Terms) -> Terms:
    """A linear model's matrix products round differently from its formulas."""
    if isinstance(terms, SymbolicTerms):
        return SymbolicTerms(terms.expressions, terms.variables, terms.data, terms.rows)
    return terms
