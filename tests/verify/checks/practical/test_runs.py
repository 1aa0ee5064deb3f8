"""The size that real runs need, against whole runs of the solver that share no shortcut with it."""

import numpy as np
import pytest
from scipy import stats

from reports.compose import compose
from reports.plain import plain
from reports.sections.runs import section
from reports.text import Tone
from solvers import solve
from theory.errors import InputError
from verify.checks.baseline import Baseline
from verify.checks.plan import add_plan
from verify.checks.practical import runs as real_runs
from verify.checks.practical.runs import add_runs, orders_needed
from verify.checks.practical.shuffled_runs import junction_of
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

TILTS = np.random.default_rng(0).normal(-0.05, 0.1, 1024)


def wells(tilts=TILTS, unit=1.0, weight=1.0):
    """From the ridge between two wells, a run rolls down the tilt of its first sample."""
    objective = f"{weight}*(((x/{unit})^2 - 1)^2 + a*x/{unit} + y^2)"
    return from_formulas(objective, [], ["x", "y"], {"a": tilts}, start=[unit / 1000, 0])


def baseline_of(problem, **options):
    return Baseline(Study(problem, Options(**{"jobs": 1} | options)))


def answer(record):
    [verdict] = [each for each in compose(record).verdicts if plain(each.topic) == "Which p₁"]
    return verdict.mark, plain(verdict.content)


@pytest.fixture
def few_orders(monkeypatch):
    monkeypatch.setattr(real_runs, "orders_needed", lambda part: 12)


@pytest.fixture(scope="module")
def measured():
    baseline = baseline_of(wells())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(real_runs, "orders_needed", orders_needed)
        add_runs(baseline, theta=8)
    add_plan(baseline)
    return baseline.study.record


def test_the_orders_are_the_fewest_that_give_the_confidence(measured):
    for part in (1, 1 / 2, 1 / 20):
        fewer, enough = (stats.binom.pmf(n, n, 0.95) for n in (orders_needed(part) - 1, orders_needed(part)))
        assert enough <= part / 100 < fewer
    assert measured["p1"]["runs"]["orders"] == measured["p1"]["runs"]["reached"] == orders_needed(1 / 6)


def test_each_smaller_size_fails_first_where_whole_runs_do(measured, validated):
    *failed, passed = validated(measured)["p1"]["runs"]["tried"]
    seeds, problem = np.random.SeedSequence(0).generate_state(200).tolist(), wells()
    assert failed and passed["joined"] > 0
    for tally in failed:
        ends = [solve(problem.shuffled(seed), sizes=tally["sizes"]) for seed in seeds[: tally["orders"]]]
        assert [end.x[0] > 0 for end in ends] == [True] * tally["reached"] + [False]
        [failure] = tally["failures"]
        assert (failure["seed"], failure["ending"]) == (seeds[tally["reached"]], "worse")
        assert failure["objective"] == pytest.approx(ends[-1].objective)
    # The first sample's tilt has the wrong sign when its mean is that many standard errors too high.
    assert stats.norm.cdf(TILTS.mean() / TILTS.std() * passed["sizes"][0] ** 0.5) < 0.05


def test_the_first_screen_gives_the_plans_size_and_never_calls_it_proved(measured):
    mark, sentence = answer(measured)
    assert mark.tone is Tone.ESTIMATED and "ended at a worse solution" in sentence
    assert sentence.startswith(f"Use p₁ = {measured['p1']['plan']['sizes'][0]}.")


@pytest.mark.parametrize(("proved", "said"), [(True, "to 1 sample, down to 64 rows"), (False, "It folds.")])
def test_a_path_gets_one_line_that_is_green_only_if_it_is_proved(measured, proved, said):
    path = {"sizes": [64, 1024], "proved": proved, "pieces": 3, "reason": None if proved else "It folds."}
    path |= {"cause": None if proved else "fold", "stages": [64, 1024], "missed": None, "elsewhere": []}
    verdict = section(measured | {"p1": measured["p1"] | {"path": path}}).verdicts[1]
    assert (verdict.mark.tone is Tone.PROVED) == proved and said in plain(verdict.content)


@pytest.mark.parametrize("units", [{"unit": 1000.0}, {"weight": 1e-6}])
def test_units_change_nothing(units, few_orders):
    def tallies(problem):
        runs = add_runs(baseline_of(problem), theta=4)
        return runs["joined_from"], [
            (each["orders"], each["reached"], each["joined"]) for each in runs["tried"]
        ]

    assert tallies(wells(**units)) == tallies(wells())


def test_workers_change_nothing(few_orders):
    alone, shared = baseline_of(wells()), baseline_of(wells(), jobs=2)
    with shared.study as study:
        study.pool.start()
        assert add_runs(shared, theta=8) == add_runs(alone, theta=8)


def test_a_large_variable_does_not_hide_a_difference_in_a_small_one():
    problem = from_formulas("(x^2 - 1)^2 + (y/1e9 - a)^2", [], ["x", "y"], {"a": [1, 2]}, start=[0.5, 1e9])
    target = baseline_of(problem).target
    assert np.array([1.0, 1.5e9]) in target and np.array([-1.0, 1.5e9]) not in target


def test_no_run_joins_at_a_size_whose_noise_reaches_the_other_well():
    # A sample's solution has the standard error σ/(8√q), and the ridge lies 1 away.
    noisy = 20 * (TILTS - TILTS.mean()) / TILTS.std()
    assert junction_of(baseline_of(wells())).size == 32
    assert junction_of(baseline_of(wells(noisy - 0.05))).size == 128
    assert junction_of(baseline_of(wells(4 * noisy - 0.05))) is None


def test_a_convex_problem_leaves_the_choice_to_cost(few_orders):
    baseline = baseline_of(from_formulas("exp(x) - a*x", [], ["x"], {"a": np.arange(1.0, 65)}, start=[9]))
    assert add_runs(baseline)["p1"] == 1
    assert "cost alone decides" in answer(baseline.study.record)[1]


@pytest.mark.parametrize(("sizes", "passes"), [([2, 100], False), ([100, 300], True)])
def test_a_given_list_is_vetted_on_every_order(sizes, passes, few_orders):
    vetted = add_runs(baseline_of(wells()), theta=64, sizes=sizes)["vetted"]
    assert (vetted["sizes"], vetted["orders"], vetted["passed"]) == ([*sizes, 1024], 12, passes)
    assert (vetted["reached"] == 12) == passes


def test_a_list_that_falls_is_refused():
    with pytest.raises(InputError, match="must rise"):
        add_runs(baseline_of(wells()), sizes=[100, 50])


def test_failures_are_told_even_if_no_size_is_shown(measured):
    runs = measured["p1"]["runs"] | {"p1": None, "cause": "too_costly"}
    record = measured | {"p1": measured["p1"] | {"runs": runs | {"tried": runs["tried"][:-1]}}}
    assert "Each size that was tried missed the solution" in answer(record)[1]


def test_too_much_work_or_too_little_time_shows_no_size(monkeypatch):
    baseline = baseline_of(wells())
    monkeypatch.setattr(real_runs, "MOST_WORK", 0.01)
    assert [add_runs(baseline)[key] for key in ("p1", "cause")] == [None, "too_costly"]
    baseline.study.budget = Budget(0)
    assert [add_runs(baseline)[key] for key in ("p1", "cause")] == [None, "out_of_time"]
    assert "Time ran out" in answer(baseline.study.record)[1]
