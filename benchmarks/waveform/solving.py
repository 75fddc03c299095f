"""Both recipes on a list of series, without the figures' share of the work."""

from dataclasses import dataclass, replace

import numpy as np

from locator.core.progress import silent
from locator.core.timescales import duration
from locator.detection.results import Event
from locator.detection.scan import scan_supply
from locator.io.supply import HeldSupply
from locator.series.prepared import DATA_WINDOW_S, Selection, select
from locator.series.rates import thinned
from locator.tec.merging import merge_tables
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable
from locator.waveform import recipes
from locator.waveform.examining import grid_for, model_for
from locator.waveform.finding import Finding, at_given_time
from locator.waveform.posterior import Posterior
from locator.waveform.priors import PAPER_REACH_KM, Timings
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import TwoSources
from locator.waveform.two_sources import fit_two_sources

DEFAULTS = WaveformSettings()


def series_around(table: TecTable, origin: np.datetime64) -> list[Series]:
    return [thinned(each) for each in cut_series(table, origin, *DATA_WINDOW_S)]


@dataclass(frozen=True, eq=False)
class Case:
    series: list[Series]
    origin: np.datetime64
    near: tuple[float, float]

    @property
    def table(self) -> TecTable:
        return merge_tables(_table_of(each, self.origin) for each in self.series)

    @property
    def height_km(self) -> float:
        return model_for(self.near, self.origin, DEFAULTS).media.peak_height_km

    def selection(self) -> Selection:
        return select(self.series, self.near, self.height_km, DEFAULTS)

    def joint(self) -> Finding:
        return at_given_time(self.table, self.origin, self.near, DEFAULTS, silent)

    def scanned(self) -> tuple[Event, ...]:
        return scan_supply(HeldSupply(self.table, DEFAULTS), DEFAULTS).events

    def paper(self) -> tuple[float, float] | None:
        """The paper's best node, whether or not anything was detected."""
        used = self.selection().within(PAPER_REACH_KM, self.near, self.height_km).used
        if not used:
            return None
        model, grid = model_for(self.near, self.origin, DEFAULTS), grid_for(self.near, DEFAULTS)
        found = recipes.paper_search(used, model, grid, DEFAULTS.broadening, DEFAULTS.band_mhz)
        return found[0].place


def two_sources(case: Case) -> TwoSources:
    found = case.joint().examination
    likelihood = replace(found.scan.likelihood, timings=Timings.allowing(0), hint=None)
    return fit_two_sources(found.selection.used, found.place, likelihood)


def _table_of(series: Series, origin: np.datetime64) -> TecTable:
    """A sample that was bridged starts a new arc."""
    count = len(series.time_s)
    return TecTable(
        time=origin.astype("datetime64[ns]") + duration(series.time_s),
        station=np.full(count, series.station),
        satellite=np.full(count, series.satellite),
        arc=1 + np.cumsum(~series.measured),
        stec=series.stec,
        azimuth=series.azimuth,
        elevation=series.elevation,
        station_latitude=np.full(count, series.station_latitude),
        station_longitude=np.full(count, series.station_longitude),
        ipp_latitude=np.full(count, np.nan),
        ipp_longitude=np.full(count, np.nan),
    )


def credibility(posterior: Posterior, latitudes: np.ndarray, longitudes: np.ndarray) -> float:
    """The probability of the smallest region that reaches one of these places."""
    grid = posterior.map
    rows, columns = (
        np.rint((np.atleast_1d(values) - axis[0]) / (axis[1] - axis[0])).astype(int)
        for values, axis in ((latitudes, grid.latitude), (longitudes, grid.longitude))
    )
    inside = (np.minimum(rows, columns) >= 0) & (np.maximum(rows, columns) < len(grid.values))
    level = grid.values[rows[inside], columns[inside]].max(initial=0.0)
    return float(grid.values[grid.values > level].sum())
