"""A commented starter problem file for a table of data."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from theory.errors import InputError
from verify.runtime.command import RAN, execute

_FLAGS = {"decimal = ": "--decimal ", "header = false": "--no-header", "header = true": "--header"}


def run(data: str | Path, **layout: str | int | Sequence[str] | None) -> str:
    """The text of a starter file to be saved beside `data`. `layout` holds keys such as decimal or sheet."""
    from verify.inputs.starter import starter

    return starter(Path(data), Path(data).parent, layout).text


def command(
    data: Path,
    /,
    *,
    out: Path | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: Annotated[bool | None, Parameter(negative="--no-header")] = None,
    header_row: int | None = None,
    sheet: str | None = None,
) -> int:
    """Write a commented problem file to start from. It runs as it is, and no file is ever overwritten.

    Parameters
    ----------
    data
        A table, perhaps compressed: CSV or other text, LIBSVM, ARFF, Excel, Parquet, Stata, NumPy, MATLAB.
    out
        The file to write. The default is the data's name with .toml, beside the data.
    decimal
        The decimal mark, where the data does not show it. This and the options below go into the file.
    delimiter
        The character between cells, or tab or space.
    encoding
        The code page of a text file that is not Unicode, such as cp1251.
    header
        Whether the first row holds names, where the data does not show it.
    header_row
        The row that holds the column names.
    sheet
        The sheet of a workbook.
    """
    from verify.inputs.starter import starter
    from verify.inputs.tables.packing import bare_name
    from verify.inputs.text import require_file

    if not os.path.isdir(data):
        require_file(data)
    path = out or bare_name(data if data.stem.strip(".") else data.resolve()).with_suffix(".toml")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already and was left as it is; give another name with --out")
    layout = {"decimal": decimal, "delimiter": delimiter, "encoding": encoding, "sheet": sheet}
    try:
        text, notes = starter(data, path.parent, {**layout, "header": header, "header_row": header_row})
    except InputError as error:
        message = str(error)
        for key, flag in _FLAGS.items():
            message = message.replace(key, flag)
        raise InputError(message) from None
    _create(path, text.encode(errors="replace"))
    for note in notes:
        print(_printable(note))
    name = _printable(str(path))
    print(f"Wrote {name}. Put in your own objective, constraints and region, then run: morsecheck {name}")
    return RAN


def _printable(text: str) -> str:
    return text if text.isprintable() else ascii(text)


def _create(path: Path, content: bytes) -> None:
    """Write a new file, and leave none behind if that fails."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            try:
                file.write(content)
                file.flush()
            except BaseException:
                path.unlink()
                raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "init", argv)


if __name__ == "__main__":
    raise SystemExit(main())
