"""Evaluates a recorded witness again, from the problem and the record alone."""

from collections.abc import Mapping
from math import inf

import numpy as np

from reports.record import Record
from reports.record.lemmas import PremisesEntry
from theory.constants import Constants
from theory.descent import tolerances_carry_over
from theory.errors import InputError
from theory.geometry import Geometry
from theory.lemmas import Lemma, Premises
from theory.measured import MEASURED, MEASURED_LEMMAS
from theory.problem import Problem
from verify.checks.lemmas.judge import CONVEXITY, count_convexity, judge
from verify.checks.lemmas.probe import Probe
from verify.checks.lemmas.subsets import Subset, order_through
from verify.checks.lemmas.tally import Case, Worst, WorstCases
from verify.checks.sample_study import drawn
from verify.search.domain import region_of


def replayed(problem: Problem, record: Record, lemma: str, reading: str, own: Mapping[str, Lemma]) -> Worst:
    """Both sides and the ratio of the witness of one check. `problem` has its rows in file order."""
    found = [
        check for check in record.get("checks", []) if (check["id"], check["reading"]) == (lemma, reading)
    ]
    witness = found[0]["witness"] if found else None
    if witness is None:
        raise InputError(f"the record has no witness for {lemma} in the {reading} reading")
    if record["problem"]["data_hash"] != (problem.details.get("data_hash") or record["problem"]["data_hash"]):
        raise InputError(f"the record was made from other data than that of {problem.name}")
    x, tally = np.array(witness["point"]), WorstCases()
    subsets = [Subset.read(each) for each in (witness["subset"], witness["next_subset"]) if each]
    if record["lemmas"].get("sample_of"):
        whole = problem
        problem, numbers = drawn(whole, record["lemmas"]["premises"]["rows"], record["problem"]["seed"])
        places = [np.searchsorted(each, np.arange(whole.rows)) for each in numbers]
        subsets = [subset.renumbered(whole, places) for subset in subsets]
    if lemma == "lemma-A.4" or (reading == MEASURED and lemma not in MEASURED_LEMMAS):
        raise InputError(f"the witness of {lemma} is an iterate of a run; morsecheck complexity repeats it")
    if lemma == "lemma-A.2":
        for name, inequalities in tolerances_carry_over(Geometry(problem, x)).items():
            tally.add(lemma, name, inequalities, lambda _: Case(x))
    elif lemma == CONVEXITY:
        sample = problem.sample(*subsets[0].rows(problem))
        count_convexity(sample, region_of(problem).max_violation or 0.0, Case(x), tally)
    else:
        sizes = np.array([max(map(len, subset.rows(problem))) for subset in subsets] or [problem.rows])
        orders = [(witness["origin"] or "", order_through(problem, subsets))]
        premises = _premises(record["lemmas"]["premises"])
        judge(Probe(problem, x), premises, orders, sizes, own, witness["adjusted"]).count(tally)
    worst = tally.worst.get((lemma, reading), {}).get(witness["part"])
    if worst is None:
        raise InputError(f"on {problem.name}, the witness does not meet the hypothesis of {lemma}")
    return worst


def _premises(entry: PremisesEntry) -> Premises:
    """A record holds null for an infinite number."""
    values = {key: inf if value is None else value for key, value in entry["constants"].items()}
    constants = Constants.of(values, int(values["m"]))
    beta = inf if entry["beta"] is None else entry["beta"]
    return Premises(constants, entry["alpha"], beta, entry["rows"], entry["definite"])
