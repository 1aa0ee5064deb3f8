"""What one command knows about one problem. Each thing is computed once, when first needed."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numpy as np

from reports.record.problem import ProblemPart, RegionEntry, SourceDetails
from reports.record.region import MorsePart
from reports.wording.parts import NOT_SMOOTH
from solvers import Solver
from theory.constants import Bound, Cause, Constants, Morse, keys_for
from theory.errors import InputError
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms.symbolic import SymbolicTerms
from verify.estimation.all_rows import on_all_rows
from verify.estimation.constants import estimate_constants
from verify.estimation.ellipsoid import region_size
from verify.estimation.morse import (
    BRIEF,
    CURVE_POINTS,
    THOROUGH,
    alpha_beta_curve,
    chosen_alpha,
    estimate_morse,
)
from verify.estimation.region import NoRegion, region_about_solution
from verify.estimation.stationary import newton_ends
from verify.inputs.slacks import with_given_radius
from verify.loading import load
from verify.routing import Route, Search, route_of
from verify.runtime.budget import Budget
from verify.runtime.context import Context
from verify.runtime.entries import bound_entry, morse_entry, region_entry
from verify.runtime.options import Options
from verify.runtime.passes import Unreadable
from verify.runtime.record import versions
from verify.search.pilot import pilot_of
from verify.smoothness.check import Smoothness, check_on_region, stays_smooth

T = TypeVar("T")


class Study(Context):
    """A problem (`source` as loaded, `problem` in the run's row order), the options, and the record."""

    def __init__(self, source: Problem, options: Options, budget: Budget | None = None) -> None:
        super().__init__(options, budget)
        self.source = source
        self.problem = source.shuffled(options.seed) if options.order == "shuffle" else source
        self.argument: str | None = None
        """PROBLEM as a command line gives it, or None for a Python object."""
        self.solver: str | Solver | None = None
        """The solver of the plan and of the trials, as the user gave it. None is the default one."""
        self.no_region: str | None = None
        self.covariance: Array | None = None
        """That of the last run's solution. A run that is proved to end at the same minimiser keeps it."""
        self.waypoints: list[Array] = []
        """Iterates of a run. A problem too large for a region has its constants taken along them."""
        self._shared: dict[Callable[..., Any], Any] = {}
        self.add(problem=_described(source, options))

    def __exit__(self, *_: object) -> None:
        self.record["problem"] |= _passes(self.source)
        super().__exit__()

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_shared": {}}

    @classmethod
    def open(cls, problem: Problem | str | Path, options: Options, place: bool = True) -> Self:
        """With `place`, a problem that has no region gets one now. Only solving needs none."""
        with Context(options) as loading:
            source = load(problem)
            for store in source.stores:
                store.begin_again()
            study = cls(source, options)
            study.take_pool_of(loading)
        study.argument = str(problem) if isinstance(problem, str | Path) else None
        if place:
            study.place()
        return study

    @property
    def route(self) -> Route:
        return route_of(self.problem)

    def shared(self, make: Callable[[Self], T]) -> T:
        """`make(study)`, which is made once for all the parts that ask for it."""
        if make not in self._shared:
            self._shared[make] = make(self)
        return self._shared[make]

    def place(self) -> None:
        """Give a problem that has no region one about its solution, or note in `no_region` why not."""
        if self.source.region is not None or self.source.matrix_free or self.no_region:
            return
        from verify.intervals.radius import provable_region

        provable = partial(provable_region, may_branch=not self.source.is_streamed)
        try:
            with self.progress("Placing a region about the solution") as task:
                found = region_about_solution(
                    self.source, _is_smooth, provable, self.budget, task, self._known_solution
                )
        except NoRegion as reason:
            self.no_region = str(reason)
            if reason.cause == "unsolved" and self.budget.expired:
                self.cut_short("the choice of a region")
        else:
            region = with_given_radius(self.source, found)
            self.source, self.problem = (replace(each, region=region) for each in (self.source, self.problem))
            entry: RegionEntry = {**region_entry(region), **region_size(self.source)}
            self.add(problem={**self.record["problem"], "region": entry})

    @property
    def _known_solution(self) -> Array | None:
        """The end of this command's own run, if it has made one that converged or was proved a minimiser."""
        run = self.record.get("solve")
        if not run or not (
            run["status"] == "converged" or ("minimiser" in run and run["minimiser"]["proved"])
        ):
            return None
        return np.array(run["x"], dtype=float)

    @cached_property
    def smoothness(self) -> Smoothness:
        """Whether poles and kinks are ruled out on the region. Raises InputError at one that is found."""
        self.place()
        if self.no_region:
            raise InputError(
                f"{self.source.name}: the constants are taken over a region. This problem has none, and "
                f"{self.no_region}. Add a [region] table with a line such as "
                f"{self.source.variables[0]} = [-1, 1] for each variable, or a radius and a centre"
            )
        with self.progress("Checking smoothness"):
            return check_on_region(self.source)

    @property
    def constants(self) -> dict[str, Bound]:
        return self._bounds[0]

    @property
    def morse(self) -> Morse:
        return self._bounds[1]

    @property
    def safe_constants(self) -> Constants:
        return Constants.safe_sides(self.constants, self.problem.m)

    @property
    def safe_beta(self) -> float:
        return self.morse.beta.safe_lower

    @property
    def basis(self) -> str:
        """Whether every number that enters a threshold is a proved bound: "certified" or "estimated"."""
        sides = [
            bound.lower if key == "sigma_min" else bound.upper
            for key, bound in self.constants.items()
            if key != "gamma_f"  # No threshold holds it.
        ]
        if self.problem.m < self.problem.n:
            sides.append(self.morse.beta.lower)
        return "estimated" if None in sides else "certified"

    @cached_property
    def proves(self) -> bool:
        """Whether to try for proofs."""
        if self.options.method == "estimate":
            return False
        if self.options.method == "certify" and not self.route.provers:
            raise InputError(
                f"--method certify needs a problem given by formulas, and {self.problem.name} is not. "
                "Use --method estimate"
            )
        return bool(self.route.provers) and self.smoothness.cleared

    def proves_on(self, sample: Problem) -> bool:
        """The same for a sample whose own ‖c‖ ≤ R is meant."""
        return self.proves and stays_smooth(sample)

    @cached_property
    def alpha(self) -> float:
        """The problem's α or, if it gives none, the one that asks for the fewest samples."""
        if self.route.search is Search.WAYPOINTS:
            return self.morse.alpha
        return self.problem.alpha or chosen_alpha(
            self.curve, Constants.safe_sides(self.extrema, self.problem.m), self.problem.rows
        )

    @cached_property
    def lows(self) -> Array:
        """Points at which the residual is locally least."""
        problem = self.searched
        with self.progress("Looking for stationary points"):
            return newton_ends(problem, self.options.seed)

    @property
    def _budget_before_alpha(self) -> Budget:
        """The searches from which α is chosen are bounded by counted work alone."""
        return self.budget if self.problem.alpha else Budget(None)

    @cached_property
    def curve(self) -> list[Morse]:
        budget = self._budget_before_alpha
        with self.progress("α–β curve", CURVE_POINTS) as task:
            curve = alpha_beta_curve(self._checked, self.lows, self.options.seed, budget, task)
        if budget.expired:
            self.cut_short("the α–β curve")
        return curve

    @cached_property
    def extrema(self) -> dict[str, Bound]:
        """The constants as searches find them."""
        problem, budget = self.searched, self._budget_before_alpha
        with self.progress("Estimating the constants", len(keys_for(problem.m))) as task:
            estimates = estimate_constants(problem, self.options.seed, budget, task, self.pool)
        if budget.expired:
            self.cut_short("the search for the constants")
        return estimates

    @cached_property
    def estimates(self) -> tuple[dict[str, Bound], Morse]:
        """The constants and β as searches find them. They enter the record at once, before any proof."""
        proves = self.proves
        if self.route.search is Search.WAYPOINTS:
            from verify.estimation.matrix_free.constants import estimate_at_points

            constants, morse = estimate_at_points(self.problem, self.waypoints, self)
        else:
            constants, alpha, lows = self.extrema, self.alpha, self.lows
            with self.progress("Estimating β"):
                effort = BRIEF if self.hurried("the search for β") else THOROUGH
                morse = estimate_morse(self.searched, alpha, self.options.seed, effort, lows)
            if self.problem.is_streamed:
                with self.progress("Measuring the estimates on all rows"):
                    constants, morse = on_all_rows(self.problem, constants, morse, lows[0])
        # Should the time end before the proofs do, this is what the record is left with.
        self._add_bounds(*(_noted(constants, morse, Cause.CUT_SHORT.note) if proves else (constants, morse)))
        return constants, morse

    @cached_property
    def _bounds(self) -> tuple[dict[str, Bound], Morse]:
        """The estimates, with the sides that could be proved."""
        constants, morse = self.estimates
        if self.proves:
            from verify.intervals.certify import certify

            constants, morse = certify(self.problem, constants, morse, self, self.budget)
        elif self.options.method != "estimate" and isinstance(self.problem.objective, SymbolicTerms):
            constants, morse = _noted(constants, morse, NOT_SMOOTH)
        self._add_bounds(constants, morse)
        return constants, morse

    def _add_bounds(self, constants: dict[str, Bound], morse: Morse) -> None:
        """What else the record's `morse` holds by now stays in it."""
        blank: MorsePart = {**morse_entry(morse), "alpha_chosen": self.problem.alpha is None, "samples": []}
        self.add(
            constants={key: bound_entry(bound) for key, bound in constants.items()},
            morse={**self.record.get("morse", blank), **morse_entry(morse)},
        )

    @property
    def searched(self) -> Problem:
        """What searches run on. On a streamed table they never leave the pilot."""
        return pilot_of(self._checked) if self.problem.is_streamed else self._checked

    @cached_property
    def _checked(self) -> Problem:
        """The problem, once it is known to have a region and to be smooth there."""
        _ = self.smoothness
        return self.problem


def _is_smooth(problem: Problem) -> bool:
    try:
        check_on_region(problem)
    except Unreadable:
        raise
    except InputError:
        return False
    return True


def _noted(constants: dict[str, Bound], morse: Morse, note: str) -> tuple[dict[str, Bound], Morse]:
    """The same, with this note on each bound that has none."""

    def noted(bound: Bound) -> Bound:
        return replace(bound, note=bound.note or note)

    return {key: noted(bound) for key, bound in constants.items()}, replace(morse, beta=noted(morse.beta))


def _passes(problem: Problem) -> ProblemPart:
    return {"passes": len(problem.passes), "held_rows": problem.held.rows} if problem.is_streamed else {}


def _described(problem: Problem, options: Options) -> ProblemPart:
    details = cast(SourceDetails, problem.details)  # `theory` may not name the type that they were made with.
    return {
        "name": problem.name,
        "rows": problem.rows,
        "objective_rows": problem.objective.rows,
        "constraint_rows": problem.constraints.rows,
        "n": problem.n,
        "m": problem.m,
        "variables": () if problem.matrix_free else problem.variables,
        "region": None if problem.matrix_free or problem.region is None else region_entry(problem.region),
        "seed": options.seed,
        "order": options.order,
        "method": options.method,
        "versions": versions("numpy", "scipy", "sympy"),
        **_passes(problem),
        **details,
        "data_hash": details.get("data_hash") or problem.fingerprint,
    }
