"""TEC tables cut, sorted and put together."""

from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from locator.gnss.timescales import Window
from locator.tec.table import TecTable

Table = TypeVar("Table", bound=TecTable)

COLUMNS = tuple(item.name for item in fields(TecTable) if item.name != "warnings")

_TYPES = {"time": "datetime64[ns]", "station": "U1", "satellite": "U3", "arc": "int64"}


def empty_table() -> TecTable:
    columns: dict[str, Any] = {name: np.array([], _TYPES.get(name, float)) for name in COLUMNS}
    return TecTable(**columns)


def select_rows(table: Table, rows: np.ndarray) -> Table:
    """The rows that a mask or a list of indices picks."""
    if rows.dtype == bool and rows.all():
        return table
    return replace(table, **{name: getattr(table, name)[rows] for name in COLUMNS})


def in_window(table: Table, window: Window | None) -> Table:
    if window is None:
        return table
    return select_rows(table, (table.time >= window[0]) & (table.time <= window[1]))


def starts_pair(table: TecTable) -> np.ndarray:
    """True at each row whose station or satellite differs from that of the row before."""
    starts = np.ones(len(table), dtype=bool)
    starts[1:] = table.station[1:] != table.station[:-1]
    starts[1:] |= table.satellite[1:] != table.satellite[:-1]
    return starts


def number_arcs(starts_pair: np.ndarray, starts_arc: np.ndarray) -> np.ndarray:
    """Arcs counted from 1 for each station and satellite."""
    steps, firsts = (starts_arc | starts_pair).astype(np.int64), np.flatnonzero(starts_pair)
    if len(firsts):
        steps[firsts[1:]] -= np.add.reduceat(steps, firsts)[:-1]
    return np.cumsum(steps, out=steps)


def chained(tables: Iterable[TecTable], most_rows: int, longest_name: int) -> TecTable:
    """Tables of different stations, in order of name, as one; each is let go once it is copied.

    Room for ``most_rows`` is only reserved, and takes no memory until it is filled.
    """
    types = _TYPES | {"station": f"U{longest_name}"}
    columns: dict[str, Any] = {name: np.empty(most_rows, types.get(name, float)) for name in COLUMNS}
    count, warnings = 0, list[str]()
    for table in tables:
        for name, column in columns.items():
            column[count : count + len(table)] = getattr(table, name)
        count += len(table)
        warnings += table.warnings
    for column in columns.values():
        column.resize(count, refcheck=False)
    return TecTable(**columns, warnings=tuple(dict.fromkeys(warnings)))


def merge_tables(tables: Iterable[TecTable]) -> TecTable:
    """One sorted table. Where tables overlap for a station and satellite, the first one counts.

    An arc never runs from one table into another, since their offsets may differ.
    """
    tables = list(tables)
    warnings = tuple(dict.fromkeys(warning for table in tables for warning in table.warnings))
    tables = [table for table in tables if len(table)] or [empty_table()]
    if len(tables) == 1:
        return replace(tables[0], warnings=warnings)
    columns = {name: np.concatenate([getattr(one, name) for one in tables]) for name in COLUMNS}
    merged = TecTable(**columns, warnings=warnings)
    if all(one.station[-1] < two.station[0] for one, two in pairwise(tables)):
        return merged
    source = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    # A table that has been through CSV has its times rounded.
    milliseconds = (merged.time.view(np.int64) + 500_000) // 1_000_000
    order = np.lexsort((source, milliseconds, merged.satellite, merged.station))
    merged, source = select_rows(merged, order), source[order]
    kept = starts_pair(merged)
    kept[1:] |= np.diff(milliseconds[order]) != 0
    merged, source = select_rows(merged, kept), source[kept]
    changes = (np.diff(source, prepend=0) != 0) | (np.diff(merged.arc, prepend=0) != 0)
    return replace(merged, arc=number_arcs(starts_pair(merged), changes))
