"""Whether the app's parts work: ``/health``, and the answer to a request that one has failed."""

import sys
from contextlib import suppress

from django.db import Error, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from redis import RedisError

from webapp.disks import full_disk, full_disk_behind
from webapp.frame import constants
from webapp.refusals import Refusal, refuse
from webapp.runs.models import Run
from webapp.runs.queues import count_workers


@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    parts = {"web": True, "database": False, "queue": False, "worker": False}
    with suppress(Error):
        Run.objects.exists()
        parts["database"] = True
    with suppress(RedisError):
        parts["worker"] = count_workers() > 0
        parts["queue"] = True
    problem = full_disk()
    parts["disk"] = not problem
    well = all(parts.values())
    answer = {"ok": well, **parts, **({"problem": problem} if problem else {})}
    response = JsonResponse(answer, status=200 if well else 503)
    # Or Django would log an error for every probe while a worker starts.
    response._has_been_logged = True  # type: ignore[attr-defined]
    return response


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls it while handling the error. It reads nothing from the database."""
    error = sys.exception()
    refusal = Refusal(500, "The server met a fault in IonoLocate, and has logged it.")
    if problem := full_disk_behind(error):
        cure = "Tell the people who run this site, and try again when they have made room."
        refusal = Refusal(507, f"{problem} {cure}")
    elif isinstance(error, InterfaceError | OperationalError):
        message = "The database does not answer, and may be restarting. Try again in a moment."
        refusal = Refusal(503, message, {"Retry-After": "5"})
    return refuse(request, refusal, constants)
