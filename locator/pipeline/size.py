"""``size``: from recordings or TEC to the volume that an earthquake raised."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import Window, seconds
from locator.gnss.sphere import distance_km
from locator.io.recordings import Recordings
from locator.io.supply import HeldSupply
from locator.motion.magnitude import doubts_of
from locator.motion.network import MOTION_WINDOW_S
from locator.motion.result import GroundMagnitude
from locator.motion.velocity import SLOWEST_INTERVAL_S
from locator.physics.gas.electrons import Responses
from locator.pipeline.inputs import Inputs
from locator.pipeline.motion import MAGNITUDE_STATIONS, magnitude_from_phases
from locator.pipeline.waveform import locate
from locator.pipeline.wording import source_lines
from locator.rupture import search
from locator.rupture.power_index import power_index
from locator.rupture.search import measure
from locator.rupture.settings import SizeSettings
from locator.rupture.solution import SizeSolution
from locator.rupture.wording import MEANING, figure, span
from locator.series.solution import Range
from locator.series.window import window_around
from locator.tec.merging import select_rows, starts_pair
from locator.tec.settings import TecSettings
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time, as_time
from locator.waveform.solution import WaveformSolution

SEARCH_SHARE = 0.2
"""Of the progress: what finding the source takes."""


def size(
    data: Recordings | TecTable,
    time: Time | None = None,
    near: Place | None = None,
    *,
    settings: SizeSettings | None = None,
    progress: Progress = silent,
) -> SizeSolution:
    """The volume that the ground raised, its centre, and the magnitude of such a thrust.

    ``time`` and ``near`` are those of :func:`locate`, which finds the source first. Quiet data give
    a solution with ``detected`` false; data that cannot be used raise :class:`InputError`.
    """
    settings = settings or SizeSettings()
    searching = share_of(progress, 0.0, SEARCH_SHARE)
    found = locate(data, time, near, settings=settings.for_search(), progress=searching)
    assert isinstance(found, WaveformSolution)
    return size_of(
        found,
        None if time is None else as_time(time),
        HeldSupply(data, TecSettings()).table_in(window_around(found.origin)),
        lambda stations: HeldSupply(_only(data, stations), TecSettings()).table_in,
        lambda _: data if isinstance(data, Recordings) else Recordings(),
        settings,
        share_of(progress, SEARCH_SHARE, 1.0),
    )


def size_of(
    found: WaveformSolution,
    given_time: np.datetime64 | None,
    table: TecTable,
    tables_of: Callable[[set[str]], Callable[[Window], TecTable]],
    recordings_of: Callable[[set[str]], Recordings],
    settings: SizeSettings,
    progress: Progress,
    epicentre: tuple[float, float] | None = None,
    solved: Responses | None = None,
) -> SizeSolution:
    """The size, and beside it whichever of the two independent checks the data allow.

    The checks need more than ``table`` holds, and ask for it by the stations' names.
    """
    measuring = share_of(progress, 0.0, 0.9)
    solution = measure(table, found, given_time, settings, measuring, solved=solved)
    if solution.latitude is None or solution.longitude is None:
        return solution
    progress(0.9, "Checking against the ground and the days before")
    place = epicentre or (solution.latitude, solution.longitude)
    if fast := _nearest_fast_stations(table, place):
        with suppress(InputError):
            ground = magnitude_from_phases(recordings_of(fast), found.origin, place)
            doubts = doubts_of(ground) or _disagreements(solution.magnitude, ground)
            warnings = (*solution.warnings, *doubts)
            solution = replace(solution, ground_magnitude=ground, warnings=warnings)
    names = [series.name for series in solution.series]
    table_in = tables_of({name.rpartition("-")[0] for name in names})
    try:
        return replace(solution, power_index=power_index(table_in, found.origin, names))
    except InputError as lack:
        return replace(solution, warnings=(*solution.warnings, str(lack)))


def _only(data: Recordings | TecTable, stations: set[str]) -> Recordings | TecTable:
    if isinstance(data, TecTable):
        return select_rows(data, np.isin(data.station, list(stations)))
    return replace(data, observations=tuple(o for o in data.observations if o.station in stations))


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
            f"Mw {ours.value:.1f}. A strike-slip or deep earthquake raises little for its size, "
            "and a slow one at a trench much."
        )


warm_up = search.warm_up


def solve(inputs: Inputs, settings: SizeSettings, progress: Progress) -> SizeSolution:
    shared = settings == replace(SizeSettings(), minutes=settings.minutes)
    own = None if shared else settings.for_search(**vars(inputs.tec_settings))
    return size_of(
        inputs.locate(own, share_of(progress, 0.0, SEARCH_SHARE)),
        inputs.time,
        inputs.table,
        lambda stations: inputs.of_stations(stations).table_in,
        lambda stations: inputs.of_stations(stations).recordings(MOTION_WINDOW_S),
        settings,
        share_of(progress, SEARCH_SHARE, 1.0),
        inputs.epicentre,
        inputs.solved_air(),
    )


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield from source_lines(summary)
    if not summary["detected"]:
        return
    more = " or more" * summary["lower_bound"]
    volume, magnitude = summary["volume_km3"], summary["magnitude"]
    yield f"Raised   {figure(volume['value'])} km³ (95 %: {span(volume)}{more})"
    yield "Mw       {value:.1f} (95 %: {low:.1f} to {high:.1f}".format(**magnitude) + f"{more})"
    shapes = (
        ("Peak", "peak_uplift_m", "m"),
        ("Radius", "radius_km", "km"),
        ("Rise", "duration_s", "s"),
    )
    for label, name, unit in shapes:
        if known := summary[name]:
            yield f"{label:9}{figure(known['value'])} {unit} (95 %: {span(known)})"
    for step in summary["settling"][:-1]:
        early = step["volume_km3"]
        ends = span(early) + " or more" * step["lower_bound"]
        yield f"{step['minutes']:.0f} min   {figure(early['value'])} km³ ({ends})"
    if ground := summary["ground_magnitude"]:
        yield "Ground   Mw {value:.1f} ({low:.1f} to {high:.1f}) by peak displacement".format(
            **ground
        )
    if index := summary["power_index"]:
        yield "ITPI     {value:.1f} % in {series}".format(**index)
    yield MEANING
