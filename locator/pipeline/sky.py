"""The pierce points that a result page's time slider shows."""

from contextlib import suppress
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.records import to_record
from locator.pipeline import METHODS
from locator.pipeline.inputs import Inputs
from locator.series.selection import chosen_rows
from locator.series.settings import SeriesSettings
from locator.series.sky_view import SkyView, shown_rows, sky_view
from locator.series.traces import shell_height_km
from locator.tec.table import TecTable


def record_with_sky(method: str, result: Any, inputs: Inputs, settings: Any) -> dict[str, Any]:
    """A result's record. It has a ``sky`` if the method's module has ``pierce_points``."""
    record = to_record(result)
    if pierce_points := getattr(METHODS[method].load(), "pierce_points", None):
        with suppress(InputError):  # The answer stands without its picture.
            if view := pierce_points(result, inputs, settings):
                record["sky"] = to_record(view)
    return record


def pierce_points_of(result: Any, inputs: Inputs, settings: SeriesSettings) -> SkyView | None:
    """Around the run's origin time, at the result's place and shell height if it has them."""
    placed = getattr(result, "latitude", None) is not None
    place = (result.latitude, result.longitude) if placed else inputs.near
    height_km = getattr(result, "shell_height_km", None)
    return pierce_points_in(inputs.table, inputs.origin, place, settings, height_km)


def pierce_points_in(
    table: TecTable,
    origin: np.datetime64,
    place: tuple[float, float] | None,
    settings: SeriesSettings,
    height_km: float | None = None,
) -> SkyView | None:
    """Of the series that ``settings`` choose, most densely around ``place``."""
    if not len(table):
        return None
    height_km = height_km or shell_height_km(table, origin)
    mask_deg = getattr(settings, "min_elevation_deg", 0.0)
    shown = shown_rows(chosen_rows(table, settings), origin, height_km, mask_deg, place)
    return sky_view(shown, origin, height_km, settings.band_mhz)
