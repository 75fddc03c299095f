"""Adds to a method's record the pierce points that the page's time slider shows."""

from contextlib import suppress
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.records import to_record
from locator.gnss.timescales import duration
from locator.inversion.series_settings import SeriesSettings
from locator.inversion.sky_view import FILTERED_S, sky_view
from locator.inversion.traces import shell_height_km
from locator.methods.inputs import Inputs
from locator.tec.merging import starts_pair

Record = dict[str, Any]

_DENSE_PAIRS = 300
"""Up to this many, the waveform search's own series are the whole picture."""


def with_sky(method: str, record: Record, inputs: Inputs, settings: Any) -> Record:
    """``record`` with a ``sky``, unless it holds its pierce points already or has none to show."""
    if method == "motion" and record["tec"]:
        settings = SeriesSettings()
    elif method not in ("waveform", "stacking", "scan"):
        return record
    with suppress(InputError):  # The answer stands without its picture.
        if method == "scan":
            origin, place = _most_striking(record)
            start = max(origin + duration(FILTERED_S[0]), _time(record["start"]))
            end = min(origin + duration(FILTERED_S[1]), _time(record["end"]))
            table = inputs.table_in((start, end))
        else:
            origin, table, placed = inputs.origin, inputs.table, record.get("latitude") is not None
            place = (record["latitude"], record["longitude"]) if placed else inputs.near
        few = method == "waveform" and len(record["series"]) <= _DENSE_PAIRS
        if few and starts_pair(table).sum() <= _DENSE_PAIRS:
            return record
        if len(table):
            height_km = record.get("shell_height_km") or shell_height_km(table, origin)
            mask_deg = getattr(settings, "min_elevation_deg", 0.0)
            sky = sky_view(table, origin, height_km, settings, place, mask_deg)
            return record | {"sky": to_record(sky)}
    return record


def _most_striking(scan: Record) -> tuple[np.datetime64, tuple[float, float] | None]:
    """The strongest source, or else the strongest candidate, or else the highest score."""
    if event := max(scan["events"], key=lambda each: each["score"], default=None):
        return _time(event["onset"]), (event["latitude"], event["longitude"])
    if rejected := max(scan["rejected"], key=lambda each: each["score"], default=None):
        return _time(rejected["time"]), rejected["near"]
    highest = np.nanargmax(np.array(scan["timeline"]["score"], dtype=float))
    return _time(scan["start"]) + duration(scan["timeline"]["time_s"][highest]), None


def _time(recorded: str) -> np.datetime64:
    return np.datetime64(recorded.removesuffix("Z"), "ns")
