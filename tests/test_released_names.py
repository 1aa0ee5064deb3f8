"""Every name that a released manual lists or uses stays at its import path."""

from importlib import import_module

import pytest

RELEASED = {
    "reports.document": "Section",
    "reports.text": "text",
    "solvers": (
        "SQP GeometricIncrease GradientDescent GradientEigenstep Limits Newton Solution Solver "
        "Status TheoremTolerance Tolerance solve "
    ),
    "solvers.catalogue": "choose_solver",
    "solvers.descent": "GradientDescent",
    "solvers.progressive": "solve",
    "solvers.schedule": "TheoremTolerance scaled_tolerance",
    "solvers.stationarity": "check_stationarity",
    "theory.appendix": "Basin descent_step kappa_at tolerance_limits",
    "theory.complexity": (
        "FirstStage corrected_iterations first_stage_iterations generic_order printed_later_total "
    ),
    "theory.convexity": "strongly_convex",
    "theory.fletcher": "Fletcher",
    "theory.geometry": "Geometry principal_angle",
    "theory.lemmas": (
        "acute_jacobians full_problem_bounds multipliers null_spaces sample_means strongly_morse warm_start "
    ),
    "theory.matrix_free": "min_curvature",
    "theory.pointwise": "POINTWISE",
    "theory.problem": "Problem",
    "theory.readings": "kappa_2 kappa_3 xi Reading kappa_1",
    "theory.separation": "Separator",
    "theory.terms": "Terms",
    "theory.thresholds": "minimal_p1 requirements",
    "verify": ("InputError Problem from_callables from_formulas from_jax from_sympy load to_parameters "),
    "verify.checks.practical.random_orders": "clopper_pearson",
    "verify.checks.practical.search": "examine",
    "verify.checks.symbolic.hessian": "projected_hessian",
    "verify.complexity": "run",
    "verify.estimation.morse": "estimate_morse",
    "verify.examples.generated": "wavy",
    "verify.examples.network": "residual",
    "verify.lemmas": "run replay",
    "verify.p1": "run",
    "verify.paper": "run",
    "verify.region": "run",
    "verify.report": "run",
    "verify.solve": "run",
    "verify.strategies": "points problems subsets",
    "verify.study": "Study",
    "verify.sweep": "run",
}


@pytest.mark.parametrize("module", RELEASED)
def test_the_names_are_still_there(module):
    assert [name for name in RELEASED[module].split() if not hasattr(import_module(module), name)] == []
