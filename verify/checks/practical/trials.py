"""Run the trials within one budget, and add them to the record's `p1` part."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from theory.geometry import Geometry
from verify.checks import assumptions, thresholds
from verify.checks.practical import advice, random_orders
from verify.checks.practical.adversarial import attack
from verify.checks.practical.advice import Recommendation
from verify.checks.practical.good import Standard, ladder
from verify.checks.practical.ordering import Ordering, add_proofs, add_warm_starts, search_prefixes
from verify.checks.practical.random_orders import RandomOrders
from verify.checks.practical.samples import Sampler
from verify.checks.practical.search import QUICK, THOROUGH
from verify.runtime.budget import Budget
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.record import Record, plain
from verify.runtime.workers import open_executor
from verify.search.domain import Domain
from verify.study import Study

SEARCH_SECONDS = 120.0
"""The time for the searches when the command has no budget. Problems given by formulas need far less."""
PROOF_SECONDS = 20.0
"""The same for the proofs, under --method auto."""
MOST_STATIONARY_ANCHORS = 4
NOT_GOOD_IN_FULL = (
    "Even the full problem is not good: it seems to have no point with ‖∇L‖ ≤ α/2 in the region, "
    "or a flatter or more degenerate one than the estimates found."
)


@dataclass(frozen=True)
class Practical:
    """The two practical sizes, which are None where nothing was shown, and the one to use."""

    ordering: int | None
    random: int | None
    recommended: Recommendation


def compute(
    study: Study, theta: float = 2.0, budget: Budget | None = None, cells: Path | None = None
) -> Practical:
    """Add `ordering`, `random`, `practical` and `recommended` to `p1`. Trials are saved under `cells`."""
    sizes = ladder(study.problem.rows, theta)
    part = study.record.get("p1") or thresholds.compute(study)
    obstacle = _obstacle(study)
    found = None if obstacle else _trials(study, sizes, budget or study.budget, cells)
    if found is None:
        obstacle = obstacle or NOT_GOOD_IN_FULL
        found = Practical(None, None, advice.one_shot(sizes[0], obstacle)), {}
    answer, details = found
    part |= plain(answer) | {"practical": plain({"theta": theta, "obstacle": obstacle, **details})}
    return answer


def standard_of(study: Study) -> Standard:
    """Half of α and of the estimated β. The true β is no larger, so what is proved holds for it too."""
    problem, morse, domain = study.problem, study.morse, Domain.of(study.problem)
    lows = study.lows[Geometry(problem, study.lows).residual <= study.alpha][:MOST_STATIONARY_ANCHORS]
    weakest = [at for at in (morse.beta.at, study.constants["sigma_min"].at) if at is not None]
    anchors = np.vstack([lows, *weakest])
    beta = 0.0 if problem.m == problem.n else (morse.beta.estimate or 0.0) / 2
    return Standard(problem, domain, study.alpha / 2, beta, anchors[domain.contains(anchors)])


def _obstacle(study: Study) -> str | None:
    """Why no sample can be good, if the full problem already shows that."""
    judged = assumptions.compute(study)
    if judged["3.1a"].status == "violated":
        return "The full Jacobian loses rank in the region, so no sample's can be acute to it."
    if study.morse.empty:
        return (
            "No point with ‖∇L‖ ≤ α was found in the region, so there is no solution for a sample to match."
        )
    if judged["3.1c"].status == "violated":
        return "The full problem is not strongly Morse on the region, so there is no β for a sample to match."
    return None


def _trials(
    study: Study, sizes: list[int], budget: Budget, cells: Path | None
) -> tuple[Practical, Record] | None:
    """The answer and its details, the most useful found first. None if the full sample is not good."""
    standard, seed, shuffled = standard_of(study), study.options.seed, study.options.order == "shuffle"
    searches = budget.or_default(SEARCH_SECONDS)
    sampler, ordering = _own_order(study, standard, sizes, searches)
    if ordering.fails_in_full:
        return None
    random = _random(study, sampler, standard, sizes, searches.share(0.7), cells)
    with study.progress("Adversarial subsets"):
        adversarial = attack(sampler, standard, seed, searches.share(0.6 if study.proves else 1.0))
    if not adversarial.complete:
        study.cut_short("the search for adversarial subsets")
    if study.proves:
        _prove(study, ordering, standard, budget)
    if ordering.fails_in_full:
        return None

    certified = ordering.size is not None and ordering.certified_from == ordering.size
    details = {
        "alpha": standard.alpha,
        "beta": standard.beta or None,
        "ordering": {
            "basis": "certified" if certified else "estimated",
            "certified_from": ordering.certified_from,
            "complete": ordering.complete,
            "sizes": ordering.prefixes,
        },
        "random": random,
        "adversarial": adversarial,
        "advice": advice.shuffling_advice(ordering, random, shuffled),
    }
    theorem = study.record["p1"]["sharp"]["47"] or sizes[0]
    recommended = advice.recommend(ordering, random, theorem, study.basis == "certified", shuffled)
    return Practical(ordering.size, random.size, recommended), details


def _own_order(
    study: Study, standard: Standard, sizes: list[int], budget: Budget
) -> tuple[Sampler, Ordering]:
    with study.progress("Prefixes of this row order", len(sizes)) as task:
        share = budget.share(0.5)
        sampler = Sampler.compressed(study.problem, standard.domain, share)
        hurried = share.expired
        effort = QUICK if hurried else THOROUGH  # Without a skeleton each point costs a pass over the rows.
        ordering = search_prefixes(
            sampler, standard, sizes, effort, study.options.seed, budget.share(0.6), task
        )
        finished = add_warm_starts(ordering, standard, budget.share(0.15))
    if hurried or not finished or len(ordering.prefixes) < len(sizes):
        study.cut_short("the trials of this row order")
    return sampler, ordering


def _random(
    study: Study, sampler: Sampler, standard: Standard, sizes: list[int], budget: Budget, cells: Path | None
) -> RandomOrders:
    settings = {
        "alpha": standard.alpha,
        "beta": standard.beta,
        "anchors": standard.anchors,
        "skeletons": [each and each.terms.rows for each in (sampler.objective, sampler.constraints)],
    }
    checkpoints = Checkpoints(cells, "random-orders", study.problem, settings)
    total = random_orders.ORDERS * (len(sizes) - 1)
    with study.progress("Random row orders", total) as task, open_executor(study.options) as executor:
        found = random_orders.try_orders(
            sampler, standard, sizes, study.options.seed, (checkpoints, executor), budget, task
        )
    if budget.expired:
        study.cut_short("the trials of random row orders")
    return found


def _prove(study: Study, ordering: Ordering, standard: Standard, budget: Budget) -> None:
    share = budget if study.options.method == "certify" else budget.or_default(PROOF_SECONDS)
    with (
        study.progress("Proving prefixes", len(ordering.ladder)) as task,
        open_executor(study.options) as executor,
    ):
        finished = add_proofs(ordering, standard, executor, share, task)
    if not finished:
        study.cut_short("the proofs for this row order")
