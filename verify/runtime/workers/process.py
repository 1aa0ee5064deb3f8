"""One worker process on this machine, which holds a function and applies it to each task that it is sent.

It is a new interpreter and no fork, which would break JAX, macOS's libraries and OpenBLAS's threads. It is
loky's, which unlike multiprocessing's does not run the caller's `__main__` again. So a script needs no guard,
and a function defined in a notebook can be sent.
"""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from verify.runtime.allocator import keep_freed_memory
from verify.runtime.workers.pool import POLL_SECONDS

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class Parcel:
    """A pickled object. Its arrays stay where they are until they are sent, so it takes little memory."""

    def __init__(self, content: Any) -> None:
        import cloudpickle

        buffers: list[pickle.PickleBuffer] = []
        self._stream = cloudpickle.dumps(content, protocol=5, buffer_callback=buffers.append)
        self._arrays = [buffer.raw() for buffer in buffers]
        self.size = len(self._stream) + sum(map(len, self._arrays))

    def send(self, pipe: Connection) -> None:
        pipe.send((self._stream, [len(array) for array in self._arrays]))
        for array in self._arrays:
            pipe.send_bytes(array)

    @staticmethod
    def receive(pipe: Connection) -> Callable[[], Any]:
        """Read a whole parcel, and give the function that unpickles it."""
        stream, sizes = pipe.recv()
        arrays = [bytearray(pipe.recv_bytes()) for _ in sizes]
        return lambda: pickle.loads(stream, buffers=arrays)


class Failed(Exception):
    """The worker gave no answer: the function raised an error, could not be unpickled, or ended it."""


class Worker:
    """Starting one raises OSError if the system refuses, and AssertionError inside another pool's worker."""

    def __init__(self, module: str | None) -> None:
        from loky.backend import get_context

        context = get_context("loky")
        self._pipe, theirs = context.Pipe()
        arguments = os.getpid(), theirs, module
        self._process = context.Process(target=_serve, args=arguments, daemon=True, env=ONE_THREAD)
        with theirs:
            self._process.start()

    def load(self, function: Parcel) -> None:
        self._ask("function", function)

    def apply(self, task: Any) -> Any:
        return self._ask("task", Parcel(task))

    def end(self) -> None:
        self._process.terminate()
        self._process.join()

    def _ask(self, kind: str, parcel: Parcel) -> Any:
        try:
            self._pipe.send(kind)
            parcel.send(self._pipe)
            succeeded, answer = Parcel.receive(self._pipe)()
        except (EOFError, OSError):
            raise Failed from None
        if not succeeded:
            raise Failed
        return answer


def _serve(parent: int, pipe: Connection, module: str | None) -> None:
    _follow(parent)
    keep_freed_memory()
    if module:
        import_module(module)
    function: Any = None
    with suppress(EOFError, OSError):
        while True:
            kind, unpickled = pipe.recv(), Parcel.receive(pipe)
            try:
                if kind == "function":
                    function = None  # The last one's rows are freed first.
                    function = unpickled()
                answer = Parcel((True, function(unpickled()) if kind == "task" else None))
            except Exception:
                answer = Parcel((False, None))
            answer.send(pipe)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent and, on POSIX, end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # On Windows an orphan keeps its parent's number.
        threading.Thread(target=watch, daemon=True).start()
