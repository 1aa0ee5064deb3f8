"""Our packages have plain names, so a user's own `solvers.py` or `reports/` can hide one of them."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

PACKAGES = ("theory", "solvers", "verify", "reports")
HOME = Path(__file__).resolve().parents[1]


def refuse_hidden() -> None:
    """In a user's program the name may be meant for their module, so only they can settle it."""
    for name in PACKAGES:
        module = sys.modules.get(name)
        spec = getattr(module, "__spec__", None) or PathFinder.find_spec(name)
        if spec is not None and _is_foreign(spec):
            raise ImportError(
                f"{spec.origin} hides Morsecheck's own package {name!r}. Rename it, or use the command "
                "`morsecheck`, which works beside it"
            )


def put_ours_first() -> None:
    """In a command, search last the folders that would hide ours. Local workers inherit the order."""

    def hides(folder: str) -> bool:
        found = (PathFinder.find_spec(name, [folder]) for name in PACKAGES)
        return any(spec is not None and _is_foreign(spec) for spec in found)

    sys.path.sort(key=hides)


def _is_foreign(spec: ModuleSpec) -> bool:
    """A folder without `__init__.py` has no origin, and hides nothing."""
    ours = HOME / spec.name / "__init__.py"
    return spec.origin is not None and Path(spec.origin).resolve() != ours.resolve()
