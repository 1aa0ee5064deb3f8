"""One p1 to use, the kind of evidence behind it, and whether to shuffle."""

from dataclasses import dataclass
from enum import StrEnum

from verify.checks.practical.ordering import Ordering
from verify.checks.practical.random_orders import RandomOrders

KEPT = "an acute Jacobian and half the curvature"


class Evidence(StrEnum):
    THEOREM = "theorem"
    """Condition (47) with proved constants: it covers every subset."""
    CERTIFIED = "certified"
    """Each prefix of this row order on the ladder is proved good."""
    SAMPLED = "sampled"
    """A search found no fault in this row order, nor in any of the random ones."""
    ESTIMATED = "estimated"
    """A search found no fault in this row order, or (47) holds with estimated constants."""
    ONE_SHOT = "one_shot"
    """Nothing speaks for a sample smaller than N."""


@dataclass(frozen=True)
class Recommendation:
    p1: int
    evidence: Evidence
    reason: str


def recommend(
    ordering: Ordering, random: RandomOrders, theorem: int, proved: bool, shuffled: bool
) -> Recommendation:
    """The smaller of the theorem's size, which is `proved` or not, and the size that the trials support.

    Rows in file order need only their own prefixes to be good. Shuffled rows should not owe their size to a
    lucky seed, so they get the larger of `ordering` and `random`, unless `random` allows no sampling at all.
    """
    rows = ordering.ladder[0]
    tried = ordering.size or rows
    if shuffled and random.size is not None and random.size < rows:
        tried = max(tried, random.size)
    if theorem <= tried and theorem < rows and proved:
        reason = "Condition (47) holds with proved constants, so every subset this large is covered."
        return Recommendation(theorem, Evidence.THEOREM, reason)
    if tried < rows:
        return _from_trials(tried, ordering, random, shuffled)
    if theorem < rows and not any(prefix.failures and prefix.size >= theorem for prefix in ordering.prefixes):
        reason = "Condition (47) holds with estimated constants, which is no guarantee."
        return Recommendation(theorem, Evidence.ESTIMATED, reason)
    return one_shot(rows, _why_all_rows(ordering, random, shuffled))


def one_shot(rows: int, cause: str) -> Recommendation:
    return Recommendation(rows, Evidence.ONE_SHOT, f"That is the whole sample. {cause}")


def shuffling_advice(ordering: Ordering, random: RandomOrders, shuffled: bool) -> str | None:
    """Said when the file's order fails at a size from which nearly all random orders are good."""
    failed = next((prefix.size for prefix in ordering.prefixes if prefix.failures), None)
    tally = next((tally for tally in random.sizes if tally.size == failed), None)
    if shuffled or tally is None or tally.good_throughout < random.share * tally.tested:
        return None
    return (
        f"Shuffling would help: the first {failed:,} rows of the file are not good, while "
        f"{tally.good_throughout} of {tally.tested} random orders seem good from that size on. "
        "The file may be sorted; use --order shuffle."
    )


def _from_trials(size: int, ordering: Ordering, random: RandomOrders, shuffled: bool) -> Recommendation:
    certified = (ordering.certified_from or ordering.ladder[0]) <= size
    sampled = random.size is not None and random.size <= size
    whose = "this shuffle" if shuffled else "the file's order"
    orders = f"{random.orders} random orders"
    if certified:
        evidence = Evidence.CERTIFIED
        reason = f"In {whose}, each size tried from there up is proved to keep {KEPT}."
        reason += f" A search of {orders} agrees, without proof." if sampled else ""
    else:
        evidence = Evidence.SAMPLED if sampled else Evidence.ESTIMATED
        reason = f"In {whose}{f' and {orders}' if sampled else ''}, each size tried from there up seems to "
        reason += f"keep {KEPT}. That is a search, not a guarantee."
    if shuffled and not sampled:
        reason += f" It may not carry over to another --seed{_other_orders(random)}."
    elif ordering.size is not None and ordering.size < size:
        reason += f" This shuffle would do from {ordering.size:,}, but others may not."
    if not ordering.complete or (shuffled and not random.complete):
        reason += " Time ran out before the trials ended, so the answer may change with a larger --budget."
    return Recommendation(size, evidence, reason)


def _other_orders(random: RandomOrders) -> str:
    tally = next((tally for tally in reversed(random.sizes) if tally.good < tally.tested), None)
    if tally is None:
        return ""
    return f": at {tally.size:,} rows, {tally.tested - tally.good} of {tally.tested} random orders failed"


def _why_all_rows(ordering: Ordering, random: RandomOrders, shuffled: bool) -> str:
    if len(ordering.ladder) == 1:
        return "There is no smaller one."
    if ordering.size is None:
        return "Time ran out before a smaller one could be judged."
    failed = f"The first {ordering.ladder[1]:,} rows in this order are not a good sample."
    return shuffling_advice(ordering, random, shuffled) or failed
