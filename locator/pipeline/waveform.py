"""``locate``: from recordings or TEC to a source, by either method."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.io.recordings import Recordings
from locator.io.supply import FileSupply, HeldSupply
from locator.pipeline.inputs import Inputs
from locator.pipeline.wording import source_lines
from locator.series.solution import Solution
from locator.series.window import window_around
from locator.stacking.settings import StackingSettings
from locator.tec.settings import TecSettings
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time, as_place, as_time
from locator.waveform import search
from locator.waveform.settings import RINGING, WaveformSettings, searching
from locator.waveform.solution import WaveformSolution


def locate(
    data: Recordings | TecTable,
    time: Time | None = None,
    near: Place | None = None,
    *,
    method: str | None = None,
    settings: WaveformSettings | StackingSettings | None = None,
    progress: Progress = silent,
) -> Solution:
    """Locate the source of the disturbance that follows ``time``, or of the strongest in the data.

    ``time`` is UTC unless it names a zone, and the waveform search overrules it where the data
    clearly prefer another. ``near`` is a latitude and longitude in degrees; it only centres the
    search. ``method`` is ``"waveform"`` or ``"stacking"``; by default it is the one that
    ``settings`` belong to, or the waveform search. Quiet data give a solution with ``detected``
    false; data that cannot be used raise :class:`InputError`.
    """
    settings = _settings_for(method, settings)
    origin = None if time is None else as_time(time)
    place = None if near is None else as_place(near)
    supply = HeldSupply(data, settings if isinstance(settings, TecSettings) else TecSettings())
    if isinstance(settings, WaveformSettings):
        return by_waveforms(supply, origin, place, settings, progress)
    if origin is None:
        finding = share_of(progress, 0.0, 0.5)
        origin = by_waveforms(supply, None, place, searching(settings), finding).origin
        progress = share_of(progress, 0.5, 1.0)
    # Each method loads its own compiled kernels, so only what is needed is imported.
    from locator.stacking.search import stack_series

    return stack_series(supply.table_in(window_around(origin)), origin, place, settings, progress)


def by_waveforms(
    supply: HeldSupply | FileSupply,
    time: np.datetime64 | None,
    near: tuple[float, float] | None,
    settings: WaveformSettings,
    progress: Progress,
) -> WaveformSolution:
    from locator.waveform.search import search_waveforms

    if settings.preset != RINGING:
        return search_waveforms(supply, time, near, settings, progress)
    from locator.rupture.place import with_ringing

    found = search_waveforms(supply, time, near, settings, share_of(progress, 0.0, 0.2))
    table = supply.table_in(window_around(found.origin))
    return with_ringing(table, found, time, settings, share_of(progress, 0.2, 1.0))


def _settings_for(
    method: str | None, settings: WaveformSettings | StackingSettings | None
) -> WaveformSettings | StackingSettings:
    if method is None:
        return settings or WaveformSettings()
    if method not in ("waveform", "stacking"):
        raise InputError(f"There is no method {method!r}.", "Choose waveform or stacking.")
    kind = WaveformSettings if method == "waveform" else StackingSettings
    if settings is not None and not isinstance(settings, kind):
        raise InputError(
            f"These are not settings of the {method} method.", f"Give {kind.__name__}."
        )
    return settings or kind()


warm_up = search.warm_up


def solve(inputs: Inputs, settings: WaveformSettings, progress: Progress) -> Solution:
    return inputs.locate(settings, progress)


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield from source_lines(summary)
    if not summary["detected"]:
        return
    used = sum(series["used"] for series in summary["series"])
    yield f"Fit      {used} series, {summary['variance_reduction']:.0%} of their variance explained"
    if (pair := summary["two_sources"]) and pair["warranted"]:
        rupture = "two sources fit better: {extent_km:.0f} km apart, towards {direction_deg:.0f}°"
        yield "Rupture  " + rupture.format(**pair)
