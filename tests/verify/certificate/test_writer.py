"""What the writer claims passes the checker, and what it cannot claim is listed."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sympy

from reports.certificate_folder import notice
from reports.sections.certificate import section
from reports.text import spans
from tests.verify.certificate.folders import SAMPLE, read, sample, study_at, study_of, verdict, written
from theory.constants import KEYS, Bound, Morse
from theory.errors import InputError
from theory.region import Ball
from verify import certificate, from_callables, region
from verify.certificate import check
from verify.inputs.builders import from_formulas, from_sympy
from verify.inputs.formulas.functions import FUNCTIONS
from verify.loading import load
from verify.runtime.entries import bound_entry, morse_entry

DATA = {"a": [0.0, 0.1, 0.25, 0.3], "b": [1.0, -1.0, 0.5, 2.0]}
CALLS = {
    name: f"{name}({'2 + ' if 'cosh' in name else ''}u)"
    for name, function in FUNCTIONS.items()
    if function.symbolic and function.arguments == (1,) and not name.startswith("arc")
}
FORMULAS = [
    *CALLS.values(),
    *("hypot(u, b)", "pow(u, b)", "max(u, b, 0.6)", "min(u, b)", "huber(u, 0.6)", "logsumexp(v*u)"),
    *(
        "a^x",
        "(a/x)^(1 + x)",
        "sqrt(a*x)",
        "max(x - b, 0)^2.5",
        "(x - 2)^-3",
        "2^x*exp(1)",
        "tan(u + pi/2)",
        "abs(a)*x",
    ),
    *("asin(b/2)*x", "sign(b)*floor(b)*x", "x*std(b)*mean(a*b)", "x*0.1234567890123", "(b > 0)*log(b*x)"),
    *(
        "where(x < b - 0.1, log(b - x), x^2)",
        "where(u >= 0.6, u, 0)",
        "at(sin(u), a, 1)",
        "diff(abs(u), a)*x",
    ),
    *("diff(softplus(u), a, 3)", "diff(lognormcdf(u), a)", "diff(lgamma(u), a)", "diff(lgamma(u), a, 2)"),
]


def causes(study):
    return {each["claim"]: each["cause"] for each in study.record["certificate"]["left_out"]}


def words(record):
    """All that the section says outside its table."""
    contents = [
        getattr(block, "content", None) or getattr(block, "items", "") for block in section(record).blocks
    ]
    return "".join(str(getattr(span, "content", span)) for span in spans(contents))


@pytest.mark.parametrize("formula", FORMULAS)
def test_every_function_of_the_language_keeps_its_meaning_and_gets_a_minimiser(tmp_path, formula):
    variables = ["x", "v[3]"] if "v*" in formula else ["x"]
    bowl = "1e9*(x - 0.45)^2" + (" + 1e9*dot(v, v)" if "v*" in formula else "")
    keys = {"variables": variables, "data": DATA, "definitions": {"u": "x + a"}}
    problem = from_formulas(f"{formula} + {bowl}", **keys)
    x = [0.45, 0.0, 0.0, 0.0][: problem.n]
    document, table = written(study_at(problem, x))
    assert verdict(tmp_path, document, table)[0] == 0 and max(document["claims"]["minimiser"]["radii"]) < 1e-6
    plain = read(document, table)
    point = dict(zip(plain.variables, map(check.arb, x), strict=True))
    (value,) = plain.means(plain.terms[0], plain.terms[:1], point)
    assert float(value) == pytest.approx(problem.objective.mean(x)[0], rel=1e-6, abs=1e-7)


def test_inequalities_and_two_samples_of_different_lengths(tmp_path):
    """The mean of a is 2 in the first sample, and the second's caps x at 1.5."""
    samples = {"objective_data": {"a": [1.0, 2.0, 3.0]}, "constraint_data": {"a": [1.0, 2.0]}}
    study = study_of(from_formulas("(x - a)^2 + (y - 1)^2", ["x <= a", "y <= 5"], ["x", "y"], **samples))
    document, table = written(study)
    claim = document["claims"]["minimiser"]
    assert table == b"a,a_2\n1,1\n2,2\n3,\n" and verdict(tmp_path, document, table)[0] == 0
    assert (np.abs(np.abs(claim["x"]) - [1.5, 1, 0, 2]) <= claim["radii"]).all()
    assert causes(study) == {"constants": "not_computed"}


def test_awkward_names_and_units_and_sympy_floats(tmp_path):
    names = sympy.symbols(["lambda", "größe"])
    problem = from_sympy(1e-12 * (names[0] - 1e6) ** 2 + 1e12 * (names[1] - 0.1) ** 2, [], names)
    document, table = written(study_at(problem, [1e6, 0.1]))
    assert [label for _, label in document["problem"]["variables"]] == ["lambda", "größe"]
    assert verdict(tmp_path, document, table)[0] == 0


@pytest.mark.parametrize("objective", ["x^2 - y^2", "x^2 + y^4", "x^2 + abs(y)"])
def test_nothing_is_written_where_there_is_no_smooth_strict_minimiser(objective):
    study = study_at(from_formulas(objective, [], ["x", "y"]), [0.0, 0.0])
    assert written(study) is None and causes(study)["minimiser"] == "unproved"
    assert study.record["certificate"]["sha256"] is None and "No certificate was written" in words(
        study.record
    )


def test_constants_in_closed_form_without_data_or_constraints(tmp_path):
    study = study_at(from_formulas("x^2 + 2*y^2", [], ["x", "y"], centre=[0, 0], radius=1, alpha=1))
    document, table = written(study)
    zero = dict.fromkeys(("gamma_f", "gamma_grad_f", "gamma_hess_f"), 0)
    assert document["claims"]["constants"] == {
        "kappa_grad_f": 4.001,
        "kappa_hess_f": 4.001,
        "beta": 1.999,
        **zero,
    }
    assert verdict(tmp_path, document, table)[0] == 0


def test_what_cannot_be_proved_is_left_out_and_named():
    keys = {"variables": ["x", "y"], "data": DATA, "region": [(-1, 1)] * 2, "alpha": 1}
    wavy = study_at(from_formulas("sin(a*x) + cos(b*y)", **keys))
    assert written(wavy) is None and causes(wavy)["constants"] == "not_linear"
    saddle = study_at(from_formulas("(a*x + b*y)^2 - 9*x^2", **keys))
    assert set(written(saddle)[0]["claims"]["sizes"]["sharp"]) == {"11", "14"}
    assert causes(saddle) == {"minimiser": "not_computed", **dict.fromkeys(("beta", "26", "47"), "unproved")}


def test_a_table_beyond_the_checkers_limit_gets_no_folder(monkeypatch):
    monkeypatch.setitem(check.MOST_BYTES, "data.csv", 8)
    study = study_at(from_formulas("(x - a*b)^2", [], ["x"], DATA), [0.0])
    assert written(study) is None and causes(study)["everything"] == "unsupported"


def test_functions_and_a_missing_library_are_refused_before_any_work(monkeypatch):
    with pytest.raises(InputError, match="given by formulas"):
        region.run(from_callables(lambda x: x[0] ** 2, None, ["x"]), certificate=True, quiet=True)
    monkeypatch.setattr(certificate, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs python-flint"):
        region.run(SAMPLE / "problem.toml", certificate=True, quiet=True)


def test_the_record_the_report_and_the_folder_agree(tmp_path, validated):
    document = sample()[0]
    problem = replace(load(SAMPLE / "problem.toml"), region=Ball.about(**document["problem"]["region"]))
    study = study_of(problem)
    assert "--certificate" in words(study.record) and "8 units in the last place" in words(study.record)
    estimate = Bound(1.0, None)
    study.record["constants"] = dict.fromkeys(KEYS, bound_entry(estimate))
    study.add(morse={**morse_entry(Morse(0.05, estimate, True, False)), "alpha_chosen": False, "samples": []})
    earlier, files = json.loads(json.dumps(study.record)), certificate.prepare(study)
    assert notice(study.record, tmp_path) is None
    (tmp_path / "certificate").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    record, claims = validated(study.record), json.loads(files["certificate/certificate.json"])["claims"]
    assert {key: record["certificate"][key] for key in claims} == claims and len(claims) == 3
    assert "holds your data" in notice(record, tmp_path) and "earlier run" in notice(earlier, tmp_path)
    assert record["certificate"]["sha256"] in words(record)
    (table,) = (block for block in section(record).blocks if hasattr(block, "rows"))
    assert len(table.rows) == 21 and table.rows[1][2] == claims["constants"]["sigma_min"]
    assert table.rows[1][1].value is None  # An estimate of ours is not shown as proved.
