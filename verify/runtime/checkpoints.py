"""Finished cells of a long experiment, kept on disk so that the same command resumes.

A cell is a JSON-able mapping (sizes, a seed) and its result is JSON-able too. Each has its own file, named
by a hash of everything the result depends on. A cell of other settings or data is therefore never found,
and commands can share a folder. A file that is damaged in any way counts as missing.
Cells outlive releases: a change that corrects an experiment's results must also change its settings.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.files import write_atomically
from theory.errors import Opaque
from verify.runtime.record import plain

if TYPE_CHECKING:
    from theory.problem import Problem
    from verify.runtime.budget import Budget
    from verify.runtime.workers import Pool

FORMAT = 1
FOLDER = "cells"  # Where commands keep them, under --out.

Cell = Mapping[str, Any]


class Checkpoints:
    """The saved cells of one experiment. With `folder=None` nothing is read or written.

    `settings` must hold all that a result depends on besides the problem and the cell itself.
    """

    def __init__(self, folder: Path | None, experiment: str, problem: Problem, settings: Cell) -> None:
        self._folder = None if folder is None else Path(folder) / experiment
        self._problem = problem
        self._context = {
            "experiment": experiment,
            "problem": problem.fingerprint if folder is not None else None,
            "settings": plain(settings),
        }
        self.resumed = 0

    @cached_property
    def doubt(self) -> str | None:
        """Why a change in the problem could go unnoticed, as a clause. Then no cell is found or written."""
        if self._folder is None:
            return None
        try:
            steady = self._problem.digest() == self._context["problem"]
        except Opaque as reason:
            return str(reason)
        return None if steady else "the problem's code keeps a state that changes whenever it is called"

    def map(
        self,
        pool: Pool,
        function: Callable[[Any], Any],
        cells: Sequence[Cell],
        budget: Budget | None = None,
    ) -> Iterator[tuple[int, Any]]:
        """Like `pool.map`, but saved cells come first, and each new one is saved before it is yielded.

        Results are plain JSON values whether they were read or computed, so both look the same.
        """
        missing = []
        for index, cell in enumerate(cells):
            saved = self._read(cell)
            if saved is None:
                missing.append(index)
            else:
                self.resumed += 1
                yield index, saved["result"]
        keep = missing and self._folder is not None and not self.doubt
        for position, computed in pool.map(function, [cells[index] for index in missing], budget):
            index, result = missing[position], plain(computed)
            if keep:
                self._write(cells[index], result)
            yield index, result

    def _key(self, cell: Cell) -> dict[str, Any]:
        return {**self._context, "cell": plain(cell)}

    def _read(self, cell: Cell) -> dict[str, Any] | None:
        if self._folder is None:
            return None
        key = self._key(cell)
        saved = _load(self._folder, key)
        if saved is None and self._first_fingerprint is not None:
            saved = _load(self._folder, key | {"problem": self._first_fingerprint})
        return saved

    @cached_property
    def _first_fingerprint(self) -> str | None:
        from verify.runtime.old_cells import first_fingerprint

        return first_fingerprint(self._problem) if self._folder and self._folder.is_dir() else None

    def _write(self, cell: Cell, result: Any) -> None:
        if self._folder is not None:
            key = self._key(cell)
            write_atomically(self._folder / _file_name(key), json.dumps(_content(key, result)).encode())


def _load(folder: Path, key: Cell) -> dict[str, Any] | None:
    try:
        saved = json.loads((folder / _file_name(key)).read_bytes())
        return saved if saved == _content(key, saved["result"]) else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _content(key: Cell, result: Any) -> dict[str, Any]:
    return {"format": FORMAT, "key": key, "result": result, "checksum": _digest(result)}


def _file_name(key: Cell) -> str:
    return f"{_digest(key)[:32]}.json"


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
