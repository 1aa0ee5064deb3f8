"""The default run, and SciPy's `least_squares`, on NIST's nonlinear regressions from both of their starts.

    python -m benchmarks.nist [FILE]

FILE is a JSON list of {name, model, x, y, starts, certified}, by default `nist.json` of the cases beside the
checkout. A variable z with the constraint z makes each fit a constrained problem. A cell is the number of
correct digits in the worst parameter, and a star marks a proved minimiser. The response is also multiplied by
10⁻⁶ and by 10⁶, and the model and its first parameter with it. Every proof is checked by Newton's method in
60 digits: it must find a point within the proved radii at which the Hessian is positive definite.

A second table gives no start: `morsecheck solve` beside `curve_fit` from its own default, on these problems
and on random saturation curves. There a fit is right if its sum of squares is within 10⁻⁶ of the best known,
since the order of like terms is free.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import sympy
from scipy.optimize import curve_fit, least_squares

from solvers import Limits, solve
from theory.numerics.linalg import Array
from theory.problem import Problem
from verify import solve as command
from verify.checks.minimiser import prove_minimiser
from verify.inputs.builders import from_formulas

NIST = Path(__file__).resolve().parents[2] / "shared" / "cases" / "nist.json"
UNITS = ("1", "1e-6", "1e6")
ENOUGH_DIGITS, MOST_ITERATIONS = 4, 5000
SATURATION_CURVES = 20


class Fit:
    """One regression, with what the peer and the check need: they share no code with the solver."""

    def __init__(self, case: dict[str, Any]) -> None:
        self.case, self.certified = case, np.array(case["certified"])
        b, x = sympy.symbols(f"b1:{len(self.certified) + 1}"), sympy.Symbol("x")
        self.names = [*map(str, b), "z"]
        model = sympy.sympify(case["model"], rational=True)
        self._model = sympy.lambdify([b, x], model)
        jet = [model, sympy.Matrix([model.diff(each) for each in b]), sympy.hessian(model, b)]
        self._jet = sympy.lambdify([b, x], jet, "mpmath", cse=True)

    def response(self, unit: str) -> Array:
        return np.array(self.case["y"]) * float(unit)

    def problem(self, unit: str) -> Problem:
        data = {"x": self.case["x"], "y": self.response(unit)}
        model = self.case["model"].replace("b1", f"(b1/{unit})")
        return from_formulas(f"({unit}*({model}) - y)^2", ["z"], self.names, data=data)

    def digits(self, b: Array) -> float:
        return float(np.clip(-np.log10(np.abs(b / self.certified - 1).max() + 1e-11), 0, None))

    def by_scipy(self, start: list[float]) -> Array:
        x, y = np.array(self.case["x"]), self.response("1")
        with warnings.catch_warnings(action="ignore"):
            return least_squares(lambda b: self._model(b, x) - y, start).x

    def without_a_start(self) -> tuple[bool, bool]:
        """Whether Morsecheck and `curve_fit` are right."""
        x, y, count = np.array(self.case["x"]), self.response("1"), len(self.certified)
        problem = from_formulas(f"({self.case['model']} - y)^2", [], self.names[:-1], data={"x": x, "y": y})
        ours = command.run(problem, method="estimate", quiet=True).solution.x
        with warnings.catch_warnings(action="ignore"):
            try:
                theirs = curve_fit(lambda x, *b: self._model(b, x), x, y, np.ones(count))[0]
            except RuntimeError:
                theirs = np.full(count, np.nan)
            sums = [np.square(self._model(b, x) - y).sum() for b in (self.certified, ours, theirs)]
        return sums[1] <= (1 + 1e-6) * sums[0], sums[2] <= (1 + 1e-6) * sums[0]

    @mpmath.workdps(60)
    def has_minimiser(self, unit: str, b: Array, radii: Array) -> bool:
        exact = mpmath.matrix(b.tolist())
        for _ in range(3):
            gradient, hessian = mpmath.zeros(len(b), 1), mpmath.zeros(len(b))
            for x, y in zip(self.case["x"], self.response(unit), strict=True):
                value, slope, bend = self._jet(list(exact), mpmath.mpf(x))
                residual = value - mpmath.mpf(y) / mpmath.mpf(unit)
                gradient += residual * slope
                hessian += slope * slope.T + residual * bend
            exact -= mpmath.lu_solve(hessian, gradient)
        near = all(abs(exact[i] - b[i]) <= radii[i] for i in range(len(b)))
        return near and min(mpmath.eigsy(hessian, eigvals_only=True)) > 0


def run(fit: Fit, unit: str, start: list[float]) -> tuple[float, bool, bool]:
    """The digits, whether a minimiser was proved, and whether that proof is false."""
    problem, units = fit.problem(unit), np.append(float(unit), np.ones(len(start) - 1))
    solution = solve(problem, x0=[*(start * units), 0], limits=Limits(iterations=MOST_ITERATIONS))
    minimiser = prove_minimiser(problem, solution.x, solution.start)
    b = solution.x[:-1] / units
    false = minimiser.radii is not None and not fit.has_minimiser(unit, b, minimiser.radii[:-1] / units)
    return fit.digits(b), minimiser.proved, false


def saturation_curve(seed: int) -> Fit:
    """Michaelis and Menten's model on seven doses. The best fit is found from the values that made it."""
    generator, x = np.random.default_rng(seed), 2.0 ** np.arange(-2, 5)
    truth = 10 ** generator.uniform([0, -0.3], [3, 0.8])
    y = truth[0] * (x / (truth[1] + x) + generator.normal(0, 0.02, len(x)))
    best = curve_fit(lambda x, top, half: top * x / (half + x), x, y, truth)[0]
    return Fit({"name": f"curve {seed}", "model": "b1*x/(b2 + x)", "x": x, "y": y, "certified": best})


def print_without_starts(families: dict[str, list[Fit]]) -> None:
    print("| no start | fits | Morsecheck right | `curve_fit` right | Morsecheck missed |")
    print("| --- | ---: | ---: | ---: | --- |")
    for family, fits in families.items():
        right = {fit.case["name"]: fit.without_a_start() for fit in fits}
        ours, theirs = np.sum(list(right.values()), axis=0)
        missed = ", ".join(name for name, (is_right, _) in right.items() if not is_right)
        print(f"| {family} | {len(fits)} | {ours} | {theirs} | {missed} |", flush=True)


def main() -> None:
    cases = json.loads((Path(sys.argv[1]) if len(sys.argv) > 1 else NIST).read_text("utf-8"))
    print("| problem | start |", " | ".join(f"response × {unit}" for unit in UNITS), "| `least_squares` |")
    print("| --- |" + " ---: |" * (len(UNITS) + 2))
    table = []
    for fit in map(Fit, cases):
        for number, start in enumerate(fit.case["starts"], 1):
            row = [run(fit, unit, start) for unit in UNITS]
            row.append((fit.digits(fit.by_scipy(start)), False, False))
            cells = (f"{digits:.1f}{'*' if proved else ''}" for digits, proved, _ in row)
            print(f"| {fit.case['name']} | {number} |", " | ".join(cells), "|", flush=True)
            table.append([(digits >= ENOUGH_DIGITS, proved, false) for digits, proved, false in row])
    labels = (f"{ENOUGH_DIGITS} digits, of {len(table)}", "proved", "proved, but no minimiser")
    for label, counts in zip(labels, np.sum(table, axis=0).T, strict=True):
        print(f"| {label} | |", " | ".join(map(str, counts)), "|")
    print()
    curves = [saturation_curve(seed) for seed in range(SATURATION_CURVES)]
    print_without_starts({"NIST": [Fit(case) for case in cases], "saturation curves": curves})


if __name__ == "__main__":
    main()
