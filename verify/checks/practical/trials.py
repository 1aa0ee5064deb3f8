"""Run the trials within one budget, and add them to the record's `p1` part."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from reports.record.p1 import RecommendedEntry
from reports.record.practical import (
    AdversarialEntry,
    OrderingEntry,
    PayoffEntry,
    PracticalEntry,
    RandomEntry,
    TrialsEntry,
)
from reports.wording.practical import reason
from theory.constants import Cause
from theory.geometry import Geometry
from verify.checks import assumptions, thresholds
from verify.checks.baseline import Baseline
from verify.checks.practical import advice
from verify.checks.practical.adversarial import Adversarial, attack
from verify.checks.practical.advice import Recommendation
from verify.checks.practical.good import Standard, candidates
from verify.checks.practical.ordering import Ordering, add_proofs, add_warm_starts, search_prefixes
from verify.checks.practical.orders import Batch, Orders
from verify.checks.practical.payoff import measure_payoff
from verify.checks.practical.random_orders import OrderTrials, RandomOrders
from verify.checks.practical.searchers import Searcher, searcher_for
from verify.checks.practical.strategy import strategy_for
from verify.intervals.claims import GoodSamples
from verify.routing import has_many_rows
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.entries import as_entry
from verify.runtime.workers import in_order
from verify.search.domain import Domain
from verify.search.pilot import pilot_of
from verify.study import Study

PROOF_WORK = {"auto": 20.0, "certify": math.inf}
"""For each --method, the most work for the proofs of the run's own order."""
DEFINITION = 2
"""The version of what "good" means and of how a trial is saved. Trials of another are not reused."""
MOST_STATIONARY_ANCHORS = 4
"""At most so many of the full problem's stationary points are among the starts of every search."""


@dataclass(frozen=True)
class Practical:
    """The two practical sizes, which are None where nothing was shown, and the one to use."""

    ordering: int | None
    random: int | None
    random_proved: bool
    recommended: Recommendation


def compute(study: Study, theta: float = 2.0, cells: Path | None = None) -> Practical:
    """Add the practical sizes, `recommended` and their details to `p1`. Trials are saved under `cells`."""
    sizes = candidates(study.problem.rows, theta)
    if "basis" not in study.record.get("p1", {}):
        thresholds.compute(study)
    cause = _obstacle(study)
    found = None if cause else _trials(study, sizes, study.budget.share(0.85), cells)
    if found is None:
        cause = cause or "not_good"
        found = Practical(None, None, False, advice.one_shot(sizes[0], cause)), {}
    answer, details = found

    recommended, paid = answer.recommended, None
    with study.step("Running from the recommended size", "the comparison with the one-shot run"):
        paid = measure_payoff(study.shared(Baseline), recommended.p1, theta, sizes)
        recommended = advice.after_running(recommended, paid)
    practical: PracticalEntry = {
        "theta": theta,
        "candidates": sizes,
        "skips_sizes": False,
        "cause": cause,
        "obstacle": reason([cause]) if cause else None,
        "payoff": as_entry(PayoffEntry, paid) if paid else None,
        **details,
    }
    study.add(
        p1={
            **study.record["p1"],
            "ordering": answer.ordering,
            "random": answer.random,
            "random_proved": answer.random_proved,
            "recommended": as_entry(RecommendedEntry, recommended),
            "practical": practical,
        }
    )
    return replace(answer, recommended=recommended)


def standard_of(study: Study) -> Standard:
    """Half of α, and half of a curvature that the full problem attains.

    The true β is no larger, so a sample that is proved to meet this standard meets that of the true β too.
    """
    problem, pilot, beta = study.problem, pilot_of(study.problem), study.morse.beta
    domain = Domain.of(pilot)
    lows = study.lows[Geometry(problem, study.lows).residual <= study.alpha][:MOST_STATIONARY_ANCHORS]
    weakest = [study.constants["sigma_min"], beta] if problem.m else [beta]
    anchors = np.vstack([lows, *(bound.at for bound in weakest if bound.at is not None)])
    attained = 0.0 if problem.m == problem.n else beta.upper or beta.estimate or 0.0
    stand_in = None if pilot is problem else pilot
    return Standard(
        problem, domain, study.alpha / 2, attained / 2, anchors[domain.contains(anchors)], stand_in
    )


def _obstacle(study: Study) -> str | None:
    """Why no sample can be good, if the full problem already shows that."""
    judged = assumptions.compute(study)
    if judged["3.1a"].status == "violated":
        return "rank_loss"
    if study.morse.empty:
        return "empty"
    return "not_morse" if judged["3.1c"].status == "violated" else None


def _trials(
    study: Study, sizes: list[int], budget: Budget, cells: Path | None
) -> tuple[Practical, TrialsEntry] | None:
    """The answer and its details, or None if the full sample is not good. The most useful trials go first."""
    standard, seed, shuffled = standard_of(study), study.options.seed, study.options.order == "shuffle"
    ordering, searcher = Ordering(sizes), None
    samples = GoodSamples(study.problem, standard.alpha, standard.beta)
    with study.step("Prefixes of this row order", "the trials of this row order"):
        share = budget.share(0.7)
        searcher = searcher_for(standard, share)
        ordering.prefixes = search_prefixes(searcher, sizes, seed, share)
    if has_many_rows(study.problem) and study.morse.beta.cause is Cause.CUT_SHORT:
        study.cut_short("the proofs for this row order")  # They rest on the same passes over all rows.
    elif study.proves:
        with study.step("Proving prefixes", "the proofs for this row order", len(sizes)) as task:
            add_proofs(ordering, samples, PROOF_WORK[study.options.method], budget.share(0.6), task)
    if ordering.fails_in_full:
        return None

    random, adversarial = RandomOrders(), Adversarial(None, complete=False)
    if searcher and ordering.complete:
        attacks = study.pool.map(partial(attack, searcher, standard, budget=budget), [seed])
        with study.progress("Random row orders"):
            random = _random(study, standard, ordering, searcher, samples, budget.share(0.85), cells)
        with study.step("Warm starts", "the warm starts of this row order"):
            add_warm_starts(ordering, standard, budget.share(0.4))
        with study.progress("Adversarial subsets"):
            [adversarial] = in_order(attacks)
    if random.cut_short or not ordering.complete:
        study.cut_short("the trials of random row orders")
    if not adversarial.complete:
        study.cut_short("the search for adversarial subsets")

    details: TrialsEntry = {
        "alpha": standard.alpha,
        "beta": standard.beta or None,
        "ordering": as_entry(OrderingEntry, ordering, sizes=ordering.prefixes),
        "random": as_entry(RandomEntry, random),
        "adversarial": as_entry(AdversarialEntry, adversarial),
        "advice": advice.shuffling_advice(ordering, random, shuffled),
    }
    theorem = study.record["p1"][advice.READING.value]["47"] or sizes[0]
    recommended = advice.recommend(ordering, random, theorem, study.basis == "certified", shuffled)
    return Practical(ordering.size, random.size, random.proved, recommended), details


def _random(
    study: Study,
    standard: Standard,
    ordering: Ordering,
    searcher: Searcher,
    samples: GoodSamples,
    budget: Budget,
    folder: Path | None,
) -> RandomOrders:
    # On a chosen ellipsoid they take half of a report's time, and find about the p* that is known already.
    if "p_star" in (study.record["problem"].get("region") or {}) and study.options.method != "certify":
        return RandomOrders(complete=True, on_ellipsoid=True)
    strategy = strategy_for(ordering, searcher, study.options.method)
    if strategy is None:
        return RandomOrders(too_costly=True)
    orders = Orders(study.problem, ordering.candidates[1:], strategy.orders, study.options.seed)
    settings = {
        "definition": DEFINITION,
        "sizes": orders.sizes,
        "orders": orders.count,
        "seed": orders.seed,
    }
    settings |= {"alpha": standard.alpha, "beta": standard.beta, "anchors": standard.anchors}
    checkpoints = Checkpoints(folder, "random-orders", study.problem, settings)

    def run_batches(label: str, function: Callable[[Batch], Any], batches: Sequence[Batch]) -> Iterator[Any]:
        results = in_order(checkpoints.map(study.pool, function, batches, budget))
        with study.progress(label, len(batches)) as task:
            for _ in batches:
                if (result := next(results, None)) is None:
                    raise OutOfTime
                task.advance()
                yield result

    found = OrderTrials(orders, strategy, searcher, samples, run_batches, budget).run()
    if checkpoints.doubt:
        study.skip("saving and resuming", checkpoints.doubt)
    return found
