"""``tid``: from recordings of any length to their wave trains, and which a tsunami made."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.records import iso_utc
from locator.core.repeats import edges_of_repeats
from locator.core.timescales import Window, duration, seconds
from locator.gnss.sphere import distance_km
from locator.gravity_waves import packets, wording
from locator.gravity_waves.attribution import START_LAG_S, attributed
from locator.gravity_waves.passes import passes_in
from locator.gravity_waves.picture import SHOWN_S, picture_of
from locator.gravity_waves.results import Disturbance, Picture, TidResult
from locator.gravity_waves.settings import TidSettings
from locator.gravity_waves.trains import REACH_S, Places, groups_of, trains_in
from locator.io.supply import Supply
from locator.ocean.travel_times import TravelTimes, travel_times
from locator.pipeline.inputs import Inputs
from locator.pipeline.scan import days_of
from locator.series.selection import SeriesSelection, chosen_rows
from locator.tec.merging import select_rows
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time

_SIGHT_KM = 700.0
"""How far from a station its pierce points lie."""
_SLOWEST_KM_S, _DETOUR_S = 0.15, 7200.0


def tid(
    data: Any,
    time: Time | None = None,
    epicentre: Place | None = None,
    *,
    settings: TidSettings | None = None,
    progress: Progress = silent,
) -> TidResult:
    """List the travelling ionospheric disturbances between 0.3 and 3 mHz.

    ``data`` is what :func:`scan` takes. Given an earthquake's ``time`` and ``epicentre``, each of
    the result's ``disturbances`` says whether it is the tsunami's; without them none is. Data that
    cannot be searched raise :class:`InputError`.
    """
    inputs = Inputs(data, time, epicentre=epicentre, settings=settings)
    return solve(inputs, settings or TidSettings(), progress)


def solve(inputs: Inputs, settings: TidSettings, progress: Progress) -> TidResult:
    progress(0.0, "Reading the files")
    spans, selection = inputs.spans(), SeriesSelection(settings)
    searching = share_of(progress, 0.05, 0.8)
    days = list(inputs.each(partial(_search_day, settings), days_of(spans), searching))
    selection.pairs.update(*(day.pairs for day in days))
    errors = [day.error for day in days if day.error]
    if not (stations := {name: place for day in days for name, place in day.stations.items()}):
        raise (errors[0] if errors else selection.refusal()) or InputError(
            "No series is long enough to show a gravity wave.",
            "Give at least half an hour of two-frequency data, sampled every 2 minutes or faster. "
            "Three hours or more are best.",
        )
    trains = sorted((one for day in days for one in day.trains), key=lambda one: one.start)
    warnings = [*selection.unmatched(), *(w for day in days for w in day.warnings), *errors]
    result = TidResult(
        disturbances=tuple(trains),
        start=min(span[0] for span in spans),
        end=max(span[1] for span in spans),
        origin=inputs.time,
        epicentre=inputs.epicentre or inputs.near,
        stations=stations,
        picture=None,
        warnings=tuple(dict.fromkeys(map(str, warnings))),
    )
    tsunami, arrivals = None, {}
    if result.origin is not None and result.epicentre:
        progress(0.8, "Following the tsunami")
        tsunami = tsunami_towards(result.epicentre, stations, seconds(result.end - result.origin))
        trains = [attributed(one, result.origin, tsunami.at) for one in trains]
        after_s = {name: arrival_s(tsunami, place) for name, place in stations.items()}
        arrivals = {name: result.origin + duration(s) for name, s in after_s.items() if s < np.inf}
    result = replace(result, disturbances=tuple(trains))
    return replace(
        result,
        picture=_picture(inputs, settings, result, tsunami, arrivals),
        warnings=(*result.warnings, *_origin_warnings(result, arrivals, spans)),
    )


def arrival_s(tsunami: TravelTimes, place: tuple[float, float]) -> float:
    """When it passes a station, judged by the sea in the station's sight. Infinite if never."""
    for over_km in (100.0, _SIGHT_KM):
        if np.isfinite(time_s := float(tsunami.at(*place, over_km).time_s)):
            return max(time_s, 0.0)
    return np.inf


def warm_up() -> None:
    packets.Samples(np.zeros((5, 1)), np.arange(2), np.ones(1), np.ones(1)).log_bayes(np.eye(5))


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield wording.headline(summary)
    if summary["disturbances"]:
        yield f"\n{'From (UTC)':18}{'To':7}{'Period':8}{'TECU':6}{'Series':8}Velocity"
    for train in summary["disturbances"]:
        yield (
            f"{train['start'][:10]} {train['start'][11:16]}  {train['end'][11:16]}  "
            f"{train['period_s'] / 60:2.0f} min  {train['amplitude_tecu']:<6.2f}"
            f"{len(train['sightings']):<8}{wording.velocity(train)}"
        )
        if summary["origin"] and summary["epicentre"]:
            yield f"  {'Tsunami' if train['tsunami'] else 'Not shown to be its'}: {train['reason']}"


@dataclass(frozen=True, eq=False)
class _Day:
    trains: list[Disturbance]
    stations: dict[str, tuple[float, float]]
    pairs: set[tuple[str, str]]
    warnings: tuple[str, ...] = ()
    error: InputError | None = None


def _search_day(
    settings: TidSettings, supply: Supply, item: tuple[Window, Window], progress: Progress
) -> _Day:
    """It reads into the days beside it, and keeps the trains that peak in its own."""
    (day, stretch), reach = item, duration(2 * REACH_S)
    progress(0.0, f"Reading from {iso_utc(day[0].astype('datetime64[m]'))}")
    try:
        whole = supply.table_in((max(day[0] - reach, stretch[0]), min(day[1] + reach, stretch[1])))
    except InputError as error:
        return _Day([], {}, set(), error=error)
    table, zero = chosen_rows(whole, settings), day[0].astype("datetime64[h]")
    rows = {str(table.station[a]): np.arange(a, b) for a, b in edges_of_repeats(table.station)}
    places = {name: _place(table, own[0]) for name, own in rows.items()}
    groups = list(groups_of(places, {name: len(own) for name, own in rows.items()}))
    trains: list[Disturbance] = []
    searched: dict[str, tuple[float, float]] = {}
    for number, group in enumerate(groups):
        progress(0.2 + 0.8 * number / len(groups), f"Searching the sky over {group[0]}")
        passes = [one for name in group for one in passes_in(select_rows(table, rows[name]), zero)]
        if own := {one.station: places[one.station] for one in passes}:
            trains += [one for one in trains_in(passes, own, zero) if day[0] <= one.peak <= day[1]]
            searched |= own
    return _Day(trains, searched, SeriesSelection(settings, whole).pairs, whole.warnings)


def _place(table: TecTable, row: int) -> tuple[float, float]:
    return float(table.station_latitude[row]), float(table.station_longitude[row])


def tsunami_towards(
    epicentre: tuple[float, float], stations: Places, last_s: float = np.inf
) -> TravelTimes:
    """Followed no farther than it need be, since all the oceans take seconds."""
    farthest_km = distance_km(*epicentre, *np.transpose(list(stations.values()))).max()
    longest_s = (farthest_km + _SIGHT_KM) / _SLOWEST_KM_S + _DETOUR_S
    return travel_times(*epicentre, until_s=min(longest_s, max(last_s, 0.0) + _DETOUR_S))


def _origin_warnings(
    result: TidResult, arrivals: dict[str, np.datetime64], spans: list[Window]
) -> Iterator[str]:
    if result.origin is None or not result.epicentre:
        if result.origin is not None or result.epicentre:
            yield "No train was tested against a tsunami: that needs both a time and an epicentre."
    elif not arrivals:
        yield "No tsunami from this origin comes within sight of a station before the data end."
    elif not any(_holds(spans, time) for time in arrivals.values()):
        first = iso_utc(min(arrivals.values()).astype("datetime64[m]"))
        yield f"The data do not hold the tsunami's passage, which begins at about {first}."


def _holds(spans: list[Window], arrival: np.datetime64) -> bool:
    return any(a < arrival + duration(START_LAG_S[1]) and arrival < b for a, b in spans)


def _picture(
    inputs: Inputs,
    settings: TidSettings,
    result: TidResult,
    tsunami: TravelTimes | None,
    arrivals: dict[str, np.datetime64],
) -> Picture | None:
    """Of the tsunami's train, or else of its passage, or else of the clearest train."""
    train = max(result.disturbances, key=lambda one: (one.tsunami, one.log_bayes), default=None)
    due = [(time, name) for name, time in arrivals.items() if _holds(inputs.spans(), time)]
    if train and (train.tsunami or not due):
        seen = max(train.sightings, key=lambda one: one.amplitude_tecu)
        middle, station = seen.time, seen.station
    else:
        middle, station = min(due, default=(result.start + duration(SHOWN_S), min(result.stations)))
    zero = result.origin if tsunami and result.origin is not None else result.start
    reach = duration(SHOWN_S + REACH_S)
    with suppress(InputError):  # The answer stands without its picture.
        window = max(middle - reach, result.start), min(middle + reach, result.end)
        table = chosen_rows(inputs.of_stations([station]).table_in(window), settings)
        passes = list(passes_in(select_rows(table, table.station == station), zero))
        return picture_of(passes, result.stations[station], zero, seconds(middle - zero), tsunami)
    return None
