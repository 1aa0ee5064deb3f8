"""What every command needs of standard output and standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from reports.text import visible


class _Forgiving:
    """A stream that escapes what its encoding lacks, and falls silent when it cannot be written."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        encoding = self._stream.encoding or "utf-8"
        try:
            self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self._stream.flush()
        except OSError as error:
            if not isinstance(error, BrokenPipeError):
                self.failure = error
            # What is left in the buffer would fail again when Python exits.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Neither a narrow code page nor a closed pipe stops the command or changes its exit code.

    Another failure of standard output, such as a full disk, lets the command finish and then exits with 2.
    """
    out, err = (cast(Any, stream and _Forgiving(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield
        if out and out.failure:
            print(f"error: cannot write to standard output: {out.failure.strerror}", file=sys.stderr)
            raise SystemExit(2)


def printable(text: str) -> str:
    """The lines of the text with their control characters spelled out, so that none steers the terminal."""
    return "\n".join(map(visible, text.split("\n")))


def version_line() -> str:
    from importlib import metadata

    try:
        return f"morsecheck {metadata.version('morsecheck')}"
    except metadata.PackageNotFoundError:
        return "morsecheck (not installed)"
