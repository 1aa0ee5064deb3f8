"""One p1 to use, the kind of evidence behind it, and whether to shuffle."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from theory.readings import Reading
from verify.checks.practical.ordering import Ordering
from verify.checks.practical.payoff import ComparedRun, Payoff
from verify.checks.practical.random_orders import RandomOrders

READING = Reading.SHARP
"""The reading of (47) that is recommended, which `solve` and `complexity` take by default too."""
EQUALLY_GOOD = 1e-6
GOOD = "resemble the full problem over the region"


class Evidence(StrEnum):
    THEOREM = "theorem"
    """Condition (47) with proved constants: it covers every subset."""
    CERTIFIED = "certified"
    """Each prefix of this row order that Algorithm 1 visits is proved good."""
    SAMPLED = "sampled"
    """No fault was found in this row order, and enough of the random ones passed."""
    ESTIMATED = "estimated"
    """A search found no fault in this row order, or (47) holds with estimated constants."""
    ONE_SHOT = "one_shot"
    """Nothing speaks for a sample smaller than N."""


@dataclass(frozen=True)
class Recommendation:
    """`reading` is that of (47), if the size rests on it. The last two fields are those of its run."""

    p1: int
    evidence: Evidence
    reason: str
    reading: Reading | None = None
    cost_ratio: float | None = None
    same_solution: bool | None = None


def recommend(
    ordering: Ordering, random: RandomOrders, theorem: int, proved: bool, shuffled: bool
) -> Recommendation:
    """The smaller of the theorem's size, which is `proved` or not, and the size that the trials support.

    Rows in file order need only their own prefixes to be good. Shuffled rows should not owe their size to a
    lucky seed, so they get the larger of `ordering` and `random`, unless `random` allows no sampling at all.
    """
    rows = ordering.candidates[0]
    tried = ordering.size or rows
    if shuffled and random.size is not None and random.size < rows:
        tried = max(tried, random.size)
    condition = "The theorem's condition holds with"
    if theorem <= tried and theorem < rows and proved:
        reason = f"{condition} proved constants, so every subset this large is covered."
        return Recommendation(theorem, Evidence.THEOREM, reason, READING)
    if tried < rows:
        return _from_trials(tried, ordering, random, shuffled)
    if theorem < rows and not any(prefix.failures and prefix.size >= theorem for prefix in ordering.prefixes):
        reason = f"{condition} estimated constants, which is no guarantee."
        return Recommendation(theorem, Evidence.ESTIMATED, reason, READING)
    return one_shot(rows, _why_all_rows(ordering, random, shuffled))


def one_shot(rows: int, cause: str) -> Recommendation:
    return Recommendation(rows, Evidence.ONE_SHOT, f"That is the whole sample. {cause}")


def with_gap(recommended: Recommendation, ordering: Ordering) -> Recommendation:
    """The same where the largest sizes were not tried, so that the evidence does not cover them."""
    own, others = ordering.candidates[1], ordering.random_sizes[0]
    gap = f"That covers samples of up to {own:,} rows"
    gap += "." if own == others else f", and of up to {others:,} in other shuffles."
    return replace(recommended, reason=f"{recommended.reason} {gap}")


def after_running(first: Recommendation, payoff: Payoff) -> Recommendation:
    """The recommendation with its measured cost, raised if need be to a size that agrees with one shot.

    The evidence for a size covers every larger candidate, so it still stands.
    """
    run, advised = payoff.run, first
    if payoff.rejected:
        strayed = f"The run from {first.p1:,} {_ending(payoff.rejected[0], payoff.one_shot)}"
        if run.p1 == payoff.one_shot.p1:
            advised = one_shot(run.p1, f"{strayed}, and no larger start agreed with one shot.")
        else:
            advised = replace(first, p1=run.p1, reason=f"{first.reason} {strayed}, so the size was raised.")
    return replace(advised, cost_ratio=run.cost_ratio, same_solution=run.same_solution)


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


def _ending(run: ComparedRun, one_shot: ComparedRun) -> str:
    if not run.converged:
        return "did not converge"
    if math.isclose(run.objective, one_shot.objective, rel_tol=EQUALLY_GOOD):
        return "reached another solution than the one-shot run, if an equally good one"
    quality = "better" if run.objective < one_shot.objective else "worse"
    return f"reached a {quality} solution than the one-shot run"


def _from_trials(size: int, ordering: Ordering, random: RandomOrders, shuffled: bool) -> Recommendation:
    certified = ordering.certified_from is not None and ordering.certified_from <= size
    sampled = random.size is not None and random.size <= size
    whose = "this shuffle" if shuffled else "the file's order"
    samples = f"In {whose}, each size tried from there on"
    if certified:
        evidence, sentences = Evidence.CERTIFIED, [f"{samples} is proved to {GOOD}."]
    else:
        evidence = Evidence.SAMPLED if sampled else Evidence.ESTIMATED
        sentences = [f"{samples} seems to {GOOD}. That is a search, not a guarantee."]

    most = f"at least {random.share:.0%} of all shuffles, at {random.confidence:.0%} confidence"
    if random.proved_from is not None and random.proved_from <= size:
        sentences.append(f"Proofs on {random.orders} random orders show the same for {most}.")
    elif sampled:
        sentences.append(f"A search of {random.orders} random orders suggests the same for {most}.")
    if shuffled and not sampled:
        sentences.append(f"It may not carry over to another --seed{_other_orders(random)}.")
    elif ordering.size is not None and ordering.size < size:
        alone = "is proved" if ordering.certified_from == ordering.size else "seems"
        sentences.append(f"This shuffle alone {alone} fine from {ordering.size:,}.")
    if not ordering.complete or (shuffled and not random.complete and not random.too_costly):
        sentences.append("Time ran out before the trials ended, so a larger --budget may change the answer.")
    return Recommendation(size, evidence, " ".join(sentences))


def _other_orders(random: RandomOrders) -> str:
    tally = next((tally for tally in reversed(random.sizes) if tally.good < tally.tested), None)
    if tally is None:
        return ""
    return f": at {tally.size:,} rows, {tally.tested - tally.good} of {tally.tested} random orders failed"


def _why_all_rows(ordering: Ordering, random: RandomOrders, shuffled: bool) -> str:
    if len(ordering.candidates) == 1:
        return "There is no smaller one."
    if ordering.size is None:
        return "Time ran out before a smaller one could be judged."
    failed = f"The first {ordering.candidates[1]:,} rows in this order do not {GOOD}."
    return shuffling_advice(ordering, random, shuffled) or failed
