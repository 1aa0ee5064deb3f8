"""The used columns of a table that can only be read from its start, such as a CSV file, kept as arrays."""

import atexit
import hashlib
import json
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from theory.errors import InputError
from theory.terms import spans
from verify.inputs.tables.labels import Labels
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.pieces import changed
from verify.inputs.tables.sample import Sample, Used
from verify.inputs.tables.table import DataTable, rows_at_once
from verify.inputs.text import reading

FORMAT = 1
"""That of the files, and of the reading behind them. A cache of another is made again."""
BLOCKS_IN_A_PIECE = 8
CONTENTS = "contents.json"


@dataclass(frozen=True)
class CachedPiece:
    """One file of the cache, how many rows it has, and the `edition` of the table that it was made from."""

    path: Path
    rows: int
    edition: str

    def __call__(self) -> Iterator[Sample]:
        try:
            with np.load(self.path) as arrays:
                sample, edition = _sample_of(arrays), str(arrays["edition"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            raise InputError(
                f"cannot read {self.path}; delete its folder if that is damaged, or set MORSECHECK_CACHE to "
                "one that the workers see"
            ) from None
        if edition != self.edition:  # Another run has made the cache anew.
            raise changed(sample.name)
        return map(sample.take, spans(sample.rows, 1, rows_at_once(len(sample.numbers) + len(sample.levels))))


class Cache:
    """That of these columns, read in this way. A table without files has one only while this process runs."""

    def __init__(self, table: DataTable, used: Used, layout: Layout) -> None:
        self._table, self._size = table, BLOCKS_IN_A_PIECE * rows_at_once(len(used.positions))
        self._stamps = self._current_stamps()
        self._edition = hashlib.sha256(repr(self._stamps).encode()).hexdigest()
        keys = layout.model_dump(include=set(Layout.model_fields) - {"stream"})
        columns = (
            used.numeric,
            {at: sorted(texts) for at, texts in used.compared.items()},
            sorted(used.stepped),
        )
        source = [str(path.resolve()) for path in table.files] or os.urandom(16).hex()
        key = repr((FORMAT, source, table.name, table.header.names, columns, keys))
        self.folder = _root() / hashlib.sha256(key.encode()).hexdigest()[:16]

    @property
    def is_current(self) -> bool:
        try:
            return bool(self._contents()["stamps"] == self._stamps)
        except (OSError, ValueError, KeyError):
            return False

    @property
    def rows(self) -> int:
        return sum(self._contents()["sizes"])

    def fill(self, samples: Iterable[Sample]) -> None:
        """The folder appears whole, or not at all."""
        try:
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.folder.parent) as scratch:
                draft = Path(scratch, "draft")
                draft.mkdir(0o700)
                self._write(samples, draft)
                shutil.rmtree(self.folder, ignore_errors=True)
                draft.rename(self.folder)
        except OSError as error:
            raise InputError(
                f"cannot keep the columns of {self._table.name} in {self.folder.parent}: {error.strerror}; "
                "set MORSECHECK_CACHE to another folder"
            ) from None
        if not self._table.files:
            atexit.register(partial(shutil.rmtree, self.folder, ignore_errors=True))

    def opened(self) -> tuple[list[CachedPiece], int]:
        """The pieces, and the number of rows that were dropped. The table gets the notes of its reading."""
        contents = self._contents()
        self._table.notes.update(contents["notes"])
        if self._table.files:
            self._table.notes.add("cached", file=self._table.name, folder=self.folder)
        pieces = [
            CachedPiece(self.folder / f"{k}.npz", rows, self._edition)
            for k, rows in enumerate(contents["sizes"])
        ]
        return pieces, contents["dropped"]

    def _write(self, samples: Iterable[Sample], folder: Path) -> None:
        sizes, dropped = list[int](), 0
        for piece in _joined(samples, self._size):
            dropped += piece.dropped
            if piece.rows:
                np.savez(folder / f"{len(sizes)}.npz", edition=self._edition, **_arrays_of(piece))
                sizes.append(piece.rows)
        for path, before, now in zip(self._table.files, self._stamps, self._current_stamps(), strict=True):
            if now != before:
                raise changed(path)
        contents = {"stamps": self._stamps, "sizes": sizes, "dropped": dropped, "notes": self._table.notes}
        (folder / CONTENTS).write_text(json.dumps(contents), encoding="utf-8")

    def _contents(self) -> Any:
        return json.loads((self.folder / CONTENTS).read_text(encoding="utf-8"))

    def _current_stamps(self) -> list[list[int]]:
        stamps = []
        for path in self._table.files:
            with reading(path):
                about = path.stat()
            stamps.append([about.st_size, about.st_mtime_ns])
        return stamps


def _root() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "morsecheck")
    return Path(os.environ.get("MORSECHECK_CACHE") or usual).absolute()


def _joined(samples: Iterable[Sample], rows: int) -> Iterator[Sample]:
    """The samples, put together until they have so many rows."""
    waiting: list[Sample] = []
    for sample in samples:
        waiting.append(sample)
        if sum(each.rows for each in waiting) >= rows:
            yield Sample.followed_by(*waiting)
            waiting = []
    if waiting:
        yield Sample.followed_by(*waiting)


def _arrays_of(sample: Sample) -> dict[str, Any]:
    about = {
        "name": sample.name,
        "files": sample.files.texts,
        "numbers": list(sample.numbers),
        "levels": [(at, labels.texts) for at, labels in sample.levels.items()],
    }
    return {
        "about": np.frombuffer(json.dumps(about).encode(), dtype=np.uint8),
        "files": sample.files.codes,
        "rows": sample.row_numbers,
        **{f"numbers {at}": values for at, values in sample.numbers.items()},
        **{f"levels {at}": labels.codes for at, labels in sample.levels.items()},
    }


def _sample_of(arrays: Any) -> Sample:
    about = json.loads(arrays["about"].tobytes())
    return Sample(
        about["name"],
        Labels(about["files"], arrays["files"]),
        arrays["rows"],
        {at: arrays[f"numbers {at}"] for at in about["numbers"]},
        {at: Labels(texts, arrays[f"levels {at}"]) for at, texts in about["levels"]},
    )
