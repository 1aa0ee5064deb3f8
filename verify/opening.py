"""What the commands do before and after their parts."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solvers import Solver
from theory.problem import Problem
from verify.inputs.python.python_file import load_solver
from verify.runtime.options import Options
from verify.study import Study


@contextmanager
def opened(
    problem: Problem | str | Path,
    options: Options,
    solver: str | Solver | None = None,
    certificate: bool = False,
) -> Iterator[Study]:
    """A study whose workers end with the block. With `certificate`, its `files` then hold one."""
    with Study.open(problem, options, place=False) as study:
        study.solver = solver
        if solver is not None:
            load_solver(solver, study.problem)  # One that is wrong is refused before any time is spent.
        if certificate:
            from verify.certificate import prepare, require_possible

            require_possible(study)
        yield study
        if certificate:
            study.files |= prepare(study)
