"""TEC tables cut, sorted and put together."""

from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import chain, pairwise
from typing import Any, TypeVar

import numpy as np

from locator.core.memory import return_freed_memory
from locator.gnss.timescales import Window
from locator.tec.table import TecTable

Table = TypeVar("Table", bound=TecTable)

COLUMNS = tuple(item.name for item in fields(TecTable) if item.name != "warnings")

_LARGE_BYTES = 1 << 23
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
    columns: dict[str, Any] = {
        name: np.empty(most_rows, types.get(name, float)) for name in COLUMNS
    }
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

    An arc never runs from one table into another, since their offsets may differ. Tables that the
    caller does not keep, as those of a generator, are freed a column at a time.
    """
    tables = list(tables)
    warnings = tuple(dict.fromkeys(chain.from_iterable(table.warnings for table in tables)))
    tables = [table for table in tables if len(table)] or [empty_table()]
    if len(tables) == 1:
        return replace(tables[0], warnings=warnings)
    parts = {name: [getattr(table, name) for table in tables] for name in COLUMNS}
    rows: np.ndarray | slice = slice(None)
    columns: dict[str, Any] = {}
    if not all(one.station[-1] < two.station[0] for one, two in pairwise(tables)):
        rows, columns["arc"] = _interleaved(tables)
        del parts["arc"]
    del tables
    for name in list(parts):
        columns[name] = np.concatenate(parts.pop(name))[rows]
        if columns[name].nbytes > _LARGE_BYTES:
            return_freed_memory()
    return TecTable(**columns, warnings=warnings)


def _interleaved(tables: list[TecTable]) -> tuple[np.ndarray, np.ndarray]:
    """Of the tables' rows end to end, those to keep, in order; and their new arc numbers."""
    starts = [starts_pair(table) for table in tables]
    names = [
        np.concatenate([getattr(one, name)[rows] for one, rows in zip(tables, starts, strict=True)])
        for name in ("station", "satellite")
    ]
    run = np.cumsum(np.concatenate(starts)) - 1
    pair = np.unique(np.rec.fromarrays(names), return_inverse=True)[1][run]
    # A table that has been through CSV has its times rounded.
    key = (np.concatenate([table.time.view(np.int64) for table in tables]) + 500_000) // 1_000_000
    key -= key.min()
    key += pair * (key.max() + 1)
    rows = np.argsort(key, kind="stable")  # It merges ordered runs.
    rows = rows[np.diff(key[rows], prepend=-1) != 0]
    arc = np.concatenate([table.arc for table in tables])
    new_pair, new_run, new_arc = (np.diff(one[rows], prepend=-1) != 0 for one in (pair, run, arc))
    return rows, number_arcs(new_pair, new_run | new_arc)
