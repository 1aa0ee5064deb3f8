"""What a study puts in the record, and when."""

import numpy as np
import pytest

from reports.compose import compose
from theory.constants import KEYS, OBJECTIVE_KEYS, Bound, Morse
from verify import p1, region
from verify.checks.practical.trials import standard_of
from verify.inputs.builders import from_formulas
from verify.runtime.budget import OutOfTime
from verify.runtime.options import Options
from verify.smoothness.check import Smoothness
from verify.study import Study

A = np.linspace(1, 2, 16)


def bowl(constraints=("y",), **keys):
    return from_formulas("a*(x - 1)^2 + 2*y^2", list(constraints), ["x", "y"], {"a": A}, alpha=0.1, **keys)


@pytest.mark.parametrize("missing", [None, *KEYS, "beta"])
def test_the_basis_is_certified_only_if_every_side_that_a_threshold_reads_is_proved(missing):
    def bound(key):
        side = "lower" if key in ("sigma_min", "beta") else "upper"
        return Bound(1.0, None, **{"lower": 1.0, "upper": 1.0} | ({side: None} if key == missing else {}))

    study = Study(bowl(), Options())
    study._bounds = {key: bound(key) for key in KEYS}, Morse(0.1, bound("beta"), True, False)
    assert study.basis == ("certified" if missing in (None, "gamma_f") else "estimated")


@pytest.mark.parametrize(("method", "cleared"), [("auto", True), ("auto", False), ("estimate", True)])
def test_proofs_are_tried_only_on_terms_that_are_proved_smooth(method, cleared):
    study = Study.open(bowl(radius=0.5), Options(method=method))
    study.smoothness = Smoothness(cleared)
    assert study.proves == study.proves_on(study.problem.prefix(4)) == (method == "auto" and cleared)


def test_a_sample_is_held_to_half_of_a_curvature_that_is_no_less_than_the_true_one():
    study = Study.open(bowl(radius=0.5), Options())
    study._bounds = {"sigma_min": Bound(1.0, None)}, Morse(0.1, Bound(3.0, None, 2.0, 3.2), True, False)
    standard = standard_of(study)
    assert (standard.alpha, standard.beta) == (0.05, 1.6) and standard.anchors == pytest.approx(
        np.array([[1, 0]])
    )


def test_the_estimates_stay_in_the_record_if_the_proofs_are_abandoned(monkeypatch, validated):
    def abandoned(*_):
        raise OutOfTime

    monkeypatch.setattr("verify.intervals.certify.certify", abandoned)
    study = Study.open(bowl(radius=0.5), Options(jobs=1))
    with pytest.raises(OutOfTime):
        region.compute(study, grid=5)
    record = validated(study.record)
    steepest = record["constants"]["kappa_hess_f"]
    assert (steepest["estimate"], steepest["upper"]) == (pytest.approx(4), None) and "cut short" in steepest[
        "note"
    ]
    assert record["morse"]["beta"]["estimate"] == pytest.approx(3) and record["morse"]["curve"]


@pytest.mark.parametrize(
    ("status", "proved", "centre"), [("converged", False, 7), ("stalled", True, 7), ("stalled", False, 1)]
)
def test_the_ball_lies_about_the_solution_that_the_command_has_found(status, proved, centre):
    study = Study(bowl(radius=0.5), Options())
    study.record["solve"] = {"status": status, "x": [7.0, 0.0], "minimiser": {"proved": proved}}
    study.place()
    assert study.problem.region.centre == pytest.approx([centre, 0])


def test_with_no_constraints_nothing_is_said_of_any(validated):
    record = validated(p1.run(bowl((), radius=0.5), method="estimate", jobs=1).record)
    assert tuple(record["constants"]) == OBJECTIVE_KEYS
    assert record["morse"]["beta"]["estimate"] == pytest.approx(2 * A.mean())
    assert record["p1"]["ordering"] == 1
    assert {each["angle"] for each in record["p1"]["practical"]["ordering"]["sizes"]} == {None}
    mine = ("Assumptions", "Constants", "The strong Morse property")
    shown = repr(
        [each for each in compose(record).sections if each.title in mine or "resembles" in repr(each.title)]
    )
    assert "good" in shown and not any(
        word in shown for word in ("Jacobian", "Angle", "multiplier", "nabla^2 c")
    )


@pytest.mark.slow
def test_the_ball_of_doctors_leaves_room_for_a_quarter_of_the_rows():
    result = p1.run("doctors", jobs=1)
    assert result.random_proved and result.random <= 20_190 / 4
