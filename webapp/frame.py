"""What surrounds every page: navigation, style sheets, compression and the content policy."""

from collections.abc import Callable
from typing import Any, cast
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.middleware.gzip import GZipMiddleware
from django.urls import reverse

from webapp.runs.models import program_version

STYLES = (
    "leaflet/leaflet.css",
    *(f"ionolocate/{name}.css" for name in ("site", "forms", "results")),
)
_TEXT = ("text/", "application/json", "application/geo+json", "image/svg")


def constants(request: HttpRequest) -> dict[str, Any]:
    tiles = {
        "url": settings.MAP_TILES_URL,
        "credit": settings.MAP_TILES_CREDIT,
        "link": settings.MAP_TILES_LICENCE,
    }
    return {
        "LOCAL_MODE": settings.LOCAL_MODE,
        "MAIL_IS_SET_UP": settings.MAIL_IS_SET_UP,
        "MAP_TILES": tiles,
        "STYLES": STYLES,
        "VERSION": program_version(),
    }


def frame(request: HttpRequest) -> dict[str, Any]:
    manual = ("Manual", reverse("manual"))
    links = [("Public events", reverse("public")), manual, ("Log in", reverse("login"))]
    if request.user.is_authenticated:
        links = [
            ("New run", reverse("home")),
            ("Runs", reverse("runs")),
            ("Public events", reverse("public")),
            ("Live", reverse("live")),
            ("Coverage", reverse("coverage")),
            *_staff_links(request),
            manual,
            ("API" if settings.LOCAL_MODE else "Account", reverse("account")),
        ]
    return {**constants(request), "navigation": links}


def _staff_links(request: HttpRequest) -> list[tuple[str, str]]:
    user = cast(User, request.user)
    links = [("Admin", reverse("admin:index"))] if user.is_staff else []
    if links and user.has_perm("events.view_historicevent"):
        links.insert(0, ("Historic events", reverse("historic-events")))
    return links


class CompressText(GZipMiddleware):
    """Leaves alone what is packed already: recordings, PDF, PNG and NetCDF."""

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        if response.get("Content-Type", "").startswith(_TEXT):
            super().process_response(request, response)
        return response


def content_policy(respond: Callable) -> Callable:
    """Have the browser refuse inline scripts, and every outside request but map tiles."""

    def middleware(request: HttpRequest) -> HttpResponse:
        tiles = urlsplit(settings.MAP_TILES_URL.replace("{s}", "*"))
        tile_host = f" {tiles.scheme}://{tiles.netloc}" if tiles.netloc else ""
        response = respond(request)
        response.headers.setdefault(
            "Content-Security-Policy",
            "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
            f"form-action 'self'; img-src 'self' data: blob:{tile_host}",
        )
        return response

    return middleware
