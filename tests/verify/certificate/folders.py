"""Certificates written from a study, changed by hand, and checked."""

import contextlib
import hashlib
import io
import json
from pathlib import Path

import numpy as np

from verify import solve
from verify.certificate import check, prepare
from verify.checks import thresholds
from verify.runtime.options import Options
from verify.study import Study

SAMPLE = Path(__file__).parents[2] / "samples" / "certificate-1"


def study_of(problem, *, solved=True, constants=False):
    study = Study(problem, Options(jobs=1, quiet=True))
    if solved:
        solve.compute(study)
    if constants:
        thresholds.compute(study)
    return study


def study_at(problem, x=None):
    """A study whose record says that a run ended at x, or else that the constants were asked for."""
    study = Study(problem, Options(jobs=1, quiet=True))
    if x is None:
        study.record["morse"] = {"alpha": problem.alpha}
    else:
        study.record["solve"] = {"status": "converged", "x": np.ravel(x).tolist()}
    return study


def written(study):
    """The content of certificate.json and of data.csv, or None."""
    files = prepare(study)
    if not files:
        return None
    return json.loads(files["certificate/certificate.json"]), files["certificate/data.csv"]


def sample():
    return json.loads((SAMPLE / "certificate.json").read_bytes()), (SAMPLE / "data.csv").read_bytes()


def by_hand(objective, x, *, constraints=(), multipliers=(), basis=None, radius=1e-6):
    """A certificate without data, which claims a minimiser at x."""
    centre = [*x, *multipliers]
    problem = {"name": "", "variables": [[name, name] for name in "xyz"[: len(x)]], "columns": []}
    problem |= {"definitions": [], "objective": objective, "constraints": list(constraints)}
    hints = {"centre": centre, "basis": np.ravel(np.eye(len(centre)) if basis is None else basis).tolist()}
    claims = {"minimiser": {"x": x, "radii": [radius] * len(x)}}
    return {"format": 1, "written_by": "", "problem": problem, "claims": claims, "hints": hints}, b"\n"


def read(document, table):
    document["problem"]["data_sha256"] = hashlib.sha256(table).hexdigest()
    return check.Certificate(json.dumps(document).encode(), table, lambda place: None)


def verdict(folder, document, table, *, sealed=True):
    """The exit code and the output. A `sealed` certificate has the hash of this table, as a forger's has."""
    if sealed:
        document["problem"]["data_sha256"] = hashlib.sha256(table).hexdigest()
    content = document if isinstance(document, bytes) else json.dumps(document).encode()
    (folder / "certificate.json").write_bytes(content)
    (folder / "data.csv").write_bytes(table)
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        code = check.main([str(folder)])
    return code, output.getvalue()
