"""What may be called proved, from verdicts that are given in advance."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from verify.checks.practical import advice
from verify.checks.practical.advice import Evidence
from verify.checks.practical.good import Failure
from verify.checks.practical.ordering import Ordering, Prefix, add_proofs
from verify.checks.practical.orders import Orders, prove_in_pools
from verify.checks.practical.random_orders import OrderTrials, RandomOrders, clopper_pearson, spare_orders
from verify.checks.practical.strategy import ORDER_COUNTS, Strategy
from verify.inputs.builders import from_formulas
from verify.intervals.claims import Outcome, Verdict
from verify.runtime.budget import Budget
from verify.runtime.progress import Task

SIZES = [64, 32, 16, 8, 4]
PROVED, REFUTED, UNDECIDED = (
    Verdict(outcome, "morse", "") for outcome in (Outcome.PROVED, Outcome.REFUTED, Outcome.UNDECIDED)
)


class NumberedOrders(Orders):
    """Every row of an order is that order's number."""

    def permutations(self, number):
        return np.full(64, number), np.full(64, number)


def trials(count, unproved, verdict=REFUTED, seems_bad=(), **strategy):
    """Orders are proved and seem good, but for the pairs (order, size) that are listed."""

    def prove_prefixes(order, _, sizes, budget, work):
        return (verdict if (order[0], size) in unproved else PROVED for size in sizes)

    def screen(subsets, seed, budget):
        bad = [(rows[0], len(rows)) in seems_bad for rows, _ in subsets]
        return [SimpleNamespace(failures=["morse"] if each else [], good=not each) for each in bad]

    def run_batches(label, function, batches):
        return [[vars(each) for each in function(batch)] for batch in batches]

    orders = NumberedOrders(SimpleNamespace(rows=64, paired=True), SIZES[1:], count, 0)
    searcher, samples = (
        SimpleNamespace(screen=screen, batch=45),
        SimpleNamespace(prove_prefixes=prove_prefixes),
    )
    strategy = Strategy(count, **{"sample_work": 1.0, "proofs_first": True} | strategy)
    return OrderTrials(orders, strategy, searcher, samples, run_batches, Budget()).run()


@pytest.mark.parametrize(("count", "failing"), [(90, 0), (90, 1), (130, 1), (130, 2), (288, 6), (288, 7)])
def test_a_size_passes_just_when_the_binomial_test_does(count, failing):
    found = trials(count, {(number, 8) for number in range(failing)})
    passes = stats.binomtest(count - failing, count, 0.95, alternative="greater").pvalue <= 0.01
    assert found.size == found.proved_from == (4 if passes else 16)
    assert found.proved and found.complete and not found.cut_short
    assert [each.proved_throughout for each in found.sizes] == [
        count,
        count,
        *([count - failing] * 2 if passes else []),
    ]


def test_clopper_pearson_needs_ninety_orders():
    for good, count in ((90, 90), (89, 90), (3, 10), (0, 5)):
        interval = stats.binomtest(good, count, alternative="greater").proportion_ci(0.99)
        assert clopper_pearson(good, count) == pytest.approx(interval.low)
    for count, failed in zip(ORDER_COUNTS, (0, 1, 3, 6), strict=True):
        fewer, enough = (clopper_pearson(each - failed, each) for each in (count - 1, count))
        assert fewer < 0.95 < enough and spare_orders(count) == failed


def test_an_order_that_is_only_searched_does_not_count_as_proved():
    found = trials(90, {(40, 16)}, UNDECIDED, seems_bad={(40, 4)})
    assert (found.size, found.proved_from, found.proved) == (8, 32, False)
    assert [each.good_throughout for each in found.sizes] == [90, 90, 90, 89]
    assert found.sizes[1].proved_throughout < 90 and found.sizes[3].failures == {"morse": 1}


def test_a_refuted_order_stays_refuted_whatever_the_search_says():
    found = trials(90, {(40, 16)})
    assert (found.size, found.proved) == (32, True) and found.sizes[1].failures == {"morse": 1}


def test_a_proof_that_the_clock_ends_shows_nothing():
    found = trials(90, {(40, 32)}, Verdict(Outcome.UNDECIDED, "morse", "", cut_short=True))
    assert (found.size, found.proved, found.complete, found.cut_short) == (None, False, False, True)


@pytest.mark.parametrize("provable", range(6))
def test_pools_are_proved_down_to_the_last_size_that_can_be(provable):
    asked = set()

    def all_proved(sizes, work, budget):
        if proved := sizes.stop <= provable:
            asked.update(range(sizes.start, sizes.stop))
        return proved

    progress = prove_in_pools(SimpleNamespace(shape=(3, 5), all_proved=all_proved), 1.0, Budget())
    assert [each.proved for each in progress] == [provable] * 3 and asked == set(range(provable))


def own_order(verdicts, seems_bad=()):
    prefixes = [Prefix(size, (Failure.MORSE,) * (size in seems_bad), 0, 1, None) for size in SIZES]
    ordering, region = Ordering(SIZES, prefixes), {"x": [-1, 1]}
    full = from_formulas("exp(a*x)", [], ["x"], {"a": np.arange(64.0)}, region=region)
    samples = SimpleNamespace(full=full, prove=lambda rows, *_: verdicts.get(len(range(64)[rows]), PROVED))
    add_proofs(ordering, samples, 10.0, Budget(), Task())
    return ordering


@pytest.mark.parametrize(
    ("verdicts", "seems_bad", "size", "certified_from", "basis"),
    [
        ({}, {4}, 8, 8, "certified"),
        ({8: UNDECIDED}, (), 16, 16, "certified"),
        ({16: UNDECIDED}, (), 4, 32, "estimated"),
        ({16: REFUTED}, (), 32, 32, "certified"),
        ({64: UNDECIDED}, {16}, 32, None, "estimated"),
    ],
)
def test_the_own_order_is_certified_down_to_the_first_size_that_is_not(
    verdicts, seems_bad, size, certified_from, basis
):
    ordering = own_order(verdicts, seems_bad)
    assert (ordering.size, ordering.certified_from, ordering.basis) == (size, certified_from, basis)


@pytest.mark.parametrize(
    ("verdicts", "random", "theorem", "proved", "p1", "evidence", "orders_proved"),
    [
        ({}, (8, 8), 64, True, 8, Evidence.CERTIFIED, True),
        ({}, (8, 16), 64, True, 8, Evidence.CERTIFIED, False),
        ({16: UNDECIDED}, (8, None), 64, True, 8, Evidence.SAMPLED, False),
        ({16: UNDECIDED}, (64, None), 64, True, 4, Evidence.ESTIMATED, False),
        ({}, (8, 8), 7, True, 7, Evidence.THEOREM, False),
        ({}, (8, 8), 7, False, 8, Evidence.CERTIFIED, True),
        ({32: REFUTED}, (64, 64), 50, False, 50, Evidence.ESTIMATED, False),
        ({32: REFUTED}, (64, 64), 20, False, 64, Evidence.ONE_SHOT, False),
        ({32: REFUTED}, (64, 64), 64, True, 64, Evidence.ONE_SHOT, False),
    ],
)
def test_the_evidence_is_no_stronger_than_what_was_shown(
    verdicts, random, theorem, proved, p1, evidence, orders_proved
):
    advised = advice.recommend(own_order(verdicts), RandomOrders(*random, True), theorem, proved, True)
    assert (advised.p1, advised.evidence) == (p1, evidence)
    assert ("Proofs on" in advised.reason) == orders_proved
    assert ("may not carry over" in advised.reason) == (p1 == 4)
    assert ("is proved to" in advised.reason) == (evidence is Evidence.CERTIFIED)
