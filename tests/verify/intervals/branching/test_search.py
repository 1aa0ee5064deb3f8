"""The search stops at any time with a valid enclosure, and its result does not depend on who runs it."""

import math
from contextlib import closing
from dataclasses import replace
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from theory.constants import KEYS, Bound, Morse
from verify.examples.generated import logistic, wavy
from verify.inputs.builders import from_formulas
from verify.intervals import by_branching, certify
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.branching import schedule, search
from verify.intervals.branching.frontier import Frontier
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import Goal, Search, SearchStatus, steps
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import Extremum, proved
from verify.intervals.quantities import QUANTITIES
from verify.runtime.budget import Budget
from verify.runtime.progress import Task
from verify.runtime.workers import LocalPool

UNKNOWN = Bound(None, None)
GAMMA_GRAD_C = 0.000102620999
"""That of `wavy`, attained at (0.432745785, −0.008123944)."""


def hard_job(work=4.0):
    """Without its period, this takes millions of boxes."""
    return Extremum(EnclosedProblem(wavy()), QUANTITIES["gamma_grad_c"]).job(work, Budget(None))


def test_every_state_is_valid_and_no_worse_than_the_last():
    states = list(islice(steps(*hard_job(), Budget(None)), 12))
    assert all(state.floor <= GAMMA_GRAD_C * (1 + 1e-6) <= state.ceiling for state in states)
    assert (np.diff([state.floor for state in states[2:]]) >= 0).all()
    assert (np.diff([state.ceiling for state in states[2:]]) <= 0).all()
    assert states[-1].ceiling < math.inf


@pytest.mark.parametrize("threshold", [None, 1.0, 1.42, 1.5])
@pytest.mark.parametrize("doubt", [0.0, 0.01])
def test_every_state_holds_each_maximum_that_rough_enclosures_allow(doubt, threshold):
    """That of x + y on the unit disc, where both are known to ± `doubt`. A third side has no width."""

    def enclose(boxes):
        rough = Interval(-doubt, doubt)
        return [boxes.x[0] + boxes.x[1] + rough, boxes.x.square().sum() - 1.0 + rough]

    lower, upper = np.array([-0.9, -1.0, 0.0]), np.array([1.0, 1.3, 0.0])
    start = Search(Frontier.of(lower[:, None], upper[:, None]), np.array([[0.71], [0.7], [0.0]]))
    states = list(
        islice(steps(Goal(enclose, lower, upper, np.ones(3), 1.0, threshold), start, Budget(None)), 8)
    )
    for state in states:
        assert state.ceiling >= math.sqrt(2 + 2 * doubt) + doubt
        if state.at is not None:
            assert np.square(state.at).sum() + doubt <= 1
            assert state.floor <= sum(state.at) - doubt <= sum(state.at) + doubt <= state.at_most
    assert threshold or states[-1].gap < 1e-4 + 3 * doubt


@pytest.mark.parametrize("most", [4, 99])
@pytest.mark.parametrize("heights", [([1, 7], [2, 8]), ([1, 4, 8], [2, 9]), ([6, 7, 8], [9, 10, 11])])
def test_no_box_is_dropped_above_the_ceiling_that_is_set_aside(heights, most, monkeypatch):
    monkeypatch.setattr(search, "MOST_BOXES", most)
    waiting, fresh = (
        replace(Frontier.of(np.zeros((1, len(each))), np.ones((1, len(each)))), ceiling=np.array(each, float))
        for each in heights
    )
    state = search._pruned(SimpleNamespace(threshold=5), Search(waiting, np.empty((1, 0))), fresh, waiting)
    assert state.set_aside == max({*heights[0], *heights[1]} - {*state.boxes.ceiling}, default=-math.inf)


def test_the_memory_cap_keeps_the_enclosure_valid(monkeypatch):
    monkeypatch.setattr(search, "MOST_BOXES", 64)
    states = list(steps(*hard_job(), Budget(None)))
    assert max(len(state.boxes) for state in states) <= 64
    assert states[-1].status == SearchStatus.MEMORY
    bound = proved(UNKNOWN, states[-1], 1)
    assert bound.upper >= GAMMA_GRAD_C
    assert "cap on stored boxes" in bound.note


def test_a_gap_that_cannot_close_is_given_up_early():
    problem = from_formulas(
        "sin(x)^2 + cos(x)^2 + (exp(x) - 1)*(exp(x) + 1) - exp(2*x)", ["y"], ["x", "y"], region=[(0, 1)] * 2
    )
    job = Extremum(EnclosedProblem(problem), lambda local: abs(local.f)).job(1.0, Budget(None))
    last = Schedule(Budget(None)).run_one(job)
    assert last.status == SearchStatus.HOPELESS
    assert last.work < 0.5
    assert 0 <= last.ceiling < 1e-3


def test_halves_cover_their_box_and_a_point_is_not_split():
    boxes = Frontier.of(np.array([[0.1], [2.0]]), np.array([[0.7], [2.0]])).halved().halved()
    order = np.argsort(boxes.lower[0])
    assert [0.1, *boxes.upper[0, order]] == [*boxes.lower[0, order], 0.7]
    assert not boxes.long_sides[1].any()


class Interrupting(Task):
    """Presses Ctrl-C after some updates of the live line."""

    def __init__(self, after):
        self.lines, self._after = [], after

    def describe(self, text):
        self.lines.append(text)
        if len(self.lines) == self._after:
            raise KeyboardInterrupt


def test_ctrl_c_returns_the_enclosures_so_far(monkeypatch):
    monkeypatch.setattr(schedule, "ROUND_SECONDS", 0.0)  # one step a turn
    plan = Schedule(Budget(None), task=Interrupting(after=20))
    bounds, morse = certify.certify_all(
        wavy(), dict.fromkeys(KEYS, UNKNOWN), Morse(0.6, UNKNOWN, None, False), plan
    )
    assert plan.cut_short
    assert len(plan.task.lines) == 20
    assert "gamma_grad_c" in plan.task.lines[-1]
    assert "%" in plan.task.lines[-1]
    assert all(bound.upper is not None for bound in bounds.values())
    assert bounds["gamma_grad_c"].upper > 1.01 * GAMMA_GRAD_C
    assert "cut short" in bounds["gamma_grad_c"].note
    assert bounds["gamma_hess_c"].lower <= 0.7199228 <= bounds["gamma_hess_c"].upper
    assert (morse.beta.lower or 0) <= 0.8204982


def test_workers_and_time_slices_do_not_change_the_result(monkeypatch):
    def run(pool):
        constants, morse = dict.fromkeys(KEYS, UNKNOWN), Morse(0.1, UNKNOWN, None, False)
        return certify.certify_all(logistic(64), constants, morse, Schedule(Budget(None), pool))

    monkeypatch.setattr(schedule, "ROUND_SECONDS", 0.0)
    alone = run(LocalPool())
    monkeypatch.setattr(schedule, "ALONE_SECONDS", 0.0)
    with closing(LocalPool(2)) as pool:
        assert run(pool) == alone and pool.workers == 2


def test_the_constants_that_bind_get_the_most_time():
    values = dict.fromkeys((*KEYS, "beta"), 1.0) | {"gamma_hess_c": 1e8}  # κ₃ binds, through γ_∇²c
    bounds = {key: replace(UNKNOWN, estimate=value) for key, value in values.items()}
    weights = {key: by_branching._weight(bounds, 1.0, 1, key) for key in bounds}
    assert weights["gamma_f"] == weights["gamma_c"] == by_branching.LEAST_WEIGHT
    assert weights["gamma_hess_c"] == pytest.approx(0.6, abs=0.01)
    assert weights["beta"] == pytest.approx(1.1)
