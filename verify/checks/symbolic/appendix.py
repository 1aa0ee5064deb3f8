"""The algebra of the appendix: the interval for ρ in Lemma A.3, and the sums behind (108)."""

from collections.abc import Iterator

import sympy
from sympy import sqrt

from theory import complexity, readings
from theory.appendix import Basin
from theory.readings import Reading
from verify.checks.symbolic.prover import Sign, Step

KAPPA, SIGMA, BETA, ROOT_M, OMEGA, SIZE, ROWS = sympy.symbols(
    "kappa sigma beta root_m omega p N", positive=True
)
GROWTH, EXCESS = sympy.symbols("growth excess", positive=True)
SPARE = sympy.Symbol("spare", nonnegative=True)
THETA = 1 + GROWTH


def penalty_interval() -> Iterator[Step]:
    """Lemma A.3(a): 0 < ρ_lower(ε) < ρ_upper(ε) for every ε between 0 and ε̄."""
    basin, epsilon = _basin()
    yield Step("the lower end is positive", basin.rho_lower(epsilon), Sign.POSITIVE)
    yield Step("the ends are in order", basin.rho_upper(epsilon) - basin.rho_lower(epsilon), Sign.POSITIVE)


def penalty_suffices() -> Iterator[Step]:
    """(91) for every ρ in the interval, by the repaired argument of E12. Both margins are affine in ρ."""
    basin, epsilon = _basin()
    rho = sympy.Symbol("rho", positive=True)
    loss = (2 * ROOT_M / SIGMA + basin.m * (1 + 2 * rho)) * KAPPA * epsilon
    along = BETA - loss - BETA / 2
    across = 2 * rho * SIGMA**2 - (1 + basin.m * KAPPA) * KAPPA - loss - BETA / 2
    yield Step("null space: falls with ρ", -along.diff(rho), Sign.POSITIVE)
    yield Step("null space: upper end", along.subs(rho, basin.rho_upper(epsilon)), Sign.NONNEGATIVE)
    yield Step("range: grows with ρ", across.diff(rho), Sign.POSITIVE)
    yield Step("range: lower end", across.subs(rho, basin.rho_lower(epsilon)), Sign.NONNEGATIVE)


def _basin() -> tuple[Basin, sympy.Expr]:
    """The constants of (73), and any ε in (0, ε̄)."""
    basin = Basin(KAPPA, SIGMA, BETA, ROOT_M**2)
    return basin, sympy.factor(basin.epsilon_bar) / (1 + EXCESS)


def schedule_sums() -> Iterator[Step]:
    """The three pieces of (108), when N/p₁ is a power of θ. They also cover the sharp ξ."""

    def middle_rows(stages: sympy.Expr) -> sympy.Expr:
        return complexity.printed_middle_rows(SIZE * THETA ** (stages + 1), SIZE, THETA)

    stages = sympy.Symbol("stages", integer=True, positive=True)
    yield Step("no middle stage sums to 0", middle_rows(0))
    yield Step(
        "each stage adds its size", middle_rows(stages) - middle_rows(stages - 1) - SIZE * THETA**stages
    )

    # A middle stage leaves out at least one row. Its count is ⌈log₂ q⌉, so 4 to the bound must reach q².
    rows = SIZE + 1 + SPARE
    (count,) = complexity.printed_middle_iterations(rows, THETA, OMEGA).args
    allowed = sympy.exp(sympy.expand_log(sympy.simplify(count * sympy.log(4))))
    for reading in (Reading.PRINTED, Reading.SHARP):
        previous, current = (readings.xi(reading, size, rows) for size in (SIZE / THETA, SIZE))
        q = complexity.reduction(OMEGA, previous, current)
        yield Step(f"middle iterations, {reading}", allowed - q**2, Sign.NONNEGATIVE)

    # The stage before the last has at least N/θ rows, where ξ is largest.
    yield Step("(109)", readings.xi(Reading.PRINTED, ROWS / THETA, ROWS) ** 2 - (THETA**2 - THETA))
    sharp = readings.xi(Reading.SHARP, ROWS / THETA, ROWS)
    yield Step("(109), sharp", THETA**2 - THETA - sharp**2, Sign.NONNEGATIVE)
    tau_1, epsilon = sympy.symbols("tau_1 epsilon", positive=True)
    last = complexity.printed_iterations(complexity.reduction(OMEGA, tau_1 * sqrt(THETA**2 - THETA), epsilon))
    without_kappa_1 = complexity.printed_last_iterations(THETA, OMEGA, tau_1, 1, epsilon)
    yield Step("last iterations, without κ₁", last - sympy.Max(0, without_kappa_1))
