"""What a tree's problem attains at a point, from Arb's power series and mpmath's linear algebra.

Nothing here is shared with the parser, SymPy or the interval kernel. Literals are exact decimals, and cells
are exact doubles.
"""

import operator
from functools import reduce
from itertools import combinations

import mpmath
import numpy as np
from flint import arb, arb_series

BITS = {"plain": 256, "linear": 256, "awkward": 2400}
"""The last is enough to add 1e-310 to 1e300 and keep its digits."""
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}


class Undefined(Exception):
    """The formula has no value here, or no series. If `removable`, an outer function may cancel the cause."""

    removable = False


def head(series):
    return series[0]


def _where(condition, value):
    if not condition:
        raise Undefined
    return value()


def _reciprocal(u):
    return _where(head(u) != 0, lambda: 1 / u)


def _log(u):
    return _where(head(u) > 0, u.log)


def _is_zero(u):
    return all(each.is_zero() for each in u.coeffs())


def _larger(u, v):
    return _where(head(u - v) != 0 or _is_zero(u - v), lambda: u if head(u - v) > 0 else v)


def _power(u, v):
    if _is_zero(u) and head(v) > 0:
        return u
    if head(v).is_integer() and len(v.coeffs()) <= 1:
        whole = int(head(v).unique_fmpz())
        return reduce(operator.mul, [u if whole > 0 else _reciprocal(u)] * abs(whole), u * 0 + 1)
    return (_log(u) * v).exp()


FUNCTIONS = {
    **{name: getattr(arb_series, name) for name in ("sin", "cos", "exp", "atan", "erf", "erfc")},
    "/": lambda u, v: u * _reciprocal(v),
    "^": _power,
    "log": _log,
    "sqrt": lambda u: _power(u, u * 0 + 0.5),
    "tan": lambda u: u.sin() * _reciprocal(u.cos()),
    "asin": lambda u: _where(abs(head(u)) < 1, u.asin),
    "acos": lambda u: _where(abs(head(u)) < 1, u.acos),
    "sinh": lambda u: (u.exp() - (-u).exp()) / 2,
    "asinh": lambda u: _log(u + (u * u + 1).sqrt()),
    "acosh": lambda u: _where(head(u) > 1, lambda: _log(u + (u * u - 1).sqrt())),
    "atanh": lambda u: (_log(1 + u) - _log(1 - u)) / 2,
    "lognormcdf": lambda u: _log((-u / arb(2).sqrt()).erfc() / 2),
    "lgamma": lambda u: _where(head(u) > 0, u.lgamma),
    "cosh": lambda u: (u.exp() + (-u).exp()) / 2,
    "tanh": lambda u: 1 - 2 * _reciprocal((2 * u).exp() + 1),
    "sigmoid": lambda u: _reciprocal(1 + (-u).exp()),
    "softplus": lambda u: _log(1 + u.exp()),
    "abs": lambda u: _larger(u, -u),
    "max": _larger,
    "min": lambda u, v: -_larger(-u, -v),
}
SIDES = {
    "/": lambda u, v: v,
    "^": lambda u, v: u,
    "abs": lambda u: u,
    "tan": lambda u: u.cos(),
    "max": operator.sub,
    "min": operator.sub,
}
"""The functions that can have a pole or a kink, each with what changes sign there."""


class Line:
    """One row's terms along x + t·direction, as series in t. `sides` gathers the signs of `SIDES`."""

    def __init__(self, case, row, x, direction, terms=3):
        self.case, self.row, self.sides, self.terms = case, row, [], terms
        self.x = {
            name: arb_series([arb(start), arb(step)], prec=self.terms)
            for name, start, step in zip(case.variables, x, direction, strict=True)
        }

    def series(self, tree, row=None):
        row = self.row if row is None else row
        if isinstance(tree, str):
            if tree in self.x:
                return self.x[tree]
            cell = self.case.data[tree][row] if tree in self.case.data else tree
            return arb_series([arb.pi() if tree == "pi" else arb(cell)], prec=self.terms)
        name, *operands = tree
        if name in ("mean", "std"):
            if tree not in self.case.statistics:
                cells = [head(self.series(operands[0], each)) for each in range(len(self.case.data["a"]))]
                value = _mean(cells) if name == "mean" else _variance(cells).nonnegative_part().sqrt()
                self.case.statistics[tree] = arb_series([value], prec=self.terms)
            return self.case.statistics[tree]
        if name in ARITHMETIC:
            return reduce(ARITHMETIC[name], (self.series(each, row) for each in operands))
        try:
            values = [self.series(each, row) for each in operands]
        except Undefined as fault:
            fault.removable = True
            raise
        if name in SIDES:
            self.sides.append(head(SIDES[name](*values)) > 0)
        result = FUNCTIONS[name](*values)
        if not all(each.is_finite() for each in result.coeffs()):
            fault = Undefined()
            fault.removable = True
            raise fault
        return result


def _mean(values):
    return sum(values[1:], values[0]) / len(values)


def _variance(values):
    return _mean([(each - _mean(values)) * (each - _mean(values)) for each in values])


def derivatives(case, tree, x):
    """Every row's value, gradient and Hessian, as arrays of Arb's balls."""
    n, rows, axes = len(x), len(case.data["a"]), np.eye(len(x))
    values, gradients, hessians = (np.empty((rows,) + (n,) * order, object) for order in range(3))
    for row in range(rows):
        for j in range(n):
            along = Line(case, row, x, axes[j]).series(tree)
            values[row], gradients[row, j], hessians[row, j, j] = along[0], along[1], 2 * along[2]
        for i, j in combinations(range(n), 2):
            both = Line(case, row, x, axes[i] + axes[j]).series(tree)[2]
            hessians[row, i, j] = hessians[row, j, i] = both - (hessians[row, i, i] + hessians[row, j, j]) / 2
    return values, gradients, hessians


def _matrix(balls):
    """A ball that holds zero counts as zero: it is what rounding leaves of an exact cancellation."""

    def number(ball):
        return mpmath.mpf(0) if ball.contains(0) else mpmath.mpf(tuple(map(int, ball.mid().man_exp())))

    return mpmath.matrix([[number(ball) for ball in line] for line in np.atleast_2d(balls)])


def _singular_values(balls):
    matrix = _matrix(balls)
    return [mpmath.norm(matrix)] if matrix.rows == 1 else list(mpmath.svd_r(matrix, compute_uv=False))


def _norm(balls):
    return max(_singular_values(balls))


def _spread(rows):
    return _mean([_norm(each - _mean(rows)) ** 2 for each in rows])


def quantities(case, x):
    """The quantity behind each constant, and ‖c‖. β's is there only if ‖∇L‖ ≤ α."""
    f, grad_f, hess_f = derivatives(case, case.objective, x)
    c, jacobian, hess_c = zip(*(derivatives(case, each, x) for each in case.constraints), strict=True)
    c, jacobian = np.stack(c, axis=1), np.stack(jacobian, axis=1)
    found = {
        "violation": _norm(_mean(c)),
        "sigma_min": min(_singular_values(_mean(jacobian))),
        "kappa_grad_f": _norm(_mean(grad_f)),
        "kappa_grad_c": _norm(_mean(jacobian)),
        "kappa_hess_f": _norm(_mean(hess_f)),
        "kappa_hess_c": max(_norm(_mean(each)) for each in hess_c),
        "gamma_f": _spread(f),
        "gamma_c": _spread(c),
        "gamma_grad_f": _spread(grad_f),
        "gamma_hess_f": _spread(hess_f),
        "gamma_hess_c": max(map(_spread, hess_c)),
    }
    if found["sigma_min"] > 1e-20 * found["kappa_grad_c"]:
        found["gamma_grad_c"] = _spread(jacobian) / found["kappa_grad_c"] ** 2
        m, a, g = len(hess_c), _matrix(_mean(jacobian)), _matrix(_mean(grad_f)).T
        y = -mpmath.inverse(a * a.T) * a * g
        if m < len(x) and mpmath.hypot(mpmath.norm(g + a.T * y), found["violation"]) <= case.alpha:
            hessian = sum((y[j] * _matrix(_mean(hess_c[j])) for j in range(m)), _matrix(_mean(hess_f)))
            null = mpmath.svd_r(a, full_matrices=True)[2][m:, :]
            found["beta"] = min(map(abs, mpmath.eigsy(null * hessian * null.T, eigvals_only=True)))
    return found


def violation(case, x):
    rows = range(len(case.data["a"]))
    lines = [Line(case, row, x, np.zeros(len(x))) for row in rows]
    return _norm([_mean([head(line.series(each)) for line in lines]) for each in case.constraints])


def is_rough(case, tree, row, start, end):
    """Whether the segment is seen to hold a pole, a kink, or points at which the term has no value."""
    direction = end - start

    def at(share):
        line = Line(
            case, row, [arb(a) + share * arb(b) for a, b in zip(start, direction, strict=True)], direction
        )
        return line.series(tree), line.sides

    try:
        low, high = arb(0), arb(1)
        sides = at(low)[1]
        if sides == at(high)[1]:
            return False
        for _ in range(80):
            middle = (low + (high - low) * arb(0.4990234375)).mid()
            low, high = (middle, high) if at(middle)[1] == sides else (low, middle)
        narrow, wide = at(low)[0] - at(high)[0], at(low - 2.0**-30)[0] - at(high + 3 * 2.0**-30)[0]
    except Undefined as fault:
        return not fault.removable
    # Where a derivative is continuous, its change across the bracket shrinks with the bracket.
    return any(abs(narrow[k]) > 0.1 * abs(wide[k]) for k in range(3))
