"""The raised volume above which an earthquake would be detected: the detection limit.

The air's two responses to 1 km³ at a place (see ``forward``) are taken along each line of sight,
and filtered as the search filters its data. With g those rates over the series' noise, n the
independent values in a sample, and w the correlation weight times the distance taper,

    ρ² = Σ w Σ n (g_L² + (m g_S)²).

A fault that raises the volume V is no point. Its patches are out of step and its shocks absorb
sound, so its signal-to-noise ratio is only

    ρ V / √(1 + V / V₀).

The limit is the V at which that reaches ``SURE_SIGNAL_TO_NOISE``.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from locator.gnss.sphere import distance_km
from locator.physics.gas.electrons import STEP_S, Responses, slant_tec
from locator.rupture.choice import shortlisted
from locator.rupture.forward import air_responses
from locator.rupture.likelihood import SAMPLE_TIME_S, rate_matrix
from locator.series import rates
from locator.series.places import Place
from locator.series.prepared import (
    DATA_WINDOW_S,
    FIT_TIME_S,
    NoUsableSeriesError,
    PreparedSeries,
    select,
)
from locator.tec.merging import select_rows
from locator.tec.series import cut_series
from locator.tec.table import TecTable
from locator.waveform.priors import PAPER_REACH_KM, REACH_KM
from locator.waveform.search import model_for
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import WaveformSolution

SURE_SIGNAL_TO_NOISE = 70.0
"""Above this, 19 in 20 are detected. docs/coverage.md says on which days it was set."""
GREATEST_KM3 = 300.0
"""Twice what Tohoku 2011 or Sumatra 2004 raised. A limit above this excludes no earthquake."""
_NOTHING_EXCLUDED = (
    "At that hour these lines of sight could miss even the greatest earthquake at that place. "
    "More stations would help, above all on the side of the equator."
)
COMPACT_KM3 = 2.0
"""V₀, fitted to the weakest twentieth of the forward model's own faults."""
_SHAKEN = 1.8
"""m: a thrust moves 1.6 times the volume that it raises, and its usual ``shaking`` is 1.15."""
_HEIGHT_KM = 300.0
_SAMPLES = np.searchsorted(FIT_TIME_S, SAMPLE_TIME_S)


def signal_power(
    air: Responses, prepared: PreparedSeries, latitudes: ArrayLike, longitudes: ArrayLike
) -> np.ndarray:
    """One series' part of ρ², without its correlation weight, for a source at each place."""
    latitudes, longitudes = np.atleast_1d(latitudes, longitudes)
    range_km = distance_km(*prepared.line_of_sight.place(_HEIGHT_KM), latitudes, longitudes)
    power = np.interp(range_km, (PAPER_REACH_KM, REACH_KM), (1, 0))
    if (near := np.flatnonzero(power)).size:
        tec = slant_tec(air, prepared.series, latitudes[near], longitudes[near])
        rate = rate_matrix(prepared.filter) @ tec[: len(_SAMPLES)].reshape(len(_SAMPLES), -1)
        dof = prepared.effective_dof[_SAMPLES] * STEP_S / rates.STEP_S
        power[near] *= (dof @ rate**2).reshape(-1, 2) @ (1, _SHAKEN**2) / prepared.noise_rate**2
    return power


def limit_km3(power: ArrayLike) -> np.ndarray:
    """The detection limit where ρ² is ``power``. It is infinite where that is 0."""
    with np.errstate(divide="ignore"):
        square = SURE_SIGNAL_TO_NOISE**2 / np.asarray(power, float)
    half = square / (2 * COMPACT_KM3)
    return half + np.sqrt(half**2 + square)


def network_power(air: Responses, prepared: Iterable[PreparedSeries], place: Place) -> float:
    """ρ²."""
    return sum(each.weight * signal_power(air, each, *place).item() for each in prepared)


def searched_series(
    table: TecTable, origin: np.datetime64, place: Place, settings: WaveformSettings
) -> list[PreparedSeries]:
    """Those that the search would use. A dense network gives single lines, and not its beams."""
    table = select_rows(table, table.elevation >= settings.min_elevation_deg)
    table = shortlisted(table, origin, place, settings)
    series = [rates.decimated(each) for each in cut_series(table, origin, *DATA_WINDOW_S)]
    return select(series, place, _HEIGHT_KM, settings, time_sigma_s=settings.time_sigma_s).used


def with_limit(
    table: TecTable, found: WaveformSolution, place: Place, settings: WaveformSettings
) -> WaveformSolution:
    """A search that ended ``not_detected``, with the volume that this excludes at ``place``."""
    if found.status != "not_detected":
        return found
    air = air_responses(model_for(place, found.origin, settings).media)
    try:
        prepared = searched_series(table, found.origin, place, settings)
    except NoUsableSeriesError:  # The search was centred on a rough place that lies elsewhere.
        prepared = []
    volume_km3 = float(limit_km3(network_power(air, prepared, place)))
    if volume_km3 > GREATEST_KM3:
        reason = found.status_reason or _NOTHING_EXCLUDED
        return replace(found, status="no_coverage", status_reason=reason)
    return replace(found, excluded_volume_km3=volume_km3)
