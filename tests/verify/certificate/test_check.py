"""The checker refuses every false claim, whatever the hints, and says clearly when it cannot read."""

import ast
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from flint import arb, arb_mat, ctx

from tests.verify.certificate.folders import SAMPLE, by_hand, read, sample, verdict
from theory.constants import KEYS, Constants
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from theory.readings import Reading
from theory.thresholds import Condition, minimal_p1
from verify import cli
from verify.certificate import check
from verify.loading import load


@pytest.fixture(autouse=True)
def precise():
    with ctx.workprec(check.PRECISION):
        yield


def only(document, kind, key=None):
    claim = document["claims"][kind]
    document["claims"] = {kind: claim if key is None else {key: claim[key]}}
    return document["claims"][kind]


@cache
def attained():
    """The most extreme value of each constant at points of the sample's ball, in floating point."""
    problem, region = load(SAMPLE / "problem.toml"), sample()[0]["problem"]["region"]
    steps = np.random.default_rng(0).normal(size=(300, problem.n))
    x = region["centre"] + 0.999 * region["radius"] * steps / np.linalg.norm(steps, axis=1, keepdims=True)
    at = Geometry(problem, x)
    extremes = {key: (np.min if key in check.MINIMA else np.max)(POINTWISE[key](at)) for key in KEYS}
    return extremes | {"beta": at.min_curvature[at.residual <= problem.alpha].min()}


def test_the_checker_is_short_and_stands_alone(tmp_path):
    source = Path(check.__file__).read_text(encoding="utf-8")
    imports = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {(getattr(node, "module", None) or node.names[0].name).split(".")[0] for node in imports}
    assert len(source.splitlines()) <= 800 and modules - sys.stdlib_module_names == {"flint"}

    folder = shutil.copytree(SAMPLE, tmp_path / "certificate")
    shutil.copy(check.__file__, folder)
    ran = subprocess.run([sys.executable, "-I", folder / "check.py"], capture_output=True, text=True)
    assert ran.returncode == 0 and ran.stdout.endswith("PASSED: 21 of 21 claims proved.\n"), ran.stderr
    problem = sample()[0]["problem"]
    for shown in (problem["objective"], problem["data_sha256"], "over 40 row(s)", '"radius": 0.05'):
        assert shown in ran.stdout.split("proved:")[0]


def test_the_command_runs_the_installed_checker_and_not_the_folders(tmp_path, capsys):
    document, table = sample()
    only(document, "minimiser")["x"][0] += 1e-3
    verdict(tmp_path, document, table)
    (tmp_path / "check.py").write_text("print('PASSED')")
    assert cli.main(["check", str(tmp_path)]) == 1 and "PASSED" not in capsys.readouterr().out


@pytest.mark.parametrize("entry", range(3))
def test_a_moved_minimiser_is_refused_even_with_hints_that_follow_it(tmp_path, entry):
    document, table = sample()
    claim = only(document, "minimiser")
    assert verdict(tmp_path, document, table)[0] == 0
    claim["x"][entry] += 3 * claim["radii"][entry]
    assert verdict(tmp_path, document, table)[0] == 1
    document["hints"]["centre"][:3] = claim["x"]
    assert verdict(tmp_path, document, table)[0] == 1


@pytest.mark.parametrize("key", check.CONSTANTS)
def test_a_constant_tightened_past_the_truth_is_refused(tmp_path, key):
    document, table = sample()
    claim = only(document, "constants", key)
    assert 0.5 < claim[key] / attained()[key] < 2
    claim[key] = attained()[key] * (1 + 1e-9 if key in check.MINIMA else 1 - 1e-9)
    code, output = verdict(tmp_path, document, table)
    assert code == 1 and f"NOT PROVED: {key}" in output


def test_a_size_is_refused_if_it_is_too_small_or_rests_on_an_unproved_constant(tmp_path):
    document, table = sample()
    for sizes in document["claims"]["sizes"].values():
        sizes.update({condition: p - 1 for condition, p in sizes.items()})
    assert verdict(tmp_path, document, table)[1].count("NOT PROVED: with these constants") == 8
    document, table = sample()
    document["claims"]["constants"]["gamma_grad_c"] = 0.0
    assert verdict(tmp_path, document, table)[1].count("rests on gamma_grad_c, which is not proved") == 8


def test_a_changed_cell_is_refused_with_the_old_hash_and_with_a_new_one(tmp_path):
    document, table = sample()
    only(document, "minimiser")
    changed = table.replace(b",0,", b",1,", 1)
    code, output = verdict(tmp_path, document, changed, sealed=False)
    assert code == 2 and "data.csv was changed" in output
    assert verdict(tmp_path, document, changed)[0] == 1


@pytest.mark.parametrize("place", ["objective", "constraints", "definitions", "region"])
def test_a_changed_problem_is_refused(tmp_path, place):
    document, table = sample()
    problem = document["problem"]
    only(document, *(("constants", "kappa_grad_f") if place == "region" else ("minimiser",)))
    if place == "objective":
        problem["objective"] += " + w_age/1000"
    elif place == "constraints":
        problem["constraints"][0] += " + 0.001"
    elif place == "definitions":
        problem["definitions"][-1][1] += " + 0.001"
    else:
        problem["region"]["radius"] *= 2
    assert verdict(tmp_path, document, table)[0] == 1


@pytest.mark.parametrize("hint", ["centre", "basis", "penalties"])
def test_no_numbers_in_a_hint_prove_a_false_claim(tmp_path, hint):
    generator = np.random.default_rng(0)
    for factor in (0.0, -1.0, 1e-9, 1e9, 1e300, generator.normal(size=len(sample()[0]["hints"][hint]))):
        document, table = sample()
        document["hints"][hint] = np.clip(
            np.multiply(document["hints"][hint], factor), -1e308, 1e308
        ).tolist()
        if hint == "penalties":
            only(document, "constants", "beta")["beta"] = attained()["beta"] * (1 + 1e-9)
        else:
            only(document, "minimiser")["x"][0] += 1e-6
        assert verdict(tmp_path, document, table)[0] == 1


def test_the_first_order_bound_on_beta_is_safe_too(tmp_path):
    document, table = sample()
    claim, document["hints"]["second_order"] = only(document, "constants", "beta"), False
    for factor, code in ((0.8, 0), (1 + 1e-9, 1)):
        claim["beta"] = attained()["beta"] * factor
        assert verdict(tmp_path, document, table)[0] == code


@pytest.mark.parametrize(
    ("index", "added", "reason"),
    [
        ("k1", "", "not those of a linear model"),
        ("w_age", "", "not those of a linear model"),
        (None, "", "not those of a linear model"),
        ("t", " + w_age*w_dose", "not affine"),
        ("t", " + sign(w_age)", "not affine"),
    ],
)
def test_an_index_must_be_what_the_hint_says(tmp_path, index, added, reason):
    document, table = sample()
    only(document, "constants", "kappa_grad_f")["kappa_grad_f"] = 1e9
    document["hints"]["index"] = index
    document["problem"]["definitions"][-1][1] += added
    code, output = verdict(tmp_path, document, table)
    assert code == 1 and reason in output


@pytest.mark.parametrize(
    "rough", ["abs(t)", "positive(t)", "1/t", "0*log(t)", "abs(w_dose)", "between(t, 9)"]
)
def test_no_constant_is_proved_across_a_kink_or_a_pole(tmp_path, rough):
    document, table = sample()
    only(document, "constants", "kappa_hess_c")["kappa_hess_c"] = 1e300
    document["problem"]["objective"] += f" + {rough}"
    document["problem"]["region"] = {"centre": [0, 0, 0], "radius": 0.01}
    code, output = verdict(tmp_path, document, table)
    assert code == 1 and "smooth" in output


@pytest.mark.parametrize(
    ("objective", "code"),
    [
        ("x^2/2 + y^2/2", 0),
        ("x^2/2 + y^2/2 + 0*log(1 + x)", 0),
        ("x^2/2 - y^2/2", 1),
        ("-x^2/2 - y^2/2", 1),
        ("x^2/2 + y^3", 1),
        ("x^2/2 + y^2/2 - abs(x)", 1),
        ("x^2/2 + y^2/2 - positive(x)", 1),
        ("x^2/2 + y^2/2 - max(x, 0)", 1),
        ("x^2/2 + y^2/2 + 0*sqrt(x)", 1),
        ("x^2/2 + y^2/2 + 0*x^2.5", 1),
        ("x^2/2 + y^2/2 + 0*asin(1 + x)", 1),
        ("x^2/2 + y^2/2 + sign(log(-1))", 1),
        ("x^2/2 + y^2/2 + between(-1, 1)*x", 1),
    ],
)
def test_only_a_smooth_strict_minimiser_passes(tmp_path, objective, code):
    assert verdict(tmp_path, *by_hand(objective, [0.0, 0.0]))[0] == code


@pytest.mark.parametrize(("objective", "code"), [("x^2/2 - y^2", 0), ("y^2 - x^2/2", 1)])
def test_curvature_counts_along_the_constraint_alone(tmp_path, objective, code):
    sign = -1 if code else 1
    values, vectors = np.linalg.eigh(-np.array([[sign, 0, 0], [0, -2 * sign, 1], [0, 1, 0]]))
    basis = vectors / np.sqrt(np.abs(values))
    certificate = by_hand(objective, [0.0, 0.0], constraints=["y"], multipliers=[0.0], basis=basis)
    assert verdict(tmp_path, *certificate)[0] == code


@pytest.mark.parametrize(
    "claims",
    [
        {"global_minimiser": True},
        {"constants": {"kappa_everything": 1.0}},
        {"sizes": {"printed": {"26": 40}}},
        {"sizes": {"sharp": {"12": 40}}},
        {"sizes": {"sharp": {"11": 39.5}}},
    ],
)
def test_an_unknown_claim_is_not_passed_over(tmp_path, claims):
    document, table = sample()
    document["claims"] = {"minimiser": document["claims"]["minimiser"], **claims}
    code, output = verdict(tmp_path, document, table)
    assert code == 1 and "does not know such a claim" in output


def test_a_certificate_that_claims_nothing_does_not_pass(tmp_path):
    document, table = sample()
    assert verdict(tmp_path, document | {"claims": {}}, table)[0] == 1


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("objective", "__import__('os')", "is no formula"),
        ("objective", "t # + w_age", "is no formula"),
        ("objective", "t.real", "unknown name, function or operation"),
        ("objective", "exec(t)", "unknown name, function or operation"),
        ("objective", "1e99999999*t", "unknown name, function or operation"),
        ("objective", "exp(t, t)", "wrong arguments"),
        ("objective", "t +", "damaged"),
        ("objective", "-" * 50_000 + "t", "too deeply nested"),
        ("constraints", ["t"] * 4, "m <= n"),
        ("variables", [["a\x1b", ""]], "no plain name"),
        ("variables", [["age", ""]], "given twice"),
        ("variables", [[f"v{k}", ""] for k in range(201)], "n <= 200"),
        ("region", {"centre": [0, 0, 0], "radius": -1}, "must be positive"),
        ("region", {"centre": [0, 0, float("nan")], "radius": 1}, "finite number"),
        ("max_violation", 1.0, "unknown key"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_problem_gets_one_message(tmp_path, key, value, message):
    document, table = sample()
    document["problem"][key] = value
    code, output = verdict(tmp_path, document, table)
    assert code == 2 and message in output and output.count("\n") == 1


def test_damaged_missing_and_huge_files_get_one_message(tmp_path, monkeypatch):
    document, table = sample()
    text = (SAMPLE / "certificate.json").read_bytes()
    assert check.main([str(tmp_path)]) == 2
    for damaged, message in [
        (text[:500], "cut short"),
        (b"\xff\xfe\xfa", "damaged"),
        (b"[" * 10**5, "too deeply nested"),
        (text.replace(b'"format": 1', b'"format": 2'), "not of format 1"),
        (text.replace(b'"claims": {', b'"claims": {"minimiser": 0,'), "given twice"),
        (text + b" " * 2**22, "over the limit"),
    ]:
        code, output = verdict(tmp_path, damaged, table, sealed=False)
        assert code == 2 and message in output and output.count("\n") == 1
    for rows in (b"1,2\n", b"1,nan,0,0\n", b"1,1e999,0,0\n", b"1,,0,0\n1,1,0,0\n", b"1,1,0,\n1,1,0,0\n"):
        assert verdict(tmp_path, document, table + rows)[0] == 2
    monkeypatch.setattr(check, "MOST_OPERATIONS", 100)
    assert verdict(tmp_path, document, table)[0] == 2


def test_a_value_of_any_wrong_type_ends_without_a_traceback(tmp_path):
    for part in ("problem", "claims", "hints"):
        for key in sample()[0][part].keys() - {"name", "data_sha256", "index", "penalties", "second_order"}:
            for wrong in (None, True, "text", [[]], {"a": []}):
                document, table = sample()
                only(document, "minimiser")
                document[part][key] = wrong
                assert verdict(tmp_path, document, table)[0] in (1, 2), (key, wrong)


def test_labels_cannot_steer_the_terminal_or_forge_a_line(tmp_path):
    document, table = by_hand("x^2/2", [1.0])
    document["problem"]["name"] = document["problem"]["variables"][0][1] = "\x1b[2J\u202e\nPASSED"
    document["claims"]["\x07\nPASSED"] = 1
    code, output = verdict(tmp_path, document, table)
    assert code == 1 and output.replace("\n", "").isprintable() and "\nPASSED" not in output


REFERENCES = {
    "reciprocal": lambda u: 1 / u,
    "softplus": lambda u: mpmath.log(1 + mpmath.exp(u)),
    "abs": abs,
    "positive": lambda u: mpmath.mpf(u > 0),
    "log_or_zero": mpmath.log,
    "lgamma": mpmath.loggamma,
}
FORMULAS = {f"{name}(x)": REFERENCES.get(name) or getattr(mpmath, name, None) for name in check.SLOPES}
FORMULAS = {text: f for text, f in FORMULAS.items() if text[:-3] not in ("pow", "zeta", "between")} | {
    "(2 + x)^(x/3)": lambda x: (2 + x) ** (x / 3),
    "zeta(3, x)": lambda x: mpmath.zeta(3, x),
    "-x^2^3/(1 - x)": lambda x: -(x**8) / (1 - x),
    "max(x, 0.5) - 3*min(x, -x)": lambda x: 4 * x,
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_values_and_derivatives_are_those_of_mpmath(formula):
    document, table = by_hand(formula, [x := 1.75 if "acosh" in formula else 0.75])
    certificate = read(document, table)
    step = term = certificate.terms[0]
    with mpmath.workdps(30):
        for expected in mpmath.diffs(FORMULAS[formula], x, 4):
            (value,) = certificate.means(term, [step], {"x": arb(x)})
            assert float(value) == pytest.approx(float(expected), rel=1e-12, abs=1e-15)
            step = step.derivative("x")


def test_the_bounds_on_norms_and_eigenvalues_are_safe_and_close():
    generator = np.random.default_rng(0)
    for n in (1, 2, 7, 30):
        matrix = generator.normal(size=(n, n + 1))
        symmetric = -(matrix @ matrix.T).round(3)
        for bound, value in [
            (check.norm(arb_mat(matrix.tolist())), np.linalg.norm(matrix, 2)),
            (check.top_eigenvalue(arb_mat(symmetric.tolist())), np.linalg.eigvalsh(symmetric)[-1]),
        ]:
            assert -1e-12 < float(bound) - value < 1e-4
    assert check.norm(arb_mat([[arb(0, 1), arb(0, 1)]])) >= arb(2).sqrt()
    assert not check.norm(arb_mat([[check.NAN]])) <= 1e300


@pytest.mark.parametrize("m", [0, 1, 2])
def test_the_sizes_are_those_of_the_theory(m):
    generator, rows, inside = np.random.default_rng(m), 10**6, 0
    for _ in range(5):
        k = {key: 10 ** generator.uniform(-3, 0) for key in KEYS} | {"sigma_min": 0.8, "beta": 0.9}
        certificate = SimpleNamespace(rows=rows, m=m, n=3, problem={"alpha": 10 ** generator.uniform(-2, 1)})
        for reading in check.READINGS:
            for condition in check.CONDITIONS:
                given = Condition(condition), Constants.of(k, m), Reading(reading), rows
                p = minimal_p1(*given, certificate.problem["alpha"], k["beta"]).size
                assert check.meets(certificate, k, reading, condition, p)
                assert p == 1 or not check.meets(certificate, k, reading, condition, p - 1)
                inside += 1 < p < rows
    assert inside >= 20


def test_a_size_on_the_boundary_is_decided_exactly():
    """κ₁ = 1 and the sharp ξ = 1/3 at nine rows of ten, and ξ = 1 at five."""
    certificate, k = SimpleNamespace(rows=10, m=1), dict.fromkeys(KEYS, 1.0)
    assert check.meets(certificate, k, "sharp", "14", 9) and not check.meets(certificate, k, "sharp", "11", 5)
    assert check.sqrt(Fraction(4, 9)) == Fraction(2, 3) and 2 < check.sqrt(2) ** 2 < 2 + Fraction(1, 10**30)
