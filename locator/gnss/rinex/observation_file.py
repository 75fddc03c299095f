"""Observation files, read block by block so that memory holds numbers and never the text."""

import re
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import chain
from pathlib import PurePath

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import Window, distinct, system_to_gps
from locator.gnss.observations import Observations, Track, join_tracks
from locator.gnss.rinex.epoch_lines import (
    CYCLE_SLIP_RECORDS,
    POWER_FAILURE,
    UNREADABLE,
    EpochLines,
    find_epoch_lines,
)
from locator.gnss.rinex.fields import WIDTH
from locator.gnss.rinex.header import Header, split_label
from locator.gnss.rinex.lines import Lines
from locator.gnss.rinex.records import NAMES_A_LINE, Epochs, lines_a_record, tracks_of
from locator.gnss.stations import is_near
from locator.gnss.unpacking import Stream

_BLOCK_BYTES = 1 << 23
_PIECES_A_JOIN = 12
_LONGEST_EPOCH_BYTES = 1 << 20


@dataclass(frozen=True, eq=False)
class ObservationFile:
    """``stations`` holds the epochs in the window; ``time`` lists all of them, in GPS time."""

    stations: list[Observations]
    time: np.ndarray


@dataclass
class _Site:
    header: Header
    tracks: dict[str, list[Track]] = field(default_factory=lambda: defaultdict(list))


def read_observations(stream: Stream, window: Window | None = None) -> ObservationFile:
    """Read a plain RINEX observation file, or only the part in a window of GPS time."""
    reader = _Reader(stream.name, window)
    pending, number = b"", 1
    while not stream.exhausted:
        lines = Lines(chain([pending], stream.parts(_BLOCK_BYTES)), number)
        # An unfinished line at the end of the file has to be closed first, below.
        used = reader.read(lines, last=stream.exhausted and not lines.rest(len(lines)))
        pending = lines.rest(used)
        number += used
        if len(pending) > _LONGEST_EPOCH_BYTES:
            reader.note_damage(number, 1)
            pending, number = b"", number + len(lines) - used
    if pending:
        reader.read(Lines([reader.closed(pending)], number), last=True)
    return reader.finish(stream.warnings)


class _Reader:
    """Follows the epochs of one file, and the header as it changes between them."""

    def __init__(self, name: str, window: Window | None) -> None:
        self.name, self.window = name, window
        self.header, self.in_header = Header(), True
        self.times: list[np.ndarray] = []
        self.sites: list[_Site] = []
        self.first_damage = self.damaged_lines = 0
        self.truncated = False

    def read(self, lines: Lines, last: bool) -> int:
        """Take in the complete epochs, and return the number of lines used."""
        index = 0
        while self.in_header and index < len(lines):
            self._header_line(lines, index)
            index += 1
        found = find_epoch_lines(lines, index, self.header.version)
        ends = np.append(found.index[1:], len(lines))
        # A block's last epoch may go on in the next block.
        complete = len(found.index) if last else max(len(found.index) - 1, 0)
        self._between_epochs(lines, index, found.index[0] if len(found.index) else len(lines))
        row = 0
        while row < complete:
            row = self._run(lines, found, ends, slice(row, complete), last)
        index = int(found.index[complete]) if complete < len(found.index) else len(lines)
        if lines.damaged:
            self.note_damage(lines.first_number + min(lines.damaged), len(set(lines.damaged)))
        return index

    def closed(self, text: bytes) -> bytes:
        """The end of the file with a final newline, and without a number that was cut in two."""
        text = text.rstrip(b"\0\x1a")
        line = text[text.rfind(b"\n") + 1 :]
        partial = max(len(line) - (3 if self.header.version >= 3 else 0), 0) % WIDTH
        if not self.in_header and 0 < partial < WIDTH - 2 and not split_label(line)[1]:
            self.truncated |= bool(line[-partial:].strip())
            text = text[:-partial]
        return text + b"\n" if line else text

    def note_damage(self, number: int, count: int) -> None:
        self.first_damage = self.first_damage or number
        self.damaged_lines += count

    def finish(self, warnings: list[str]) -> ObservationFile:
        if self.in_header:
            raise InputError(
                "It ends inside its header: there is no END OF HEADER line.",
                "Download or copy it again.",
                self.name,
            )
        if not self.times:
            place = f"line {self.first_damage}" if self.first_damage else ""
            problem = "It has a header but no epoch that can be read."
            raise InputError(problem, "Give a file with observations.", self.name, place)
        if self.truncated:
            warnings.append("Its last epoch is cut short; what there is of it is kept.")
        if self.damaged_lines:
            warnings.append(
                f"Damaged lines were left out: {self.damaged_lines}, "
                f"the first at line {self.first_damage}."
            )
        stations = []
        for site in self.sites:
            header, pieces = site.header, site.tracks
            tracks = {satellite: join_tracks(pieces.pop(satellite)) for satellite in sorted(pieces)}
            name = header.marker or station_in_name(self.name)
            stations.append(
                Observations(
                    name, header.position_m, tracks, header.glonass_channels, header.simulated
                )
            )
        return ObservationFile(stations, distinct(np.concatenate(self.times)))

    def _run(
        self, lines: Lines, found: EpochLines, ends: np.ndarray, rows: slice, last: bool
    ) -> int:
        """Take in the epochs up to the next change of header, and return the row after them."""
        index, flag, count, end = (
            one[rows] for one in (found.index, found.flag, found.count, ends)
        )
        step, old = lines_a_record(self.header), self.header.version < 3
        first = np.minimum(index + (np.maximum(1, -(-count // NAMES_A_LINE)) if old else 1), end)
        after = first + count * step
        kept = (flag == 0) | (flag == POWER_FAILURE)
        count = np.minimum(count, (end - first) // step)
        stop, others = len(index), range(0)
        for row in np.flatnonzero(~kept | (after != end)).tolist():
            short = after[row] > end[row] if kept[row] else end[row] == index[row] + 1
            if short and last and end[row] == len(lines) and flag[row] <= POWER_FAILURE:
                self.truncated = True
            elif kept[row] and (short or (old and _is_record(lines[after[row]]))):
                # With a line too many or too few, RINEX 2 does not say whose records remain.
                kept[row] = not old
                lines.damaged += range(index[row], end[row] if old else index[row] + 1)
            elif flag[row] != CYCLE_SLIP_RECORDS:
                start = after[row] if kept[row] else index[row] + (flag[row] != UNREADABLE)
                event_end = start + found.count[rows][row] if flag[row] > POWER_FAILURE else start
                if self._changes_header(lines, start, end[row]):
                    stop, others = row + 1, range(start, end[row])
                    break
                self._between_epochs(lines, event_end, end[row])
        kept[stop:] = False
        time = system_to_gps(found.time[rows][kept], self.header.time_system)
        self._add(lines, Epochs(time, index[kept], first[kept], count[kept], flag[kept] == 1))
        self._between_epochs(lines, others.start, others.stop, damage=False)
        return rows.start + stop

    def _changes_header(self, lines: Lines, start: int, end: int) -> bool:
        return any(split_label(lines[line])[1] not in ("", "COMMENT") for line in range(start, end))

    def _between_epochs(self, lines: Lines, start: int, end: int, damage: bool = True) -> None:
        """An event's lines, blank ones, or the header of a second file joined to the first."""
        for index in range(start, end):
            known = self._header_line(lines, index)
            if damage and not (known or self.in_header) and lines[index].strip(b" \t\x1a"):
                lines.damaged.append(index)

    def _header_line(self, lines: Lines, index: int) -> bool:
        content, label = split_label(lines[index])
        try:
            self.header.update(content, label)
        except ValueError:
            place = f"line {lines.first_number + index}"
            raise InputError(
                "This header line is damaged.", "Correct it.", self.name, place
            ) from None
        if label == "ENDOFHEADER" and not any(self.header.types.values()):
            raise InputError(
                "Its header lists no observation types.", "Convert it to RINEX again.", self.name
            )
        if label in ("RINEXVERSION/TYPE", "ENDOFHEADER"):
            self.in_header = label != "ENDOFHEADER"
        return bool(label)

    def _add(self, lines: Lines, epochs: Epochs) -> None:
        time, header = epochs.time, self.header
        if not len(time):
            return
        self.times.append(time)
        site = self._site()
        start, end = self.window or (time.min(), time.max())
        if time.max() < start or time.min() > end:
            return
        cut = time.min() < start or time.max() > end
        for satellite, track in tracks_of(lines, epochs, header):
            if cut:
                track = track.take((track.time >= start) & (track.time <= end))
            if len(track.time):
                _gather(site.tracks[satellite], track)

    def _site(self) -> _Site:
        """A new name, or a new position far from the last, is another station."""
        header = deepcopy(self.header)
        for site in reversed(self.sites):
            known = site.header
            if known.marker == header.marker and is_near(known.position_m, header.position_m):
                if header.position_m is None:
                    header.position_m = known.position_m
                site.header = header
                return site
        self.sites.append(_Site(header))
        return self.sites[-1]


def _gather(pieces: list[Track], track: Track) -> None:
    """Join small pieces as they come, so that the next blocks use their memory again."""
    pieces.append(track)
    recent = pieces[-_PIECES_A_JOIN:]
    if len(recent) == _PIECES_A_JOIN and len(recent[0].time) < 4 * len(track.time):
        pieces[-_PIECES_A_JOIN:] = [join_tracks(recent)]


def _is_record(line: bytes) -> bool:
    return bool(line.strip()) and not line.strip(b" .-0123456789")


def station_in_name(name: str) -> str:
    """The station that a standard file name starts with, or else the name's stem."""
    stem = PurePath(name).name.split(".")[0]
    standard = re.fullmatch(r"(\w{9})_[RSU]_\d{11}_.*|(\w{4})\d{3}[0a-xA-X](?:\d\d)?", stem)
    return (standard[1] or standard[2]).upper() if standard else stem or "unnamed"
