"""The satellites' records in a block of an observation file, as tracks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, product

import numpy as np

from locator.gnss.observations import Track
from locator.gnss.rinex.fields import WIDTH, parse_fields
from locator.gnss.rinex.header import MOST_TYPES, Header
from locator.gnss.rinex.lines import BLANK, Lines

NAMES_A_LINE = 12
FIELDS_A_LINE = 5
"""In RINEX 2. Later versions give a satellite one line, however long."""

_ZERO = ord("0")
_BATCH_FIELDS = 24_000


@dataclass(frozen=True, eq=False)
class Epochs:
    """Epochs under one header, each with ``counts`` records from its line ``first_lines`` on."""

    time: np.ndarray
    epoch_lines: np.ndarray
    first_lines: np.ndarray
    counts: np.ndarray
    power_failed: np.ndarray


def lines_a_record(header: Header) -> int:
    """The lines that one satellite's observations take in an epoch."""
    return max(1, -(-len(header.types.get("", ())) // FIELDS_A_LINE)) if header.version < 3 else 1


def tracks_of(lines: Lines, epochs: Epochs, header: Header) -> Iterator[tuple[str, Track]]:
    """A track for each satellite in these epochs, for ``join_tracks`` to put in order."""
    epoch = np.repeat(np.arange(len(epochs.counts)), epochs.counts)
    rank = np.arange(len(epoch)) - (np.cumsum(epochs.counts) - epochs.counts)[epoch]
    line = epochs.first_lines[epoch] + rank * lines_a_record(header)
    if header.version < 3:
        row, place = np.divmod(rank, NAMES_A_LINE)
        letters = lines.cut(epochs.epoch_lines[epoch] + row, 32 + 3 * place, 3)
    else:
        letters = lines.cut(line, 0, 3)
    satellite = _numbered(letters)
    lines.damaged += line[satellite < 0].tolist()
    order = np.argsort(satellite, kind="stable")
    ordered = satellite[order]
    for system in np.flatnonzero(np.bincount(satellite[satellite >= 0] // 100)).tolist():
        rows = order[slice(*ordered.searchsorted([system * 100, system * 100 + 100]))]
        columns = header.columns(chr(system))
        if header.version >= 3 and chr(system) not in header.types:
            lines.damaged += line[rows].tolist()
        values, indicators = _fields(lines, line[rows], columns, header.version)
        indicators |= epochs.power_failed[epoch[rows]]
        firsts = np.flatnonzero(np.diff(satellite[rows], prepend=-1))
        filled = np.logical_or.reduceat(values == values, firsts, axis=1).T.tolist()
        slipped, halved = (indicators & 1).view(bool), indicators > 1
        ever_halved = np.logical_or.reduceat(halved, firsts, axis=1).T.tolist()
        times, bounds = epochs.time[epoch[rows]], [*firsts.tolist(), len(rows)]
        for index, number in enumerate((satellite[rows[firsts]] % 100).tolist()):
            own = slice(bounds[index], bounds[index + 1])
            track = Track(times[own], {})
            for row, (_, code, _) in compress(enumerate(columns), filled[index]):
                track.values[code] = values[row, own]
                if code[0] == "L":
                    track.lost_lock[code] = slipped[row, own]
                    if ever_halved[index][row]:
                        track.halved[code] = halved[row, own]
            yield f"{chr(system)}{number:02}", track


def _numbered(letters: np.ndarray) -> np.ndarray:
    """Names as 100 times the letter plus the number, or -1. A blank letter means GPS."""
    letter = np.where(letters[:, 0] == BLANK, ord("G"), letters[:, 0]).astype(np.int16)
    tens, units = (
        np.where(letters[:, 1] == BLANK, _ZERO, letters[:, 1]) - _ZERO,
        letters[:, 2] - _ZERO,
    )
    valid = (letter >= ord("A")) & (letter <= ord("Z")) & (tens < 10) & (units < 10)
    return np.where(valid, letter * 100 + tens * 10 + units, -1)


def _fields(
    lines: Lines, first_line: np.ndarray, columns: list[tuple[int, str, float]], version: float
) -> tuple[np.ndarray, np.ndarray]:
    """Values and loss-of-lock digits, with a row for each column of the file."""
    places = np.array([place for place, _, _ in columns], dtype=int)
    row, place = np.divmod(places, FIELDS_A_LINE if version < 3 else MOST_TYPES)
    offset = 0 if version < 3 else 3
    values, indicators = (
        np.empty((len(places), len(first_line))),
        np.empty((len(places), len(first_line)), np.uint8),
    )
    batch_size = _BATCH_FIELDS // max(len(places), 1)
    for start, own in product(range(0, len(first_line), batch_size), set(row.tolist())):
        batch, chosen = slice(start, start + batch_size), row == own
        line = first_line[batch] + own
        records = lines.window(line, offset, (place[chosen].max() + 1) * WIDTH)
        values[chosen, batch], indicators[chosen, batch], damaged = parse_fields(
            records, lines.lengths[line] - offset, place[chosen]
        )
        if damaged.any():
            # A line with one bad field has probably slid sideways, so none of it is trusted.
            values[:, batch][np.ix_(chosen, damaged.any(axis=0))] = np.nan
            lines.damaged += line[damaged.any(axis=0)].tolist()
    for index, (_, _, scale) in enumerate(columns):
        if scale != 1:
            values[index] /= scale
    return values, indicators
