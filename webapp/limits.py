"""Limits on the size and rate of requests, applied before a body is read."""

import logging
import math
from collections.abc import Callable
from functools import cache

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from webapp.refusals import Refusal, refuse

_FORM_LIMIT_BYTES = 10**6
_WINDOW_S = 60
_log = logging.getLogger(__name__)


def limit_requests(respond: Callable) -> Callable:
    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            _check_size(request)
            if request.path != "/health":
                spend("requests", _asker(request), settings.REQUESTS_PER_MINUTE)
        except Refusal as refusal:
            return refuse(request, refusal)
        return respond(request)

    return middleware


def spend(what: str, who: str, per_minute: int, cost: int = 1) -> None:
    """Count against an allowance that lasts a minute from its first use; refuse once it is gone.

    A ``cost`` of 0 only checks that some is left. Without Redis nothing is refused, because
    stored results must stay readable.
    """
    key = f"ionolocate:rate:{what}:{who}"
    try:
        steps = impatient_redis().pipeline()
        steps.set(key, 0, ex=_WINDOW_S, nx=True)
        steps.incrby(key, cost)
        steps.pttl(key)
        _, spent, left_ms = steps.execute()
    except RedisError as error:
        _log.debug("Rates go uncounted: %s", error)
        return
    if spent + (cost == 0) > per_minute:
        wait_s = max(1, math.ceil(left_ms / 1000))
        message = f"The limit is {per_minute} {what} a minute. Try again in {wait_s} s."
        raise Refusal(429, message, {"Retry-After": str(wait_s)})


def client_address(request: HttpRequest) -> str:
    """The peer of the outermost proxy that we trust. Earlier entries are the client's own word."""
    forwarded = request.headers.get("X-Forwarded-For", "").replace(",", " ").split()
    chain = [*forwarded, request.META.get("REMOTE_ADDR", "")]
    return chain[max(0, len(chain) - 1 - settings.TRUSTED_PROXIES)]


def _asker(request: HttpRequest) -> str:
    return f"user {request.user.pk}" if request.user.is_authenticated else client_address(request)


def _check_size(request: HttpRequest) -> None:
    length = request.headers.get("Content-Length", "")
    if not length.isdecimal():
        if "Transfer-Encoding" in request.headers:
            raise Refusal(411, "The request does not state its length. Send Content-Length.")
        return
    if int(length) > settings.UPLOAD_LIMIT_BYTES:
        raise Refusal(
            413,
            f"The upload is {int(length) / 1e6:,.0f} MB and the limit is "
            f"{settings.UPLOAD_LIMIT_BYTES / 1e6:,.0f} MB. Compress the files, or give only the "
            "hours around the event.",
        )
    # The API checks its token before it reads the body.
    known = request.path.startswith("/api/") or request.user.is_authenticated
    if int(length) > _FORM_LIMIT_BYTES and not known:
        raise Refusal(403, "Log in before you upload files.")


def impatient_redis() -> Redis:
    """For what a request can do without."""
    return _redis(settings.REDIS_URL)


@cache
def _redis(url: str) -> Redis:
    patience = {"socket_timeout": 0.5, "socket_connect_timeout": 0.5}
    return Redis.from_url(url, retry=Retry(NoBackoff(), 1), **patience)
