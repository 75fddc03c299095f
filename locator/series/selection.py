"""The series that the data hold, set against those that the settings name."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from locator.core.errors import InputError
from locator.series.settings import SelectionSettings
from locator.tec.merging import select_rows, starts_pair
from locator.tec.table import TecTable

_MOST_LISTED = 20


class SeriesSelection:
    """``pairs`` stays empty for settings that name nothing."""

    def __init__(self, settings: SelectionSettings, *tables: TecTable) -> None:
        self.pairs: set[tuple[str, str]] = set()
        self._settings = settings
        for table in tables:
            self.add(table)

    def add(self, table: TecTable) -> None:
        if self._settings.chooses:
            self.pairs.update(_pairs(table))

    def unmatched(self) -> Iterator[str]:
        """A warning for each name that matches nothing, which may be a typing error."""
        settings = self._settings
        stations, satellites = ({pair[part].upper() for pair in self.pairs} for part in (0, 1))
        series = {"-".join(pair).upper() for pair in self.pairs}
        for what, names, known in (
            ("the stations to use", settings.stations, stations),
            ("the satellites to use", settings.satellites, satellites),
            ("those to leave out", settings.exclude, stations | satellites | series),
        ):
            for name in (name for name in names if name.upper() not in known):
                longer = [each for each in sorted(known) if each.startswith(name.upper())]
                close = longer or get_close_matches(name.upper(), sorted(known), 1, 0.7)
                guess = f" Did you mean {close[0]}?" if close else ""
                yield f"{name}, among {what}, matches nothing in the data.{guess}"

    def refusal(self) -> InputError | None:
        """The error for settings that leave no series."""
        if not self.pairs or not all(self._settings.unwanted(*pair) for pair in self.pairs):
            return None
        stations, satellites = (sorted({pair[part] for pair in self.pairs}) for part in (0, 1))
        return InputError(
            "The chosen stations, constellations and satellites leave no series.",
            f"The data hold {', '.join(stations[:_MOST_LISTED])} and {', '.join(satellites)}.",
        )


def chosen_rows(table: TecTable, settings: SelectionSettings) -> TecTable:
    """The rows of the series that the settings choose."""
    if not settings.chooses:
        return table
    wanted = np.array([not settings.unwanted(*pair) for pair in _pairs(table)], dtype=bool)
    return select_rows(table, wanted[np.cumsum(starts_pair(table)) - 1])


def _pairs(table: TecTable) -> list[tuple[str, str]]:
    first = starts_pair(table)
    return list(zip(table.station[first].tolist(), table.satellite[first].tolist(), strict=True))
