"""The search for a violation: many points of the region, and at each many subsets of every size."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from reports.record.lemmas import RefutationEntry
from theory.constants import keys_for
from theory.convexity import basin_at
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.lemmas import Lemma, Premises
from theory.numerics.linalg import Array
from theory.pointwise import POINTWISE
from theory.problem import Problem
from theory.readings import Reading
from verify.checks.lemmas import curves, subsets
from verify.checks.lemmas.adversary import OBJECTIVE_TARGETS, TARGETS, Order, adversarial_orders
from verify.checks.lemmas.judge import NamedOrders, count_convexity, judge_fairly, promise_for
from verify.checks.lemmas.points import at_residual
from verify.checks.lemmas.probe import Probe
from verify.checks.lemmas.tally import Case, WorstCases
from verify.estimation.stationary import newton_ends
from verify.search.domain import region_of

RANDOM_ORDERS = 3
CONVEXITY_LEVELS = (0.95, 0.9, 0.5, 0.01)
"""The residuals at which Lemma A.3 is tried, as shares of ε̄."""
ROUNDING, SEARCH_ACCURACY = 1e-9, 1e-3
"""The shares by which a value must pass a proved bound, and an estimate, to refute it."""


class Hunt:
    """The lemmas on `problem`, whose rows are in file order. `run` is the order that Algorithm 1 takes.

    A `frugal` hunt, for a large problem, attacks two quantities at each point, and takes them in turn.
    `proved` says that the premises are proved bounds. `own` has the user's inequalities.
    """

    def __init__(
        self,
        problem: Problem,
        premises: Premises,
        run: Order,
        seed: int,
        frugal: bool = False,
        proved: bool = False,
        own: Mapping[str, Lemma] = {},
    ) -> None:
        self.frugal, self._notable = frugal, ROUNDING if proved else SEARCH_ACCURACY
        self.problem, self.premises, self.run, self.seed = problem, premises, run, seed
        least = (size for reading in Reading for size in premises.least_sizes(reading).values())
        self.sizes = subsets.ladder(problem.rows, least)
        self.promises = [promise_for(premises, reading, tuple(self.sizes.tolist())) for reading in Reading]
        self.exhaustive = subsets.can_enumerate(problem)
        self.points, self.own = 0, own
        self.tally = WorstCases()
        self.curves: dict[tuple[str, str], curves.Curve] = {}
        self.refuted: dict[str, RefutationEntry] = {}
        self._generator = np.random.default_rng([seed, 1])
        self._radius = region_of(problem).max_violation or 0.0
        self._covering = subsets.covering_orders(problem) if self.exhaustive else []

    def visit(self, x: Array, known: NamedOrders = ()) -> None:
        """Lemmas 3.1 to A.1 at `x`, on the `known` orders and on this point's own."""
        probe = Probe(self.problem, x)
        targets: tuple[str, ...] = TARGETS if self.problem.m else OBJECTIVE_TARGETS
        if self.frugal:
            targets = tuple(targets[-1 - (2 * self.points + j) % len(targets)] for j in (0, 1))
        orders = [(curves.RUN, self.run), *probe.adversarial_orders(targets).items(), *known]
        orders += [(curves.ENUMERATED, order) for order in self._covering] or self._random_orders()
        judgement = judge_fairly(probe, self.premises, orders, self.sizes, self.own)
        judgement.count(self.tally)
        curves.extend(self.curves, judgement)
        if judgement.adjusted:
            self._note_refutations(x)
        self.points += 1

    def convexity_cases(self, solution: Array) -> list[Case]:
        """Samples on which to try Lemma A.3: a small, a middling and the full one, from three orders."""
        if not (self.problem.m and self._radius and self.promises[0].full_rank):
            return []
        sizes = dict.fromkeys(self.sizes[[len(self.sizes) // 4, len(self.sizes) // 2]].tolist())
        attacks = adversarial_orders(self.problem, solution, ("sigma", "curvature")).items()
        orders = [(curves.RUN, self.run), *(each for each in attacks if each[0] in ("sigma-", "curvature-"))]
        sampled = [Case(solution, *order, (size,)) for size in sizes for order in orders]
        return [Case(solution, *orders[0], (self.problem.rows,)), *sampled]

    def visit_minimiser(self, case: Case) -> None:
        """Lemma A.3 around a minimiser of the sample of `case`, which is sought from the case's point."""
        rows = (case.order or self.run).prefix(*case.sizes)
        sample, radius = replace(self.problem.sample(*rows), start=case.x), self._radius
        ends = Geometry(sample, newton_ends(sample, self.seed, starts=8))
        for x in ends.x[(ends.min_curvature > 0) & (ends.sigma > 0)][:1]:
            reach = min(radius, basin_at(Fletcher(Geometry(sample, x), 0.0), Reading.CORRECTED).epsilon_bar)
            for share in CONVEXITY_LEVELS:
                point = at_residual(sample, x, share * reach, self._generator)
                count_convexity(sample, radius, replace(case, x=point), self.tally)

    def _random_orders(self) -> NamedOrders:
        seeds = self._generator.integers(2**32, size=1 if self.frugal else RANDOM_ORDERS)
        return [(curves.RANDOM, Order(*self.problem.permutations(seed))) for seed in seeds]

    def _note_refutations(self, x: Array) -> None:
        """Keep, for each constant, the point that passes it by most. σ and β are lower bounds."""
        local = Geometry(self.problem, x)
        values = {key: float(POINTWISE[key](local)) for key in keys_for(self.problem.m)}
        if local.residual <= self.premises.alpha:
            values["beta"] = float(local.min_absolute_curvature)
        for key, value in values.items():
            assumed = self.premises.beta if key == "beta" else getattr(self.premises.constants, key)
            worst = cast(float, self.refuted[key]["value"]) if key in self.refuted else assumed
            is_below, is_above = value < worst * (1 - self._notable), value > worst * (1 + self._notable)
            is_beyond = is_below if key in ("sigma_min", "beta") else is_above
            if is_beyond:
                self.refuted[key] = {"constant": key, "assumed": assumed, "value": value, "at": x.tolist()}
