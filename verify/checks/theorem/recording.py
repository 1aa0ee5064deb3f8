"""The `complexity` part of the record."""

from reports.record.complexity import (
    AppendixConstants,
    BoundByReading,
    Bounded,
    ComplexityPart,
    FirstStageEntry,
    HypothesisEntry,
    RunTotals,
    SampleConstantsEntry,
    StageCountEntry,
)
from solvers import Solution
from theory.readings import kappa_1, kappa_2
from verify.checks.lemmas.recording import check_entry
from verify.checks.theorem.assess import Assessment
from verify.checks.theorem.comparison import Bench, Bounds, CountedRun, StageCount
from verify.checks.theorem.hypotheses import Hypothesis
from verify.checks.theorem.setting import SampleConstants
from verify.runtime.entries import bound_entry
from verify.runtime.solution_entry import counts_entry


def recorded(assessment: Assessment, p1_chosen: bool, start_moved: bool) -> ComplexityPart:
    bench, progressive, one_shot = assessment.bench, assessment.progressive, assessment.one_shot
    last = progressive.stages[-1]
    return {
        "p1": progressive.stages[0].size,
        "theta": bench.theta,
        "rows": last.size,
        "tolerance": last.epsilon,
        "reading": bench.reading,
        "start": bench.sets.problem.x0.tolist(),
        "iteration_cap": bench.cap,
        "settings": "practical" if bench.practical else "theorem",
        "solver": progressive.solution.solver,
        "status": progressive.solution.status,
        "hypotheses": [_hypothesis(each) for each in assessment.hypotheses],
        "applies": assessment.applies,
        "violated": assessment.violated,
        "exceeded": {
            "printed": progressive.exceeds("printed"),
            "corrected": progressive.exceeds("corrected"),
        },
        "descent": check_entry(assessment.descent),
        "constants": _constants(bench),
        "first_stage": _opening(bench, progressive),
        "stages": [_stage(each) for each in progressive.stages],
        "totals": {
            **_totals(bench, progressive, assessment.both_sampled),
            "later": {"measured": progressive.later_cost, **_bound(progressive.later, bench.cap * last.size)},
            "one_shot": {
                **_totals(bench, one_shot, one_shot.solution),
                "first_stage": _opening(bench, one_shot),
            },
        },
        "scaling": {"tolerance": assessment.by_tolerance, "rows": assessment.by_rows},
        "p1_chosen": p1_chosen,
        "start_moved": start_moved,
    }


def _hypothesis(hypothesis: Hypothesis) -> HypothesisEntry:
    return {
        "id": hypothesis.id,
        "status": hypothesis.status,
        "proved": hypothesis.proved,
        "left": hypothesis.left,
        "right": hypothesis.right,
        "binds": hypothesis.binds,
        "least_p1": hypothesis.least_p1,
        "at": hypothesis.at,
    }


def _stage(stage: StageCount) -> StageCountEntry:
    return {
        "size": stage.size,
        "epsilon": stage.epsilon,
        "zeta": stage.zeta,
        "rho": stage.rho,
        "step": stage.step,
        "status": stage.status,
        "iterations": stage.iterations,
        "bound": _by_reading(stage.bound),
        "informative": stage.informative,
    }


def _totals(bench: Bench, run: CountedRun, both_sampled: Solution | None) -> RunTotals:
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
        "counts": counts_entry(solution.counts),
        **_bound(run.total, most),
        "corollary": {
            "measured": finished.counts.gradients if finished else None,
            **_bound(doubled, 2 * most),
        },
        "order": run.order,
    }


def _bound(bounds: Bounds, most: int) -> Bounded:
    return {"bound": _by_reading(bounds), "informative": bounds.below(most)}


def _by_reading(bounds: Bounds) -> BoundByReading:
    return {"printed": bounds.printed, "corrected": bounds.corrected}


def _constants(bench: Bench) -> AppendixConstants | None:
    setting = bench.setting
    if setting is None:
        return None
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
        "samples": [_sample(size, sample, setting.delta) for size, sample in setting.samples.items()],
    }


def _sample(size: int, sample: SampleConstants, delta: float) -> SampleConstantsEntry:
    basin = sample.basin
    return {
        "size": size,
        "kappa": bound_entry(sample.kappa),
        "beta": basin.beta,
        "eta_1": basin.eta_1,
        "eta_2": basin.eta_2,
        "eta_3": basin.eta_3,
        "eta_4": basin.eta_4,
        "epsilon_bar": basin.epsilon_bar,
        "rho_lower": basin.rho_lower(delta),
        "rho": sample.rho,
        "hessian_norm": bound_entry(sample.hessian_norm),
        "lipschitz": bound_entry(sample.lipschitz),
    }


def _opening(bench: Bench, run: CountedRun) -> FirstStageEntry | None:
    opening = bench.opening(run.stages[0].size)
    if opening is None:
        return None
    bound = opening.bound
    u_1, u_2 = bound.u
    return {
        "rho": opening.solver.rho,
        "least_rho": opening.least_rho,
        "u_1": u_1,
        "u_2": u_2,
        "gap": bound.gap,
        "a_1": bound.a_1,
        "a_2": bound.a_2,
        "a_2_slope": bound.a_2_slope,
        "c_1": bound.c_1,
        "c_2": bound.c_2,
        "tau_sample": bound.tau_sample,
    }
