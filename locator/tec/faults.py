"""Fill values, spikes and cycle slips in TEC that comes without its phases.

With no wide lane to ask, a jump is a fault only if it stands far above the roughness around it.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from locator.core.records import iso_utc
from locator.core.timescales import seconds
from locator.tec.arcs import LONGEST_STEP_S, arc_starts, gaps, row_medians, sides
from locator.tec.merging import number_arcs, select_rows, starts_pair
from locator.tec.table import TecTable

_SENTINELS = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999)
_LARGE_SENTINELS = (32767, 32768, 65535, 99999, 99999.9, 999999, 9999999, 2147483647, 2147483648)
_SIDE = 5
_SMALLEST_JUMP_TECU = 0.25
_FILL_OVER_ROUGHNESS = 6.0
_FIRST_ZERO_JUMP_TECU = 5.0
_SPIKE_OVER_ROUGHNESS = 6.0
_LONGEST_SPIKE = 4
_SHORTEST_FLAT = _SHORTEST_JUDGED = 10
_BATCH_ROWS = 1 << 16


def is_sentinel(values: np.ndarray) -> np.ndarray:
    """Whether each value is one that programs write for "missing", such as -999."""
    size = np.abs(values)
    return np.isin(size, (*_SENTINELS, *_LARGE_SENTINELS)) | (size > 1e12)


def fill_values(stec: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Which rows hold a sentinel, 0 or -1 that the values on neither side lead up to."""
    at = np.flatnonzero((stec == 0) | (stec == -1) | (np.abs(stec) >= _SENTINELS[0]))
    at = at[(np.abs(stec[at]) <= 1) | is_sentinel(stec[at])]
    filled = np.zeros(len(stec), dtype=bool)
    if not len(at):
        return filled
    opens = np.append(True, (np.diff(at) > 1) | (np.diff(stec[at]) != 0)) | starts[at]
    first, last = at[opens], at[np.append(opens[1:], True)]
    value, count = stec[first], last - first + 1
    before, after = sides(stec, first, _SIDE)[0][:, ::-1], sides(stec, last, _SIDE)[1]
    before[sides(starts, first + 1, _SIDE)[0][:, ::-1].cumsum(axis=1) != 0] = np.nan
    after[sides(starts, last, _SIDE)[1].cumsum(axis=1) != 0] = np.nan
    around = np.array([before, after])
    around[around == value[:, None]] = np.nan
    roughness = np.nan_to_num(row_medians(np.hstack(list(np.abs(np.diff(around))))))
    jump = np.fmin(*np.abs(around[:, :, 0] - value))
    # An arc may well start at zero, and move fast from there.
    opening = (value == 0) & (count == 1) & starts[first]
    least = np.where(opening, _FIRST_ZERO_JUMP_TECU, 2 * _SMALLEST_JUMP_TECU)
    apart = (
        (jump > least) & (jump > _FILL_OVER_ROUGHNESS * roughness) & ~(opening & (roughness == 0))
    )
    alone = np.isnan(jump) & ((np.abs(value) > 1) | (count >= _SHORTEST_FLAT))
    filled[at] = np.repeat(apart | alone, count)
    return filled


def without_faults(table: TecTable, name: str) -> TecTable:
    """Spikes are left out and arcs are cut at slips, with a warning for each kind."""
    warnings = list(table.warnings)

    def note(found: np.ndarray, what: str) -> None:
        row = found.argmax()
        warnings.append(
            f"{name}: {what}: {np.count_nonzero(found)}, the first on "
            f"{table.station[row]} {table.satellite[row]} at {iso_utc(table.time[row])}."
        )

    starts = starts_pair(table) | (np.diff(table.arc, prepend=0) != 0)
    spikes, cycle_slips, cuts = np.zeros((3, len(table)), dtype=bool)
    firsts = np.flatnonzero(starts)
    edges = firsts[np.diff(firsts // _BATCH_ROWS, prepend=-1) != 0]
    for rows in (slice(*ends) for ends in pairwise([*edges, len(table)])):
        found = _faults(table.time[rows], table.stec[rows], starts[rows])
        spikes[rows], cycle_slips[rows], cuts[rows] = found
    if spikes.any():
        note(spikes, "Spikes in the TEC were left out")
    if cycle_slips.any():
        note(cycle_slips, "Jumps in the TEC were taken as cycle slips, and start new arcs")
    if not (spikes.any() or cycle_slips.any()):
        return table
    arc = np.cumsum(starts | cuts)[~spikes]
    table = select_rows(table, ~spikes)
    arc = number_arcs(starts_pair(table), np.diff(arc, prepend=0) != 0)
    return replace(table, arc=arc, warnings=tuple(warnings))


def _faults(
    time: np.ndarray, stec: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The spikes; the cycle slips; and the rows that start an arc once the spikes are gone."""
    spikes, cycle_slips = _spikes(stec, starts), np.zeros(len(stec), dtype=bool)
    rows, cuts = np.flatnonzero(~spikes), np.zeros(len(stec), dtype=bool)
    known = np.diff(np.cumsum(starts)[rows], prepend=0) != 0
    step_s = np.where(known, 2 * LONGEST_STEP_S, seconds(np.diff(time[rows], prepend=time[0])))
    cuts[rows] = known = gaps(time_s := np.cumsum(step_s))
    cycle_slips[rows] = arc_starts(time_s, stec[rows], None, np.zeros_like(known)) & ~known
    # A few samples show no roughness to judge by.
    stretch = np.cumsum(known)
    cycle_slips[rows] &= np.bincount(stretch)[stretch] >= _SHORTEST_JUDGED
    # A constant between two jumps is a fill value that no list knows.
    arc = np.cumsum(starts | cycle_slips) - 1
    moves = np.bincount(arc[1:], (np.diff(stec) != 0) & (np.diff(arc) == 0), arc[-1] + 1)
    cut = np.bincount(arc, cycle_slips | np.append(cycle_slips[1:], False)) > 0
    spikes |= ((moves == 0) & cut)[arc]
    return spikes, cycle_slips & ~spikes & ~np.append(False, spikes[:-1]), cuts | cycle_slips


def _spikes(stec: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Up to four samples that leave a smooth series in one jump and come back in another."""
    change = np.where(starts, np.nan, np.diff(stec, prepend=stec[0]))
    at = np.flatnonzero(np.abs(np.diff(change, prepend=np.nan)) > _SMALLEST_JUMP_TECU)
    before, after = sides(change, at, _SIDE + _LONGEST_SPIKE)
    spikes = np.zeros(len(stec), dtype=bool)
    for width in range(1, _LONGEST_SPIKE + 1):
        others = np.hstack([before[:, -_SIDE:], np.delete(after, width - 1, 1)[:, : width + _SIDE]])
        trend = row_medians(others)
        away, back = change[at] - trend, after[:, width - 1] - trend
        roughness = np.fmax.reduce(np.abs(others - trend[:, None]), axis=1)
        size = np.minimum(np.abs(away), np.abs(back))
        found = (np.abs(away + back) < 0.3 * size) & (size > _SMALLEST_JUMP_TECU)
        found &= size > _SPIKE_OVER_ROUGHNESS * roughness
        found &= np.isfinite(after[:, :width]).all(axis=1) & (
            np.isfinite(others).sum(axis=1) > _SIDE
        )
        spikes[(at[found, None] + np.arange(width)).ravel()] = True
    return spikes
