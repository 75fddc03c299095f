"""One small reader for each program's TEC, behind one interface."""

from typing import IO, Protocol

import numpy as np

from locator.core.errors import InputError
from locator.gnss.unpacking import MAX_UNPACKED_BYTES, MAX_WHOLE_BYTES, Stream
from locator.tec.formats import (
    gps_tec,
    hdf5,
    madrigal,
    plain,
    pygnss_tec,
    pytecgg,
    tec_suite,
    varion,
)
from locator.tec.imported import Rows, Wanted


class Format(Protocol):
    def recognises(self, head: bytes) -> bool:
        """Whether a file that starts like this is meant as this format, complete or not."""

    def read(self, file: IO[bytes], name: str, wanted: Wanted) -> Rows:
        """The file's rows. A reader may leave out those that are not ``wanted``."""


_FORMATS: tuple[Format, ...] = (
    hdf5,
    tec_suite,
    gps_tec,
    varion,
    madrigal,
    pytecgg,
    pygnss_tec,
    plain,
)


def format_of(head: bytes) -> Format | None:
    """The reader of a file that starts with these bytes, if it is a TEC table."""
    return next((one for one in _FORMATS if one.recognises(head)), None)


def read_rows(stream: Stream, wanted: Wanted) -> Rows:
    """A TEC table's rows, in any of the formats."""
    reader = format_of(stream.head)
    if reader is None:
        raise InputError("This is not a TEC table.", "Give one.", stream.name)
    most_bytes = MAX_UNPACKED_BYTES if reader is hdf5 else MAX_WHOLE_BYTES
    # Absurd numbers may overflow here; they are judged later, with their lines.
    with stream.seekable(most_bytes) as file, np.errstate(all="ignore"):
        return reader.read(file, stream.name, wanted)
