"""Picks the stations for an earthquake, and fetches their observations."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from locator.core.errors import InputError
from locator.core.listing import first_few
from locator.core.progress import Progress
from locator.gnss.orbits import Orbits
from locator.gnss.sphere import distance_km
from locator.io.survey import short_name
from webapp import outside
from webapp.events.station_lists import Site
from worker.archives import fetching, sight
from worker.archives.checking import Expected
from worker.archives.fetching import Fetcher
from worker.archives.names import Span
from worker.archives.observations import Candidate, Catch, Gatherer, Need

_TRIES_A_STATION_WANTED = 5
_MOST_NAMES_SHOWN = 12
_SAME_STATION_KM = 10.0
_FURTHEST_KM = 5000.0
"""A station that is known only by name, and lies further off than this, is a namesake."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """``origin`` is UTC, with no zone. The ``named`` stations are tried first, however far away."""

    origin: datetime
    place: tuple[float, float]
    named: Sequence[str] = ()
    radius_km: float = 1500.0
    most: int = 12
    fast: bool = False

    @property
    def is_recent(self) -> bool:
        return fetching.now() - self.origin < fetching.SETTLED_AFTER + timedelta(days=1)


@dataclass(frozen=True)
class Haul:
    """The stations that were had, and those asked for in vain while there was still room."""

    found: dict[str, Catch]
    missing: list[str]
    warnings: list[str]
    lacks_orbits: bool


class NoStationsError(InputError):
    """``may_come`` says that the event is recent, and there are stations to wait for."""

    may_come = False


def fetch_stations(
    request: Request, sites: Sequence[Site], fetcher: Fetcher, progress: Progress
) -> Haul:
    """A station that cannot be had gives way to the next. NoStationsError if none can."""
    progress(0.0, "Choosing stations")
    gatherer = Gatherer(fetcher, Need(request.origin, request.fast))
    candidates = _candidates(request, sites, fetcher, gatherer.need.span)
    wanted = max(request.most, len(request.named))
    seeks_orbits = len(candidates) > wanted or not all(map(_is_in_mirror, candidates))
    if seeks_orbits:
        arrival = request.origin + timedelta(minutes=15)
        gatherer.orbits = fetcher.orbits_for(Span(arrival, arrival + timedelta(seconds=1)))
    found: dict[str, Catch] = {}
    missing: list[Candidate] = []
    unlucky: list[Candidate] = []

    def attempt(station: Candidate) -> None:
        progress(len(found) / wanted, f"Fetching {station.code}")
        failures = fetcher.failures
        may_ask = len(missing) + len(found) < _TRIES_A_STATION_WANTED * wanted
        if catch := gatherer.gather(station, from_servers=may_ask or station in missing):
            found[short_name(station.code)] = catch
        elif may_ask and station not in missing:
            missing.append(station)
            unlucky.extend([station] * (fetcher.failures > failures))

    for station in _best_first(request, candidates, gatherer.orbits, found):
        if len(found) == wanted:
            break
        attempt(station)
    if unlucky and len(found) < wanted and fetcher.has_hope:
        time.sleep(outside.PAUSES_S[-1])
        for station in unlucky:
            if len(found) < wanted:
                attempt(station)
    lost = [code for one in missing if (code := short_name(one.code)) not in found]
    warnings = [f"No archive gave {_listed(lost)}."] * bool(lost) + fetcher.problems
    if len(found) < wanted:
        networks = [one.networks for one in missing]
        warnings += [
            f"{source.name} was not asked, since it {source.lacks}"
            for source in fetcher.sources
            if source.lacks and any(map(source.may_hold, networks))
        ]
    if not found:
        raise _nothing(request, bool(missing), warnings)
    if partial := [code for code, catch in found.items() if not catch.is_complete]:
        warnings.append(f"The files of {_listed(partial)} cover only part of the time needed.")
    if request.fast and (slow := [code for code, catch in found.items() if not catch.is_fast]):
        warnings.append(f"No archive has 1 Hz files of {_listed(slow)}, as ground motion needs.")
    return Haul(
        found, lost if len(found) < wanted else [], warnings, seeks_orbits and not gatherer.orbits
    )


def _is_in_mirror(station: Candidate) -> bool:
    """With every header where the station is expected."""
    places = [file.content.place or station.expected.place for _, file in station.mirrored]
    away_km = [distance_km(*station.expected.place, *place) for place in places]
    return bool(places) and all(km <= station.expected.within_km for km in away_km)


def _nothing(request: Request, any_asked: bool, warnings: list[str]) -> NoStationsError:
    day = f"{request.origin:%Y-%m-%d}"
    if any_asked and request.is_recent:
        problem = f"The archives have no observations of this event of {day} yet."
        error = NoStationsError(" ".join([problem, *warnings]))
        error.may_come = True
        return error
    if not any_asked:
        warnings = [*warnings, f"No station that is known within {request.radius_km:g} km sees it."]
    return NoStationsError(" ".join([f"No observations of {day} were found.", *warnings]))


def _candidates(
    request: Request, sites: Sequence[Site], fetcher: Fetcher, span: Span
) -> list[Candidate]:
    """The named first, then by distance. Of stations that share a code, the nearest is meant."""
    named = {short_name(code): code.upper() for code in request.named}
    mirrored = [pair for pair in fetcher.mirrored(span) if pair[1].content.station]
    in_mirrors = [
        Site(file.content.station, *file.content.place)
        for _, file in mirrored
        if file.content.place
    ]
    sites = [*sites, *in_mirrors]
    places = np.array([(site.latitude, site.longitude) for site in sites]).reshape(-1, 2)
    away_km = distance_km(*request.place, *places.T)
    anywhere = Expected(request.place, _FURTHEST_KM)
    candidates = {short: Candidate(code, None, anywhere) for short, code in named.items()}
    for row in np.argsort(away_km, kind="stable"):
        site, place = sites[row], tuple(places[row].tolist())
        short, code = short_name(site.code), site.code.upper()
        is_other = len(named.get(short, "")) == len(code) == 9 and named[short] != code
        if is_other or away_km[row] > (_FURTHEST_KM if short in named else request.radius_km):
            continue
        one = candidates.setdefault(short, Candidate(code, None, anywhere, in_service=False))
        if one.place is None:
            one.place, one.expected = place, Expected(place, _SAME_STATION_KM)
        if distance_km(*one.place, *place) <= _SAME_STATION_KM:
            one.code = max(one.code, code, key=len)
            one.networks |= {site.network.lower()} - {""}
            one.in_service |= site.serves(request.origin.date())
    for source, file in mirrored:
        if station := candidates.get(short_name(file.content.station)):
            # Observations are judged later, when their pseudoranges can overrule the header.
            lies_at = file.content.place if file.content.kind == "tec_table" else None
            expected = station.expected
            if not lies_at or distance_km(*expected.place, *lies_at) <= expected.within_km:
                station.mirrored.append((source, file))
    return list(candidates.values())


def _best_first(
    request: Request, candidates: list[Candidate], orbits: Orbits, found: dict[str, Catch]
) -> Iterator[Candidate]:
    """The named, then each time the one that adds most to those ``found`` so far.

    Without orbits they go by distance. Those out of service, by their list, come only if no other
    was found.
    """
    count = len({short_name(code) for code in request.named})
    yield from candidates[:count]
    placed = [one for one in candidates if one.place]
    views = np.zeros((len(placed), 1))
    if orbits:
        places = [one.place for one in placed if one.place]
        views = sight.views(places, request.place, request.origin, orbits)
    others = {id(one) for one in candidates[count:]}
    for in_service in (True, False):
        if found and not in_service:
            return
        left = [
            row
            for row, one in enumerate(placed)
            if id(one) in others
            and one.in_service == in_service
            and (views[row].any() or one.mirrored or not views.any())
        ]
        known = -1
        while left:
            if known != len(found):
                known = len(found)
                had = [short_name(one.code) in found for one in placed]
                gains = sight.gain(views, views[had].sum(axis=0))
                left.sort(key=lambda row: (gains[row], -row))
            yield placed[left.pop()]


def _listed(codes: list[str]) -> str:
    return first_few(codes, _MOST_NAMES_SHOWN)
