"""The keys of a problem file that say how to read its tables."""

import codecs
from collections import Counter
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from verify.inputs.names import canonical, shown
from verify.inputs.tables.table import cell_text


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _texts(value: Any) -> list[str]:
    """One item may go without its brackets, and a number without its quotes."""
    items = list(value) if np.iterable(value) and not isinstance(value, str | dict) else [value]
    for item in items:
        if isinstance(item, bool | list | dict):
            raise ValueError(f"must be a list of texts or numbers, not {shown(item)}")
    return [cell_text(item) for item in items]


def _distinct(names: list[str]) -> list[str]:
    for name, count in Counter(map(canonical, names)).items():
        if name and count > 1:
            raise ValueError(f"{shown(name)} is listed twice")
    return names


def _encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError(f'{shown(name)} is not known; examples are "utf-8" and "cp1251"') from None
    return codecs.lookup(name).name


def _delimiter(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(text.lower(), text)
    if len(text) != 1 or text in '"\r\n' or text.isalnum():
        raise ValueError(f'must be one character such as ";", or "tab" or "space", not {shown(text)}')
    return text


_Texts = Annotated[list[str], BeforeValidator(_texts)]


class Layout(BaseModel):
    """None means: tell from the file."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, defer_build=True)

    missing: Annotated[Literal["error", "drop"], BeforeValidator(_word)] = "error"
    missing_values: _Texts | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    delimiter: Annotated[str, AfterValidator(_delimiter)] | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    header: bool | None = None
    header_row: Annotated[int, Field(ge=1, le=100_000)] | None = None
    columns: Annotated[_Texts, Field(min_length=1), AfterValidator(_distinct)] | None = None
    sheet: str | None = None
    stream: bool | None = None
