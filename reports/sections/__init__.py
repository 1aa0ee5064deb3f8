"""One module for each part of the record, found by its presence in this package.

A module that has `section(record) -> Section | None` and `ORDER`, its place in the report, is a section.
It returns None when the record lacks its part, and imports neither NumPy nor Matplotlib.
"""

import importlib
import pkgutil

from reports.document import Section
from reports.record import Record


def sections_of(record: Record) -> list[Section]:
    """The sections that this record has parts for, in reading order."""
    modules = [
        importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    ]
    writers = sorted((module for module in modules if hasattr(module, "ORDER")), key=lambda m: m.ORDER)
    return [section for module in writers if (section := module.section(record)) is not None]
