"""The `complexity` part of the record."""

from theory.readings import Reading, kappa_1, kappa_2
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
        "settings": "practical" if bench.practical else "theorem",
        "solver": progressive.solution.solver,
        "status": progressive.solution.status,
        "hypotheses": assessment.hypotheses,
        "applies": assessment.applies,
        "violated": assessment.violated,
        "exceeded": {reading: progressive.exceeds(reading) for reading in ("printed", "corrected")},
        "constants": _constants(bench),
        "first_stage": _opening(bench, progressive),
        "stages": progressive.stages,
        "totals": _totals(progressive)
        | {
            "later": {"measured": progressive.later_cost, "bound": progressive.later},
            "one_shot": _totals(one_shot) | {"first_stage": _opening(bench, one_shot)},
        },
        "scaling": {"tolerance": assessment.by_tolerance, "rows": assessment.by_rows},
    }


def _totals(run: Comparison) -> Record:
    """Constraint gradients as the theorem counts them, as the figures do, and as they were evaluated."""
    solution = run.solution
    doubled = Bounds(*(bound and 2 * bound for bound in (run.total.printed, run.total.corrected)))
    return {
        "status": solution.status,
        "iterations": solution.iterations,
        "measured": solution.theorem_cost,
        "with_starts": solution.figure_cost,
        "counts": solution.counts,
        "bound": run.total,
        # Corollary 3.1 takes the objective to be sampled with the constraints.
        "corollary": {"measured": 2 * solution.theorem_cost, "bound": doubled},
        "order": run.order,
    }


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
        "kappa_2": kappa_2(bench.constants, Reading.CORRECTED),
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
