"""Calling the library that reads a format, so that its absence and its failures become messages."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from theory.errors import InputError
from verify.inputs.names import shown
from verify.inputs.tables.packing import DataFile
from verify.inputs.text import reading
from verify.runtime.extras import install_advice


@contextmanager
def parsing(file: DataFile) -> Iterator[None]:
    """Each library has exceptions of its own for a damaged file, and too many to list."""
    with reading(file.path), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (InputError, PermissionError):
            raise
        except Exception as error:
            raise InputError(
                f"cannot read {file} as a {file.suffix or 'data'} file: {shown(error, 200)}"
            ) from None


def library(name: str, file: DataFile) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"reading {file} needs the extra 'formats'. {install_advice('formats')}") from None
