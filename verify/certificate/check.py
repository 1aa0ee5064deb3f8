"""Check a Morsecheck certificate of format 1:  python -I check.py [FOLDER]

The problem is to minimise f(x) = mean fᵢ(x) subject to c(x) = mean cᵢ(x) = 0, with n variables and m
constraints, and L = f + c·y. Equation numbers are those of arXiv:2510.00417. The exit code is 0 if every
claim is proved, 1 if one is not, and 2 if the folder cannot be read.

This file needs Python 3.11 and python-flint, and nothing of Morsecheck. Real numbers are Arb's balls: the
result of an operation contains the exact result, and a comparison is true only if it holds for all points
of both balls. So a ball that is too wide, or NaN, fails every test. The proofs are valid for any hints.

    1. Formulas and their derivatives    3. Matrices         5. The constants and β    7. The verdict
    2. Reading the folder                4. The minimiser    6. The sample sizes
"""

import ast
import hashlib
import json
import math
import re
import sys
import time
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from itertools import product
from operator import add, le, mul
from pathlib import Path
from typing import Any

try:
    from flint import arb, arb_mat, ctx, fmpq
except ImportError:
    print('error: the checker needs python-flint. Run: pip install "python-flint>=0.8"', file=sys.stderr)
    raise SystemExit(2) from None

PRECISION, NAN, PLUS_MINUS = 128, arb("nan"), arb(0, 1)
MOST_BYTES = {"certificate.json": 2**22, "data.csv": 2**26}
MOST_VARIABLES, MOST_DERIVATIVES, MOST_FEATURES, MOST_OPERATIONS = 200, 5 * 10**6, 5 * 10**6, 5 * 10**9


class Unreadable(Exception):
    """The folder is damaged, too large, or not of this format."""


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise Unreadable(fault)


def require(condition: object, fault: str) -> None:
    """A proof ends with an ArithmeticError if a step fails, as Arb does at a matrix that may be singular."""
    if not condition:
        raise ArithmeticError(fault)


def quoted(text: object) -> str:
    """Text from the folder, on one line and with nothing in it that could steer a terminal."""
    return repr(str(text)[:200])


# 1. Formulas and their derivatives


def power(u: arb, v: arb) -> arb:
    if u > 0:
        return u**v
    return u if u == 0 and v > 0 else NAN


# Each function's derivative in each argument, as a formula in the arguments u and v and the value w.
SLOPES = {
    "exp": "w",               "log": "1/u",              "sqrt": "1/(2*w)",           "reciprocal": "-w^2",
    "sin": "cos(u)",          "cos": "-sin(u)",          "tan": "1 + w^2",            "atan": "1/(1 + u^2)",
    "sinh": "cosh(u)",        "cosh": "sinh(u)",         "tanh": "1 - w^2",           "atanh": "1/(1 - u^2)",
    "abs": "sign(u)",         "sign": "0",               "positive": "0",             "log_or_zero": "1/u",
    "asin": "1/sqrt(1 - u^2)",          "acos": "-1/sqrt(1 - u^2)",          "gamma": "w*digamma(u)",
    "asinh": "1/sqrt(u^2 + 1)",         "acosh": "1/sqrt(u^2 - 1)",          "lgamma": "digamma(u)",
    "erf": "2*exp(-u^2)/sqrt(pi)",      "erfc": "-2*exp(-u^2)/sqrt(pi)",     "digamma": "zeta(2, u)",
    "pow": "v*w/u; w*log_or_zero(u)",   "sigmoid": "(1 - tanh(u/2)^2)/4",    "softplus": "sigmoid(u)",
    "zeta": "w/0; -u*zeta(u + 1, v)",   "between": "w/0; w/0",  # No variable may stand where w/0 does.
}  # fmt: skip
# The values of those that are not simply Arb's function of the same name.
VALUES: dict[str, Callable[..., arb]] = {
    "reciprocal": lambda u: 1 / u,
    "pow": power,
    "log_or_zero": lambda u: u if u == 0 else u.log(),
    "softplus": lambda u: u.exp().log1p(),
    "sigmoid": lambda u: 1 / (1 + (-u).exp()),
    "erfc": lambda u: u.lower().erfc().union(u.upper().erfc()),  # Arb's own is loose on a wide ball.
    "abs": abs,
    "sign": arb.sgn,
    "positive": lambda u: u.sgn().max(0),
    "between": arb.union,  # Some number from u to v: what is proved holds for each of them.
}
# A function is analytic wherever its value is finite, unless its first argument is at one of these edges.
EDGES = {name: [0] for name in ("pow", "sqrt", "log_or_zero", "abs", "sign", "positive")}
EDGES |= {"asin": [-1, 1], "acos": [-1, 1], "acosh": [1]}


class Step:
    """A number with its ball as `content`, a variable or a column with its name, or an operation on steps."""

    def __init__(self, kind: str, *arguments: "Step", content: Any = None) -> None:
        self.kind, self.arguments, self.content = kind, arguments, content
        self.variables: set[str] = {content} if kind == "variable" else set()
        self.variables.update(*(argument.variables for argument in arguments))
        self.reads_data: bool = kind == "column" or any(argument.reads_data for argument in arguments)
        self._derivatives = {content: ONE} if kind == "variable" else {}

    def derivative(self, variable: str) -> "Step":
        """The chain rule. It is valid wherever this step has a finite value."""
        if variable in self.variables and variable not in self._derivatives:
            inner = [argument.derivative(variable) for argument in self.arguments]
            self._derivatives[variable] = total(map(times, self._slopes, inner))
        return self._derivatives.get(variable, ZERO)

    @cached_property
    def _slopes(self) -> Sequence["Step"]:
        if self.kind in ("+", "*"):
            return (ONE, ONE) if self.kind == "+" else self.arguments[::-1]
        names = dict(zip("uv", self.arguments, strict=False), w=self)
        return [parse(formula, names) for formula in SLOPES[self.kind].split("; ")]

    def operation(self) -> Callable[..., arb]:
        """It gives the step's value, or NaN unless the step is defined, and analytic in the variables.

        NaN passes through every operation. So a finite value on a box proves a formula analytic there.
        """
        if self.kind in ("+", "*"):
            return add if self.kind == "+" else mul
        function = VALUES.get(self.kind) or getattr(arb, self.kind)
        edges = EDGES.get(self.kind, []) if self.arguments[0].variables else []

        def guarded(*balls: arb) -> arb:
            is_inside = all(map(arb.is_finite, balls)) and not any(map(balls[0].contains, edges))
            return value if is_inside and (value := function(*balls)).is_finite() else NAN

        return guarded


def number(value: Any) -> Step:
    return Step("number", content=arb(value))


# Only these two objects are simplified away. A 0 in a formula is another, and hides no undefined factor.
ZERO: Step = number(0)
ONE: Step = number(1)


def total(steps: Iterable[Step]) -> Step:
    return reduce(partial(Step, "+"), [step for step in steps if step is not ZERO] or [ZERO])


def times(*steps: Step) -> Step:
    return ZERO if ZERO in steps else reduce(partial(Step, "*"), [s for s in steps if s is not ONE] or [ONE])


def parse(formula: Any, names: Mapping[str, Step]) -> Step:
    """Python's parser gives the syntax tree, and nothing is evaluated as Python. Decimals are exact."""
    is_plain = isinstance(formula, str) and re.fullmatch(r"[\w+\-*/^(),. ]+", formula, re.ASCII)
    expect(is_plain, f"{quoted(formula)} is no formula")
    source = formula.replace("^", "**")

    def built(node: ast.expr) -> Step:
        text = source[node.col_offset : node.end_col_offset]
        match node:
            case ast.Constant() if re.fullmatch(r"\d+(\.\d+)?(e[+-]?\d{1,3})?", text):
                return number(fmpq(*Fraction(text).as_integer_ratio()))
            case ast.Name(name) if name in names or name == "pi":
                return number(arb.pi()) if name == "pi" else names[name]
            case ast.UnaryOp(ast.USub(), u):
                return times(number(-1), built(u))
            case ast.BinOp(u, ast.Add(), v):
                return total([built(u), built(v)])
            case ast.BinOp(u, ast.Sub(), v):
                return total([built(u), times(number(-1), built(v))])
            case ast.BinOp(u, ast.Mult(), v):
                return times(built(u), built(v))
            case ast.BinOp(u, ast.Div(), v):
                return times(built(u), Step("reciprocal", built(v)))
            case ast.BinOp(u, ast.Pow(), ast.Constant(int(k))) if 1 < k <= 100:
                return times(*[built(u)] * k)
            case ast.BinOp(u, ast.Pow(), v):
                return Step("pow", built(u), built(v))
            case ast.Call(ast.Name("max" | "min" as name), [u, v], []):
                sign = "+" if name == "max" else "-"
                return parse(f"(u + v {sign} abs(u - v))/2", {"u": built(u), "v": built(v)})
            case ast.Call(ast.Name(name), arguments, []) if name in SLOPES:
                expect(len(arguments) == len(SLOPES[name].split(";")), f"wrong arguments in {quoted(text)}")
                return Step(name, *map(built, arguments))
        raise Unreadable(f"a formula has an unknown name, function or operation: {quoted(text)}")

    return built(ast.parse(source, f"the formula {quoted(formula)}", "eval").body)


def in_order(outputs: Iterable[Step], found: dict[Step, None]) -> Collection[Step]:
    """Add the outputs and all that they rest on to `found`, each step after its arguments."""
    for step in outputs:
        if step not in found:
            in_order(step.arguments, found)
            found[step] = None
    return found


# 2. Reading the folder, and passing over the rows


def read_object(value: Any, what: str, keys: Collection[str], optional: Collection[str] = ()) -> Any:
    expect(isinstance(value, dict), f"{what} must be a JSON object")
    for key in sorted({*keys} ^ (value.keys() - {*optional})):
        raise Unreadable(f"{what} {'lacks the' if key in keys else 'has the unknown'} key {quoted(key)}")
    return value


def read_vector(value: Any, size: int, what: str) -> list[arb]:
    """A number in JSON, as in the table, stands for the nearest double."""
    is_whole = isinstance(value, list) and len(value) == size
    is_finite = is_whole and all(type(x) in (int, float) and abs(x) <= sys.float_info.max for x in value)
    expect(is_finite, f"{what} must be {size} finite number(s)")
    return [arb(float(x)) for x in value]


def without_repeats(pairs: Sequence[Any]) -> dict[str, Any]:
    expect(len(dict(pairs)) == len(pairs), "a name or a key is given twice")
    return dict(pairs)


def read_table(content: bytes, names: Collection[str]) -> dict[str, Sequence[float]]:
    """The columns of a shorter sample end in empty cells."""
    expect(re.fullmatch(rb"[\w,]*\n[0-9e+\-.,\n]*", content), "data.csv holds more than names and numbers")
    header, *lines = content.decode().splitlines()
    expect(header == ",".join(names), "the first line of data.csv does not name the certificate's columns")
    expect(all(line.count(",") == len(names) - 1 for line in lines), "data.csv has lines of the wrong length")
    cells = ",".join(lines).split(",")  # An empty cell above a number is left for `float` to refuse.
    texts = (",".join(cells[k :: len(names)]).rstrip(",") for k in range(len(names)))
    columns = [array("d", map(float, text.split(","))) for text in texts]
    expect(all(all(map(math.isfinite, each)) for each in columns), "a number in data.csv is too large")
    return dict(zip(names, columns, strict=True))


class Certificate:
    """The problem, the claims and the hints, from the content of the two files."""

    def __init__(self, document: bytes, table: bytes, progress: Callable[[str], None]) -> None:
        for (name, most), content in zip(MOST_BYTES.items(), (document, table), strict=True):
            expect(len(content) <= most, f"{name} is over the limit of {most:,} bytes")
        top = json.loads(document, object_pairs_hook=without_repeats)
        expect(isinstance(top, dict) and top.get("format") == 1, "certificate.json is not of format 1")
        read_object(top, "certificate.json", ["format", "written_by", "problem", "claims", "hints"])
        self.sha256, self.progress, self.spent = hashlib.sha256(document).hexdigest(), progress, 0
        self.claims, self.hints = top["claims"], read_object(top["hints"], "hints", [], HINTS)
        keys = ["name", "variables", "columns", "definitions", "objective", "constraints", "data_sha256"]
        self.problem = problem = read_object(top["problem"], "problem", keys, ["region", "alpha"])
        is_whole = hashlib.sha256(table).hexdigest() == problem["data_sha256"]
        expect(is_whole, "data.csv was changed or cut short: its SHA-256 is not the certificate's")
        named = [without_repeats(problem[key]) for key in ("variables", "columns", "definitions")]
        self.variables, self.columns, self.definitions = named
        for name in without_repeats([pair for each in named for pair in each.items()]):
            expect(re.fullmatch(r"(?!pi$)[A-Za-z]\w*", name, re.ASCII), f"{quoted(name)} is no plain name")
        expect(isinstance(problem["constraints"], list), "constraints must be a list")
        self.n, self.m = len(self.variables), len(problem["constraints"])
        expect(max(1, self.m) <= self.n <= MOST_VARIABLES, f"it needs m <= n and 1 <= n <= {MOST_VARIABLES}")
        self.data = read_table(table, self.columns)
        self.names, self.terms = self.formulas({})
        size = sum(len(step.variables) ** 2 for step in in_order(self.terms, {}))
        expect(size <= MOST_DERIVATIVES, "the formulas are too large to differentiate")
        self.rows = max(self.rows_of(self.terms[:1]), self.rows_of(self.terms[1:]))
        self.region = Region(problem, self.n) if "region" in problem else None

    def formulas(self, replaced: Mapping[str, Step]) -> tuple[dict[str, Step], list[Step]]:
        """What each name stands for, and the terms: first fᵢ, then each entry of cᵢ."""
        names = {name: Step("variable", content=name) for name in self.variables}
        names |= {name: Step("column", content=name) for name in self.columns}
        for name, formula in self.definitions.items():
            names[name] = replaced.get(name) or parse(formula, names)
        return names, [parse(f, names) for f in [self.problem["objective"], *self.problem["constraints"]]]

    def rows_of(self, outputs: Sequence[Step]) -> int:
        """A mean is over the rows of the columns that a formula reads."""
        lengths = {len(self.data[step.content]) for step in in_order(outputs, {}) if step.kind == "column"}
        expect(len(lengths) <= 1, "columns of different lengths are used together")
        return max(lengths, default=1)

    def spend(self, work: int) -> None:
        expect(self.spent + work <= MOST_OPERATIONS, f"it would take over {MOST_OPERATIONS:,} operations")
        self.spent += work

    def blocks(self, outputs: Sequence[Step], rows: int, given: Mapping[str, Any]) -> Iterator[list[Any]]:
        """The outputs' values, a block of rows at a time. A name is `given` one ball, or one for each row."""
        steps, given = in_order(outputs, {}), {**self.data, **given}
        self.spend(len(steps) * rows)
        size = min(1024, 1 + 2**20 // len(steps))
        for start in range(0, rows, size):
            self.progress(f"row {start:,} of {rows:,}")
            span, count, values = slice(start, start + size), min(size, rows - start), dict[Step, list[arb]]()
            for step in steps:  # A list of one ball stands for that ball on every row.
                if arguments := [values[argument] for argument in step.arguments]:
                    longest = max(map(len, arguments))
                    values[step] = list(map(step.operation(), *(a * (longest // len(a)) for a in arguments)))
                else:
                    leaf = step.content if step.kind == "number" else given[step.content]
                    values[step] = [leaf] if isinstance(leaf, arb) else list(map(arb, leaf[span]))
            is_smooth = all(all(map(arb.is_finite, values[output])) for output in outputs)
            require(is_smooth, "a formula was not shown to be defined and smooth")
            yield [values[output] * (count // len(values[output])) for output in outputs]

    def by_row(self, outputs: Sequence[Step], given: Mapping[str, Any]) -> list[list[arb]]:
        blocks = list(self.blocks(outputs, self.rows, given))
        return [[ball for block in blocks for ball in block[k]] for k in range(len(outputs))]

    def means(self, term: Step, parts: Sequence[Step], box: Mapping[str, arb]) -> list[arb]:
        """The means of some derivatives of a term. The term is evaluated too, which proves it smooth."""
        rows, sums = self.rows_of([term]), [arb(0)] * len(parts)
        for block in self.blocks([*parts, term], rows, box):
            sums = list(map(sum, block, sums))
        return [each / rows for each in sums]

    def gradient(self, term: Step, box: Mapping[str, arb]) -> arb_mat:
        return column(self.means(term, list(map(term.derivative, box)), box))

    def hessian(self, term: Step, box: Mapping[str, arb]) -> arb_mat:
        """It contains the Hessian of the term's mean at each point of the box."""
        parts = {(a, b): term.derivative(a).derivative(b) for a in box for b in box if a <= b}
        entries = dict(zip(parts, self.means(term, list(parts.values()), box), strict=True))
        return arb_mat([[entries[min(a, b), max(a, b)] for b in box] for a in box])


# 3. Matrices. A function that promises a bound returns a ball that contains a valid one.


def column(entries: Sequence[Any]) -> arb_mat:
    return arb_mat(len(entries), 1, entries)


def diagonal(entries: Sequence[Any]) -> arb_mat:
    return arb_mat([[a if j == k else 0 for k in range(len(entries))] for j, a in enumerate(entries)])


def row_sums(matrix: arb_mat) -> list[arb]:
    return [sum(map(arb.abs_upper, row), arb(0)) for row in matrix.tolist()]


def root(square: arb) -> arb:
    """An upper bound on the root of a number that is known not to be negative."""
    return square.abs_upper().sqrt().upper()


def dot(u: Iterable[arb], v: Iterable[arb]) -> arb:
    return sum(map(mul, u, v), arb(0))


def length(entries: Sequence[arb]) -> arb:
    """An upper bound on the Euclidean norm."""
    return root(dot(entries, entries))


def norm(matrix: arb_mat) -> arb:
    """An upper bound on the spectral norm, since ‖M‖²ᵖ ≤ trace (MᵀM)ᵖ. Here p = 2²⁴."""
    middle = matrix.mid()
    bound = ((middle.transpose() * middle) ** 2**24).trace()
    for _ in range(25):
        bound = root(bound)
    return bound + length((matrix - middle).entries())


def top_eigenvalue(symmetric: arb_mat) -> arb:
    """An upper bound, since λ + s ≤ ‖M + sI‖ for any s."""
    shift = norm(symmetric).mid()
    return norm(symmetric + diagonal([shift] * symmetric.nrows())) - shift


largest = partial(reduce, arb.max)


# 4. The minimiser


def minimiser_radii(certificate: Certificate, x: Sequence[arb]) -> list[arb]:
    """Radii about x within which a strict local minimiser lies.

    Let F and K be the gradient and the Hessian of L in z = (x, y), and D = diag(1, …, 1, −1, …, −1) with
    m entries −1. The hints are a point z₀ and a matrix T. Take r ≥ 2‖TᵀF(z₀)‖∞, and suppose that
    ‖TᵀKT − D‖∞ ≤ 1/2 at all z₀ + Tu with ‖u‖∞ ≤ r. Then u ↦ u − DTᵀF(z₀ + Tu) maps that cube into itself,
    so it has a fixed point. TᵀKT is diagonally dominant, so T is regular, F = 0 at that point, and K has
    n positive and m negative eigenvalues there. Hence ∇c has full rank and the reduced Hessian is positive
    definite, which is sufficient for a strict local minimiser.
    """
    n, m, hints = certificate.n, certificate.m, certificate.hints
    centre = read_vector(hints.get("centre"), n + m, "hints.centre")
    basis = arb_mat(n + m, n + m, read_vector(hints.get("basis"), (n + m) ** 2, "hints.basis"))
    multipliers = [Step("variable", content=f"multiplier {j}") for j in range(m)]
    f, weighted = certificate.terms[0], total(map(times, multipliers, certificate.terms[1:]))
    point = dict(zip([*certificate.variables, *(y.content for y in multipliers)], centre, strict=True))
    residual = certificate.gradient(f, point) + certificate.gradient(weighted, point)
    r = 2 * largest(row_sums(basis.transpose() * residual))
    box = {z: point[z] + PLUS_MINUS * r * width for z, width in zip(point, row_sums(basis), strict=True)}
    kkt = certificate.hessian(f, box) + certificate.hessian(weighted, box)
    defect = basis.transpose() * kkt * basis - diagonal([1] * n + [-1] * m)
    require(largest(row_sums(defect)) <= 0.5, "the conditions for a minimiser were not shown to hold nearby")
    return [(box[name] - entry).abs_upper() for name, entry in zip(certificate.variables, x, strict=True)]


# 5. The constants and β, for terms ψ(t; row) + q(x) in which the index t = aᵢ·x + bᵢ is affine in x

INDEX, SQUARED_LENGTH, PIECES = "the index", "the squared length of a row", 4


class Region:
    """A box or a ball. Each of its points is centre + d, with |dⱼ| ≤ halves[j] and ‖d‖ ≤ radius."""

    def __init__(self, problem: Mapping[str, Any], n: int) -> None:
        given, (self.alpha,) = problem["region"], read_vector([problem.get("alpha")], 1, "alpha")
        read_object(given, "region", ["centre", "radius"] if "radius" in given else ["lower", "upper"])
        if "radius" in given:
            self.centre = read_vector(given["centre"], n, "centre")
            self.halves = read_vector([given["radius"]], 1, "radius") * n
        else:
            lower, upper = (column(read_vector(given[key], n, key)) for key in ("lower", "upper"))
            self.centre, self.halves = ((upper + lower) / 2).entries(), ((upper - lower) / 2).entries()
        self.radius = self.halves[0] if "radius" in given else length(self.halves)
        expect(all(each > 0 for each in [self.alpha, *self.halves]), "alpha and the region must be positive")

    def reach(self, v: Sequence[arb]) -> arb:
        """An upper bound on |v·d|."""
        return (self.radius * length(v)).min(dot(map(abs, v), self.halves))

    def form(self, symmetric: arb_mat) -> arb:
        """An upper bound on dᵀMd."""
        on_box = sum(row_sums(diagonal(self.halves) * symmetric * diagonal(self.halves)))
        return (self.radius**2 * top_eigenvalue(symmetric).max(0)).min(on_box)


class Expansion:
    """The mean of ψ(t; row) + q(x): its `gradient` g₀ at the centre, and how that can change.

    Its Hessian is mean ψ″ aᵢaᵢᵀ + ∇²q. With each ψ″ and each entry of ∇²q enclosed over the region, that
    lies between H − B and H + B, in the order of symmetric matrices, where H is `hessian` and B is `doubt`.
    The gradient at centre + d is then g₀ + Hd + e, with |v·e|² ≤ vᵀBv · dᵀBd for every v.
    `slack` is an upper bound on dᵀBd, and `drift` on ‖Hd + e‖.
    """

    def __init__(self, model: "LinearModel", link: Step, plain: Step) -> None:
        certificate, self.region = model.certificate, model.region
        (slopes,) = certificate.by_row([in_index(link, 1)], model.at_centre)
        self.gradient = column([dot(slopes, a) / len(slopes) for a in model.features])
        self.gradient += certificate.gradient(plain, model.centre)
        bends, rest = model.ranges(link, 2), certificate.hessian(plain, model.box)
        self.hessian = model.gram(list(map(arb.mid, bends))) + rest.mid()
        self.doubt = model.gram(list(map(arb.rad, bends))) + diagonal(row_sums(rest - rest.mid()))
        self.slack = self.region.form(self.doubt)
        self.drift = root(self.region.form(self.hessian**2)) + root(norm(self.doubt) * self.slack)

    def along(self, v: Sequence[arb]) -> arb:
        """It contains v · gradient at each point."""
        row = column(v).transpose()
        error = root((row * self.doubt * column(v))[0, 0] * self.slack)
        change = self.region.reach((row * self.hessian).entries()) + error
        return (row * self.gradient)[0, 0] + PLUS_MINUS * change

    def top_curvature(self) -> arb:
        return top_eigenvalue(self.doubt + self.hessian).max(top_eigenvalue(self.doubt - self.hessian))


def in_index(link: Step, order: int) -> Step:
    return in_index(link.derivative(INDEX), order - 1) if order else link


@cache
def is_affine(step: Step) -> bool:
    moving = [argument for argument in step.arguments if argument.variables]
    keeps_it = step.kind == "+" or (step.kind == "*" and len(moving) == 1)
    return not moving or (keeps_it and all(map(is_affine, moving)))


@cache
def split(term: Step) -> tuple[Step, ...]:
    """The term as ψ + q, where ψ reads only the index and the columns, and q neither."""
    if not term.reads_data and INDEX not in term.variables:
        return ZERO, term
    if term.variables <= {INDEX}:
        return term, ZERO
    require(term.kind == "+", "the terms are not those of a linear model of one index")
    return tuple(map(total, zip(*map(split, term.arguments), strict=True)))


class LinearModel:
    """Bounds on the whole region. The hint `index` names the definition that is t. G is ∇c at the centre."""

    def __init__(self, certificate: Certificate) -> None:
        if certificate.region is None:
            raise Unreadable("the constants need a region")
        self.certificate, self.region, rows = certificate, certificate.region, certificate.rows
        name = str(certificate.hints.get("index"))
        index = certificate.names[name] if name in certificate.definitions else ZERO
        require(is_affine(index), "the index is not affine in the variables")
        require(all(len(each) == rows for each in certificate.data.values()), "the samples differ in length")
        require(rows * certificate.n <= MOST_FEATURES, "there are too many rows and variables")
        terms = certificate.formulas({name: Step("variable", content=INDEX)})[1]
        self.links, self.plains = zip(*map(split, terms), strict=True)
        self.centre = dict(zip(certificate.variables, self.region.centre, strict=True))
        sides = zip(self.centre, self.region.halves, strict=True)
        self.box = {x: self.centre[x] + PLUS_MINUS * half for x, half in sides}
        middles, *self.features = certificate.by_row([index, *map(index.derivative, self.box)], self.centre)
        vectors = list(zip(*self.features, strict=True))
        self.reaches = list(map(self.region.reach, vectors))
        self.at_centre = {INDEX: middles, SQUARED_LENGTH: [dot(a, a) for a in vectors]}
        self.f, *self.c = map(partial(Expansion, self), self.links, self.plains)
        self.jacobian = arb_mat([c.gradient.entries() for c in self.c])  # This is Gᵀ.

    def ranges(self, link: Step, order: int) -> list[arb]:
        """A derivative of ψ over each row's range of t. It is cut in pieces, which overestimate less."""
        outputs = [in_index(link, order), link]  # ψ itself is evaluated too, which proves it smooth.
        pieces = []
        for share in (arb(2 * k + 1 - PIECES, 1) / PIECES for k in range(PIECES)):
            piece = [t + share * reach for t, reach in zip(self.at_centre[INDEX], self.reaches, strict=True)]
            pieces.append(self.certificate.by_row(outputs, self.at_centre | {INDEX: piece})[0])
        return [reduce(arb.union, balls) for balls in zip(*pieces, strict=True)]

    def gram(self, weights: Sequence[arb]) -> arb_mat:
        """The mean of ωᵢaᵢaᵢᵀ."""
        n = self.certificate.n
        self.certificate.spend(len(weights) * n * (3 + n // 8))
        sums = arb_mat(n, n)
        for span in (slice(start, start + 1024) for start in range(0, len(weights), 1024)):
            block = [each[span] for each in self.features]
            sums += arb_mat([list(map(mul, weights[span], a)) for a in block]) * arb_mat(block).transpose()
        return sums / len(weights)

    def variance(self, links: Iterable[Step], order: int) -> arb:
        """An upper bound on the variance of these terms' derivatives of one order, in which q drops out.

        A variance in the spectral norm is at most that in the Frobenius norm, and so at most the mean square
        distance from any fixed point. A row's k-th derivative has the squared norm (ψ⁽ᵏ⁾)²‖aᵢ‖²ᵏ. That is
        again a function of t and the row, whose mean Taylor's theorem bounds.
        """

        def mean(link: Step) -> arb:
            return sum(self.certificate.by_row([link], self.at_centre)[0], arb(0)) / self.certificate.rows

        parts = [in_index(psi, order) if order else total([psi, number(-mean(psi).mid())]) for psi in links]
        square = times(total(map(times, parts, parts)), *[Step("column", content=SQUARED_LENGTH)] * order)
        near = Expansion(self, square, ZERO)
        rise = self.region.reach(near.gradient.entries()) + self.region.form(near.hessian + near.doubt) / 2
        return mean(square) + rise

    @cached_property
    def inverses(self) -> tuple[arb_mat, arb_mat]:
        """P = (GᵀG)⁻¹Gᵀ, and a matrix that contains P∇c at each point. (P∇c)⁻¹P is a left inverse of ∇c."""
        p = (self.jacobian * self.jacobian.transpose()).solve(self.jacobian)
        return p, arb_mat([[c.along(row) for c in self.c] for row in p.tolist()])

    def relative_variance(self) -> arb:
        """That of ∇cᵢ, over ‖∇c‖² ≥ ‖∇cᵀv‖²/‖v‖². The v are near the first singular vector of G."""
        guesses = ((self.jacobian * self.jacobian.transpose()) ** 8 * self.jacobian).mid().tolist()
        images = ([c.along(v).abs_lower() / length(v) for c in self.c] for v in guesses if length(v) > 0)
        return self.variance(self.links[1:], 1) / largest([arb(0), *(dot(a, a) for a in images)])

    def lagrangian(self, y: Iterable[arb]) -> tuple[Step, Step]:
        weights = [ONE, *map(number, y)]
        return total(map(times, weights, self.links)), total(map(times, weights, self.plains))

    def multipliers(self) -> list[arb]:
        """It contains the multipliers y of (7) wherever ‖∇L‖ ≤ α.

        For any y₀, let w = ∇f + ∇c y₀. Then ℓ = w + ∇c(y − y₀) is orthogonal to ∇c and no longer than w or α,
        and P∇c(y − y₀) = Pℓ − Pw. A row p of P is Gv for v = Pp, so |p·ℓ| ≤ ‖p‖‖ℓ‖ sin θ, where θ is the
        angle between p and ∇c v. That vector has at least `along` in p's direction, and at most `across` it.
        """
        p, turned = self.inverses
        guess = -(p * self.f.gradient).mid()
        w, right_side = Expansion(self, *self.lagrangian(guess.entries())), []
        residual = (norm(w.gradient) + w.drift).min(self.region.alpha)
        for row, turned_row in zip(p.tolist(), turned.tolist(), strict=True):
            v = (p * column(row)).entries()
            along = dot(turned_row, v).abs_lower() / length(row)
            across = dot(map(abs, v), (c.drift for c in self.c))
            sine = across / (across * across + along * along).sqrt()
            right_side.append(PLUS_MINUS * length(row) * residual * sine - w.along(row))
        return (guess + turned.inv() * column(right_side)).entries()

    def floor(self, link: Step, plain: Step) -> arb_mat:
        """A matrix below the Hessian at each point: of first order or, if that is hinted, of second.

        There ψ″ ≥ low + ψ‴(centre) aᵢ·d on each row, which leaves X = Σ dⱼTⱼ. For any positive definite S,
        −X ⪯ (S + XS⁻¹X)/2, and XS⁻¹X ⪯ ‖d‖² Σ TⱼS⁻¹Tⱼ by Cauchy–Schwarz. Each such bound is the next S.
        """
        rest = self.certificate.hessian(plain, self.box)
        floor = rest.mid() - diagonal(row_sums(rest - rest.mid()))
        if not self.certificate.hints.get("second_order"):
            return floor + self.gram(list(map(arb.lower, self.ranges(link, 2))))
        bends, twists = self.certificate.by_row([in_index(link, 2), in_index(link, 3)], self.at_centre)
        rows = zip(bends, self.ranges(link, 4), self.reaches, strict=True)
        floor += self.gram([bend + fourth.lower().min(0) * reach * reach / 2 for bend, fourth, reach in rows])
        tensors = [self.gram(list(map(mul, twists, a))) * self.region.radius for a in self.features]
        identity = diagonal([1] * floor.nrows())
        bound = identity * norm(floor)
        for _ in range(30):
            s = (bound.mid() + bound.mid().transpose()) / 2 + identity * norm(bound).mid() / 10**5
            require(top_eigenvalue(-s) < 0, "the third derivatives were not bounded")
            bound = sum((t * s.solve(t) for t in tensors), s) / 2
        return floor - bound

    @cached_property
    def floors(self) -> list[arb_mat]:
        """∇²L is affine in y, so it is above a convex combination of these, for the corners of y's box."""
        require(len(self.c) <= 6, "there are more than six constraints")
        ends = [(y.lower(), y.upper()) for y in self.multipliers()] if self.c else []
        return [self.floor(*self.lagrangian(corner)) for corner in product(*ends)]

    def penalty(self, c: Expansion) -> arb_mat:
        """M with vᵀMv ≤ 0 if v ⊥ g₀ + Hd + e, since then (v·g₀)² ≤ 2‖d‖² vᵀH²v + 2 vᵀBv · dᵀBd."""
        envelope = c.hessian**2 * self.region.radius**2 + c.doubt * c.slack
        return c.gradient * c.gradient.transpose() - 2 * envelope

    def least_curvature(self) -> arb:
        """Adding the penalties, with weights ≥ 0, can only lower ∇²L on the null space of ∇cᵀ."""
        weights = read_vector(self.certificate.hints.get("penalties"), len(self.c), "hints.penalties")
        added = [self.penalty(c) * abs(weight) for c, weight in zip(self.c, weights, strict=True)]
        return -largest(top_eigenvalue(-sum(added, floor)) for floor in self.floors)


# What each constant is, and its bound: a lower one for the MINIMA, and otherwise an upper one.
CONSTANTS: dict[str, tuple[str, Callable[[Any], arb]]] = {
    "sigma_min": ("sigma_m(grad c)", lambda k: 1 / norm(k.inverses[1].inv() * k.inverses[0])),
    "kappa_grad_f": ("|grad f|", lambda k: norm(k.f.gradient) + k.f.drift),
    "kappa_grad_c": ("|grad c|", lambda k: norm(k.jacobian) + length([c.drift for c in k.c])),
    "kappa_hess_f": ("|Hess f|", lambda k: k.f.top_curvature()),
    "kappa_hess_c": ("each |Hess c_j|", lambda k: largest(c.top_curvature() for c in k.c)),
    "gamma_f": ("var f_i", lambda k: k.variance(k.links[:1], 0)),
    "gamma_c": ("var c_i", lambda k: k.variance(k.links[1:], 0)),
    "gamma_grad_f": ("var grad f_i", lambda k: k.variance(k.links[:1], 1)),
    "gamma_grad_c": ("var grad c_i / |grad c|^2", LinearModel.relative_variance),
    "gamma_hess_f": ("var Hess f_i", lambda k: k.variance(k.links[:1], 2)),
    "gamma_hess_c": ("each var Hess c_ij", lambda k: largest(k.variance([c], 2) for c in k.links[1:])),
    "beta": ("where |grad L| <= alpha, each eigenvalue of the reduced Hessian", LinearModel.least_curvature),
}
MINIMA, HINTS = ("sigma_min", "beta"), ("centre", "basis", "index", "penalties", "second_order")


# 6. The sample sizes, in exact fractions

READINGS, CONDITIONS = ("corrected", "sharp"), ("11", "14", "26", "47")


def sqrt(square: Fraction | int) -> Fraction:
    """The square root if it is a fraction, and otherwise a little more."""
    scale = square.denominator * 2**PRECISION
    return Fraction(1 + math.isqrt(int(square * scale**2) - 1) if square else 0, scale)


def meets(certificate: Certificate, proved: dict[str, float], reading: str, condition: str, p: int) -> bool:
    """Whether p rows meet the condition, with the proved constants. More rows then meet it too.

    The corrected reading has √γ for the √κ that (24) and (25) print. The sharp one also has the best
    possible ξ, and keeps ξ where (39) puts 1/(3κ₁). Without constraints, κ₁ = 0 and σ has no effect.
    """

    def k(key: str) -> Fraction:
        exists = certificate.m or key.endswith(("_f", "beta"))
        require(key in proved or not exists, f"it rests on {key}, which is not proved")
        return Fraction(proved[key] if exists else {"sigma_min": 1}.get(key, 0))

    rows, sigma, root_m = certificate.rows, k("sigma_min"), sqrt(certificate.m)
    require(1 <= p <= rows and sigma > 0, "the size must be from 1 to N, and sigma_min positive")
    xi_squared = Fraction(rows - p, p) * (1 if reading == "sharp" else Fraction(rows, p))
    kappa_1_squared = k("gamma_grad_c") * (k("kappa_grad_c") / sigma) ** 2
    tilt_squared = kappa_1_squared * xi_squared
    if condition in ("11", "14"):
        return tilt_squared < 1 if condition == "11" else 9 * tilt_squared <= 1
    xi, kappa_1, spread = sqrt(xi_squared), sqrt(kappa_1_squared), sqrt(k("gamma_grad_f"))
    kappa_y = 3 * (3 * k("kappa_grad_f") * kappa_1 + spread) / (2 * sigma)
    most_xi = sqrt(1 / (9 * kappa_1_squared)) if reading == "corrected" and k("gamma_hess_c") else xi
    kappa_h = k("kappa_hess_f") + root_m * k("kappa_grad_f") * k("kappa_hess_c") / sigma
    kappa_2 = sqrt((2 * spread + kappa_1 * k("kappa_grad_f")) ** 2 + k("gamma_c"))
    kappa_3 = 3 * kappa_h * kappa_1 + sqrt(k("gamma_hess_f")) + root_m * k("kappa_hess_c") * kappa_y
    kappa_3 += root_m * sqrt(k("gamma_hess_c")) * (k("kappa_grad_f") / sigma + kappa_y * most_xi)
    parts_of_alpha, share_of_beta = (2, Fraction(7, 18)) if condition == "26" else (4, Fraction(2, 9))
    keeps_residual = parts_of_alpha * kappa_2 * xi <= float(certificate.problem["alpha"])
    keeps_curvature = certificate.m == certificate.n or kappa_3 * xi <= share_of_beta * k("beta")
    return 9 * tilt_squared <= 1 and keeps_residual and keeps_curvature


# 7. The verdict

TRUSTED = """
Not checked: that data.csv is a faithful reading of the original table; that the labels, the formulas and the
numbers in them are those that were meant; the paper's lemmas. Trusted: this file, Python and python-flint."""


def description(certificate: Certificate) -> Iterator[str]:
    """The formulas are printed from the very text that was parsed."""
    problem, terms = certificate.problem, certificate.terms
    yield f"Certificate {certificate.sha256}\nProblem {quoted(problem['name'])}\nVariables:"
    yield from (f"  {name}: {quoted(label)}" for name, label in certificate.variables.items())
    yield f"Columns of data.csv, whose SHA-256 is {problem['data_sha256']}:"
    for name, cells in certificate.data.items():
        mean = sum(cells) / len(cells)
        deviation = math.dist(cells, [mean] * len(cells)) / math.sqrt(len(cells))
        yield f"  {name}: {quoted(certificate.columns[name])}, mean {mean:.6g}, deviation {deviation:.6g}"
    yield f"Minimise the mean over {certificate.rows_of(terms[:1]):,} row(s) of\n  {problem['objective']}"
    for formula in problem["constraints"]:
        yield f"subject to 0 = the mean over {certificate.rows_of(terms[1:]):,} row(s) of\n  {formula}"
    yield from (f"where {name} = {formula}" for name, formula in certificate.definitions.items())
    if certificate.region:
        yield f"Region: {json.dumps(problem['region'])}, with alpha = {problem['alpha']}"
        yield "Below, norms are spectral, and var is the rows' mean squared distance from their mean."


def claims_of(certificate: Certificate) -> Iterator[tuple[str, Callable[[], bool] | None]]:
    """Each claim in words, with its proof, or with None if it is of an unknown kind."""
    claims, model, proved = certificate.claims, cache(partial(LinearModel, certificate)), dict[str, float]()

    def is_safe(key: str, side: float) -> bool:
        bound = CONSTANTS[key][1](model())
        holds = bound >= side if key in MINIMA else bound <= side
        if holds:
            proved[key] = side
        return key in proved

    yield from ((quoted(key), None) for key in claims if key not in ("minimiser", "constants", "sizes"))
    if "minimiser" in claims:
        claim = read_object(claims["minimiser"], "claims.minimiser", ["x", "radii"])
        x, radii = (read_vector(claim[key], certificate.n, f"minimiser.{key}") for key in ("x", "radii"))
        box = "".join(map("\n    {} = {} +- {}".format, certificate.variables, claim["x"], claim["radii"]))
        statement = f"there is a strict local minimiser with{box}"
        yield statement, lambda: all(map(le, minimiser_radii(certificate, x), radii))
    for key, given in claims.get("constants", {}).items():
        side, relation = float(read_vector([given], 1, quoted(key))[0]), ">=" if key in MINIMA else "<="
        if key in CONSTANTS and (certificate.m or key.endswith(("_f", "beta"))):
            yield f"{key}: on the region, {CONSTANTS[key][0]} {relation} {side}", partial(is_safe, key, side)
        else:
            yield f"the constant {quoted(key)}", None
    for reading, sizes in claims.get("sizes", {}).items():
        for condition, p in sizes.items():
            if reading in READINGS and condition in CONDITIONS and type(p) is int:
                statement = f"with these constants, {p:,} rows or more meet the {reading} ({condition})"
                yield statement, partial(meets, certificate, proved, reading, condition, p)
            else:
                yield f"the size {quoted(p)} for {quoted(reading)} {quoted(condition)}", None


def check(folder: Path) -> bool:
    """Print the problem, and then the verdict on each claim."""
    due, number, failures, contents = time.monotonic() + 2, 0, 0, []

    def progress(place: str) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 2
            print(f"  ... claim {number} of {len(claims)}, {place}", file=sys.stderr, flush=True)

    for name, most in MOST_BYTES.items():
        expect((folder / name).is_file(), f"there is no file {quoted(folder / name)}")
        with (folder / name).open("rb") as file:
            contents.append(file.read(most + 1))
    certificate = Certificate(contents[0], contents[1], progress)
    claims = list(claims_of(certificate))
    print(*description(certificate), "", sep="\n", flush=True)
    for statement, proof in claims:
        number += 1
        try:
            require(proof, "this checker does not know such a claim")
            require(proof and proof(), "the checker's bound is weaker than the claim")
            print(f"proved: {statement}", flush=True)
        except ArithmeticError as reason:
            failures += 1
            print(f"NOT PROVED: {statement}\n    because: {reason}", flush=True)
    passed = bool(claims) and not failures
    print(f"{TRUSTED}\n{'PASSED' if passed else 'FAILED'}: {number - failures} of {number} claims proved.")
    return passed


def main(arguments: Sequence[str]) -> int:
    try:
        expect(len(arguments) <= 1, "give one folder, or none for the folder of check.py")
        with ctx.workprec(PRECISION):
            return 0 if check(Path(arguments[0]) if arguments else Path(__file__).parent) else 1
    except (Unreadable, OSError) as error:
        fault = str(error)
    except (RecursionError, MemoryError):
        fault = "it is too large or too deeply nested"
    except json.JSONDecodeError as error:
        fault = f"certificate.json is damaged or cut short at line {error.lineno}"
    except (ValueError, SyntaxError, TypeError, AttributeError, KeyError, OverflowError) as error:
        fault = f"it is damaged ({type(error).__name__}: {quoted(error)})"
    print(f"error: cannot check the certificate: {fault}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    raise SystemExit(main(sys.argv[1:]))
