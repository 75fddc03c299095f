"""Before a run: what the chosen files hold, and which earthquakes fall in their span."""

import json
import logging
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from threading import BoundedSemaphore
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_POST

import webapp
from locator.core.errors import InputError
from webapp.events.access import stored_client
from webapp.events.catalogue import EventQuery, ask_for_events
from webapp.events.lists import read_events
from webapp.events.models import EventService, HistoricEvent
from webapp.limits import spend
from webapp.refusals import Refusal
from webapp.runs.forms import parse_datetime
from webapp.sections import colours, layers

LIMIT_BYTES = 50 * 10**6
_LIMIT_S = 45
_MOST_EVENTS = 8
_LEAST_MAGNITUDE = 6.0
_CLIMB = timedelta(minutes=10)
"""An earthquake this long before the data may still show in them."""
_readers = BoundedSemaphore(2)
_log = logging.getLogger(__name__)


@login_required
@require_POST
def preview(request: HttpRequest) -> HttpResponse:
    """The files are read and thrown away. A run does not depend on this.

    Of a large set, the page first sends ``heads``. Then it sends the files that those showed to be
    ``wanted`` whole, with the ``times`` that they gave.
    """
    spend("previews", f"user {request.user.pk}", settings.RUNS_PER_MINUTE)
    files = request.FILES.getlist("files")
    if sum(file.size or 0 for file in files) > LIMIT_BYTES:
        raise Refusal(413, f"Only up to {LIMIT_BYTES // 10**6} MB are previewed.")
    if not _readers.acquire(blocking=False):
        raise Refusal(503, "The server is too busy for a preview.")
    try:
        held = _holdings(files, _asked(request, files))
    finally:
        _readers.release()
    placed = {name: place for name, place in held["stations"].items() if place}
    listed: Iterable[HistoricEvent] = ()
    if held.get("span"):
        listed = HistoricEvent.objects.filter(time__range=_reach(*held["span"]))
    service = EventService.objects.first()
    return JsonResponse(
        {
            **held,
            "layers": [layers.stations(placed) | {"fit": True, "colour": colours.INK}]
            if placed
            else [],
            "events": _offered(listed),
            "catalogue": service and service.name,
        }
    )


@login_required
@require_POST
def catalogued(request: HttpRequest) -> HttpResponse:
    """Asks the first event service, and only when the user presses its button."""
    spend("previews", f"user {request.user.pk}", settings.RUNS_PER_MINUTE)
    try:
        start, end = _reach(request.POST.get("start", ""), request.POST.get("end", ""))
    except InputError as error:
        raise Refusal(400, str(error)) from None
    if not (service := EventService.objects.first()):
        raise Refusal(409, "No event service is set up.")
    query = EventQuery(start=start, end=end, min_magnitude=_LEAST_MAGNITUDE, most=_MOST_EVENTS)
    try:
        with stored_client() as client:
            answer = ask_for_events(service.url, query, client)
        events = read_events(answer, f"The answer of {service}") if answer.strip() else []
    except InputError as error:
        _log.warning("%s could not be asked: %s", service, error)
        raise Refusal(502, f"{service} gave no usable answer. Type the time, or scan.") from None
    return JsonResponse({"events": _offered(events), "least_magnitude": _LEAST_MAGNITUDE})


def _reach(start: str, end: str) -> tuple[datetime, datetime]:
    return parse_datetime(start) - _CLIMB, parse_datetime(end)


def _offered(events: Iterable[HistoricEvent]) -> list[dict[str, Any]]:
    largest = sorted(events, key=lambda event: -(event.magnitude or 0))[:_MOST_EVENTS]
    return [
        {
            "name": event.name,
            "magnitude": event.magnitude,
            "time": f"{event.time:%Y-%m-%d %H:%M:%S}",
            "place": [event.latitude, event.longitude],
        }
        for event in largest
    ]


def _asked(request: HttpRequest, files: Sequence[Any]) -> dict[str, Any]:
    try:
        heads, times = (json.loads(request.POST.get(name, "[]")) for name in ("heads", "times"))
        return {
            "names": [file.name for file in files],
            "heads": [(str(name), max(int(length), 0)) for name, length in heads],
            "times": [f"{datetime.fromisoformat(time):%Y-%m-%dT%H:%M:%S}" for time in times],
        }
    except (TypeError, ValueError, OverflowError):
        raise Refusal(400, "The list of files cannot be read.") from None


def _holdings(files: Sequence[Any], asked: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        for number, file in enumerate(files):
            with Path(folder, str(number)).open("wb") as copy:
                shutil.copyfileobj(file, copy)
        try:
            done = subprocess.run(
                [sys.executable, "-m", "webapp.runs.holdings", folder],
                input=json.dumps(asked).encode(),
                cwd=Path(webapp.__file__).parents[1],
                capture_output=True,
                timeout=_LIMIT_S,
                check=True,
            )
        except subprocess.TimeoutExpired:
            raise Refusal(503, "The files take too long to preview.") from None
        except subprocess.CalledProcessError as error:
            _log.error("A preview failed: %s", error.stderr.decode(errors="replace"))
            raise Refusal(503, "The files could not be previewed.") from None
    return json.loads(done.stdout)
