"""Memory given back to the system."""

import ctypes
from contextlib import suppress


def return_freed_memory() -> None:
    """glibc keeps what small arrays have freed, and cannot make large arrays of it."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
