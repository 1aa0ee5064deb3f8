"""Problems from JAX functions of a parameter pytree and one row of data."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from reports.record.problem import SourceDetails
from reports.wording.inputs import note
from theory.errors import InputError, UsersError, users_line
from theory.problem import Problem
from theory.region import Region
from theory.terms import Terms
from theory.terms.empty import NoTerms
from verify.inputs.assembly import data_keys, note_details
from verify.inputs.names import listing, shown
from verify.inputs.python.jax_trees import (
    JaxData,
    checked_data,
    coordinate_names,
    flatten,
    require_jax,
    spread,
)

if TYPE_CHECKING:
    from theory.terms.jax_kernels import RowFunction

Function = Callable[[Any, Any], Any]

DENSE_LIMIT = 30
"""The most parameters for which the constants use Hessians. A row's third derivative has n³ entries."""


def from_jax(
    objective: Function,
    constraints: Function | Sequence[Function] | None = None,
    parameters: Any = None,
    data: Any = None,
    *,
    objective_data: Any = None,
    constraint_data: Any = None,
    name: str = "model",
    region: tuple[Any, Any] | None = None,
    max_violation: float | None = None,
    radius: float | None = None,
    alpha: float | None = None,
    matrix_free: bool | None = None,
) -> Problem:
    """Minimise the mean over rows of `objective(parameters, row)`, with the mean of each constraint at zero.

    parameters   a pytree of arrays, which is also the start; x is its leaves, flattened and joined
    data         a pytree of arrays with the rows on their first axis, or a DataFrame. For two separate
                 samples give `objective_data` and `constraint_data`; with no data, `row` is a dummy
    constraints  a function or a list of them, each giving a number or an array; None for no constraints
    matrix_free  never form a Hessian; by default so with over 400 parameters, and for the constants over 30
    region       for a dense problem: (lower, upper), each a number or a pytree like `parameters`
    radius       a ball in place of that: about the solution or, for a matrix-free problem, the start
    """
    require_jax()
    from theory.terms.jax_terms import MOST_WITH_HESSIANS, Model

    start, unflatten = flatten(parameters, "parameters")
    allows_hessians = matrix_free is None and len(start) <= MOST_WITH_HESSIANS
    if matrix_free is None:
        matrix_free = len(start) > DENSE_LIMIT
    _check_domain(matrix_free, region, max_violation, radius)
    sources = {"data": data, "objective_data": objective_data, "constraint_data": constraint_data}
    given = () if constraints is None else constraints
    listed = list(given) if isinstance(given, Sequence) else [given]
    samples = [checked_data(key, sources[key]) for key in data_keys(sources, bool(listed))]
    paired, tables = len(samples) == 1, (samples[0].arrays, samples[-1].arrays)

    groups = (
        (_traced(objective, "the objective", start, unflatten, samples[0]),),
        tuple(_traced(f, f"constraint {j}", start, unflatten, samples[-1]) for j, f in enumerate(listed, 1)),
    )
    if paired:
        model = Model(groups, tables[0], len(start), matrix_free)
        f = model.terms(0)
        terms: list[Terms] = [f, model.terms(1) if listed else NoTerms(f.n, f.rows)]
    else:
        pairs = zip(groups, tables, strict=True)
        terms = [Model((group,), table, len(start), matrix_free).terms(0) for group, table in pairs]

    box = None
    if region is not None:
        box = Region(
            spread(region[0], parameters, "region"), spread(region[1], parameters, "region"), max_violation
        )
    details: SourceDetails = {
        "objective": _described(objective),
        "constraints": [_described(function) for function in listed],
        "data_hash": _hash(tables),
    }
    if left_out := dict.fromkeys(name for sample in samples for name in sample.left_out):
        details |= note_details(note("left_out", names=listing(left_out)))
    if radius is not None:
        details["radius"] = float(radius)
    names = coordinate_names(parameters)
    ball: dict[str, Any] = {"radius": radius, "max_violation": max_violation} if box is None else {}
    problem = Problem(terms[0], terms[1], name, names, start, box, alpha, paired, details, **ball)
    return replace(problem, allows_hessians=allows_hessians)


def to_parameters(problem: Problem, x: Any) -> Any:
    """The pytree that a flat x, such as a solution, stands for in a problem made by `from_jax`."""
    require_jax()
    from theory.terms.jax_terms import JaxTerms

    if not isinstance(problem.objective, JaxTerms):
        raise InputError(
            f"the problem {problem.name!r} was not made by from_jax, so it has no parameter pytree"
        )
    if np.shape(x) != (problem.n,):
        raise InputError(f"x must be {problem.n:,} numbers, but it has the shape {np.shape(x)}")
    return problem.objective.unflatten(x)


def _check_domain(matrix_free: bool, region: Any, max_violation: float | None, radius: float | None) -> None:
    if matrix_free and region is not None:
        raise InputError("region: a matrix-free problem has no box; give a radius, or pass matrix_free=False")
    if region is not None and radius is not None:
        raise InputError("give a region or a radius, but not both")
    if region is not None and not (isinstance(region, tuple | list) and len(region) == 2):
        raise InputError(
            "region must be a pair (lower, upper), each a number or a pytree like the parameters"
        )
    if matrix_free and max_violation is not None:
        raise InputError("max_violation cuts down a region, and a matrix-free problem has none")


def _traced(
    function: Function, label: str, start: np.ndarray, unflatten: Callable, data: JaxData
) -> RowFunction:
    """`function` on a flat x, once JAX has traced it on one row and found that it gives float64 numbers."""
    import jax

    from theory.terms.jax_kernels import RowFunction

    first_row = jax.tree.map(lambda column: column[0], data.arrays)
    try:
        result = jax.eval_shape(RowFunction(function, unflatten, 0), start, first_row)
    except Exception as error:  # whatever the user's code raises
        if isinstance(error, KeyError) and error.args and error.args[0] in data.left_out:
            raise InputError(
                f"{label} reads the column {shown(error.args[0])}, which must then hold real numbers; "
                "replace its values by numbers"
            ) from None
        reason = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
        raise UsersError(
            f"{label} must be a function (parameters, row) that JAX can trace, written with jax.numpy and "
            f"with no `if` on a value; it failed{users_line(error)}: {reason}"
        ) from error
    if result.dtype != np.float64 or result.size == 0:
        raise InputError(
            f"{label} must give float64 numbers, but it gives {result.size} of type {result.dtype}"
        )
    sized = RowFunction(function, unflatten, result.size)
    return replace(sized, first_program=sized.program(len(start), first_row))


def _described(function: Function) -> str:
    return f"{getattr(function, '__name__', 'function')}(parameters, row)"


def _hash(tables: Any) -> str:
    import jax

    digest = hashlib.sha256()
    for column in jax.tree.leaves(tables):
        digest.update(column.tobytes())
    return digest.hexdigest()
