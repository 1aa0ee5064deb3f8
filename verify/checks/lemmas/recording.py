"""The lemma checks, as the record holds them."""

from dataclasses import asdict

from reports.record.lemmas import CheckEntry, CurveEntry, LemmasPart, SubsetEntry, WitnessEntry
from verify.checks.lemmas.curves import Curve
from verify.checks.lemmas.hunt import Hunt
from verify.checks.lemmas.subsets import Subset
from verify.checks.lemmas.tally import Check, Witness
from verify.runtime.entries import least_sizes_entry


def check_entry(check: Check) -> CheckEntry:
    return {
        "id": check.id,
        "reading": check.reading,
        "status": check.status,
        "worst_ratio": check.worst_ratio,
        "witness": witness_entry(check.witness),
        "cases": check.cases,
        "parts": check.parts,
        "reason": check.reason,
        "proved": check.proved,
        "least_size": check.least_size,
    }


def witness_entry(witness: Witness | None) -> WitnessEntry | None:
    if witness is None:
        return None
    return {
        "part": witness.part,
        "point": witness.point,
        "measured": witness.measured,
        "bound": witness.bound,
        "origin": witness.origin,
        "subset": _subset(witness.subset),
        "next_subset": _subset(witness.next_subset),
        "adjusted": witness.adjusted,
    }


def lemmas_part(hunt: Hunt, basis: str) -> LemmasPart:
    premises = hunt.premises
    return {
        "basis": basis,
        "premises": {
            "constants": asdict(premises.constants),
            "alpha": premises.alpha,
            "beta": premises.beta,
            "rows": premises.rows,
            "definite": premises.definite,
        },
        "points": hunt.points,
        "sizes": hunt.sizes.tolist(),
        "exhaustive": hunt.exhaustive,
        "thresholds": {promise.reading: least_sizes_entry(promise.least_size) for promise in hunt.promises},
        "refuted_estimates": [
            {"constant": each.constant, "assumed": each.assumed, "value": each.value, "at": each.at}
            for each in hunt.refuted.values()
        ],
        "curves": [_curve(curve) for curve in hunt.curves.values()],
    }


def _subset(subset: Subset | None) -> SubsetEntry | None:
    if subset is None:
        return None
    return {
        "size": subset.size,
        "kept": subset.kept,
        "left_out": subset.left_out,
        "constraints": _subset(subset.constraints),
    }


def _curve(curve: Curve) -> CurveEntry:
    return {
        "id": curve.id,
        "part": curve.part,
        "at_least": curve.at_least,
        "measured": {kind: values.tolist() for kind, values in curve.measured.items()},
        "bound": {reading: values.tolist() for reading, values in curve.bound.items()},
    }
