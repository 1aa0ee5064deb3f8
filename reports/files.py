"""Reading a record, and writing files so that a failure leaves the earlier ones whole."""

import json
import os
import secrets
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import cast

from reports.record import FORMAT, Record


class ReportError(Exception):
    """A record that cannot be read or a file that cannot be written, said in one message."""


def read_record(path: str | Path) -> Record:
    """The record in a result.json, or in the folder that holds one."""
    path = Path(path)
    try:
        if path.is_dir():
            path /= "result.json"
        record = json.loads(path.read_bytes(), parse_constant=lambda _: None)
    except OSError as error:
        raise ReportError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        place = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise ReportError(f"{path} is not a Morsecheck record: it is not valid JSON{place}") from error
    version = record.get("format") if isinstance(record, dict) else None
    if type(version) is not int or version < 1:
        raise ReportError(f'{path} is not a Morsecheck record: it has no "format" number')
    if version > FORMAT:
        raise ReportError(
            f"{path} is a record of format {version}, and this Morsecheck reads format {FORMAT}. "
            "Upgrade Morsecheck to read it."
        )
    if not isinstance(record.get("problem"), dict):
        raise ReportError(f'{path} is not a Morsecheck record: it has no "problem" part')
    return cast(Record, record)  # Whoever draws it reports a part that is damaged.


def write_atomically(path: str | Path, content: bytes) -> None:
    """Write one file, and its folder if need be. A reader sees the old content or the new, never a part."""
    write_together({Path(path): content})


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write several files, replacing none until all are safely on disk under temporary names."""
    drafts = {path: path.with_name(f".{path.name}.{secrets.token_hex(4)}.part") for path in files}
    try:
        for path, draft in drafts.items():
            with _naming(path):
                _write_draft(path, draft, files[path])
        with _interrupts_deferred():
            for path, draft in drafts.items():
                with _naming(path):
                    os.replace(draft, path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _write_draft(path: Path, draft: Path, content: bytes) -> None:
    if path.is_dir():
        raise ReportError(f"cannot write {path}: a folder has that name")
    if path.parent.is_file():
        raise ReportError(f"cannot write {path}: {path.parent} is a file, not a folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ReportError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back for the moment in which some files are new and others old."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    pressed: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if pressed:
            signal.raise_signal(signal.SIGINT)
