"""``size``: from recordings or TEC to the fault, and the volume that it raised."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import seconds
from locator.gnss.sphere import distance_km
from locator.motion.magnitude import doubts_of
from locator.motion.network import MOTION_WINDOW_S
from locator.motion.result import GroundMagnitude
from locator.motion.velocity import SLOWEST_INTERVAL_S
from locator.pipeline.inputs import Inputs
from locator.pipeline.motion import MAGNITUDE_STATIONS, magnitude_from_phases
from locator.pipeline.slip import published_uplift
from locator.pipeline.wording import source_lines
from locator.rupture import search, wording
from locator.rupture.power_index import power_index
from locator.rupture.settings import SizeSettings
from locator.rupture.size import measure
from locator.rupture.solution import SizeSolution
from locator.rupture.wording import figure, span
from locator.series.solution import Range
from locator.tec.merging import starts_pair
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time
from locator.waveform.settings import SourceSettings, WaveformSettings

warm_up = search.warm_up


def size(
    data: Any,
    time: Time | None = None,
    near: Place | None = None,
    *,
    epicentre: Place | None = None,
    settings: SizeSettings | None = None,
    progress: Progress = silent,
) -> SizeSolution:
    """Fit faults to the TEC, for the volume that the surface rose or sank, and its shape.

    ``data`` is recordings or a TEC table. ``time`` (UTC), ``near`` and ``epicentre`` (latitude and
    longitude in degrees) are those of :func:`locate`, which finds the source first. ``progress`` is
    called with the fraction done and the step in words.

    The solution's place is the uplift's centre, and its other units are in the names of its fields.
    Its ``status`` says what the lack of a detection means. Data that cannot be used raise
    :class:`InputError`.
    """
    inputs = Inputs(data, time, near or epicentre, epicentre)
    return inputs.result_of("size", settings or SizeSettings(), progress)


def solve(inputs: Inputs, settings: SizeSettings, progress: Progress) -> SizeSolution:
    """The size, and beside it whichever of the independent checks the data allow."""
    published = published_uplift(inputs.attachments())
    # The run's own search serves, unless the size was given other series or indices.
    plain = SourceSettings.from_shared(settings) == SourceSettings()
    own = None if plain else WaveformSettings.from_shared(settings, inputs.tec_settings)
    found = inputs.locate(own, share_of(progress, 0.0, 0.3))
    table, measuring = inputs.table, share_of(progress, 0.3, 0.9)
    solution = measure(table, found, inputs.time, inputs.epicentre, settings, measuring)
    solution = replace(solution, published=published)
    if solution.latitude is None or solution.longitude is None:
        return solution
    progress(0.9, "Checking against the ground and the days before")
    place = inputs.epicentre or (solution.latitude, solution.longitude)
    if fast := _nearest_fast_stations(table, place):
        with suppress(InputError):
            recordings = inputs.of_stations(fast).recordings(MOTION_WINDOW_S)
            ground = magnitude_from_phases(recordings, found.origin, place, settings)
            doubts = doubts_of(ground) or _disagreements(solution.magnitude, ground)
            warnings = (*solution.warnings, *doubts)
            solution = replace(solution, ground_magnitude=ground, warnings=warnings)
    names = [series.name for series in solution.series]
    table_in = inputs.of_stations({name.rpartition("-")[0] for name in names}).table_in
    try:
        return replace(solution, power_index=power_index(table_in, found.origin, names))
    except InputError as lack:
        return replace(solution, warnings=(*solution.warnings, str(lack)))


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield from source_lines(summary)
    if not summary["detected"]:
        return
    if volume := summary["volume_km3"]:
        more = " or more" * summary["lower_bound"]
        label = {"uplift": "Raised", "subsidence": "Sunk"}.get(summary["polarity"], "Moved")
        amount = f"{figure(volume['value'])} km³ (95 %: {span(volume)}{more})"
        sign = ", and whether up or down is not resolved" * (label == "Moved")
        yield f"{label:9}{amount}, {wording.where(summary)}{sign}"
        magnitude = "{value:.1f} (95 %: {low:.1f} to {high:.1f}".format(**summary["magnitude"])
        yield f"Mw       {magnitude}{more})"
    else:
        yield wording.unsettled(summary)
    yield f"Chance   {wording.chances(summary)}"
    if compared := summary["magnitude_comparison"]:
        yield f"Compared {wording.comparison(compared)}"
    shapes = (
        ("Length", "length_km", "km"),
        ("Peak", "peak_uplift_m", "m"),
        ("Duration", "duration_s", "s"),
    )
    for label, name, unit in shapes:
        if known := summary[name]:
            yield f"{label:9}{figure(known['value'])} {unit} (95 %: {span(known)})"
    if summary["strike_deg"] is not None:
        yield f"Strike   {summary['strike_deg']:.0f}°"
    if published := summary["published"]:
        yield f"Model    {published['name']} raises {figure(published['raised_km3'])} km³"
    if ground := summary["ground_magnitude"]:
        ends = "{value:.1f} ({low:.1f} to {high:.1f})".format(**ground)
        yield f"Ground   Mw {ends} by peak displacement"
    if index := summary["power_index"]:
        yield "ITPI     {value:.1f} % in {series}".format(**index)


def _nearest_fast_stations(table: TecTable, place: tuple[float, float]) -> set[str]:
    """Twice as many as the magnitude takes, since some may give no velocity."""
    starts = starts_pair(table)
    rows = np.flatnonzero(starts[:-1] & ~starts[1:])
    rows = rows[seconds(table.time[rows + 1] - table.time[rows]) <= SLOWEST_INTERVAL_S]
    away_km = distance_km(*place, table.station_latitude[rows], table.station_longitude[rows])
    nearest_first = dict.fromkeys(table.station[rows[np.argsort(away_km)]].tolist())
    return set(islice(nearest_first, 2 * MAGNITUDE_STATIONS))


def _disagreements(ours: Range | None, ground: GroundMagnitude | None) -> Iterator[str]:
    if ours and ground and not ours.low <= ground.value <= ours.high:
        yield (
            f"The ground's shaking gives Mw {ground.value:.1f}, and the uplift "
            f"Mw {ours.value:.1f}. A deep earthquake raises little for its size, "
            "and a slow one at a trench much."
        )
