"""The record, result.json: how values get into it."""

import json
import math
import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from decimal import Decimal
from enum import Enum
from pathlib import Path
from typing import Any

from reports.record import Record


def plain(value: Any) -> Any:
    """`value` as strict JSON data, with null for a number that is unknown or unbounded."""
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if is_dataclass(value):  # The settings in a checkpoint's key.
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"a record cannot hold a {type(value).__name__}")


def strict(parts: Record) -> Record:
    """`plain` for parts of the record, whose types it keeps: tuples become lists, and infinities null."""
    return plain(parts)


def to_json(data: Any, indent: str = "") -> str:
    """Indented JSON, with each list of plain values on one line."""
    deeper = indent + " "
    if isinstance(data, dict) and data:
        lines = [f"{deeper}{json.dumps(key)}: {to_json(item, deeper)}" for key, item in data.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(data, list) and data and isinstance(data[0], dict | list):
        return "[\n" + ",\n".join(deeper + to_json(item, deeper) for item in data) + f"\n{indent}]"
    return json.dumps(data, allow_nan=False, separators=(",", ":"))


def versions(*libraries: str) -> dict[str, str]:
    """The versions of Python, of Morsecheck and of `libraries`, where they are installed."""
    from importlib import metadata

    found = {"python": platform.python_version()}
    for name in ("morsecheck", *libraries):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
