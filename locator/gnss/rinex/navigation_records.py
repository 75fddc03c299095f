"""The records of a navigation file as arrays, before their fields are given a meaning."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import calendar_ns
from locator.gnss.rinex.header import split_label, version_and_type
from locator.gnss.rinex.lines import BLANK, Lines, by_template, calendar_times

_WIDTH = 19
_FIELDS_A_LINE = 4
_BATCH_RECORDS = 512
_SYSTEM_OF_TYPE = {"G": "R", "H": "S", "L": "E", "E": "E", "J": "J", "C": "C"}
_START = re.compile(rb"([A-Z]?) ?(\d\d?) +(\d+) +(\d+) +(\d+) +(\d+) +(\d+) +(\d*\.?\d*)")
_NUMBER = re.compile(rb" *[+-]?\d*\.\d*(?:[DEde][+-]?\d\d\d?| +$)? *")
_POWERS_OF_TEN = 10.0 ** np.arange(120)


@dataclass(frozen=True, eq=False)
class Records:
    """Each record takes ``line_count`` lines from ``first_line``.

    ``time`` is on the satellite's own system's clock. ``message`` is the type that RINEX 4 gives,
    such as LNAV or CNV1, and is empty in earlier versions.
    """

    lines: Lines
    first_line: np.ndarray
    line_count: np.ndarray
    satellite: np.ndarray
    time: np.ndarray
    message: np.ndarray
    indent: np.ndarray

    def take(self, rows: np.ndarray) -> Self:
        arrays = {name: value for name, value in vars(self).items() if name != "lines"}
        return replace(self, **{name: array[rows] for name, array in arrays.items()})

    def numbers(self, places: Sequence[int]) -> np.ndarray:
        """A row of values for each place, counted four to a line from the record's time.

        A blank field is zero. A damaged one, or one on a line that is missing, is NaN.
        """
        row, column = np.divmod(np.array(places), _FIELDS_A_LINE)
        values = np.empty((len(self.first_line), len(places)))
        # Whole records at a time, so that the text passes through the cache once.
        for start in range(0, len(values), _BATCH_RECORDS):
            batch = slice(start, start + _BATCH_RECORDS)
            present = row < self.line_count[batch, None]
            lines = self.first_line[batch, None] + row * present
            offsets = self.indent[batch, None] + column * _WIDTH
            numbers = _values(self.lines.cut(lines.ravel(), offsets.ravel(), _WIDTH))
            values[batch] = np.where(present, numbers.reshape(present.shape), np.nan)
        return values.T


def _values(text: np.ndarray) -> np.ndarray:
    """Numbers from rows of bytes in the format D19.12."""
    fits, parts = by_template(text, "?m.MMMMMMMMMMMM??XX")
    sign, letter, exponent_sign = text[:, 0], text[:, 15], text[:, 16]
    fits &= ((sign == BLANK) | (sign == ord("-"))) & (letter | 0x21 == ord("e"))
    fits &= (exponent_sign == ord("+")) | (exponent_sign == ord("-"))
    power = np.where(exponent_sign == ord("-"), -parts["X"], parts["X"]) - 12
    values = parts["M"] * _POWERS_OF_TEN[power.clip(0)] / _POWERS_OF_TEN[(-power).clip(0)]
    values *= np.where(sign == ord("-"), -1.0, 1.0)
    for index in np.flatnonzero(~fits).tolist():
        values[index] = _loosely_written(text[index].tobytes())
    return np.where(np.abs(values) < 1e10, values, np.nan)


def _loosely_written(field: bytes) -> float:
    if not field.strip():
        return 0.0
    with suppress(ValueError):
        if _NUMBER.fullmatch(field):
            return float(field.lower().replace(b"d", b"e"))
    return np.nan


def records_of(lines: Lines, name: str) -> Iterator[Records]:
    """The records under each header, of which joined files have several."""
    marks = lines.find(b"VERSION")
    marked = dict.fromkeys((lines.starts.searchsorted(marks, "right") - 1).tolist())
    firsts = [index for index in marked if split_label(lines[index])[1] == "RINEXVERSION/TYPE"]
    for first, end in pairwise([*(firsts or [0]), len(lines)]):
        labels = (split_label(lines[index])[1] for index in range(first, end))
        length = next((count for count, label in enumerate(labels, 1) if label == "ENDOFHEADER"), 0)
        if not length:
            problem = "It ends inside its header: there is no END OF HEADER line."
            raise InputError(problem, "Download or copy it again.", name)
        system = "G"
        with suppress(ValueError):
            _, kind, letter = version_and_type(split_label(lines[first])[0])
            system = _SYSTEM_OF_TYPE.get(kind) or (letter if letter in tuple("REJC") else "G")
        yield _section(lines, np.arange(first + length, end), system)


def _section(lines: Lines, body: np.ndarray, system: str) -> Records:
    margin = lines.cut(body, 0, 2)
    marked = body[(margin[:, 0] > BLANK) | (margin[:, 1] > BLANK)]
    line_count = np.diff(marked, append=body[-1:] + 1)
    titles = lines.cut(np.roll(marked, 1), 0, 14)
    titled = titles[:, 0] == ord(">")
    wanted = lines.bytes[lines.starts[marked]] != ord(">")
    wanted &= ~titled | (titles[:, 2:5] == list(b"EPH")).all(axis=1)
    first_line, line_count = marked[wanted], line_count[wanted]
    message = (titles[wanted, 10:] * titled[wanted, None]).view("S4").ravel()

    starts = lines.cut(first_line, 0, 23)
    lettered = (starts[:, 0] >= ord("A")) & (starts[:, 0] <= ord("Z"))
    fits, parts = by_template(starts, "?PP YYYY MM DD HH NN SS")
    time = np.where(fits & lettered, calendar_times(parts), np.datetime64("NaT"))
    satellite = starts[:, :3].astype(np.uint32).view("U3").ravel()
    for index in np.flatnonzero(np.isnat(time)).tolist():
        try:
            satellite[index], time[index] = _start(starts[index, : 22 + lettered[index]], system)
        except (ValueError, OverflowError):
            lines.damaged.append(first_line[index])
    records = Records(lines, first_line, line_count, satellite, time, message, 3 + lettered)
    return records.take(~np.isnat(time))


def _start(text: np.ndarray, system: str) -> tuple[str, int]:
    found = _START.match(text.tobytes())
    if not found:
        raise ValueError("not the start of a record")
    number, year, month, day, hour, minute = map(int, found.groups()[1:7])
    time_ns = calendar_ns(year, month, day, hour, minute, float(found[8]))
    return f"{found[1].decode() or system}{number:02}", time_ns
