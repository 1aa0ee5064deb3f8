"""Find hints, run the checker's proofs, and claim what they give."""

import hashlib
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
from flint import arb, arb_mat, ctx

from reports.record.certificate import CertificatePart
from reports.wording.certificate import left_out
from theory.constants import keys_for
from theory.geometry import Geometry
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.region import Ball, Region
from theory.terms.symbolic import SymbolicTerms
from verify.certificate import check
from verify.certificate.formulas import PlainForm
from verify.runtime.record import to_json, versions
from verify.study import Study

DIGITS, MARGIN = 4, 1e-5
"""A claim has this many digits, and leaves this much room for another version of Arb to round differently."""
NEWTON_STEPS = 3
MOST_SECOND_ORDER_WORK = 10**9
"""About a minute, in products: n matrices of n² means for each corner of the multipliers' box."""


def write(study: Study) -> dict[str, bytes]:
    """The folder's files by name. The record gets its part `certificate`."""
    with (
        study.progress("Writing the certificate") as task,
        ctx.workprec(check.PRECISION),
        np.errstate(all="ignore"),
    ):
        writer = _Writer(study)
        with writer.trying("everything"):
            writer.claim(check.Certificate(writer.document(), writer.table, task.describe))
    document, claims = writer.document(), writer.claims
    sha256 = hashlib.sha256(document).hexdigest() if claims else None
    study.add(certificate=cast(CertificatePart, {"sha256": sha256, **claims, "left_out": writer.left_out}))
    if not claims:
        return {}
    return {
        "check.py": Path(check.__file__).read_bytes(),
        "certificate.json": document,
        "data.csv": writer.table,
    }


class _Writer:
    def __init__(self, study: Study) -> None:
        self.problem, self.record = problem, record = study.source, study.record
        terms = cast(list[SymbolicTerms], [problem.objective, problem.constraints])
        self.form = PlainForm(terms[0], terms[1], problem.variables, problem.paired)
        self.table = self.form.table(check.MOST_BYTES["data.csv"])
        self.stated = {"name": problem.name, **self.form.entries}
        self.stated["data_sha256"] = hashlib.sha256(self.table).hexdigest()
        if "morse" in record and (region := _plain_region(problem.region)):
            self.stated |= {"region": region, "alpha": record["morse"]["alpha"]}
        self.hints: dict[str, Any] = {}
        self.claims: dict[str, Any] = {}
        self.left_out: list[dict[str, str]] = []

    def document(self) -> bytes:
        author = f"morsecheck {versions().get('morsecheck', '(not installed)')}"
        content = {"format": 1, "written_by": author, "problem": self.stated}
        return (to_json(content | {"claims": self.claims, "hints": self.hints}) + "\n").encode()

    def leave_out(self, claim: str, cause: str, detail: str = "") -> None:
        self.left_out.append({"claim": claim, "cause": cause, "reason": left_out(cause, detail)})

    @contextmanager
    def trying(self, claim: str) -> Iterator[None]:
        try:
            yield
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            self.leave_out(claim, "unproved", str(error))
        except (check.Unreadable, RecursionError) as error:
            self.leave_out(claim, "unsupported", str(error))

    def claim(self, certificate: check.Certificate) -> None:
        certificate.hints = self.hints
        run = self.record.get("solve")
        if run is None:
            self.leave_out("minimiser", "not_computed")
        elif run["status"] != "converged" and not ("minimiser" in run and run["minimiser"]["proved"]):
            self.leave_out("minimiser", "unsolved")
        else:
            with self.trying("minimiser"):
                self._claim_minimiser(certificate, np.array(run["x"], dtype=float))
        if "morse" not in self.record:
            self.leave_out("constants", "not_computed")
        elif not (self.form.is_linear and certificate.region):
            self.leave_out("constants", "not_linear")
        else:
            with self.trying("constants"):
                self._claim_constants(certificate)
                self._claim_sizes(certificate)

    def _claim_minimiser(self, certificate: check.Certificate, x: Array) -> None:
        centre, basis = _centre_and_basis(self.problem, x)
        check.require(np.isfinite(centre).all() and np.isfinite(basis).all(), "the KKT matrix is singular")
        hints = certificate.hints = {"centre": centre.tolist(), "basis": basis.ravel().tolist()}
        radii = check.minimiser_radii(certificate, list(map(arb, x.tolist())))
        self.claims["minimiser"] = {"x": x.tolist(), "radii": [_outward(each) for each in radii]}
        self.hints |= hints

    def _claim_constants(self, certificate: check.Certificate) -> None:
        certificate.hints = self.hints
        self.hints["index"] = self.form.index
        model, problem = check.LinearModel(certificate), self.problem
        for key in [*keys_for(problem.m), *(["beta"] if problem.m < problem.n else [])]:
            with self.trying(key):
                if key == "beta":
                    work = 2**problem.m * problem.n**3 * certificate.rows
                    self.hints["second_order"] = work <= MOST_SECOND_ORDER_WORK
                    self.hints["penalties"] = _penalty_weights(model)
                bound, is_minimum = check.CONSTANTS[key][1](model), key in check.MINIMA
                check.require(bound > 0 or not is_minimum, "its lower bound is not positive")
                side = _outward(bound, is_minimum)
                self.claims.setdefault("constants", {})[key] = side

    def _claim_sizes(self, certificate: check.Certificate) -> None:
        """The least size for each condition, by bisection. A condition that lacks a constant has none."""
        for condition in check.CONDITIONS:
            with self.trying(condition):
                for reading in check.READINGS:
                    meets = partial(
                        check.meets, certificate, self.claims.get("constants", {}), reading, condition
                    )
                    size = 1 + bisect_left(range(1, certificate.rows + 1), True, key=meets)
                    self.claims.setdefault("sizes", {}).setdefault(reading, {})[condition] = size


def _plain_region(region: Region | None) -> dict[str, Any] | None:
    """The whole box or ball, which holds its part with ‖c‖ ≤ R."""
    if isinstance(region, Ball):
        return {"centre": region.centre.tolist(), "radius": float(region.radius)}
    if region is None or region.is_round:
        return None
    return {"lower": region.lower.tolist(), "upper": region.upper.tolist()}


def _outward(bound: arb, is_lower: bool = False) -> float:
    """A short number on the safe side of the bound."""
    near = float(bound.lower()) * (1 - MARGIN) if is_lower else float(bound.upper()) * (1 + MARGIN)
    side = float(Context(DIGITS, ROUND_FLOOR if is_lower else ROUND_CEILING).create_decimal(near))
    check.require(
        np.isfinite(side) and (bound >= side if is_lower else bound <= side), "it has no finite bound"
    )
    return side


def _centre_and_basis(problem: Problem, x: Array) -> tuple[Array, Array]:
    """The stationary point (x, y) near x, and T with TᵀKT ≈ diag(±1) for the KKT matrix K, positive first."""
    n, f, c = problem.n, problem.objective, problem.constraints
    z = np.append(x, Geometry(problem, x).y)
    for _ in range(NEWTON_STEPS):
        x, y = z[:n], z[n:]
        jacobian, hessian = c.mean(x, 1), f.mean(x, 2)[0] + np.tensordot(y, c.mean(x, 2), 1)
        kkt = np.block([[hessian, jacobian.T], [jacobian, np.zeros((len(y), len(y)))]])
        scales = np.ones(len(z))
        for _ in range(20):  # Ruiz's equilibration takes out the units.
            scales /= np.sqrt(np.abs(kkt * np.outer(scales, scales)).max(axis=1))
        values, vectors = np.linalg.eigh(-kkt * np.outer(scales, scales))
        basis = scales[:, None] * vectors / np.sqrt(np.abs(values))
        z = z + basis @ (np.sign(values) * (np.append(f.mean(x, 1)[0] + y @ jacobian, c.mean(x)) @ basis))
    return z, basis


def _penalty_weights(model: check.LinearModel) -> list[float]:
    """The weights that seem to raise the least eigenvalue most, sought one at a time."""
    if not model.c:
        return []
    floors, penalties = _floats(model.floors), _floats(list(map(model.penalty, model.c)))
    ladder = np.append(0, np.abs(floors).max() * 2.0 ** np.arange(-20, 20, 0.5))
    weights = np.zeros(len(penalties))
    for j in [*range(len(weights))] * 4:
        trials = np.tile(weights, (len(ladder), 1))
        trials[:, j] = ladder / np.abs(penalties[j]).max()
        least = [np.linalg.eigvalsh(floors + np.tensordot(each, penalties, 1)).min() for each in trials]
        weights = trials[np.argmax(least)]
    return weights.tolist()


def _floats(matrices: list[arb_mat]) -> Array:
    return np.array([[list(map(float, row)) for row in each.tolist()] for each in matrices])
