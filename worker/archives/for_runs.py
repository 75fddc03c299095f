"""Fetching for a run: from the admin's archives and stations, into the run's inputs."""

import hashlib
from datetime import UTC, datetime, time, timedelta
from pathlib import Path

from django.db import transaction

from locator.core.errors import InputError
from locator.core.progress import Progress
from webapp.events.access import stored_client
from webapp.events.models import Archive, HistoricEvent, Login, Station
from webapp.events.station_lists import Site
from webapp.outside import Client
from webapp.runs.models import Run
from webapp.store.inputs import add_input
from webapp.store.quota import require_room
from webapp.vault import LOCKED, is_locked
from worker.archives import cache, fetching
from worker.archives.fetching import Fetcher
from worker.archives.sources import SOURCE_FIELDS, Source
from worker.archives.stations import NoStationsError, Request, fetch_stations

_PAUSES = timedelta(minutes=10), timedelta(hours=6)
_DAILY_FILES_DUE = timedelta(days=1, hours=6)
"""After the start of their day."""


class RunKeeper:
    recall, remember = staticmethod(cache.recall), staticmethod(cache.remember)

    def __init__(self, run: Run) -> None:
        self.run = run

    def held(self, origin: str) -> bytes | None:
        if not (row := self.run.inputs.filter(source=origin).first()):
            return None
        with row.file.open() as file:
            return file.read()

    @transaction.atomic
    def keep(self, name: str, content: bytes | Path, origin: str, credit: str) -> None:
        data = content if isinstance(content, bytes) else content.read_bytes()
        if not self.run.inputs.filter(source=origin, sha256=hashlib.sha256(data).hexdigest()):
            self.drop(origin)
            add_input(self.run, name, data, origin)
            require_room(self.run.owner)
        if credit not in self.run.credit:
            self.run.credit = f"{self.run.credit} {credit}".strip()
            Run.objects.filter(pk=self.run.pk).update(credit=self.run.credit)

    def drop(self, origin: str) -> None:
        self.run.inputs.filter(source=origin).delete()


def stored_sources() -> tuple[list[Source], Client]:
    client = stored_client()
    locked = [one for one in Login.objects.all() if is_locked(one.username, one.secret)]
    sources = []
    for archive in Archive.objects.filter(enabled=True).select_related("login"):
        addresses = f"{archive.observations} {archive.high_rate} {archive.orbits}"
        lacks = ""
        if shut := [one for one in locked if one == archive.login or one.address in addresses]:
            lacks = f"needs the login {shut[0]}. {LOCKED}"
        elif is_locked(archive.observations, archive.high_rate, archive.orbits):
            lacks = f"has an address with a secret. {LOCKED}"
        elif archive.login and not client.has_login(archive.login.address):
            lacks = f"needs the login {archive.login}: fill it in under Logins in the admin."
        fields = {key: getattr(archive, key) for key in SOURCE_FIELDS}
        sources.append(Source(**fields, lacks=lacks, is_locked=LOCKED in lacks))
    return sources, client


def stored_sites() -> list[Site]:
    names = ("code", "latitude", "longitude", "network", "first_day", "last_day")
    return [Site(*row) for row in Station.objects.values_list(*names)]


def fetch_event(event: HistoricEvent, run: Run, fetcher: Fetcher, progress: Progress) -> list[str]:
    """Add the event's stations to its run, and return warnings.

    If the event is so recent that more files will come, set the time to look again. A rerun has
    the files that were chosen for it, and gets no more.
    """
    if run.parent_id:
        return []
    request = Request(
        origin=(run.time or event.time).replace(tzinfo=None),
        place=run.near or event.epicentre,
        named=event.station_codes,
        radius_km=event.radius_km,
        most=event.most_stations,
        fast="motion" in run.methods,
    )
    now = fetching.now()
    soon = now + min(max((now - request.origin) / 2, _PAUSES[0]), _PAUSES[1])
    try:
        haul = fetch_stations(request, stored_sites(), fetcher, progress)
    except NoStationsError as error:
        if run.inputs.filter(source="").exists():
            return [f"{error.problem} Only the uploaded files are used."]
        if error.may_come:
            raise InputError(error.problem, _look_again(event, soon)) from None
        _look_again(event, None)
        raise InputError(
            error.problem,
            "Refresh the station lists, or add an archive or a mirror in the admin, and retry; "
            "or upload the files.",
        ) from None
    daily_files = datetime.combine(request.origin, time()) + _DAILY_FILES_DUE
    complete = [catch.is_complete for catch in haul.found.values()]
    again = None
    if (request.is_recent and haul.lacks_orbits) or (
        now - request.origin < _PAUSES[1] and not any(complete)
    ):
        again = soon
    elif now < daily_files and (haul.missing or not all(complete)):
        again = daily_files
    promise = _look_again(event, again)
    return haul.warnings + [f"The archives will have more of this event. {promise}"] * bool(again)


def _look_again(event: HistoricEvent, when: datetime | None) -> str:
    HistoricEvent.objects.filter(pk=event.pk).update(
        look_again_at=when and when.replace(tzinfo=UTC)
    )
    return f"It is tried again by itself at {when:%Y-%m-%d %H:%M} UTC." if when else ""
