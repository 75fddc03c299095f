"""Sound files of Compact RINEX 1 and 3 (Hatanaka, 2008), expanded without starting a program.

``crx2rnx`` takes longer over a file than all the rest of the way to TEC. It stays the authority:
whatever is at all irregular is left to it. The receiver's clock offsets are not written out.
"""

import re

import numpy as np
from numba import njit

_MOST_SATELLITES = _MOST_TYPES = 100
_MOST_ORDER = 5
_ORDER, _DEPTH, _VALUE = 0, 1, 2
"""An arc's state: its order of differences, the order reached, the value and its differences."""

_GROWTH = 12
_NEWLINE, _BLANK, _AMPERSAND, _MINUS, _POINT, _ZERO, _NINE, _MARK = b"\n &-.09>"
_HEADER_END = re.compile(rb"^.{60}END OF HEADER.*\n", re.MULTILINE)
_TYPES = re.compile(rb"^(?:([A-Z]) +| +)(\d+)\b.*(?:TYPES OF OBSERV|OBS TYPES)", re.MULTILINE)

# Only the kernel calls its parts, and they compile sooner without the wrappers for Python.
_part = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)  # type: ignore[call-overload]


def expand(compact: bytes) -> np.ndarray | None:
    """The bytes of the RINEX file, or None for a file that is not plainly sound."""
    if b"\r" in compact:
        compact = compact.replace(b"\r\n", b"\n")
    end = _HEADER_END.search(compact, 0, 1 << 20)
    if not end or compact[:3] not in (b"1.0", b"3.0") or not compact.endswith(b"\n"):
        return None
    old, header = compact[:1] == b"1", compact[: end.end()].split(b"\n", 2)[-1]
    if header[60:73] != b"RINEX VERSION" or header[5:6] not in (b"2" if old else b"34"):
        return None
    types = np.zeros(256, np.int64)
    for system, count in _TYPES.findall(header):
        if old == bool(system) or int(count) > _MOST_TYPES:
            return None
        types[system[0] if system else slice(None)] = int(count)
    rinex = np.empty(_GROWTH * len(compact) + (1 << 18), np.uint8)
    rinex[: len(header)] = np.frombuffer(header, np.uint8)
    # The satellites' state at this epoch and at the one before, in turns.
    names = np.empty((2, _MOST_SATELLITES), np.int64)
    arcs = np.empty((*names.shape, types.max(), _VALUE + _MOST_ORDER + 1), np.int64)
    flags = np.empty((*names.shape, 2 * types.max()), np.uint8)
    line = np.empty((32 if old else 41) + 3 * _MOST_SATELLITES, np.uint8)
    text, body = np.frombuffer(compact, np.uint8, offset=end.end()), rinex[len(header) :]
    size = _epochs(text, old, types, body, line, names, arcs, flags)
    return rinex[: len(header) + size] if size > 0 else None


def warm_up() -> None:
    """Load the kernel, after which every file that it can take goes through it."""
    expand(b"3.0\n\n" + b"     3".ljust(60) + b"RINEX VERSION\n" + b"END OF HEADER\n".rjust(74))


@njit(cache=True, nogil=True)
def _epochs(
    text: np.ndarray,
    old: bool,
    types: np.ndarray,
    rinex: np.ndarray,
    line: np.ndarray,
    names: np.ndarray,
    arcs: np.ndarray,
    flags: np.ndarray,
) -> int:
    """Expand ``text`` into ``rinex``, and return the size used, or -1. The rest is working room."""
    flag_place, names_place = (28, 32) if old else (31, 41)
    # Not from literals, for each of which the parts would be compiled again.
    at = size = now = len(text) * 0
    known = at - 1
    while at < len(text):
        if size + _MOST_SATELLITES * (17 * _MOST_TYPES + 10) > len(rinex):
            return -1
        start = at
        if text[at] == (_AMPERSAND if old else _MARK):
            known = 0
            for place in range(len(line)):
                line[place] = _BLANK
        at = _patched(line, text, at)
        if at < 0 or known < 0 or not _is_epoch(line, flag_place):
            return -1
        count = _number(line, flag_place + 1)
        if line[flag_place] > _ZERO + 1:
            at = _after_comments(text, at, count) if known == 0 else -1
            if at < 0 or size + at - start > len(rinex):
                return -1
            for place in range(start, at):
                rinex[size + place - start] = line[0] if place == start else text[place]
            size, known = size + at - start, -1
            continue
        if not 0 <= count <= _MOST_SATELLITES:
            return -1
        size = _write_epoch(rinex, size, line, count, old)
        at = _after_clock(text, at)
        for index in range(count):
            place = names_place + 3 * index
            names[now, index] = line[place] << 16 | line[place + 1] << 8 | line[place + 2]
            before = _place_among(names[1 - now], known, names[now, index])
            repeated = _place_among(names[now], index, names[now, index]) >= 0
            own = types[line[place]]
            if not (0 <= at < len(text) and own and _is_digit(line[place + 2])) or repeated:
                return -1
            _carry(arcs, flags, now, index, before, own)
            if before < 0 and not old:
                flags[now, index, 2 * own - 1] = 0  # Version 3 spells out a newcomer's flags.
            at = _record(text, at, arcs[now, index], flags[now, index, : 2 * own], old)
            if at < 0 or not flags[now, index, 2 * own - 1]:
                return -1
            if not old:
                for letter in range(3):
                    rinex[size + letter] = line[place + letter]
                size += 3
            size = _write_record(rinex, size, arcs[now, index], flags[now, index, : 2 * own], old)
            if size < 0:
                return -1
        if at < 0:
            return -1
        now, known = 1 - now, count
    return size


@_part
def _is_digit(letter: int) -> bool:
    return _ZERO <= letter <= _NINE


@_part
def _number(line: np.ndarray, place: int) -> int:
    """The number in three columns, or -1."""
    number = -1
    for column in range(place, place + 3):
        if _is_digit(line[column]):
            number = 10 * max(number, 0) + line[column] - _ZERO
        elif line[column] != _BLANK or number >= 0:
            return -1
    return number


@_part
def _is_epoch(line: np.ndarray, flag_place: int) -> bool:
    starts = line[0] == (_BLANK if flag_place == 28 else _MARK)
    apart = line[flag_place - 1] == line[flag_place - 2] == _BLANK
    return starts and apart and _ZERO <= line[flag_place] <= _ZERO + 5


@_part
def _patched(line: np.ndarray, text: np.ndarray, at: int) -> int:
    """Change ``line`` by the rest of the text's line: a blank keeps a letter, & blanks it.

    This and the other readers return where the next line starts, or -1.
    """
    for place in range(len(line) + 1):
        letter = text[at + place]
        if letter == _NEWLINE:
            return at + place + 1
        if place == len(line) or not _BLANK <= letter < 127:
            break
        if letter != _BLANK:
            line[place] = _BLANK if letter == _AMPERSAND else letter
    return -1


@_part
def _after_comments(text: np.ndarray, at: int, count: int) -> int:
    """An event's other lines may change the types, and only COMMENT has a C in column 61."""
    for _ in range(count):
        start = at
        while at < len(text) and text[at] >= _BLANK:
            at += 1
        if not 66 < at - start <= 80 or text[at] != _NEWLINE or text[start + 60] != ord("C"):
            return -1
        at += 1
    return at if count >= 0 else -1


@_part
def _after_clock(text: np.ndarray, at: int) -> int:
    for place in range(at, len(text)):
        if text[place] == _NEWLINE:
            return place + 1
        if not (_is_digit(text[place]) or text[place] == _MINUS or text[place] == _AMPERSAND):
            break
    return -1


@_part
def _place_among(names: np.ndarray, count: int, name: int) -> int:
    for index in range(count):
        if names[index] == name:
            return index
    return -1


@_part
def _carry(
    arcs: np.ndarray, flags: np.ndarray, now: int, index: int, before: int, count: int
) -> None:
    """A satellite's state from the epoch before, or a blank one if it was not there."""
    for field in range(count):
        arcs[now, index, field, _ORDER] = -1
        for item in range(arcs.shape[3] if before >= 0 else 0):
            arcs[now, index, field, item] = arcs[1 - now, before, field, item]
    for place in range(2 * count):
        flags[now, index, place] = flags[1 - now, before, place] if before >= 0 else _BLANK


@_part
def _record(text: np.ndarray, at: int, arcs: np.ndarray, flags: np.ndarray, old: bool) -> int:
    """Take in one satellite's line. A missing value leaves its arc with an order of -1."""
    for field in range(len(flags) // 2):
        if text[at] == _BLANK or text[at] == _NEWLINE:
            arcs[field, _ORDER] = -1
        else:
            if text[at + 1] == _AMPERSAND:
                arcs[field, _ORDER], depth = np.int64(text[at]) - _ZERO, 0
                at += 2
            elif arcs[field, _ORDER] < 0:
                return -1
            else:
                depth = min(arcs[field, _DEPTH] + 1, arcs[field, _ORDER])
            sign = -1 if text[at] == _MINUS else 1
            at = start = at + (sign < 0)
            number = 0
            while _is_digit(text[at]):
                number = 10 * number + text[at] - _ZERO
                at += 1
            ends = text[at] == _BLANK or text[at] == _NEWLINE
            plain = at - start == 1 or (1 < at - start <= 14 and text[start] != _ZERO)
            if not (ends and plain and 0 <= arcs[field, _ORDER] <= _MOST_ORDER):
                return -1
            arcs[field, _DEPTH], arcs[field, _VALUE + depth] = depth, sign * number
            for item in range(_VALUE + depth, _VALUE, -1):
                arcs[field, item - 1] += arcs[field, item]
        at += text[at] == _BLANK
    at = _patched(flags, text, at)
    for field in range(len(flags) // 2 if old else 0):
        if arcs[field, _ORDER] < 0:
            flags[2 * field] = flags[2 * field + 1] = _BLANK
    return at


@_part
def _write_epoch(rinex: np.ndarray, size: int, line: np.ndarray, count: int, old: bool) -> int:
    for place in range(32 + 3 * count if old else 35):
        if place > 32 and (place - 32) % 36 == 0:
            for column in range(33):
                rinex[size + column] = _BLANK if column else _NEWLINE
            size += 33
        rinex[size] = line[place]
        size += 1
    rinex[size] = _NEWLINE
    return size + 1


@_part
def _write_record(
    rinex: np.ndarray, size: int, arcs: np.ndarray, flags: np.ndarray, old: bool
) -> int:
    count = len(flags) // 2
    for field in range(count):
        place = size + 13
        if arcs[field, _ORDER] >= 0:
            value = arcs[field, _VALUE]
            if not -(10**12) < value < 10**13:
                return -1
            left, ten = np.uint64(abs(value)), np.uint64(10)
            while left or place > size + 8:
                if place == size + 10:
                    rinex[place] = _POINT
                else:
                    rinex[place], left = left % ten + np.uint64(_ZERO), left // ten
                place -= 1
            if value < 0:
                rinex[place] = _MINUS
                place -= 1
        for blank in range(size, place + 1):
            rinex[blank] = _BLANK
        rinex[size + 14], rinex[size + 15] = flags[2 * field], flags[2 * field + 1]
        size += 16
        if field == count - 1 or (old and field % 5 == 4):
            rinex[size] = _NEWLINE
            size += 1
    return size
