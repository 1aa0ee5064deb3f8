"""A data file's bytes, whether it is plain or packed by gzip, bzip2, xz or zip."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from reports.wording.inputs import Notes, note
from theory.errors import InputError
from verify.inputs.limits import MAX_UNPACKED_BYTES
from verify.inputs.names import listing, shown
from verify.inputs.tables.streams import open_streams
from verify.inputs.text import reading

_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_SIGNED = {b"PAR1\x15": ".parquet", b"ARROW1\0": ".feather"}
_STREAMS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": partial(open_streams, new_decompressor=bz2.BZ2Decompressor),
    rb"\xfd7zXZ\x00": partial(open_streams, new_decompressor=partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)),
}
ABOUT_THE_DATA = re.compile(
    r"(readme[^.]*|licen[cs]e|index)(\.txt|\.rst)?|.*\.(names|md|pdf|html?|docx?|toml)", re.IGNORECASE
)


@dataclass(frozen=True)
class DataFile:
    """`suffix` is that of the table inside, in lower case. Each `open` starts at the table's first byte.

    `notes` say which of several members of an archive this is.
    """

    path: Path
    suffix: str
    opener: Callable[[], IO[bytes]]
    notes: Notes = field(default_factory=Notes)
    title: str = ""

    @property
    def name(self) -> str:
        return self.title or self.path.name

    def open(self, mode: str = "rb") -> IO[bytes]:
        return self.opener()

    def __str__(self) -> str:
        return str(self.path)


def bare_name(path: Path) -> Path:
    """The path without the suffix of its packing: adult.csv for adult.csv.gz."""
    return path.with_suffix("") if path.suffix.lower() in _PACKED_SUFFIXES else path


def data_file(path: Path) -> DataFile:
    """The packing is told from the bytes, since browsers unpack a download and keep its name."""
    suffix = bare_name(path).suffix.lower()
    with reading(path):
        with path.open("rb") as file:
            start = file.read(16)
        try:
            if path.suffix.lower() == ".zip" and start.startswith(b"PK"):
                return _checked(_only_table(path))
            for signature, opener in _STREAMS.items():
                if re.match(signature, start):
                    return _checked(DataFile(path, suffix, partial(opener, path)))
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
            raise InputError(f"cannot unpack {path}: {shown(error, 200)}") from None
    suffix = next((kind for signature, kind in _SIGNED.items() if start.startswith(signature)), suffix)
    return DataFile(path, suffix, lambda: path.open("rb"))


def _only_table(path: Path) -> DataFile:
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(entry.filename) for entry in archive.infolist() if not entry.is_dir()]
        entries = {PurePosixPath(entry.filename): entry for entry in archive.infolist()}
    visible = [member for member in members if "__MACOSX" not in member.parts and member.name[:1] != "."]
    tables = [member for member in visible if not ABOUT_THE_DATA.fullmatch(member.name)] or visible
    if len(tables) != 1:
        found = f"{listing(tables)}; unpack it and name one" if tables else "no file"
        raise InputError(f"{path} must hold one table, but holds {found}")

    def opener() -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:  # The member keeps the file open.
            return archive.open(entries[tables[0]])

    others = [member for member in visible if member != tables[0]]
    notes = note("archive_member", file=path.name, member=shown(tables[0]), others=listing(others))
    return DataFile(path, tables[0].suffix.lower(), opener, notes if others else Notes())


def _checked(packed: DataFile) -> DataFile:
    """Unpack once to the end, which tests the checksum. A stated size could be false."""
    size = 0
    with packed.open() as file:
        while block := file.read(1 << 22):
            size += len(block)
            if size > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{packed} unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes; unpack it first"
                )
    return packed
