"""The derivatives from a link's graph, in floats and in intervals, against Arb's power series."""

from functools import cache

import numpy as np
import pytest
import sympy
from flint import arb, arb_series, ctx

from theory.terms.functions import LogSumExp, Softplus
from theory.terms.linear.floats import FLOATS
from theory.terms.linear.graph import Graph, Values
from theory.terms.symbols import index_symbol
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.calculus import INTERVALS

T, Y = [index_symbol(a) for a in range(10)], sympy.Symbol("y", real=True)


def network(t, y, tanh, softplus):
    score = t[8] + sum(t[4 + j] * tanh(t[j]) for j in range(4))
    return softplus(score) - y * score


def log_sum_exp(*terms):
    return sum(each.exp() for each in terms).log()


LINKS = {
    "softmax": (LogSumExp(*T) - Y * T[3], lambda t, y: log_sum_exp(*t) - y * t[3]),
    "reference class": (
        LogSumExp(0, 2 * T[0], T[1] + Y, T[2] * T[3]) ** 2,
        lambda t, y: log_sum_exp(0 * t[0], 2 * t[0], t[1] + y, t[2] * t[3]) ** 2,
    ),
    "network": (
        network(T, Y, sympy.tanh, lambda u: Softplus(u, 0)),
        lambda t, y: network(t, y, lambda u: 1 - 2 / ((2 * u).exp() + 1), lambda u: (1 + u.exp()).log()),
    ),
    "varying power": (
        (3 + T[0] * T[1]) ** T[2] / (Y + sympy.exp(T[0] - T[3]) + 2),
        lambda t, y: ((3 + t[0] * t[1]).log() * t[2]).exp() / (y + (t[0] - t[3]).exp() + 2),
    ),
}


@cache
def graph_of(name):
    return Graph([LINKS[name][0]], T)


def exact(name, t, y, directions):
    """The derivative along each direction in turn, by polarisation from those along their signed sums."""
    order, total = len(directions), arb(0)
    for signs in np.ndindex(*[2] * order):
        line = sum(((-1) ** sign * each for sign, each in zip(signs, directions, strict=True)), np.zeros(10))
        series = LINKS[name][1](
            [arb_series(list(pair), prec=5) for pair in zip(t, line, strict=True)], arb(y)
        )
        total += (-1) ** sum(signs) * [*series.coeffs(), *[arb(0)] * 5][order]
    return total / 2**order


@pytest.mark.parametrize("name", LINKS)
@pytest.mark.parametrize("width", [0.0, 0.3])
def test_derivatives_up_to_the_fourth_hold_those_in_arb(name, width):
    generator, graph, y = np.random.default_rng(0), graph_of(name), 0.75
    centre = generator.uniform(-1, 1, 10)
    t = centre + width * generator.choice([-1.0, 1.0], 10)
    ranges = Values(INTERVALS, {Y: Interval(y)}, [Interval(each - width, each + width) for each in centre])
    floats = Values(FLOATS, {Y: y}, t)
    repeated = [(a,) * order for a in (0, 3) for order in range(5)]
    for axes in repeated + [
        tuple(generator.integers(most, size=2 + j % 3)) for most in (4, 10) for j in range(12)
    ]:
        with ctx.workprec(200):
            truth, step = exact(name, t, y, np.eye(10)[list(axes)]), graph.derivative(0, axes)
        if step is None:
            assert abs(truth) < 1e-40
            continue
        assert float(ranges[step].lower) - 1e-40 < truth < float(ranges[step].upper) + 1e-40
        assert width or ranges[step].upper - ranges[step].lower < 1e-10
        assert floats[step] == pytest.approx(float(truth), abs=1e-13)


@pytest.mark.parametrize("name", LINKS)
def test_derivatives_along_directions_are_those_in_arb(name):
    t, u, v = np.random.default_rng(1).integers(-8, 8, (3, 10)) / 8
    values = Values(FLOATS, {Y: 0.5}, t, [u, v])
    for (a,), step in graph_of(name).entries(0, 1, directions=2).items():
        with ctx.workprec(200):
            assert values[step] == pytest.approx(float(exact(name, t, 0.5, [u, v, np.eye(10)[a]])), abs=1e-12)


def test_a_softmax_has_its_exact_range_and_survives_huge_arguments():
    for shift in (0.0, 1e4):
        shares = INTERVALS.softmax([Interval(shift + a, shift + a + 1.0) for a in (0.0, 1.0, -800.0)])
        ends = [end for share in shares for end in (share.lower, share.upper)]
        assert ends == pytest.approx([1 / (1 + np.e**2), 0.5, 0.5, 1 / (1 + np.e**-2), 0, 0], abs=1e-11)
        assert FLOATS.softmax([shift, shift, -np.inf]) == [0.5, 0.5, 0]


@pytest.mark.parametrize(
    ("link", "ignores"),
    [
        (LogSumExp(*T[:3]) - Y * T[0], True),
        (Y * sympy.exp(T[0] - LogSumExp(T[0], T[1] + Y, T[2])) * (T[1] - T[2]), True),
        (LogSumExp(0, *T[:2]), False),
        (LogSumExp(2 * T[0], *T[1:3]), False),
        (LogSumExp(*T[:3]) ** 2, False),
        (LogSumExp(*T[:3]) * T[0], False),
        (sympy.exp(T[0] - Y * T[1]), False),
    ],
)
def test_a_hessians_rows_add_up_to_zero_just_where_the_link_ignores_shifts(link, ignores):
    graph, values = Graph([link], T[:3]), Values(FLOATS, {Y: 0.5}, [0.3, -0.2, 0.7])
    sums = [sum(values[step] for (a, _), step in graph.entries(0, 2).items() if a == row) for row in range(3)]
    assert graph.ignores_shifts(0) == ignores == (np.abs(sums).max() < 1e-15)
