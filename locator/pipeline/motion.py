"""Ground motion from high-rate GNSS and from accelerograms."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.listing import first_few
from locator.core.progress import Progress, silent
from locator.core.records import iso_utc
from locator.core.settings import Settings
from locator.core.timescales import duration, gps_to_utc, utc_to_gps
from locator.gnss.geodesy import to_geodetic
from locator.gnss.observations import Observations
from locator.gnss.sphere import distance_km
from locator.io.extract_tec import extract_tec
from locator.io.recordings import Recordings
from locator.motion.duration import FEWEST_QUIET_SAMPLES
from locator.motion.magnitude import doubts_of, ground_magnitude
from locator.motion.network import MOTION_WINDOW_S, analyse_network
from locator.motion.result import GroundMagnitude, GroundMotion, StationMotion, TecTrace
from locator.motion.settings import MotionSettings
from locator.motion.timeline import TEC_WINDOW_S, most_disturbed
from locator.motion.velocity import Velocities, station_velocities
from locator.pipeline.inputs import Inputs
from locator.pipeline.sky import pierce_points_of
from locator.series.selection import SeriesSelection, chosen_rows
from locator.series.settings import SeriesSettings, listed
from locator.series.sky_view import SkyView
from locator.tec.settings import TecSettings
from locator.text.arguments import Place, Time

_TEC_STATIONS = 6
_MOST_LISTED = 20
MAGNITUDE_STATIONS = 12


def ground_motion(
    recordings: Any,
    time: Time,
    near: Place | None = None,
    *,
    settings: MotionSettings | None = None,
    progress: Progress = silent,
) -> GroundMotion:
    """Velocity, shaking, offset and energy from 5 minutes before ``time`` (UTC) to 15 after.

    ``recordings`` are those of ``read``, or the files themselves.
    ``near``, the epicentre's latitude and longitude, orders the stations from north to south by
    their distance, and is needed for a magnitude. A station that cannot be used becomes a warning,
    unless none is left.
    """
    return solve(Inputs(recordings, time, near), settings or MotionSettings(), progress)


def solve(inputs: Inputs, settings: MotionSettings, progress: Progress) -> GroundMotion:
    """The method as the pipeline runs it; see :func:`ground_motion`."""
    origin, near = inputs.origin, inputs.epicentre or inputs.near
    selection, recordings = SeriesSelection(settings), inputs.recordings(TEC_WINDOW_S)
    selection.pairs.update(
        (one.station, name) for one in recordings.observations for name in one.tracks
    )
    recordings = _chosen(recordings, settings)
    network, problems = [], []
    for index, observations in enumerate(recordings.observations):
        progress(0.8 * index / len(recordings.observations), f"Velocity of {observations.station}")
        try:
            network.append(_velocities(observations, recordings, origin, settings))
        except InputError as problem:
            problems.append(problem)
    progress(0.8, "Shaking, offsets and energy")
    stations, warnings = analyse_network(network, origin, near, settings)
    if recordings.accelerograms:
        stations += _accelerometers(recordings, origin, settings, problems, selection)
    if not stations:
        raise problems[0] if problems else _no_motion(recordings, origin, selection)
    if near:
        stations = [replace(one, distance_km=_signed_distance_km(near, one)) for one in stations]
        stations.sort(key=lambda station: -station.distance_km)
    progress(0.9, "TEC")
    strongest = max(stations, key=lambda station: np.nan_to_num(station.energy))
    tec = _tec_traces(
        recordings, origin, near or (strongest.latitude, strongest.longitude), settings
    )
    magnitude = ground_magnitude(stations, near, settings.depth_km) if near else None
    every_warning = (
        *recordings.warnings,
        *selection.unmatched(),
        *map(str, problems),
        *warnings,
        *doubts_of(magnitude),
    )
    return GroundMotion(origin, tuple(stations), tec, every_warning, magnitude)


def magnitude_from_phases(
    recordings: Recordings,
    time: np.datetime64,
    epicentre: tuple[float, float],
    choice: Settings | None = None,
) -> GroundMagnitude | None:
    """Mw from the peak displacement after ``time`` (UTC), or None if no station moved enough.

    It uses the stations nearest ``epicentre`` (latitude, longitude) that are fast enough. Of the
    settings in ``choice``, only the choice of series counts.
    """
    settings = MotionSettings.from_shared(SeriesSettings.from_shared(choice or MotionSettings()))
    network: list[Velocities] = []
    for observations in _nearest_first(_chosen(recordings, settings), epicentre):
        if len(network) < MAGNITUDE_STATIONS:
            with suppress(InputError):
                network.append(_velocities(observations, recordings, time, settings))
    stations, _ = analyse_network(network, time, epicentre, settings)
    return ground_magnitude(stations, epicentre, settings.depth_km)


def _chosen(recordings: Recordings, settings: SeriesSettings) -> Recordings:
    """Without the observations that the settings leave out."""
    if not settings.chooses:
        return recordings
    stations = []
    for one in recordings.observations:
        tracks = {
            name: own
            for name, own in one.tracks.items()
            if not settings.unwanted(one.station, name)
        }
        stations += [replace(one, tracks=tracks)] if tracks else []
    return replace(recordings, observations=tuple(stations))


def _velocities(
    observations: Observations,
    recordings: Recordings,
    time: np.datetime64,
    settings: MotionSettings,
) -> Velocities:
    around = observations.between(*utc_to_gps(time + duration(MOTION_WINDOW_S)))
    if not len(around.time) or around.time[-1] <= utc_to_gps(time):
        raise _outside(time, f"{observations.station}'s", gps_to_utc(observations.time))
    try:
        velocities = station_velocities(around, recordings.orbits, settings.velocity_mask_deg)
    except InputError as error:
        if "five satellites" in error.problem and settings.chooses:
            error.cure += " The choice of series applies to ground motion too."
        raise
    if np.isfinite(velocities.velocity_m_s[:, 0]).sum() < FEWEST_QUIET_SAMPLES:
        raise InputError(
            f"Station {observations.station} has fewer than {FEWEST_QUIET_SAMPLES} usable epochs.",
            "Give a few minutes of data around the event.",
        )
    return velocities


def _accelerometers(
    recordings: Recordings,
    time: np.datetime64,
    settings: MotionSettings,
    problems: list[InputError],
    selection: SeriesSelection,
) -> list[StationMotion]:
    # ObsPy takes a second to import.
    from locator.io.accelerograms import read_accelerograms
    from locator.motion.strong_motion import analyse_accelerogram

    records, refused = read_accelerograms(recordings.accelerograms)
    stations = []
    for record in records:
        # CI.CLC.HN also goes by CLC.
        names = {record.station, *record.station.split(".")[1:2]}
        selection.pairs.update((name, "") for name in names)
        if listed(settings.exclude, *names) or (
            settings.stations and not listed(settings.stations, *names)
        ):
            continue
        try:
            stations.append(analyse_accelerogram(record, time, MOTION_WINDOW_S, settings))
        except InputError as problem:
            problems.append(problem)
        else:
            if np.isnan(stations[-1].energy):
                problems.append(InputError(f"{record.station} has no up channel, so no energy."))
    problems += refused
    return stations


def _no_motion(
    recordings: Recordings, time: np.datetime64, selection: SeriesSelection
) -> InputError:
    if held := sorted({station for station, _ in selection.pairs}):
        problem = "The chosen stations, constellations and satellites leave no ground motion."
        return InputError(problem, f"The data hold {first_few(held, _MOST_LISTED)}.")
    spans = [(file.start, file.end) for file in recordings.files if file.epochs and file.station]
    if spans and not recordings.tables:
        return _outside(time, "the", np.array(spans))
    return InputError(
        " ".join(["None of the files holds ground motion.", *recordings.warnings[:3]]),
        "Give RINEX or RTCM observations at 1 Hz or faster, with orbits; or accelerograms.",
    )


def _outside(time: np.datetime64, whose: str, times: np.ndarray) -> InputError:
    return InputError(
        f"The time {iso_utc(time)} is outside {whose} data, which run from "
        f"{iso_utc(times.min())} to {iso_utc(times.max())}.",
        "Check that the time is UTC, or give the files that cover it.",
    )


def _signed_distance_km(near: tuple[float, float], station: StationMotion) -> float:
    distance = distance_km(*near, station.latitude, station.longitude)
    return float(np.copysign(distance, station.latitude - near[0]))


def _nearest_first(recordings: Recordings, centre: tuple[float, float]) -> list[Observations]:
    def range_km(observations: Observations) -> float:
        if observations.position_m is None:
            return np.inf
        return float(distance_km(*centre, *to_geodetic(observations.position_m)[:2]))

    return sorted(recordings.observations, key=range_km)


def _tec_traces(
    recordings: Recordings,
    time: np.datetime64,
    centre: tuple[float, float],
    settings: MotionSettings,
) -> tuple[TecTrace, ...]:
    """The most disturbed series of the nearest stations; none if the files give no TEC."""
    nearest = tuple(_nearest_first(recordings, centre)[:_TEC_STATIONS])
    start, end = time + duration(TEC_WINDOW_S)
    try:
        # No pierce point is used, so any height spares us the ionosphere model.
        table = extract_tec(
            replace(recordings, observations=nearest),
            TecSettings(height_km=300),
            window=(start, end),
        )
        return most_disturbed(chosen_rows(table, settings), time, settings.band_mhz)
    except InputError:
        return ()


_COMPONENTS = ("east", "north", "up")
_SERIES = ("time_s", "velocity_m_s", "displacement_m", "spectrum")


def pierce_points(result: GroundMotion, inputs: Inputs, settings: MotionSettings) -> SkyView | None:
    """For the map's time slider, if the files give TEC."""
    return pierce_points_of(result, inputs, settings) if result.tec else None


def summary(record: dict[str, Any]) -> dict[str, Any]:
    """The result's record without its series."""
    del record["tec"]
    for station in record["stations"]:
        for name in _SERIES:
            del station[name]
    return record


def describe(summary: dict[str, Any]) -> Iterator[str]:
    """A summary as lines for the terminal."""
    yield from map(_in_words, summary["stations"])
    if magnitude := summary["magnitude"]:
        yield "Mw {value:.1f} ({low:.1f} to {high:.1f}) from peak displacement".format(**magnitude)


def _in_words(station: dict[str, Any]) -> str:
    start, end = station["shaking_start"], station["shaking_end"]
    lines = [
        f"{station['station']}: " + (f"shook from {start} to {end}" if start else "no shaking")
    ]
    for name in _COMPONENTS:
        offset_m, sigma_m = station["offset_m"][name], station["sigma_m"][name]
        if offset_m is not None and sigma_m is not None:
            lines.append(f"  {name:6} {100 * offset_m:+8.1f} ± {100 * sigma_m:.1f} cm")
    if station["energy"] is not None:
        lines.append(f"  energy {station['energy']:8.2e} J/kg")
    return "\n".join(lines)
