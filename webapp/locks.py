"""Named locks in Postgres. One is freed at once when its holder dies, however it dies."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

# Lets the server notice within a minute that the holder's machine has vanished.
_KEEP_ALIVE = (
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"
)


@contextmanager
def held(name: str, *, wait: bool = False) -> Iterator[bool]:
    """Yields whether the lock was had; with ``wait`` it always is."""
    key = _key(name)
    function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"{_KEEP_ALIVE}; SELECT {function}(%s)", [key])
        had = wait or cursor.fetchone()[0]
    try:
        yield had
    finally:
        if had:
            # A lost connection has freed the lock already.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


def hold_until_commit(name: str) -> None:
    """Wait for a lock, which the end of the transaction frees."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_key(name)])


def _key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
