"""The paper's own reading of Theorem A.1, as the record holds it."""

from dataclasses import astuple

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
from reports.record.lemmas import CheckEntry
from solvers import Solution
from theory.readings import kappa_1, kappa_2
from verify.checks.theorem.assess import Assessment
from verify.checks.theorem.bench import Bench, Bounds, CountedRun
from verify.checks.theorem.setting import SampleConstants
from verify.runtime.entries import as_entry
from verify.runtime.solution_entry import counts_entry


def with_paper(part: ComplexityPart, assessment: Assessment, start_moved: bool) -> ComplexityPart:
    bench, progressive, one_shot = assessment.bench, assessment.progressive, assessment.one_shot
    last = progressive.stages[-1]
    return {
        **part,
        "rows": last.size,
        "reading": bench.reading,
        "start": bench.sets.problem.x0.tolist(),
        "iteration_cap": bench.cap,
        "settings": "practical" if bench.practical else "theorem",
        "solver": progressive.solution.solver,
        "status": progressive.solution.status,
        "hypotheses": [as_entry(HypothesisEntry, each) for each in assessment.hypotheses],
        "applies": assessment.applies,
        "violated": assessment.violated,
        "exceeded": {
            "printed": progressive.exceeds("printed"),
            "corrected": progressive.exceeds("corrected"),
        },
        "descent": as_entry(CheckEntry, assessment.descent),
        "constants": _constants(bench),
        "first_stage": _opening(bench, progressive),
        "stages": [as_entry(StageCountEntry, each) for each in progressive.stages],
        "totals": {
            **_totals(bench, progressive, assessment.both_sampled),
            "later": {"measured": progressive.later_cost, **_bound(progressive.later, bench.cap * last.size)},
            "one_shot": {
                **_totals(bench, one_shot, one_shot.solution),
                "first_stage": _opening(bench, one_shot),
            },
        },
        "scaling": {"tolerance": assessment.by_tolerance, "rows": assessment.by_rows},
        "start_moved": start_moved,
    }


def _totals(bench: Bench, run: CountedRun, both_sampled: Solution | None) -> RunTotals:
    """Constraint gradients as the theorem counts them, as the figures do, and as they were evaluated.

    Corollary 3.1 counts the gradients of both kinds that a run evaluates when it samples the objective too.
    """
    solution, most = run.solution, bench.cap * run.stages[-1].size
    doubled = Bounds(*(None if bound is None else 2 * bound for bound in astuple(run.total)))
    gradients = both_sampled.counts.gradients if both_sampled and both_sampled.converged else None
    return {
        "status": solution.status,
        "iterations": solution.iterations,
        "measured": solution.theorem_cost,
        "with_starts": solution.figure_cost,
        "counts": counts_entry(solution.counts),
        **_bound(run.total, most),
        "corollary": {"measured": gradients, **_bound(doubled, 2 * most)},
        "order": run.order,
    }


def _bound(bounds: Bounds, most: int) -> Bounded:
    return {"bound": as_entry(BoundByReading, bounds), "informative": bounds.below(most)}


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
    own = {**vars(sample), "size": size, "rho_lower": sample.basin.rho_lower(delta)}
    return as_entry(SampleConstantsEntry, sample.basin, **own)


def _opening(bench: Bench, run: CountedRun) -> FirstStageEntry | None:
    opening = bench.opening(run.stages[0].size)
    if opening is None:
        return None
    u_1, u_2 = opening.bound.u
    own = {"rho": opening.solver.rho, "least_rho": opening.least_rho, "u_1": u_1, "u_2": u_2}
    return as_entry(FirstStageEntry, opening.bound, **own)
