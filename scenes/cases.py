"""Some series with a time and a rough place, and how an answer is scored against the truth."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

import locator
from locator.gnss.sphere import distance_km
from locator.series.prepared import DATA_WINDOW_S, Selection
from locator.series.rates import decimated
from locator.series.solution import Solution
from locator.simulation.earthquake import table_of
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable
from locator.waveform.search import GridSearch, TrialSolution
from locator.waveform.solution import GridMap, WaveformSolution

DEFAULTS, PAPER = locator.WaveformSettings(), locator.WaveformSettings(preset="zedek2021")

Place = tuple[float, float]


def series_around(table: TecTable, origin: np.datetime64) -> list[Series]:
    return [decimated(each) for each in cut_series(table, origin, *DATA_WINDOW_S)]


@dataclass(frozen=True, eq=False)
class Case:
    series: list[Series]
    origin: np.datetime64
    near: Place

    @property
    def table(self) -> TecTable:
        return table_of(self.series, self.origin)

    def located(self, settings: locator.WaveformSettings = DEFAULTS) -> WaveformSolution:
        """By the public function, which is what every figure of accuracy is taken from."""
        return locator.locate(self.table, self.origin, self.near, settings=settings)

    def trial(self) -> TrialSolution:
        """The grid search alone, at the given time, for tests of its inner steps."""
        search = GridSearch(self.table, DEFAULTS, self.origin, self.near)
        return search.refined(search.coarse(self.origin, self.near))

    def selection(self) -> Selection:
        return GridSearch(self.table, DEFAULTS).coarse(self.origin, self.near).selection


@contextmanager
def without_fault_fit() -> Iterator[None]:
    """Within this, ``locate`` and ``scan`` give the search's own answer, and no excluded volume."""

    def unchanged(table: TecTable, found: object, *_: object) -> object:
        return found

    with (
        patch.multiple("locator.pipeline.waveform", with_rupture=unchanged, with_limit=unchanged),
        patch("locator.pipeline.scan.event_with_rupture", unchanged),
    ):
        yield


def error_km(solution: Solution, truth: Place) -> float:
    """The location error, which is endless without a place."""
    if solution.latitude is None:
        return np.inf
    return float(distance_km(*truth, solution.latitude, solution.longitude))


def credibility(posterior: GridMap | None, truth: Place) -> float:
    """The probability of the smallest region that holds ``truth``; 1 if none does."""
    if posterior is None:
        return 1.0
    middle = posterior.longitude.mean()
    truth = truth[0], middle + (truth[1] - middle + 180) % 360 - 180
    row, column = (
        round((value - axis[0]) / (axis[1] - axis[0]))
        for value, axis in zip(truth, (posterior.latitude, posterior.longitude), strict=True)
    )
    if not 0 <= min(row, column) <= max(row, column) < len(posterior.values):
        return 1.0
    return float(posterior.values[posterior.values > posterior.values[row, column]].sum())
