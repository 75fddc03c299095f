"""The lines that start an epoch or an event in an observation file."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from locator.core.timescales import calendar_ns
from locator.gnss.rinex.lines import BLANK, Lines, by_template, calendar_times

UNREADABLE = -1
POWER_FAILURE, CYCLE_SLIP_RECORDS = 1, 6

_TEMPLATE_2 = " yY mM dD hH nN sS.FFFFFFF  GccC"
_TEMPLATE_3 = "> YYYY mM dD hH nN sS.FFFFFFF  GccC"
_TIME = rb"(?:(\d+) +(\d+) +(\d+) +(\d+) +(\d+) *?( \d*\.\d+|\d\d\.\d+))?"
_LOOSE_2 = re.compile(rb" *" + _TIME + rb" +([0-6])([ \d]{0,3})")
_LOOSE_3 = re.compile(rb"> *" + _TIME + rb" +([0-6]) {0,3}(\d{0,3})")


@dataclass(frozen=True, eq=False)
class EpochLines:
    """``flag`` is 0 or 1 for observations, 2 to 6 for an event, or UNREADABLE.

    ``count`` is the number of satellites, or of an event's lines. ``time`` is on the file's clock.
    """

    index: np.ndarray
    time: np.ndarray
    flag: np.ndarray
    count: np.ndarray


def find_epoch_lines(lines: Lines, start: int, version: float) -> EpochLines:
    """The epoch lines from line ``start`` on."""
    if version >= 3:
        template, loose, marked = _TEMPLATE_3, _LOOSE_3, lines.column(0) == ord(">")
    else:
        template, loose, marked = _TEMPLATE_2, _LOOSE_2, _marked_in_version_2(lines)
    index = start + np.flatnonzero(marked[start:])
    fits, parts = by_template(lines.cut(index, 0, len(template)), template)
    found = EpochLines(index, calendar_times(parts), parts["G"], parts["C"])
    for row in np.flatnonzero(~fits | np.isnat(found.time) | (found.flag > 6)).tolist():
        found.flag[row] = UNREADABLE
        if not (words := loose.match(lines[index[row]][:80])):
            continue
        with suppress(ValueError, OverflowError):
            if int(words[7]) <= POWER_FAILURE:
                year, month, day, hour, minute = map(int, words.groups(b"")[:5])
                found.time[row] = calendar_ns(year, month, day, hour, minute, float(words[6]))
            found.count[row], found.flag[row] = int(words[8].strip() or 0), int(words[7])
    return found


def _marked_in_version_2(lines: Lines) -> np.ndarray:
    """A record has a digit in the flag's column too, but then a point two columns before it."""
    flag, point = lines.column(28), lines.column(18)
    flagged = (flag >= ord("0")) & (flag <= ord("6"))
    flagged &= (lines.column(26) == BLANK) & (lines.column(27) == BLANK)
    return flagged & ((point == ord(".")) | (point == BLANK) & (lines.column(10) == BLANK))
