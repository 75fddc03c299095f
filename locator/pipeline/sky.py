"""A method's record, with the pierce points that the page's time slider shows."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.offers import offered
from locator.core.records import to_record
from locator.core.timescales import duration
from locator.detection.results import ScanResult
from locator.pipeline.inputs import Inputs
from locator.series.selection import chosen_rows
from locator.series.settings import SeriesSettings
from locator.series.sky_view import FILTERED_S, shown_rows, sky_view
from locator.series.traces import shell_height_km
from locator.tec.merging import starts_pair
from locator.tec.parcels import Parcel

Record = dict[str, Any]

_DENSE_PAIRS = 300
"""Up to this many, the waveform search's own series are the whole picture."""


def record_with_sky(method: str, result: Any, inputs: Inputs, settings: Any) -> Record:
    """With a ``sky``, unless the result holds its pierce points already or has none to show."""
    sky: Iterator[Record] = iter(())
    with suppress(InputError):  # The answer stands without its picture.
        sky = _offered_sky(method, result, inputs, settings)
    record = to_record(result)
    with suppress(InputError):
        record |= next(sky, {})
    return record


def _offered_sky(method: str, result: Any, inputs: Inputs, settings: Any) -> Iterator[Record]:
    if method == "motion" and result.tec:
        settings = SeriesSettings()
    elif method not in ("waveform", "stacking", "scan"):
        return iter(())
    if method == "scan":
        origin, place = _most_striking(result)
        start = max(origin + duration(FILTERED_S[0]), result.start)
        table = inputs.table_in((start, min(origin + duration(FILTERED_S[1]), result.end)))
    else:
        origin, table = inputs.origin, inputs.table
        placed = getattr(result, "latitude", None) is not None
        place = (result.latitude, result.longitude) if placed else inputs.near
    few = method == "waveform" and len(result.series) <= _DENSE_PAIRS
    if not len(table) or (few and starts_pair(table).sum() <= _DENSE_PAIRS):
        return iter(())
    height_km = getattr(result, "shell_height_km", None) or shell_height_km(table, origin)
    mask_deg = getattr(settings, "min_elevation_deg", 0.0)
    shown = Parcel(shown_rows(chosen_rows(table, settings), origin, height_km, mask_deg, place))
    work = partial(_sky, origin, height_km, settings.band_mhz)
    return offered(work, [shown], large=shown.is_worth_sending)


def _sky(
    origin: np.datetime64, height_km: float, band_mhz: tuple[float, float], shown: Parcel
) -> Record:
    return {"sky": to_record(sky_view(shown.table, origin, height_km, band_mhz))}


def _most_striking(scan: ScanResult) -> tuple[np.datetime64, tuple[float, float] | None]:
    """The strongest source, or else the strongest candidate, or else the highest score."""
    if event := max(scan.events, key=lambda each: each.score, default=None):
        return event.onset, (event.latitude, event.longitude)
    if rejected := max(scan.rejected, key=lambda each: each.score, default=None):
        return rejected.time, rejected.near
    return scan.start + duration(scan.timeline.time_s[np.nanargmax(scan.timeline.score)]), None
