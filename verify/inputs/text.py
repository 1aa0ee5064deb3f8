"""Opening a text file whatever its encoding. The one place where bytes become text."""

import codecs
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal, Protocol, TextIO

from theory.errors import InputError
from verify.inputs.names import suggestion

GUESSED = "morsecheck-cp1252"
"""Stands for a file that is not Unicode. What is not UTF-8 in it is read as Windows-1252."""
_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Readable(Protocol):
    """A path, or a table inside a packed file."""

    def open(self, mode: Literal["rb"], /) -> IO[bytes]: ...


def require_file(path: Path) -> None:
    """Refuse a path that is not an ordinary file, and name a neighbour with a similar name."""
    if os.path.isfile(path):
        return
    if os.path.exists(path):
        raise InputError(f"{path} is {'a folder, not a file' if path.is_dir() else 'not an ordinary file'}")
    try:
        neighbours = os.listdir(path.parent)
    except (OSError, ValueError):
        neighbours = []
    raise InputError(f"there is no file {path}{suggestion(path.name, neighbours)}")


def detect_encoding(path: Readable) -> str:
    """The encoding that the bytes show, or `GUESSED`."""
    with path.open("rb") as file:
        head = file.read(4096)
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1", b"%PDF")):
            raise InputError(f"{path} is not a text file; is it a workbook or an archive under another name?")
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
            return "utf-16-le" if odd > even else "utf-16-be"
        if sum(byte < 9 or 13 < byte < 26 for byte in head) > len(head) / 25:
            raise InputError(f"{path} is not a text file")
        file.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block := file.read(1 << 20):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return GUESSED
    return "utf-8"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read `path` into a message."""
    require_file(path)
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except UnicodeError as error:
        raise InputError(
            f"{path} is not in the encoding it was read in ({error}); save it as UTF-8"
        ) from None


def open_text(path: Readable, encoding: str) -> TextIO:
    """The file as text, with every kind of line end turned into a line feed."""
    if encoding == GUESSED:
        return io.TextIOWrapper(path.open("rb"), "utf-8", errors=GUESSED)
    return io.TextIOWrapper(path.open("rb"), encoding)


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """One byte that is not UTF-8. Byte by byte, so that rows appended on another system read rightly too."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252", "backslashreplace"), error.start + 1


codecs.register_error(GUESSED, _as_code_page)
