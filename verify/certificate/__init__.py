"""Certificates: a folder with which a referee can check what was proved, without trusting Morsecheck.

`check.py` is the checker, which is copied into the folder and imports nothing of ours. The writer puts the
problem into a plain form, adds hints, and runs the checker's own proofs to learn what it may claim.
"""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from reports.certificate_folder import FOLDER
from reports.streams import forgiving_streams, version_line
from theory.errors import InputError
from verify.runtime.extras import install_advice

if TYPE_CHECKING:
    from verify.study import Study


def require_possible(study: Study) -> None:
    """Refuse a certificate that cannot be written. A command calls this before it spends any time."""
    if not study.route.provers:
        raise InputError(f"--certificate needs a problem given by formulas, and {study.source.name} is not")
    if study.problem.is_streamed:
        raise InputError(
            f"a certificate holds all rows, and those of {study.source.name} are streamed; set stream = false"
        )
    if find_spec("flint") is None:
        raise InputError(f"--certificate needs python-flint. {install_advice('certificate')}")


def prepare(study: Study) -> dict[str, bytes]:
    """Add the part `certificate` to the finished record, and return the files by their paths in `out`.

    There are none if the checker can prove nothing. The budget does not cut this work short.
    """
    require_possible(study)
    from verify.certificate.writer import write

    return {f"{FOLDER}/{name}": content for name, content in write(study).items()}


def main(argv: Sequence[str]) -> int:
    """`morsecheck check FOLDER`: the installed checker, and never the copy in the folder."""
    with forgiving_streams():
        if list(argv) in (["--help"], ["-h"]):
            print("Usage: morsecheck check [FOLDER]\n\nCheck a certificate. The default is out/certificate.")
            return 0
        if list(argv) == ["--version"]:
            print(version_line())
            return 0
        from verify.certificate import check

        return check.main(argv or [f"out/{FOLDER}"])
