"""TEC tables cut, sorted and put together."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from locator.core.memory import return_freed_memory
from locator.core.repeats import starts_repeat
from locator.core.timescales import Window
from locator.gnss.geodesy import to_ecef
from locator.gnss.stations import site_names
from locator.tec.table import TecTable

Table = TypeVar("Table", bound=TecTable)

COLUMNS = tuple(item.name for item in fields(TecTable) if item.name != "warnings")

_LARGE_BYTES, _MOST_GUESSED_ROWS = 1 << 23, 1 << 24
_TYPES = {"time": "datetime64[ns]", "station": "U1", "satellite": "U3", "arc": "int64"}


def empty_table() -> TecTable:
    """A table with no rows, whose columns have their usual types."""
    columns: dict[str, Any] = {name: np.array([], _TYPES.get(name, float)) for name in COLUMNS}
    return TecTable(**columns)


def select_rows(table: Table, rows: np.ndarray) -> Table:
    """The rows that a mask or a list of indices picks."""
    if rows.dtype == bool and rows.all():
        return table
    return replace(table, **{name: getattr(table, name)[rows] for name in COLUMNS})


def in_window(table: Table, window: Window | None) -> Table:
    """The rows within a span of UTC; all of them, without one."""
    if window is None:
        return table
    return select_rows(table, (table.time >= window[0]) & (table.time <= window[1]))


def starts_pair(table: TecTable) -> np.ndarray:
    """True at each row whose station or satellite differs from that of the row before."""
    return starts_repeat(table.station) | starts_repeat(table.satellite)


def number_arcs(starts_pair: np.ndarray, starts_arc: np.ndarray) -> np.ndarray:
    """Arcs counted from 1 for each station and satellite."""
    steps, firsts = (starts_arc | starts_pair).astype(np.int64), np.flatnonzero(starts_pair)
    if len(firsts):
        steps[firsts[1:]] -= np.add.reduceat(steps, firsts)[:-1]
    return np.cumsum(steps, out=steps)


def one_name_a_site(tables: Sequence[TecTable]) -> list[TecTable]:
    """The tables, ready to be merged: stations are named by the rule for RINEX files.

    A station whose name changes is taken out as a table of its own, with any warning.
    """
    if sum(len(table) > 0 for table in tables) < 2:
        return list(tables)
    firsts = [np.flatnonzero(starts_repeat(table.station)) for table in tables]
    names, warnings = site_names(
        [
            (str(table.station[row]), position_m)
            for table, rows in zip(tables, firsts, strict=True)
            for row, position_m in zip(
                rows,
                to_ecef(table.station_latitude[rows], table.station_longitude[rows]),
                strict=True,
            )
        ]
    )
    left, parts = iter(names), []
    for table, rows in zip(tables, firsts, strict=True):
        changed = {old: new for old in table.station[rows].tolist() if (new := next(left)) != old}
        parts.append(
            select_rows(table, ~np.isin(table.station, list(changed))) if changed else table
        )
        for old, new in changed.items():
            own = select_rows(table, table.station == old)
            parts.append(replace(own, station=np.full(len(own), new), warnings=tuple(warnings)))
    return parts


def merge_tables(tables: Iterable[TecTable], most_rows: int = 0, count: int = 0) -> TecTable:
    """One sorted table. Where tables overlap for a station and satellite, the first one counts.

    An arc never runs from one table into another, since their offsets may differ. Each table is
    copied as it comes and then let go. Room for ``most_rows`` takes no memory until it is filled,
    and fills sooner than a table can grow. So it is guessed too, if the tables' ``count`` is known.
    """
    columns: dict[str, Any] = {}
    edges, warnings = [0], list[str]()
    for table in tables:
        warnings += table.warnings
        if not len(table):
            continue
        edges.append(edges[-1] + len(table))
        guess = min(count * max(edges[1], len(table)) * 9 // 8, _MOST_GUESSED_ROWS)
        room = max(most_rows, guess, edges[-1])
        for name in COLUMNS:
            part = getattr(table, name)
            if len(edges) == 3:  # A lone table is not copied, so the first has waited.
                columns[name] = _put(part[:0].copy(), 0, columns[name], room)
            columns[name] = _put(columns[name], edges[-2], part) if len(edges) > 2 else part
        del table, part
    if len(edges) > 2:
        for column in columns.values():
            column.resize(edges[-1], refcheck=False)
        seams = np.array(edges[1:-1])
        if not (columns["station"][seams - 1] < columns["station"][seams]).all():
            rows, arc = _interleaved(TecTable(**columns), seams)
            for name in COLUMNS:
                columns[name] = arc if name == "arc" else columns[name][rows]
        if columns["time"].nbytes > _LARGE_BYTES:
            return_freed_memory()
    return replace(empty_table(), **columns, warnings=tuple(dict.fromkeys(warnings)))


def _put(column: np.ndarray, at: int, part: np.ndarray, room: int = 0) -> np.ndarray:
    """The column, grown in place if it must be, with ``part`` from row ``at``."""
    kind, end = np.result_type(column, part), at + len(part)
    if room or kind != column.dtype:
        column, old = np.empty(room or len(column), kind), column
        column[:at] = old[:at]
    if end > len(column):
        column.resize(max(end, at + at // 8), refcheck=False)
    column[at:end] = part
    return column


def _interleaved(table: TecTable, seams: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of tables that lie end to end, the rows to keep, in order; and their new arc numbers."""
    starts = starts_pair(table)
    starts[seams] = True
    run, names = np.cumsum(starts) - 1, [table.station[starts], table.satellite[starts]]
    pair = np.unique(np.rec.fromarrays(names), return_inverse=True)[1][run]
    # A table that has been through CSV has its times rounded.
    key = (table.time.view(np.int64) + 500_000) // 1_000_000
    key -= key.min()
    key += pair * (key.max() + 1)
    rows = np.argsort(key, kind="stable")  # It merges ordered runs.
    rows = rows[np.diff(key[rows], prepend=-1) != 0]
    changes = (np.diff(one[rows], prepend=-1) != 0 for one in (pair, run, table.arc))
    new_pair, new_run, new_arc = changes
    return rows, number_arcs(new_pair, new_run | new_arc)
