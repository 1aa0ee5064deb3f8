"""The `complexity` part of the record."""

from solvers import Solution
from theory.readings import kappa_1, kappa_2
from verify.checks.theorem.assess import Assessment
from verify.checks.theorem.comparison import Bench, Bounds, Comparison
from verify.runtime.record import Record

_BASIN = ("beta", "eta_1", "eta_2", "eta_3", "eta_4", "epsilon_bar")


def recorded(assessment: Assessment) -> Record:
    bench, progressive, one_shot = assessment.bench, assessment.progressive, assessment.one_shot
    last = progressive.stages[-1]
    return {
        "p1": progressive.stages[0].size,
        "theta": bench.theta,
        "rows": last.size,
        "tolerance": last.epsilon,
        "reading": bench.reading,
        "start": bench.sets.problem.x0,
        "iteration_cap": bench.cap,
        "settings": "practical" if bench.practical else "theorem",
        "solver": progressive.solution.solver,
        "status": progressive.solution.status,
        "hypotheses": assessment.hypotheses,
        "applies": assessment.applies,
        "violated": assessment.violated,
        "exceeded": {reading: progressive.exceeds(reading) for reading in ("printed", "corrected")},
        "descent": assessment.descent,
        "constants": _constants(bench),
        "first_stage": _opening(bench, progressive),
        "stages": progressive.stages,
        "totals": _totals(bench, progressive, assessment.both_sampled)
        | {
            "later": {"measured": progressive.later_cost} | _bound(progressive.later, bench.cap * last.size),
            "one_shot": _totals(bench, one_shot, one_shot.solution)
            | {"first_stage": _opening(bench, one_shot)},
        },
        "scaling": {"tolerance": assessment.by_tolerance, "rows": assessment.by_rows},
    }


def _totals(bench: Bench, run: Comparison, both_sampled: Solution | None) -> Record:
    """Constraint gradients as the theorem counts them, as the figures do, and as they were evaluated.

    Corollary 3.1 counts the gradients of both kinds that a run evaluates when it samples the objective too.
    """
    solution, most = run.solution, bench.cap * run.stages[-1].size
    doubled = Bounds(*(bound and 2 * bound for bound in (run.total.printed, run.total.corrected)))
    finished = both_sampled if both_sampled and both_sampled.converged else None
    return {
        "status": solution.status,
        "iterations": solution.iterations,
        "measured": solution.theorem_cost,
        "with_starts": solution.figure_cost,
        "counts": solution.counts,
        **_bound(run.total, most),
        "corollary": {"measured": finished and finished.counts.gradients} | _bound(doubled, 2 * most),
        "order": run.order,
    }


def _bound(bounds: Bounds, most: int) -> Record:
    return {"bound": bounds, "informative": bounds.below(most)}


def _constants(bench: Bench) -> Record | None:
    setting = bench.setting
    if setting is None:
        return None
    samples = [
        {"size": size, "kappa": sample.kappa}
        | {name: getattr(sample.basin, name) for name in _BASIN}
        | {"rho_lower": sample.basin.rho_lower(setting.delta), "rho": sample.rho}
        | {"hessian_norm": sample.hessian_norm, "lipschitz": sample.lipschitz}
        for size, sample in setting.samples.items()
    ]
    return {
        "radius": bench.sets.radius,
        "sigma": setting.sigma,
        "beta": setting.beta,
        "kappa_1": kappa_1(bench.constants),
        "kappa_2": kappa_2(bench.constants, bench.reading),
        "kappa": max(sample.kappa.safe_upper for sample in setting.samples.values()),
        "delta": setting.delta,
        "rho": max(sample.rho for sample in setting.samples.values()),
        "omega": setting.omega,
        "lipschitz": setting.lipschitz,
        "hessian_norm": max(sample.hessian_norm.safe_upper for sample in setting.samples.values()),
        "coarse": any(survey.coarse for survey in bench.sets.surveys.values()),
        "proved": {
            name: all(getattr(sample, name).upper is not None for sample in setting.samples.values())
            for name in ("kappa", "hessian_norm", "lipschitz")
        },
        "samples": samples,
    }


def _opening(bench: Bench, run: Comparison) -> Record | None:
    opening = bench.opening(run.stages[0].size)
    if opening is None:
        return None
    u_1, u_2 = opening.bound.u
    return {"rho": opening.solver.rho, "least_rho": opening.least_rho, "u_1": u_1, "u_2": u_2} | vars(
        opening.bound
    )
