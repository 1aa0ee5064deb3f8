"""A setting of the C library's allocator, for a process that runs one of our commands or its tasks."""

import ctypes
import sys

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's names for the two settings
KEPT_BYTES, LARGEST_KEPT = 2**26, 2**25


def keep_freed_memory() -> None:
    """Keep the memory of one block of rows for the next.

    Otherwise glibc returns it to the system, and to fetch it again page by page takes a third of the time
    of a pass over a model with many indices.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_TRIM_THRESHOLD, KEPT_BYTES)
        mallopt(M_MMAP_THRESHOLD, LARGEST_KEPT)
