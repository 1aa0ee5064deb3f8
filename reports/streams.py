"""What every command needs of standard output and standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from reports.text import visible


class _Forgiving:
    """A stream that escapes what its encoding lacks, and falls silent when its reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        encoding = self._stream.encoding or "utf-8"
        try:
            self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self._stream.flush()
        except BrokenPipeError:
            # What is left in the buffer would fail again when Python exits.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Neither a narrow code page nor a closed pipe stops the command or changes its exit code."""
    out, err = (cast(TextIO, stream and _Forgiving(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield


def printable(text: str) -> str:
    """The lines of the text with their control characters spelled out, so that none steers the terminal."""
    return "\n".join(map(visible, text.split("\n")))


def version_line() -> str:
    from importlib import metadata

    try:
        return f"morsecheck {metadata.version('morsecheck')}"
    except metadata.PackageNotFoundError:
        return "morsecheck (not installed)"
