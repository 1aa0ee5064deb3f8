import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from theory import readings
from theory.appendix import Basin
from theory.constants import KEYS
from theory.errors import InputError
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from theory.readings import Reading
from verify import strategies
from verify.checks.lemmas import judge
from verify.checks.lemmas.randomised import check_example, try_examples
from verify.runtime.budget import Budget


def by_key(trials):
    return {(trial.id, trial.reading): trial for trial in trials.summary()}


def first_violation(lemma, reading):
    """Steer by that lemma, from one seed after another."""
    for seed in range(12):
        trial = by_key(try_examples(40, seed, targets=[(lemma, reading)]))[lemma, reading]
        if trial.violated:
            return trial
    return None


def assert_sound_and_not_vacuous(trials):
    for trial in trials.summary():
        assert trial.applicable > 0.1 * trials.examples, trial
        assert trial.reading == Reading.PRINTED or trial.status == "holds", trial
        assert not trial.proved
    assert by_key(trials)["lemma-3.2", Reading.SHARP].worst_ratio == pytest.approx(1, abs=1e-9)


def test_no_corrected_lemma_fails_and_each_is_often_put_to_the_test(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_sound_and_not_vacuous(try_examples(200))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_same_over_many_examples():
    assert_sound_and_not_vacuous(try_examples(10_000, seed=1))


def test_e2_is_found_unaided_and_its_witness_is_real():
    trial = first_violation("lemma-3.6", Reading.PRINTED)
    known, witness = trial.recipe.build(), trial.witness
    xi = readings.xi(Reading.PRINTED, witness.subset.size, known.problem.rows)
    sample = Geometry(known.problem.sample(*witness.subset.rows(known.problem)), witness.point)
    assert sample.residual <= readings.alpha_sample(known.constants, Reading.PRINTED, xi, known.alpha)
    promised = readings.beta_sample(known.constants, Reading.PRINTED, xi, known.beta)
    assert promised >= known.beta / 2
    assert sample.min_absolute_curvature < promised or sample.curvatures[0] * sample.curvatures[-1] < 0
    checks = check_example(known, np.array(witness.point))
    assert all(check.status == "holds" for check in checks if check.reading != Reading.PRINTED)


@pytest.mark.parametrize(
    ("lemma", "owner", "name", "factor"),
    [
        ("lemma-3.1", readings, "kappa_hess_lagrangian", 0.99),
        ("lemma-3.2", readings, "xi", 0.99),
        ("lemma-3.4", readings, "kappa_y", 0.5),
        ("lemma-3.5", readings, "kappa_1", 0.5),
        ("lemma-3.6", readings, "kappa_3", 0.5),
        ("lemma-A.1", readings, "alpha_sample", 0.01),
        ("lemma-A.3", Basin, "omega", 0.5),
    ],
)
def test_a_bound_made_too_small_is_caught(monkeypatch, request, lemma, owner, name, factor):
    true = getattr(owner, name)

    def too_small(*arguments):
        return true(*arguments) * round(100 * factor) / 100  # Integers, which Decimals accept too.

    monkeypatch.setattr(owner, name, too_small)
    judge.promise_for.cache_clear()
    request.addfinalizer(judge.promise_for.cache_clear)
    assert first_violation(lemma, Reading.SHARP).status == "violated"


def test_the_same_seed_gives_the_same_tally_and_no_time_gives_none():
    assert try_examples(12, seed=3).summary() == try_examples(12, seed=3).summary()
    assert {trial.status for trial in try_examples(12, budget=Budget(0)).summary()} == {"undecided"}


@given(strategies.problems(), st.data())
def test_the_known_constants_are_true_on_the_region(known, data):
    region = known.region
    inside = np.random.default_rng(0).uniform(region.lower, region.upper, (50, len(region.lower)))
    at = Geometry(known.problem, np.vstack([inside, data.draw(strategies.points(region))]))
    assert region.contains(at.x).all()
    assert 0 < known.constants.sigma_min <= at.sigma.min()
    for key in KEYS[1:]:
        assert POINTWISE[key](at).max() <= getattr(known.constants, key) * (1 + 1e-8) + 1e-18, key
    assert 0 < known.beta <= at.min_absolute_curvature.min()
    assert known.definite == all(len(set(np.sign(each))) <= 1 for each in at.curvatures)
    assert Geometry(known.problem, region.centre).residual < 1e-12 * max(known.recipe.scales)


@given(strategies.subsets(9, min_size=2))
def test_subsets_are_distinct_ascending_rows(rows):
    assert len(rows) >= 2
    assert rows.tolist() == sorted(set(rows.tolist()) & set(range(9)))


@given(st.data())
def test_impossible_requests_are_refused(data):
    with pytest.raises(InputError, match="min_size"):
        data.draw(strategies.subsets(3, min_size=4))
