"""Requests that are turned down: a page for a person, JSON for a program."""

from collections.abc import Callable
from http import HTTPStatus

from django.conf import settings
from django.core.exceptions import DisallowedHost, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from webapp.frame import constants, frame

_HEADINGS = {404: "Nothing here", 413: "Too large", 429: "Too many requests", 500: "Our fault"}


class Refusal(Exception):
    """Raised by a view to answer with an HTTP error and a message for the user."""

    def __init__(self, status: int, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.headers = headers


class AnswerRefusals(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return refuse(request, error) if isinstance(error, Refusal) else None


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
    message = "The form has expired, or came from another site. Reload the page and send it again."
    return refuse(request, Refusal(403, message))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = (
        "There is nothing at this address that you may see. A run may be private or deleted, and "
        "its link may have been revoked."
    )
    return refuse(request, Refusal(404, message))


def server_error(request: HttpRequest) -> HttpResponse:
    """Reads nothing from the database, which may be what failed."""
    message = "The server could not answer, and has logged why. Try again in a moment."
    return refuse(request, Refusal(500, message), constants)
