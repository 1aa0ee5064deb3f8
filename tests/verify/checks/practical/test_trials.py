"""The practical sizes, end to end, on problems whose answers can be worked out by hand."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from reports.sections.practical import section
from reports.text import spans
from solvers.schedule import sample_sizes
from theory.errors import InputError
from verify import complexity, solve
from verify.checks import practical, thresholds
from verify.checks.lemmas.adversary import adversarial_orders
from verify.checks.practical import random_orders, searchers, strategy, trials
from verify.checks.practical.advice import Evidence
from verify.checks.practical.orders import Orders
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget, OutOfTime
from verify.runtime.options import Options
from verify.study import Study

FAULTS = Path(__file__).parent / "faults"
SQUARE = {"x": [-1, 1], "y": [-1, 1]}
# A sample's curvature is 2·mean(a), so it is good if mean(a) is at least half the full mean, 0.775.
SORTED = np.r_[np.full(64, 0.1), np.full(192, 1.0)]


def bowl(a, objective="a*x^2", constraints=("y",), **keys):
    data = {"a": np.array(a, dtype=float)}
    return from_formulas(objective, list(constraints), ["x", "y"], data, region=SQUARE, alpha=0.2, **keys)


def tried(problem, budget=None, theta=2.0, cells=None, **options):
    options = {"method": "estimate", "order": "file", "jobs": 1} | options
    study = Study.open(problem, Options(**options))
    thresholds.compute(study)
    study.budget = budget or study.budget
    answer = practical.compute(study, theta, cells)
    return answer, study.record["p1"]["practical"], study.record


def summary(record):
    return " ".join(str(span) for item in section(record).blocks[1].items for span in spans(item))


@pytest.fixture(scope="module")
def sorted_rows():
    return tried(bowl(SORTED))


def test_ordering_is_the_last_size_before_a_prefix_fails(sorted_rows):
    answer, details, _ = sorted_rows
    assert answer.ordering == 128
    for prefix in details["ordering"]["sizes"]:
        assert prefix["beta"] == pytest.approx(2 * SORTED[: prefix["size"]].mean())
        assert prefix["failures"] == ([] if prefix["size"] >= 128 else ["morse"])


def test_random_orders_are_counted_as_brute_force_counts_them(sorted_rows):
    answer, details, _ = sorted_rows
    count = details["random"]["orders"]
    orders = Orders(bowl(SORTED), [], count, seed=0)
    shuffles = np.array([SORTED[orders.permutations(number)[0]] for number in range(count)])
    throughout, passed = np.ones(count, dtype=bool), []
    for tally in details["random"]["sizes"]:
        throughout &= shuffles[:, : tally["size"]].mean(axis=1) >= 0.775 / 2
        assert tally["good_throughout"] == throughout.sum()
        if stats.binomtest(int(throughout.sum()), count, 0.95, alternative="greater").pvalue <= 0.01:
            passed.append(tally["size"])
    assert answer.random == min(passed) and not answer.random_proved


def test_the_adversary_finds_the_largest_failing_subset(sorted_rows):
    # The 64 flat rows and k others fail while (6.4 + k)/(64 + k) < 0.3875, which is up to k = 30.
    worst = sorted_rows[1]["adversarial"]["worst"]
    assert 92 <= worst["size"] <= 94
    order = adversarial_orders(bowl(SORTED), np.array(worst["built_at"]))[worst["name"]]
    assert SORTED[order.prefix(worst["size"])[0]].mean() < 0.775 / 2
    assert worst["size"] < sorted_rows[2]["p1"]["sharp"]["26"]


def test_a_sorted_file_is_told_to_shuffle_and_a_shuffled_one_is_not(sorted_rows):
    assert "Shuffling would help" in sorted_rows[1]["advice"]
    answer, details, _ = tried(bowl(SORTED), order="shuffle")
    assert details["advice"] is None
    assert answer.recommended.p1 == max(answer.ordering, answer.random) < 128
    assert answer.recommended.evidence is Evidence.SAMPLED and "not a guarantee" in answer.recommended.reason


def test_warm_starts_are_judged_on_the_next_sample():
    # The solution is the mean of a, and the residual there on the next sample is twice the change in it.
    a = np.array([0.5, 0.5, -0.5, -0.5, 0.02, 0.02, 0.02, 0.02])
    starts = {
        each["size"]: each["warm_start"] for each in tried(bowl(a, "(x - a)^2"))[1]["ordering"]["sizes"]
    }
    assert [starts[size]["in_basin"] for size in (2, 4, 8)] == [True, False, True]
    assert starts[4]["residual"] == pytest.approx(1) and starts[8]["residual"] == pytest.approx(0.02)
    assert starts[1] is None


def test_certified_only_when_every_prefix_is_proved(sorted_rows):
    assert sorted_rows[1]["ordering"]["basis"] == "estimated"
    assert sorted_rows[0].recommended.evidence is Evidence.SAMPLED
    answer, details, _ = tried(bowl(SORTED), method="certify")
    assert (details["ordering"]["basis"], details["ordering"]["certified_from"]) == ("certified", 128)
    assert answer.recommended.evidence is Evidence.CERTIFIED
    assert answer.random_proved and answer.random == sorted_rows[0].random


def test_a_prefix_that_turns_the_minimum_into_a_maximum_is_not_recommended():
    answer, details, _ = tried(FAULTS / "flipped.toml")
    assert answer.ordering == answer.recommended.p1 == 256
    assert {tuple(each["failures"]) for each in details["ordering"]["sizes"][1:]} == {("inertia",)}


@pytest.mark.parametrize(
    ("term", "method"),
    [("a*x^2", "auto"), pytest.param("exp(a*x^2/100)*100", "estimate", marks=pytest.mark.slow)],
)
def test_a_prefix_of_very_many_rows_is_judged_like_any_other(term, method):
    # The first 262,144 rows have the opposite curvature to all rows, and to each shorter prefix.
    a = np.repeat([1.0, -2.0, 30.0], [131_072, 131_072, 17_856])
    problem = from_formulas(term, [], ["x"], {"a": a}, region={"x": [-0.1, 0.1]}, alpha=0.02, start=[0.05])
    answer, details, _ = tried(problem, theta=8, method=method)
    assert details["candidates"] == sample_sizes(1, 8, len(a))[::-1]
    assert details["ordering"]["sizes"][1]["failures"] == ["morse"]
    assert answer.ordering == answer.recommended.p1 == len(a)
    assert (answer.random, answer.random_proved, details["random"]["too_costly"]) == (None, False, True)


@pytest.mark.parametrize("theta", [2, pytest.param(3.5, marks=pytest.mark.slow)])
def test_no_size_visited_from_the_answer_has_a_zero_jacobian(theta):
    study = Study.open(FAULTS / "between.toml", Options(jobs=1))
    answer = practical.compute(study, theta)
    w = study.problem.constraints.per_row(np.zeros(2), 1)[:, 0, 1]

    def works(rows, first):
        return np.cumsum(rows)[np.array(sample_sizes(first, theta, len(w))) - 1].all()

    assert works(w, answer.recommended.p1) and works(w, answer.ordering)
    generator = np.random.default_rng(1)
    assert np.mean([works(generator.permutation(w), answer.random) for _ in range(2000)]) >= 0.95
    assert answer.random_proved and answer.random < 64


def test_the_recommended_reading_of_47_is_named_and_is_that_of_solve():
    study = Study.open(FAULTS / "sharp.toml", Options(jobs=1))
    recommended = practical.compute(study).recommended
    assert (recommended.evidence, recommended.reading) == (Evidence.THEOREM, "sharp")
    first = solve.compute(study, p1=recommended.p1, rule="46").solution.stages[0]
    assert study.record["solve"]["reading"] == "sharp"
    assert first.tolerance.epsilon == pytest.approx(0.0452, rel=2e-3)
    counted = complexity.compute(study, p1=recommended.p1, points=1).record["complexity"]
    assert counted["reading"] == "sharp"


def test_a_linear_model_is_proved_order_by_order_as_its_eigenvalues_say(monkeypatch):
    monkeypatch.setattr(strategy, "SPARE_ON_PROOFS", 0)
    features = np.random.default_rng(0).standard_normal((512, 10))
    data = {f"u{index}": column for index, column in enumerate(features.T)}
    keys = {"matrices": {"X": {"columns": ["u*"]}}, "radius": 0.5, "alpha": 0.1}
    problem = from_formulas("dot(w, X)^2", ["w[u0]"], ["w[X]"], data, **keys)
    answer, details, _ = tried(problem, theta=9, method="auto")

    def curvature(rows):
        return np.linalg.eigvalsh(2 * features[rows, 1:].T @ features[rows, 1:] / len(rows))[0]

    random = details["random"]
    orders = Orders(problem, [], random["orders"], seed=0)
    shuffles = [orders.permutations(number)[0] for number in range(orders.count)]
    good = sum(curvature(rows[:81]) >= curvature(np.arange(512)) / 2 for rows in shuffles)
    assert details["ordering"]["basis"] == "certified" and 0 < good < orders.count
    assert 0 < random["sizes"][0]["proved_throughout"] <= random["sizes"][0]["good_throughout"] == good
    assert answer.random == 512


@pytest.mark.slow
@pytest.mark.parametrize("name", ["income", "census"])
def test_real_problems_are_proved_far_below_n(cases, name):
    answer, details, _ = tried(cases / "large" / f"{name}.toml", method="auto", order="shuffle", jobs=None)
    assert details["ordering"]["basis"] == "certified" and answer.ordering <= 45_222 / 16
    assert answer.random_proved and answer.random <= 45_222 / 4 and answer.recommended.same_solution


def test_a_proof_refutes_a_narrow_dip_that_the_search_passes():
    # The dips cancel in the first two rows. In the first alone, the curvature reaches 0 within 1e-6 of 0.03.
    problem = bowl([1, -1], "x^2 + a*1e-12*exp(-((x - 0.03)/1e-6)^2)")
    assert tried(problem)[0].ordering == 1
    answer, details, _ = tried(problem, method="auto")
    assert answer.ordering == 2 and details["ordering"]["sizes"][1]["proof"] == "refuted"
    assert details["ordering"]["sizes"][1]["at"][0] == pytest.approx(0.03, abs=1e-5)


def test_no_time_shows_nothing():
    answer, _, record = tried(bowl(SORTED), Budget(0))
    assert (answer.ordering, answer.random, answer.recommended.p1) == (None, None, 256)
    assert record["budget"]["cut_short"] == [
        "the trials of this row order",
        "the trials of random row orders",
        "the search for adversarial subsets",
        "the comparison with the one-shot run",
    ]
    assert "good from" not in summary(record)


def test_random_orders_cut_short_claim_only_the_sizes_that_all_were_tried_at(monkeypatch):
    screen, allowed = searchers.ByScanning.screen, iter(range(10))

    def rationed(*arguments):
        if next(allowed, None) is None:
            raise OutOfTime
        return screen(*arguments)

    monkeypatch.setattr(searchers.ByScanning, "screen", rationed)
    answer, details, record = tried(bowl(SORTED))
    finished = 10 // math.ceil(details["random"]["orders"] / searchers.ByScanning.batch)
    assert answer.random == 256 // 2**finished and not details["random"]["complete"]
    assert "ran out" in summary(record) and "the trials of random row orders" in record["budget"]["cut_short"]


def test_saved_orders_are_reused_only_under_the_same_definition(tmp_path, monkeypatch):
    first = tried(bowl(SORTED), theta=8, cells=tmp_path)[1]
    monkeypatch.setattr(random_orders, "search_orders", lambda *_: pytest.fail("searched again"))
    assert tried(bowl(SORTED), theta=8, cells=tmp_path)[1] == first
    monkeypatch.setattr(trials, "DEFINITION", trials.DEFINITION + 1)
    with pytest.raises(pytest.fail.Exception):
        tried(bowl(SORTED), theta=8, cells=tmp_path)


def test_workers_do_not_change_the_answer(sorted_rows):
    assert tried(bowl(SORTED), jobs=2)[1] == sorted_rows[1]


def test_a_square_system_needs_only_rank_and_a_solution():
    answer, details, _ = tried(bowl([3, -3, 0, 0], "0*x", ["x - a", "y"]))
    assert details["beta"] is None and answer.ordering == 2
    assert details["ordering"]["sizes"][-1]["failures"] == ["nonempty"]


@pytest.mark.parametrize(("method", "size"), [("estimate", None), ("certify", 1)])
def test_random_orders_on_a_chosen_ellipsoid_are_tried_on_request(method, size):
    study = Study.open(bowl(np.ones(8)), Options(method=method, jobs=1))
    study.record["problem"]["region"]["p_star"] = 2.0
    assert practical.compute(study, theta=4).random == size
    assert ("only with --method certify" in summary(study.record)) == (size is None)


def test_one_row():
    answer, details, record = tried(bowl([1]))
    assert (answer.ordering, answer.random, answer.recommended.p1) == (1, 1, 1)
    assert details["adversarial"]["worst"] is None and section(record)


def test_two_samples_of_different_lengths():
    tables = {"objective_data": {"a": SORTED[::8]}, "constraint_data": {"g": np.array([1.0, 0, 0, 2, 3])}}
    answer, details, _ = tried(
        from_formulas("a*x^2", ["g*y"], ["x", "y"], region=SQUARE, alpha=0.2, **tables)
    )
    assert answer.ordering == 16 and details["adversarial"]["worst"]["size"] == 11


@pytest.mark.parametrize(
    ("objective", "constraint", "cause"),
    [
        ("a*x^2", "y^2", "loses rank"),
        ("a*x", "y", "No point"),
        ("a*x^4", "y", "not strongly Morse"),
        ("a*(x - 1.08)^2", "y", "Even the full problem"),
    ],
)
def test_a_full_problem_that_is_not_good_gets_no_size(objective, constraint, cause):
    answer, details, record = tried(bowl([1, 1, 1, 1], objective, [constraint]))
    assert (answer.ordering, answer.random) == (None, None) and cause in details["obstacle"]
    assert (answer.recommended.p1, answer.recommended.evidence) == (4, Evidence.ONE_SHOT)
    assert section(record)


def test_too_many_candidates_are_refused():
    with pytest.raises(InputError, match="larger one"):
        tried(bowl(SORTED), theta=1.0001)


@pytest.mark.parametrize(
    ("name", "size"), [("penguins", 333), pytest.param("logistic", 32, marks=pytest.mark.slow)]
)
def test_reference_cases_in_file_order(cases, name, size):
    answer, details, _ = tried(cases / f"{name}.toml")
    assert answer.ordering == size and (details["advice"] is not None) == (name == "penguins")
