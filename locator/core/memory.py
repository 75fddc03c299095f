"""Freed memory, kept or given back to the system."""

import ctypes
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def keep_freed_memory() -> None:
    """glibc would give a batch's memory back as it ends, and fault it in again for the next."""
    with suppress(AttributeError, OSError, TypeError):
        for option, size in ((_MMAP_THRESHOLD, 32 << 20), (_TRIM_THRESHOLD, 256 << 20)):
            ctypes.CDLL(None).mallopt(option, size)


def return_freed_memory() -> None:
    """glibc keeps what small arrays have freed, and cannot make large arrays of it."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
