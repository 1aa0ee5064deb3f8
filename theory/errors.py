"""The exceptions that every layer may meet."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_OURS = [Path(__file__).parents[1] / name for name in ("theory", "solvers", "verify")]
_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


class InputError(ValueError):
    """Bad input. The message names the cause and the place, and is fit to show as it is."""


class UsersError(InputError):
    """The user's own code failed. Its exception is the `__cause__`."""


class Opaque(Exception):
    """Part of a problem could change without its fingerprint changing. The message says how, as a clause."""


@contextmanager
def users_code(what: str) -> Iterator[None]:
    """Report an exception as that of `what`, such as "your solver", with the last line of theirs that ran."""
    try:
        yield
    except (UsersError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise UsersError(f"{what} failed{users_line(error)}: {cause}") from error


def users_line(error: BaseException) -> str:
    """The words that place an error in the innermost frame that is neither ours nor a library's, if any."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        is_generated = frame.filename.startswith(("<frozen", "<lambdify"))
        if not (is_generated or any(path.is_relative_to(folder) for folder in _OURS + _LIBRARIES)):
            return f" at {path.name}, line {frame.lineno}"
    return ""
