"""bzip2 and xz files, read to the end of their last stream.

Such a file may hold several streams, one after another. Python's own readers stop without a word at a later
stream that is damaged, or that follows the zeros with which xz may pad one.
"""

import io
from collections.abc import Callable, Generator
from pathlib import Path
from typing import IO, Any

_BLOCK = 1 << 16


def open_streams(path: Path, new_decompressor: Callable[[], Any]) -> IO[bytes]:
    """The unpacked bytes. Anything in the file but whole streams and zeros raises an error when reached."""
    return io.BufferedReader(_Unpacked(lambda: _blocks(path, new_decompressor)))


def _blocks(path: Path, new_decompressor: Callable[[], Any]) -> Generator[bytes, None, None]:
    with path.open("rb") as file:
        packed = b""
        while packed := packed or file.read(_BLOCK):
            if not (packed := packed.lstrip(b"\0")):
                continue
            stream = new_decompressor()
            while not stream.eof:
                if stream.needs_input and not (packed := packed or file.read(_BLOCK)):
                    raise EOFError("the file ends in the middle of a stream")
                yield stream.decompress(packed, _BLOCK)
                packed = b""
            packed = stream.unused_data


class _Unpacked(io.RawIOBase):
    """A file made of blocks. To seek backwards is to start again."""

    def __init__(self, blocks: Callable[[], Generator[bytes, None, None]]) -> None:
        self._restart, self._blocks = blocks, blocks()
        self._pending, self._position = b"", 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        pending = self._pending or next(filter(None, self._blocks), b"")
        count = min(len(buffer), len(pending))
        buffer[:count], self._pending = pending[:count], pending[count:]
        self._position += count
        return count

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        while whence == io.SEEK_END and self.read(_BLOCK):
            pass
        target = offset if whence == io.SEEK_SET else self._position + offset
        if target < self._position:
            self._blocks.close()
            self._blocks, self._pending, self._position = self._restart(), b"", 0
        while self._position < target and self.read(min(_BLOCK, target - self._position)):
            pass
        return self._position

    def close(self) -> None:
        self._blocks.close()
        super().close()
