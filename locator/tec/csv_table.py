"""The TEC table, written as CSV."""

from typing import IO

import numpy as np

from locator.core.threads import in_threads
from locator.tec.merging import COLUMNS
from locator.tec.table import TecTable
from locator.text.writing import join_cells, number_cells, text_cells, time_cells

_DECIMALS = {"arc": 0, "stec": 5, "azimuth": 4, "elevation": 4}
_COORDINATE_DECIMALS = 5
_BATCH_ROWS = 20_000


def write_table(table: TecTable, file: IO[bytes]) -> None:
    """Write UTF-8 CSV, with times in ISO 8601 UTC: all with milliseconds, if any needs them."""
    file.write(",".join(COLUMNS).encode() + b"\n")
    milliseconds = bool(np.any(table.time.view(np.int64) % 10**9))

    def lines_from(first: int) -> bytes:
        rows = slice(first, first + _BATCH_ROWS)
        cells = [time_cells(table.time[rows], milliseconds), text_cells(table.station[rows])]
        cells.append(text_cells(table.satellite[rows]))
        for name in COLUMNS[3:]:
            decimals = _DECIMALS.get(name, _COORDINATE_DECIMALS)
            cells.append(number_cells(getattr(table, name)[rows], decimals))
        return join_cells(cells)

    for lines in in_threads(lines_from, range(0, len(table), _BATCH_ROWS)):
        file.write(lines)
