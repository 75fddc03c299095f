"""Brings the table of solar and geomagnetic indices up to an event, at most once an hour."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from locator.core.errors import InputError
from locator.physics import indices
from locator.physics.index_records import parse_record, parse_table, table_bytes, write_table
from webapp.addresses import masked
from webapp.outside import Client, may_ask
from worker.archives.sources import configured

REFRESH_EVERY = timedelta(hours=1)
_RECENT_DAYS = 25
"""GFZ's short file holds about 30."""


def may_refresh() -> bool:
    return any(map(may_ask, configured()["indices"].values()))


def download_rows(url: str, *, patient: bool = True) -> dict[date, str]:
    with Client() as client:
        data = client.get(url, limit_bytes=50 * 10**6, patient=patient)
    return parse_record(data.decode("utf-8-sig", errors="replace"), masked(url))


def newer_table(old: bytes | None) -> bytes:
    """The ``old`` refreshed table, with the days that have come since."""
    addresses, rows = configured()["indices"], parse_table(old) if old else {}
    gap = np.datetime64("now") - indices.recorded_until() > np.timedelta64(_RECENT_DAYS, "D")
    fetched: dict[date, str] = {}
    for name in ("record", "recent") if gap or "recent" not in addresses else ("recent",):
        try:
            fetched |= download_rows(addresses[name], patient=False) if name in addresses else {}
        except InputError:
            if not fetched:
                raise
    return table_bytes(rows | fetched)


def refresh_own_table(warn: Callable[[str], None]) -> None:
    """For a command. An empty file beside the table keeps the time of the last try."""
    if not may_refresh():
        return
    table = indices.refreshed_table()
    tried = table.with_name(table.name + ".tried")
    with suppress(OSError):
        if time.time() - tried.stat().st_mtime < REFRESH_EVERY.total_seconds():
            return
    try:
        write_table(b"", tried)
        write_table(newer_table(table.read_bytes() if table.is_file() else None), table)
    except (InputError, OSError) as error:
        warn(f"The indices could not be refreshed: {error}")
