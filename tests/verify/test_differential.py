"""From formula text to the record, against an oracle that shares no code with the parser or the kernel.

`-m slow` runs hundreds of problems more. A failure prints the problem's keys.
"""

import json
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from flint import ctx

from tests.verify.differential import oracle
from tests.verify.differential.trees import ROWS, draw
from theory.errors import InputError
from verify.checks import thresholds
from verify.inputs.builders import from_formulas
from verify.intervals import certify
from verify.runtime.options import Options
from verify.smoothness.check import check_on_region
from verify.study import Study

MINIMA = ("sigma_min", "beta")
REFUSALS = (
    "Every term must be finite",
    "max_violation",
    "too large for floating point",
    "is not finite in row",
)


def seeds(count, **quick):
    """For each kind of problem `count` seeds, of which the first few are not slow."""
    return [
        pytest.param(kind, seed, marks=[pytest.mark.slow] if seed >= few else [])
        for kind, few in quick.items()
        for seed in range(count)
    ]


@pytest.fixture(autouse=True)
def precise_oracle_and_short_proofs(monkeypatch, kind):
    monkeypatch.setattr(ctx, "prec", oracle.BITS[kind])
    monkeypatch.setattr(certify, "USUAL_WORK", 0.03)
    with mpmath.workdps(60):
        yield


def points(case, count):
    """Points of the region, most of them at its edge, where the extremes tend to be."""
    generator = np.random.default_rng(0)
    offsets = generator.normal(size=(count, len(case.centre))) * 3
    if case.ball:
        offsets /= np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1)
    drawn = case.centre + case.half * np.clip(offsets, -1, 1) * (1 - 1e-9)
    return [x for x in drawn if not case.violation or oracle.violation(case, x) <= case.violation]


def inside(case, x):
    offsets = [mpmath.mpf(entry) - middle for entry, middle in zip(x, case.centre, strict=True)]
    if mpmath.norm(offsets, 2 if case.ball else mpmath.inf) > case.half:
        return False
    return not case.violation or oracle.violation(case, x) <= case.violation


def record_of(case):
    """The record as it would be written."""
    study = Study(from_formulas(**case.keys()), Options(jobs=1, quiet=True))
    thresholds.compute(study)
    return json.loads(json.dumps(study.record, allow_nan=False))


def first_accepted(kind, seed):
    """A problem and its record. One that is refused for a pole, a kink or overflow gives way to another."""
    for case in (draw(seed + 10_000 * attempt, kind) for attempt in range(10)):
        try:
            return case, record_of(case)
        except InputError as error:
            assert any(cause in str(error) for cause in REFUSALS), case.keys()
    pytest.fail("every draw was refused")


def exclusions(case, record):
    """The proved sides that the oracle contradicts, and how many comparisons were made."""
    bounds = record["constants"] | {"beta": record["morse"]["beta"]}
    extremes = {tuple(bound["at"]) for bound in bounds.values() if bound["at"]}
    wrong, compared = [], 0
    for x in [*map(tuple, points(case, 4)), *(x for x in sorted(extremes) if inside(case, x))]:
        try:
            attained = oracle.quantities(case, x)
        except oracle.Undefined:
            continue
        for key in bounds.keys() & attained.keys():
            bound, value, sign = bounds[key], attained[key], -1 if key in MINIMA else 1
            safe, other = (bound["lower"], bound["upper"])[::-sign]
            if safe is not None:
                compared += 1
                if sign * (value - safe) > 1e-40 * value:
                    wrong.append((key, x, float(value), bound))
            # The other side is attained at a point that the estimate may have replaced, within its rounding.
            attained_here = list(x) == bound["at"] and bound["estimate"] is not None
            if other is not None and attained_here and sign * (other - value) > 1e-9 * value:
                wrong.append((key, x, float(value), bound))
    return wrong, compared


def looks_rough(case):
    ends = points(case, 8)
    return any(
        oracle.is_rough(case, tree, row, start, end)
        for tree in (case.objective, *case.constraints)
        for row in range(ROWS)
        for start, end in pairwise(ends)
    )


@pytest.mark.parametrize(("kind", "seed"), seeds(150, plain=1, awkward=3, linear=1))
def test_no_enclosure_excludes_a_value_that_is_attained(kind, seed):
    case, record = first_accepted(kind, seed)
    wrong, compared = exclusions(case, record)
    assert wrong == [] and compared > 0, case.keys()


@pytest.mark.parametrize(("kind", "seed"), seeds(40, plain=1, awkward=1, linear=1))
def test_nothing_rough_is_cleared(kind, seed):
    cleared = []
    for case in (draw(1000 + 6 * seed + number, kind, roughness=0.4) for number in range(6)):
        try:
            cleared.append(check_on_region(from_formulas(**case.keys())).cleared)
        except InputError:
            cleared.append(False)
        assert not (cleared[-1] and looks_rough(case)), case.keys()
    assert seed or set(cleared) == {True, False}


@pytest.mark.parametrize("kind", ["plain"])
def test_the_oracle_can_say_no(kind):
    case = draw(0, kind, roughness=0)
    record = record_of(case)
    wrong, compared = exclusions(case, record)
    assert not wrong and compared > 30
    record["constants"]["kappa_grad_f"]["upper"] = record["constants"]["kappa_grad_f"]["lower"] * (1 - 1e-9)
    assert {key for key, *_ in exclusions(case, record)[0]} == {"kappa_grad_f"}

    u = ("-", "x", repr(case.centre[0] + 0.01))
    case.violation = None
    for exponent, rough in (("1", True), ("1.5", True), ("-2", True), ("2.5", False)):
        case.objective = ("^", ("abs", u), exponent)
        assert looks_rough(case) == rough
