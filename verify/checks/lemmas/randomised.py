"""Every lemma on generated problems, with Hypothesis steering towards the worst ratio."""

import itertools
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from reports.record.lemmas import TrialEntry
from theory.convexity import basin_at
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.lemmas import Premises
from theory.measured import MEASURED, MEASURED_LEMMAS
from theory.numerics.linalg import Array
from theory.readings import Reading
from verify import strategies  # It comes before Hypothesis, to say how to install that when it is missing.
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.curves import RANDOM
from verify.checks.lemmas.judge import CHECKED, LEMMA_IDS, count_convexity, judge
from verify.checks.lemmas.points import at_residual
from verify.checks.lemmas.probe import Probe
from verify.checks.lemmas.tally import Case, Check, CheckStatus, Witness, WorstCases
from verify.runtime.budget import Budget
from verify.runtime.entries import as_entry
from verify.runtime.progress import Task
from verify.study import Study

BATCH = 40
"""Examples in one run of Hypothesis. It spends half a run climbing, so short runs try more problems."""
TARGETS = (
    *itertools.product(("lemma-3.6", "lemma-A.1", "lemma-A.3"), (Reading.PRINTED, Reading.SHARP)),
    *itertools.product(LEMMA_IDS[:5], (Reading.SHARP,)),
    *itertools.product(MEASURED_LEMMAS, (MEASURED,)),
)
"""A sharp bound is the tighter form of a corrected one, and up to Lemma 3.5 printed equals corrected."""


@dataclass(frozen=True)
class Trial:
    """One lemma in one reading: in how many examples it was `applicable` and `violated`.

    The `witness` of the worst ratio is on the problem that `recipe.build()` makes.
    """

    id: str
    reading: str
    status: CheckStatus
    applicable: int
    violated: int
    worst_ratio: float | None = None
    witness: Witness | None = None
    recipe: strategies.Recipe | None = None
    proved: bool = False


class Trials:
    """The tally over the examples tried so far."""

    def __init__(self) -> None:
        self.examples = 0
        self._counts: Counter[tuple[str, str, CheckStatus]] = Counter()
        self._worst: dict[tuple[str, str], tuple[float, Check, strategies.Recipe]] = {}

    def add(self, known: strategies.KnownProblem, checks: list[Check]) -> None:
        self.examples += 1
        for check in checks:
            key, ratio = (check.id, check.reading), check.worst_ratio or 0.0
            self._counts[*key, check.status] += 1
            if key not in self._worst or ratio > self._worst[key][0]:
                self._worst[key] = ratio, check, known.recipe

    def summary(self) -> list[Trial]:
        return [self._trial(lemma, reading) for lemma, reading in CHECKED]

    def _trial(self, lemma: str, reading: str) -> Trial:
        if (lemma, reading) not in self._worst:
            status = CheckStatus.NOT_APPLICABLE if self.examples else CheckStatus.UNDECIDED
            return Trial(lemma, reading, status, 0, 0)
        ratio, check, recipe = self._worst[lemma, reading]
        held = self._counts[lemma, reading, CheckStatus.HOLDS]
        violated = self._counts[lemma, reading, CheckStatus.VIOLATED]
        return Trial(lemma, reading, check.status, held + violated, violated, ratio, check.witness, recipe)


def check_example(known: strategies.KnownProblem, x: Array) -> list[Check]:
    """The lemmas that apply at `x`, over every size of one random order and of the adversarial ones.

    The constants are known to be true, so they are never adjusted.
    """
    problem, tally = known.problem, WorstCases()
    premises = Premises(known.constants, known.alpha, known.beta, problem.rows, known.definite)
    probe = Probe(problem, x)
    orders = [(RANDOM, Order(*problem.permutations(known.recipe.seed))), *probe.adversarial_orders().items()]
    judge(probe, premises, orders, np.arange(1, problem.rows + 1)).count(tally)

    # Lemma A.3 is about one problem, whichever sample it came from, and needs a point near its minimiser.
    centre, generator = Geometry(problem, known.region.centre), np.random.default_rng(known.recipe.seed)
    if centre.min_curvature > 0:
        level = generator.uniform() * basin_at(Fletcher(centre, 0.0), Reading.CORRECTED).epsilon_bar
        count_convexity(problem, known.alpha, Case(at_residual(problem, centre.x, level, generator)), tally)
    checks = (tally.check(*key, paired=True) for key in tally.worst)
    return [check for check in checks if check and not _only_full_sample(check, problem.rows)]


def _only_full_sample(check: Check, rows: int) -> bool:
    """A lemma that compares the full sample with itself has not been put to the test, unless it failed."""
    subset = check.witness.subset if check.witness else None
    return bool(subset and subset.size == rows and check.status is CheckStatus.HOLDS)


def _pressure(check: Check, beta: float) -> float:
    """What to steer by: the ratio, except that a curvature counts by the share of its allowed loss it uses.

    β_S over the curvature tends to 1 as the noise vanishes, which would steer towards no noise at all.
    """
    witness = check.witness
    if witness and witness.part in ("beta", "curvature"):
        return max(beta - witness.measured, 0) / max(beta - witness.bound, 1e-9 * beta)
    return check.worst_ratio or 0.0


def try_examples(
    examples: int,
    seed: int = 0,
    budget: Budget | None = None,
    task: Task | None = None,
    targets: Sequence[tuple[str, str]] = TARGETS,
) -> Trials:
    """Draw `examples` problems and points, or as many as the budget allows.

    Every example tries every lemma. Each run of Hypothesis steers by one of `targets`, in turn.
    """
    trials, turns = Trials(), itertools.cycle(targets)

    def done() -> bool:
        return trials.examples >= examples or bool(budget and budget.expired)

    def example(known: strategies.KnownProblem, x: Array, target: tuple[str, str]) -> float:
        if done():
            raise _Enough
        checks = check_example(known, x)
        trials.add(known, checks)
        if task:
            task.advance()
        return sum(_pressure(check, known.beta) for check in checks if (check.id, check.reading) == target)

    while not done():
        with _no_files_left(), suppress(_Enough):
            _steer(partial(example, target=next(turns)), f"{seed} {trials.examples}")
    return trials


def _steer(score: Callable[[strategies.KnownProblem, Array], float], seed: str) -> None:
    """One run of Hypothesis, which tries to make `score` large. No profile of the caller's affects it."""
    import hypothesis

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=BATCH,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
        suppress_health_check=list(hypothesis.HealthCheck),
        database=None,
        deadline=None,
    )
    @hypothesis.given(strategies.problems(), hypothesis.strategies.data())
    def test(known: strategies.KnownProblem, data: hypothesis.strategies.DataObject) -> None:
        hypothesis.target(score(known, data.draw(strategies.points(known.region))))

    test()


def compute(study: Study, examples: int, budget: Budget) -> list[Trial]:
    """Add `randomised` to the record."""
    with study.progress("Testing generated problems", examples) as task:
        trials = try_examples(examples, study.options.seed, budget, task)
    if trials.examples < examples:
        study.cut_short("the randomised tests")
    entries = [as_entry(TrialEntry, each, reason=None, least_size=None) for each in trials.summary()]
    study.add(randomised={"examples": trials.examples, "checks": entries})
    return trials.summary()


class _Enough(BaseException):
    """Ends a run of Hypothesis, which would take an ordinary exception for a failure and try it again."""


@contextmanager
def _no_files_left() -> Iterator[None]:
    """Hypothesis keeps caches in the working directory unless it is given another place."""
    from hypothesis.configuration import set_hypothesis_home_dir

    with tempfile.TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)
