"""The trials and the recommendation, as the record holds them."""

from reports.record.p1 import RecommendedEntry
from reports.record.practical import (
    AdversarialEntry,
    AttackEntry,
    OrderCountEntry,
    OrderingEntry,
    PayoffEntry,
    PayoffRun,
    PrefixEntry,
    RandomEntry,
    WarmStartEntry,
)
from verify.checks.practical.adversarial import Adversarial, Attack
from verify.checks.practical.advice import Recommendation
from verify.checks.practical.basin import WarmStart
from verify.checks.practical.ordering import Ordering, Prefix
from verify.checks.practical.paying import Comparison, Payoff
from verify.checks.practical.random_orders import OrderCount, RandomOrders
from verify.runtime.entries import listed


def recommended_entry(recommended: Recommendation) -> RecommendedEntry:
    return {
        "p1": recommended.p1,
        "evidence": recommended.evidence,
        "reason": recommended.reason,
        "reading": recommended.reading,
        "cost_ratio": recommended.cost_ratio,
        "same_solution": recommended.same_solution,
    }


def ordering_entry(ordering: Ordering) -> OrderingEntry:
    certified = ordering.size is not None and ordering.certified_from == ordering.size
    return {
        "basis": "certified" if certified else "estimated",
        "certified_from": ordering.certified_from,
        "seems_good_from": ordering.seems_good_from,
        "complete": ordering.complete,
        "sizes": [_prefix(each) for each in ordering.prefixes],
    }


def random_entry(random: RandomOrders) -> RandomEntry:
    return {
        "size": random.size,
        "proved_from": random.proved_from,
        "complete": random.complete,
        "cut_short": random.cut_short,
        "too_costly": random.too_costly,
        "sizes": [_count(each) for each in random.sizes],
        "orders": random.orders,
        "share": random.share,
        "confidence": random.confidence,
    }


def adversarial_entry(adversarial: Adversarial) -> AdversarialEntry:
    worst = adversarial.worst
    return {"worst": _attack(worst) if worst else None, "complete": adversarial.complete}


def payoff_entry(payoff: Payoff) -> PayoffEntry:
    return {
        "solver": payoff.solver,
        "one_shot": _run(payoff.one_shot),
        "run": _run(payoff.run),
        "rejected": [_run(each) for each in payoff.rejected],
        "smaller": _run(payoff.smaller) if payoff.smaller else None,
        "faster": _run(payoff.faster) if payoff.faster else None,
    }


def _prefix(prefix: Prefix) -> PrefixEntry:
    return {
        "size": prefix.size,
        "failures": prefix.failures,
        "angle": prefix.angle,
        "beta": prefix.beta,
        "at": None if prefix.at is None else [float(each) for each in prefix.at],
        "proof": prefix.proof,
        "warm_start": _warm_start(prefix.warm_start) if prefix.warm_start else None,
    }


def _warm_start(start: WarmStart) -> WarmStartEntry:
    return {
        "in_basin": start.in_basin,
        "in_region": start.in_region,
        "residual": start.residual,
        "curvature": start.curvature,
    }


def _count(count: OrderCount) -> OrderCountEntry:
    return {
        "size": count.size,
        "tested": count.tested,
        "good": count.good,
        "good_throughout": count.good_throughout,
        "proved_throughout": count.proved_throughout,
        "lower_bound": count.lower_bound,
        "failures": count.failures,
    }


def _attack(attack: Attack) -> AttackEntry:
    return {
        "size": attack.size,
        "name": attack.name,
        "built_at": attack.built_at.tolist(),
        "failures": attack.failures,
        "at": listed(attack.at),
    }


def _run(run: Comparison) -> PayoffRun:
    return {
        "p1": run.p1,
        "theta": run.theta,
        "converged": run.converged,
        "objective": run.objective,
        "cost": run.cost,
        "first_stage_cost": run.first_stage_cost,
        "cost_ratio": run.cost_ratio,
        "same_solution": run.same_solution,
        "iterates": run.iterates,
        "outside": run.outside,
        "starts_outside": run.starts_outside,
        "inside_from": run.inside_from,
    }
