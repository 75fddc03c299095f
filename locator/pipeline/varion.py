"""``varion_products``: from recordings or TEC to a description of the disturbance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.records import to_record
from locator.io.recordings import Recordings
from locator.pipeline.inputs import Inputs
from locator.pipeline.screening import screened
from locator.pipeline.wording import status_line
from locator.series.window import window_around
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time
from locator.varion.products import products_of
from locator.varion.results import VarionProducts
from locator.varion.settings import VarionSettings


def varion_products(
    data: Recordings | TecTable,
    time: Time,
    epicentre: Place,
    *,
    settings: VarionSettings | None = None,
    progress: Progress = silent,
) -> VarionProducts:
    """Record sections, hodochrones, first detection and TEC power after a rupture.

    ``data`` is recordings or a TEC table. ``time`` is the origin, in UTC unless it names a zone,
    and is checked as :func:`locate` checks it. ``epicentre`` is a latitude and longitude in
    degrees. ``progress`` is called with the fraction done and the step in words.

    The products' seconds count from their ``time``, their TEC is in TECU, and other units are in
    the names of the fields. Data that cannot be used raise :class:`InputError`.
    """
    return solve(Inputs(data, time, epicentre=epicentre), settings or VarionSettings(), progress)


def solve(inputs: Inputs, settings: VarionSettings, progress: Progress) -> VarionProducts:
    epicentre = inputs.epicentre or inputs.near
    if epicentre is None:
        raise InputError(
            "Record sections and hodochrones are drawn about an epicentre, and none was given.",
            "Run again with the event's place.",
        )
    screening = screened(inputs, settings, epicentre, share_of(progress, 0.0, 0.5))
    origin, notices, silence = screening.origin, screening.notices, screening.silence
    table, rest = inputs.table_in(window_around(origin)), share_of(progress, 0.5, 1.0)
    try:
        found = products_of(
            table, origin, epicentre, settings, rest, may_detect=not screening.alternative
        )
    except InputError as error:
        if silence.status != "too_early":
            raise
        # There is nothing to draw yet, so this status is a refusal.
        raise InputError(status_line(to_record(silence))) from error
    if not found.first_detection:
        found = replace(found, **silence.fields())
        notices = status_line(to_record(silence)), *notices
    return replace(found, notices=notices, warnings=(*notices, *found.warnings))


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield from summary.get("notices", ())
    if first := summary["first_detection"]:
        times = f"{first['after_s'] / 60:.1f} min, peaking at {first['peak_after_s'] / 60:.1f} min"
        yield f"First detection  {times}, in {first['series']}"
    else:
        yield "First detection  none"
    for name in ("north", "south"):
        if side := summary[name]:
            peak = "mean peak {mean_peak_tecu:.2f} TECU in {series_count} series".format(**side)
            yield f"{name.title():17}{peak}"
    for sector in summary["sectors"]:
        azimuths = "Sector {number:<10}{from_deg:.0f}° to {to_deg:.0f}°".format(**sector)
        yield f"{azimuths}: {_speed(sector['line'])}"
    yield f"All sectors      {_speed(summary['overall'])}"
    if spectrum := summary["spectrum"]:
        yield f"Power            {spectrum['ratio']:.1f} times the background"
    sound = "{sound_speed_at_peak_m_s:.0f} m/s at the density peak, {peak_height_km:.0f} km"
    yield "Sound            " + sound.format(**summary["profiles"])
    kp, dst_nt = summary["geomagnetism"]["kp"], summary["geomagnetism"]["dst_nt"]
    yield "Kp               " + ("not known" if kp is None else f"{kp:.1f}")
    yield "Dst              " + ("not known (--dst)" if dst_nt is None else f"{dst_nt:.0f} nT")


def _speed(line: dict[str, float] | None) -> str:
    return "{speed_m_s:.0f} ± {error_m_s:.0f} m/s".format(**line) if line else "no speed"
