"""Tables that ship inside the packages of the extra `examples`."""

from importlib.util import find_spec
from pathlib import Path

from theory.errors import InputError
from verify.runtime.extras import install_advice


def packaged_file(problem: str, package: str, path: str) -> Path:
    """A file inside the package, which is found but not imported: that would import pandas."""
    found = find_spec(package)
    if found is None or found.origin is None:
        raise InputError(
            f"the {problem} problem needs {package}, of the extra 'examples'. {install_advice('examples')}"
        )
    return Path(found.origin).parent / path
