"""The appendix's constants for one run: those of each sample, and their extremes (92) over the samples."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from solvers.eigenstep import GradientEigenstep
from solvers.line_search import ROUNDING
from theory import complexity
from theory.appendix import Basin, tolerance_limits
from theory.constants import Bound, Constants
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import Array, norm
from theory.problem import Problem
from theory.readings import Reading, beta_sample, kappa_1, xi
from verify.checks.theorem.edge import least_on_edge
from verify.checks.theorem.extrema import Survey
from verify.runtime.budget import Budget, OutOfTime
from verify.search.domain import region_of

_HUGE = 1e15  # beyond it, or below its reciprocal, the powers in (92) and (96) leave the range of floats
_SEARCH_ERROR = 1e-6  # of a minimum, relative to the function's variation over the region


@dataclass(frozen=True)
class SampleConstants:
    """For one sample: Lemma A.3's constants, ρ = ρ̄(δ), and at that ρ the largest ‖∇²F‖ and ‖∇³F‖."""

    kappa: Bound
    basin: Basin
    rho: float
    hessian_norm: Bound
    lipschitz: Bound


@dataclass(frozen=True)
class Setting:
    """σ, β, δ, ω̄ and M̄ of Lemma A.4, over the samples of the run, which are keyed by size."""

    sigma: float
    beta: float
    delta: float
    omega: float
    lipschitz: float
    samples: Mapping[int, SampleConstants]

    def limits(self, sets: "Sublevels") -> dict[str, float]:
        """The four terms of (93)."""
        return tolerance_limits(
            self.delta, self.beta, self.omega, self.lipschitz, sets.radius, sets.problem.m
        )


@dataclass(frozen=True)
class Opening:
    """Gradient-Eigenstep on one sample as Lemma A.2 sets it up, with the constants of its bound."""

    solver: GradientEigenstep
    least_rho: float
    bound: complexity.FirstStage


class Sublevels:
    """The sets ‖c_S‖ ≤ R of the samples of a run. Only the constraints are sampled, as in the appendix.

    If the region names no R, it is nine tenths of the least ‖c_S‖ on the region's edge. If that would leave
    out the start, it is one that covers the region, and the hypothesis fails.
    """

    def __init__(
        self, problem: Problem, sizes: Sequence[int], seed: int, budget: Budget, proofs: Budget | None = None
    ) -> None:
        self.problem, region = problem, region_of(problem)
        samples = {size: problem.prefix(problem.objective.rows, size) for size in sizes}
        self.start_violation = max(float(norm(Geometry(each, problem.x0).c)) for each in samples.values())
        edges = []
        for sample in reversed(samples.values()):  # The full one is the likeliest to reach the edge.
            if budget.expired:
                raise OutOfTime
            edges.append(least_on_edge(sample, seed, proofs))
            if edges[-1].estimate == 0:
                break
        self.boundary = _least(edges)
        clear = 0.9 * (self.boundary.estimate or 0.0)
        if region.max_violation is None and self.start_violation < clear < math.inf:
            region = replace(region, max_violation=clear)
        peaks: dict[str, Array] = {}
        self.surveys = {
            size: Survey(replace(sample, region=region), seed, budget, proofs, peaks)
            for size, sample in samples.items()
        }
        self.radius = region.max_violation or max(
            self.start_violation, *(survey("violation").safe_upper for survey in self.surveys.values())
        )

    def sigma(self) -> Bound:
        """The least singular value on any sample."""
        return _least([survey("sigma") for survey in self.surveys.values()])


def _least(minima: Sequence[Bound]) -> Bound:
    """The least of several minima. Its lower side is proved only if each of theirs is."""
    lowest = min(minima, key=lambda bound: math.inf if bound.estimate is None else bound.estimate)
    lowers = [bound.lower for bound in minima if bound.lower is not None]
    return replace(lowest, lower=min(lowers) if len(lowers) == len(minima) else None)


def find_setting(sets: Sublevels, constants: Constants, beta: float, reading: Reading) -> Setting | None:
    """The constants (73), (74) and (92); None where σ or β is zero, or another is infinite."""
    rows = sets.problem.constraints.rows
    errors = {size: xi(reading, size, rows) for size in sets.surveys}
    sigma = sets.sigma().safe_lower
    if constants.sigma_min > 0 and (tilt := kappa_1(constants) * max(errors.values())) <= 1 / 3:
        sigma = min(sigma, constants.sigma_min * (1 - tilt))  # Weyl's inequality, for every sample
    if not (min(sigma, beta, constants.sigma_min) > 1 / _HUGE and sigma < _HUGE):
        return None
    kappas = {size: survey("kappa") for size, survey in sets.surveys.items()}
    if not all(kappa.safe_upper < _HUGE for kappa in kappas.values()):
        return None

    # Under (47), β_S ≥ β/2. Where (47) fails, (27) promises less or nothing, and β/2 stands in.
    betas = {size: max(beta / 2, beta_sample(constants, reading, e, beta)) for size, e in errors.items()}
    basins = {size: Basin(kappas[size].safe_upper, sigma, betas[size], sets.problem.m) for size in kappas}
    delta = min(basin.delta(sets.radius, beta) for basin in basins.values())
    samples = {}
    for size, survey in sets.surveys.items():
        rho = basins[size].rho_upper(delta)
        hessian_norm, lipschitz = survey("hessian_norm", rho), survey("lipschitz", rho)
        samples[size] = SampleConstants(kappas[size], basins[size], rho, hessian_norm, lipschitz)
    omega = max(each.basin.omega(each.rho) for each in samples.values())
    largest = max(each.lipschitz.safe_upper for each in samples.values())
    return Setting(sigma, beta, delta, omega, largest, samples) if math.isfinite(omega * largest) else None


def find_opening(sets: Sublevels, setting: Setting, size: int) -> Opening:
    """A first stage on `size` rows. Its ρ is that of the later stages, unless Lemma A.2 asks for more."""
    survey, sample = sets.surveys[size], setting.samples[size]
    jacobian_norm, slope = survey("jacobian_norm").safe_upper, survey("multiplier_slope").safe_upper
    least_rho = complexity.least_penalty(setting.sigma, jacobian_norm, slope)
    rho = max(sample.rho, 2 * least_rho)
    solver = GradientEigenstep(rho=rho, max_violation=sets.radius, tau_sample=sample.basin.eta_1)

    bend = math.sqrt(sets.problem.m) * survey("constraint_curvature").safe_upper / 2  # (68)
    t_1, t_2 = complexity.guarded_steps(
        sets.radius, rho, setting.sigma, jacobian_norm, slope, bend, survey("gradient_norm", rho).safe_upper
    )
    start = float(Fletcher(Geometry(survey.sample, sets.problem.x0), rho).value)
    gap = start - survey("value", rho).safe_lower
    # From a start near the solution the gap is below the search's error, and must not be taken for zero.
    variation = survey("gradient_norm", rho).safe_upper * float(norm(region_of(sets.problem).width))
    margin = _SEARCH_ERROR * variation + ROUNDING * abs(start)
    lipschitz = survey("lipschitz", rho).safe_upper
    bound = complexity.FirstStage(
        gap=max(0.0, gap) + margin if math.isfinite(gap) else math.inf,
        a_1=min(
            solver.alpha_01,
            2 * solver.tau_1 * (1 - solver.c_1) / survey("hessian_norm", rho).safe_upper,
            solver.tau_1 * t_1,
        ),
        a_2=min(solver.alpha_02, solver.tau_2 * t_2),
        a_2_slope=3 * solver.tau_2 * (1 - 2 * solver.c_2) / lipschitz if lipschitz else math.inf,
        c_1=solver.c_1,
        c_2=solver.c_2,
        tau_sample=solver.tau_sample,
    )
    return Opening(solver, least_rho, bound)
