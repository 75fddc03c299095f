"""The API's routes. Each needs a token; a browser's session counts for nothing here."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from locator.core.errors import InputError
from locator.core.records import to_record
from locator.pipeline import METHODS
from webapp.accounts.models import holder_of
from webapp.accounts.views import user_of
from webapp.exports import summary
from webapp.exports.formats import export_response, formats_of
from webapp.refusals import Refusal
from webapp.runs.access import own_run, readable_run, runs_of
from webapp.runs.forms import RunForm
from webapp.runs.life_cycle import cancel
from webapp.runs.models import Run
from webapp.runs.presentation import present
from webapp.runs.setting_groups import SETTINGS_GROUPS
from webapp.runs.settings_forms import own_settings
from webapp.runs.submission import accept_run

_RUNS_A_PAGE = 100
_FIELDS = ("files", "time", "near", "epicentre", "catalogue", "title", "methods", "settings")
_KINDS = {bool: "boolean", int: "integer", float: "number", str: "string", tuple: "list"}


class ApiRunForm(RunForm):
    """A run whose settings come as one JSON object."""

    def given_settings(self, methods: list[str]) -> Any:
        try:
            return json.loads(self.data.get("settings") or "{}")
        except (ValueError, RecursionError) as error:
            cure = 'Write them like {"waveform": {"grid_size_deg": 6}}.'
            raise InputError(f"The settings are not JSON: {error}.", cure) from None


def endpoint(*allowed: str) -> Callable:
    def decorate(view: Callable) -> Callable:
        @csrf_exempt
        @never_cache
        @wraps(view)
        def guarded(request: HttpRequest, **route: Any) -> HttpResponse:
            scheme, _, key = request.headers.get("Authorization", "").partition(" ")
            user = holder_of(key.strip()) if scheme.lower() in ("bearer", "token") else None
            if user is None:
                message = "Send a token from the page /account/ as “Authorization: Bearer TOKEN”."
                raise Refusal(401, message, {"WWW-Authenticate": "Bearer"})
            if request.method not in allowed:
                raise Refusal(405, f"Use {' or '.join(allowed)}.", {"Allow": ", ".join(allowed)})
            request.user = user
            return view(request, **route)

        return guarded

    return decorate


@endpoint("GET")
def methods(request: HttpRequest) -> HttpResponse:
    shown = ("label", "help", "unit", "default", "optional", "minimum", "maximum", "choices")
    described = {
        name: {
            "title": group.title,
            "needs_time": "time" in group.needs,
            "needs_place": "place" in group.needs,
            "settings": {
                item.name: {"type": _KINDS[item.kind], **{key: getattr(item, key) for key in shown}}
                for item in own_settings(name)
            },
        }
        for name, group in SETTINGS_GROUPS.items()
    }
    return JsonResponse(to_record(described))


@endpoint("GET", "POST")
def runs(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _submit(request)
    pages = Paginator(runs_of(request.user).prefetch_related("inputs"), _RUNS_A_PAGE)
    page = pages.get_page(request.GET.get("page"))
    following = request.build_absolute_uri(f"?page={page.number + 1}") if page.has_next() else None
    listed = [_described(request, run) for run in page]
    return JsonResponse({"count": pages.count, "next": following, "runs": listed})


@endpoint("GET", "DELETE")
def one_run(request: HttpRequest, run_id: UUID) -> HttpResponse:
    if request.method == "DELETE":
        run = own_run(request, run_id)
        cancel(run)
        run.delete()
        return HttpResponse(status=204)
    run = readable_run(request, run_id)
    return JsonResponse({**_described(request, run), **_outcome(run)})


@endpoint("GET")
def results(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = readable_run(request, run_id)
    if run.is_active:
        raise Refusal(409, f"The run is {run.status}. Poll it until it ends.", {"Retry-After": "2"})
    return JsonResponse(summary.results(run))


@endpoint("GET")
def export(request: HttpRequest, run_id: UUID, name: str) -> HttpResponse:
    return export_response(readable_run(request, run_id), name)


def _submit(request: HttpRequest) -> HttpResponse:
    if request.content_type != "multipart/form-data":
        raise Refusal(415, "Send the files and the fields as multipart/form-data.")
    if unknown := sorted({*request.POST, *request.FILES} - {*_FIELDS}):
        raise Refusal(400, f"There is no field {unknown[0]!r}. Use {', '.join(_FIELDS)}.")
    if texts := sorted({*request.FILES} - {"files"}):
        raise Refusal(400, f"Send {texts[0]} as text, not as a file.")
    fields = request.POST.copy()
    chosen = " ".join(fields.getlist("methods")).replace(",", " ").split()
    fields.setlist("methods", chosen or [next(iter(METHODS))])
    names = {"__all__": "settings"}
    if "epicentre" in fields:
        if "catalogue" in fields:
            raise Refusal(400, "epicentre and catalogue are one field. Send only one of them.")
        fields.setlist("catalogue", fields.getlist("epicentre"))
        names["catalogue"] = "epicentre"
    fields["submission_key"] = request.headers.get("Idempotency-Key", "")
    form = ApiRunForm(fields, request.FILES)
    if problems := form.problems():
        named = {names.get(name, name): text for name, text in problems.items()}
        return JsonResponse({"error": " ".join(named.values()), "fields": named}, status=400)
    run, new = accept_run(user_of(request), form.details(), form.uploads())
    described = _described(request, run)
    return JsonResponse(
        described, status=201 if new else 200, headers={"Location": described["url"]}
    )


def _described(request: HttpRequest, run: Run) -> dict[str, Any]:
    def address(route: str, *more: str) -> str:
        return request.build_absolute_uri(reverse(route, args=[run.pk, *more]))

    return {
        **summary.describe(run),
        "url": address("api-run"),
        "page": address("run"),
        "results": address("api-results"),
        "exports": {name: address("api-export", name) for name in formats_of(run)},
    }


def _outcome(run: Run) -> dict[str, Any]:
    if run.status != Run.Status.DONE:
        return {}
    shown = present(run)
    places = {
        answer.method: {
            "latitude": answer.place[0],
            "longitude": answer.place[1],
            "ellipse": answer.ellipse,
            "onset": answer.onset,
            "onset_sigma_s": answer.onset_sigma_s,
            "region_95": answer.region_95,
            "grade": answer.grade,
        }
        for answer in sorted(shown.answers, key=lambda answer: answer.score)
    }
    agree = shown.agreement.agree if shown.agreement else None
    return {
        "answer": shown.headline.replace("\u00a0", " "),
        "warnings": [*shown.warnings, *(one for part in shown.parts for one in part.warnings)],
        "notices": shown.notices,
        "places": places,
        "methods_agree": agree,
    }
