"""``simulate`` and ``model_tec``: from an earthquake to what stations would record of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import seconds
from locator.gnss.orbits import Orbits
from locator.gnss.sphere import distance_km
from locator.io.read import read
from locator.io.recordings import Recordings
from locator.io.simulated import with_simulated
from locator.physics.media import media_at
from locator.pipeline.inputs import Inputs
from locator.pipeline.slip import slip_model_in
from locator.series.window import window_around
from locator.simulation import recording
from locator.simulation.settings import SimulationSettings
from locator.simulation.uplift import UpliftSource
from locator.tec.merging import select_rows, starts_pair
from locator.tec.series import Series
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time, as_place, as_time

_FARTHEST_START_KM = 100.0
"""From a slip model's nearest subfault to where its rupture may be said to start."""


@dataclass(frozen=True, eq=False)
class Earthquake:
    """A drill has no ``uplift``."""

    epicentre: tuple[float, float]
    uplift: UpliftSource | None


def simulate(
    orbits: Any,
    stations: Mapping[str, Place],
    time: Time,
    source: Place | None = None,
    *,
    slip: Any = None,
    settings: SimulationSettings | None = None,
) -> Recordings:
    """The recordings that an earthquake would leave, from 30 minutes before it to 45 after.

    ``orbits`` are navigation or SP3 files of the day, as :func:`read` takes them. ``stations`` maps
    names to latitudes and longitudes in degrees, and ``time`` is the origin in UTC. The earthquake
    is a fault of the settings' ``magnitude`` that starts at ``source``, or else the ``.fsp`` file
    ``slip``, which starts at its own hypocentre unless ``source`` is given. With neither, it is a
    drill's pulse of the settings' ``peak_tecu``.

    The result holds the orbits too, so :func:`locate` and :func:`size` take it as it is.
    """
    settings = settings or SimulationSettings()
    known = orbits if isinstance(orbits, Orbits) else read(orbits).orbits
    return recordings_of(earthquake_of(source, slip, settings), known, stations, time, settings)


def model_tec(
    data: Recordings | TecTable,
    time: Time,
    source: Place | None = None,
    *,
    slip: Any = None,
    settings: SimulationSettings | None = None,
) -> TecTable:
    """The slant TEC that an earthquake adds along the lines of sight of ``data``, with no noise.

    The result has the rows of the data's TEC table within 80 minutes of ``time``, with ``stec``
    replaced: TECU, unfiltered, and zero before the sound arrives. Nothing is fitted. It is solved
    for the first 24 minutes, and only continued smoothly after them. The earthquake is given as
    for :func:`simulate`, by a magnitude or by ``slip``.
    """
    earthquake, origin = (
        earthquake_of(source, slip, settings or SimulationSettings()),
        as_time(time),
    )
    if not earthquake.uplift:
        raise InputError(
            "The earthquake has no size.", "Give slip, or SimulationSettings(magnitude=...)."
        )
    start, end = window = window_around(origin)
    table = Inputs(data, origin).table_in(window)
    table = select_rows(table, (table.time >= start) & (table.time <= end))
    if not len(table):
        raise InputError("The data hold no TEC within 80 minutes of the time.", "Check it (UTC).")
    pairs = np.split(np.arange(len(table)), np.flatnonzero(starts_pair(table))[1:])
    lines = [_line_of_sight(table, rows, origin) for rows in pairs]
    tec = earthquake.uplift.tec(lines, media_at(*earthquake.epicentre, origin))
    return replace(table, stec=np.concatenate(list(tec)))


def earthquake_of(source: Place | None, slip: Any, settings: SimulationSettings) -> Earthquake:
    sizes = {"a slip model": slip, "a magnitude": settings.magnitude, "a peak": settings.peak_tecu}
    if len(given := [name for name, value in sizes.items() if value is not None]) > 1:
        raise InputError(f"The earthquake is given by {' and by '.join(given)}.", "Give only one.")
    if settings.magnitude is None and (settings.fault, settings.strike_deg) != ("thrust", None):
        raise InputError("A fault's kind and strike go with a magnitude.", "Give one.")
    place = None if source is None else as_place(source)
    if slip is not None:
        return _of_slip(slip, place)
    if not place:
        raise InputError("The earthquake has no place.", "Give the source, or a slip model.")
    if settings.magnitude is None:
        return Earthquake(place, None)
    fault = settings.magnitude, settings.fault, settings.strike_deg
    return Earthquake(place, UpliftSource.of_magnitude(place, *fault))


def recordings_of(
    earthquake: Earthquake,
    orbits: Orbits,
    stations: Mapping[str, Place],
    time: Time,
    settings: SimulationSettings,
) -> Recordings:
    if not stations:
        raise InputError("There is no station.", "Give each a name, a latitude and a longitude.")
    places = {name: as_place(place) for name, place in stations.items()}
    observations = recording.simulate(
        orbits, places, earthquake.epicentre, as_time(time), settings, earthquake.uplift
    )
    return Recordings(tuple(observations), orbits, warnings=with_simulated((), places)).checked()


def _of_slip(slip: Any, place: tuple[float, float] | None) -> Earthquake:
    files = read(slip)
    if not (model := slip_model_in(files)):
        raise InputError("It is no slip model.", "Give an .fsp file.", files.files[0].name)
    faults, place = model.subfaults, place or (model.latitude, model.longitude)
    away_km = distance_km(*place, faults.latitude, faults.longitude) - faults.length_km / 2
    if away_km.min() > _FARTHEST_START_KM:
        raise InputError(
            f"The source is {away_km.min():.0f} km from the slip model's fault.",
            "Give a place on the fault, or none for the model's own hypocentre.",
        )
    return Earthquake(place, UpliftSource.of_slip(faults, place))


def _line_of_sight(table: TecTable, rows: np.ndarray, origin: np.datetime64) -> Series:
    first = rows[0]
    return Series(
        str(table.station[first]),
        str(table.satellite[first]),
        float(table.station_latitude[first]),
        float(table.station_longitude[first]),
        seconds(table.time[rows] - origin),
        table.stec[rows],
        table.azimuth[rows],
        table.elevation[rows],
        np.ones(len(rows), bool),
    )
