"""Requests that are turned down: a page for a person, JSON for a program."""

from collections.abc import Callable
from http import HTTPStatus
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import DisallowedHost, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.template.loader import render_to_string
from django.urls import is_valid_path
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme

from webapp.frame import constants, frame
from webapp.store.quota import QuotaError

_HEADINGS = {
    404: "Nothing here",
    413: "Too large",
    429: "Too many requests",
    500: "Our fault",
    503: "Not now",
    507: "The disk is full",
}


class Refusal(Exception):
    """Raised by a view to answer with an HTTP error and a message for the user."""

    def __init__(self, status: int, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.headers = headers


class AnswerRefusals(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, QuotaError):
            error = Refusal(413, str(error))
        return refuse(request, error) if isinstance(error, Refusal) else None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """An address that only takes forms leads a browser to the page above it."""
        is_browsing = request.method == "GET" and "text/html" in request.headers.get("Accept", "")
        if response.status_code == 405 and is_browsing and not wants_json(request):
            return HttpResponseRedirect(_page_above(request))
        return response


def _page_above(request: HttpRequest) -> str:
    above = (f"{each}/".replace("//", "/") for each in PurePosixPath(request.path).parents)
    return next(filter(is_valid_path, above), "/")


def way_back(request: HttpRequest) -> str:
    """The page that a form was sent from, or else the page above the form's address."""
    referrer = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(referrer, {request.get_host()}):
        page = urlsplit(referrer)._replace(scheme="", netloc="").geturl()
        if url_has_allowed_host_and_scheme(page, None):
            return page
    return _page_above(request)


def wants_json(request: HttpRequest) -> bool:
    return request.path.startswith("/api/") or request.headers.get("Accept") == "application/json"


def refuse(
    request: HttpRequest, refusal: Refusal, context: Callable[[HttpRequest], dict] = frame
) -> HttpResponse:
    status, headers = refusal.status, refusal.headers
    if wants_json(request):
        return JsonResponse({"error": str(refusal)}, status=status, headers=headers)
    words = {"heading": _HEADINGS.get(status, HTTPStatus(status).phrase), "reason": str(refusal)}
    if status == 404 and not getattr(getattr(request, "user", None), "is_authenticated", False):
        words["wanted"] = request.get_full_path()  # The same for a private run as for none.
    page = render_to_string("refusal.html", {**context(request), **words})
    return HttpResponse(page, status=status, headers=headers)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    refusal = Refusal(400, "The request could not be read.")
    if isinstance(exception, TooManyFilesSent):
        limit = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        refusal = Refusal(413, f"The limit is {limit} files. Pack them into one zip archive.")
    if isinstance(exception, DisallowedHost):
        refusal = Refusal(
            400, "The app does not answer to this name. IONOLOCATE_URL sets its name."
        )
    return refuse(request, refusal, constants)


def forged(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = (
        "Nothing was done: the form has expired, or came from another site. Reload the page and "
        "send it again."
    )
    return refuse(request, Refusal(403, message))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = (
        "There is nothing at this address that you may see. A run may be private or deleted, and "
        "its link may have been revoked."
    )
    return refuse(request, Refusal(404, message))
