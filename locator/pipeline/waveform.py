"""``locate``: from recordings or TEC to a source, by either method."""

from collections.abc import Iterator
from typing import Any

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.io.recordings import Recordings
from locator.pipeline import answer
from locator.pipeline.inputs import Inputs
from locator.pipeline.sky import pierce_points_of
from locator.pipeline.wording import source_lines
from locator.rupture.limits import with_limit
from locator.rupture.place import with_rupture
from locator.series.sky_view import SkyView
from locator.series.solution import Solution
from locator.series.window import window_around
from locator.stacking.settings import StackingSettings
from locator.tec.merging import starts_pair
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time
from locator.waveform.settings import PAPER, WaveformSettings
from locator.waveform.solution import WaveformSolution

_DENSE_PAIRS = 300
"""Up to this many, the search's own series are the whole picture."""


def locate(
    data: Recordings | TecTable,
    time: Time | None = None,
    near: Place | None = None,
    *,
    epicentre: Place | None = None,
    method: str | None = None,
    settings: WaveformSettings | StackingSettings | None = None,
    progress: Progress = silent,
) -> Solution:
    """Locate the source of the disturbance that follows ``time``, or of the strongest in the data.

    ``data`` is recordings or a TEC table. ``time`` is the origin, in UTC unless it names a zone; it
    is overruled where the data clearly prefer another. ``near`` is a rough latitude and longitude
    in degrees. It centres the waveform search, makes places beyond 450 km less likely, and lowers
    the threshold of detection by 2. ``epicentre`` is a seismic one, which the fault is known to
    pass; it also serves as ``near``. ``method`` is ``"waveform"`` or ``"stacking"``; by default it
    is the one that ``settings`` belong to, or the waveform search. ``progress`` is called with the
    fraction done and the step in words.

    The solution's ``status`` says whether a source was located, or what the lack of one means. Its
    place is in degrees, its times in UTC, and other units are in the names of its fields. Data that
    cannot be used raise :class:`InputError`.
    """
    settings = _settings_for(method, settings)
    name = "waveform" if isinstance(settings, WaveformSettings) else "stacking"
    return Inputs(data, time, near or epicentre, epicentre, settings=settings).result_of(
        name, settings, progress
    )


def solve(inputs: Inputs, settings: WaveformSettings, progress: Progress) -> WaveformSolution:
    found = answer.search_waveforms(inputs, settings, share_of(progress, 0.0, 0.6))
    place = inputs.epicentre or inputs.near
    if found.status == "not_detected" and place and inputs.time is not None:
        return with_limit(inputs.table_in(window_around(found.origin)), found, place, settings)
    if not found.detected or settings.preset == PAPER:
        return found
    table, fitting = inputs.table_in(window_around(found.origin)), share_of(progress, 0.6, 1.0)
    return with_rupture(table, found, inputs.time, inputs.epicentre, settings, fitting)


def pierce_points(
    result: WaveformSolution, inputs: Inputs, settings: WaveformSettings
) -> SkyView | None:
    few = max(len(result.series), starts_pair(inputs.table).sum()) <= _DENSE_PAIRS
    return None if few else pierce_points_of(result, inputs, settings)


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


warm_up = answer.warm_up


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield from source_lines(summary)
    if not summary["detected"]:
        return
    if pulse := summary["first_pulse"]:
        yield "Pulse    {:.2f}, {:.2f} alone; the place above is a fitted fault's".format(*pulse)
    used = sum(series["used"] for series in summary["series"])
    yield f"Fit      {used} series, {summary['variance_reduction']:.0%} of their variance explained"
