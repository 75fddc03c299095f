"""One run, for whoever may read it: its page, progress, figures and downloads."""

import gzip
from typing import Any
from uuid import UUID, uuid4

from django.contrib.auth.decorators import login_required
from django.db.models import Case, When
from django.http import FileResponse, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.cache import get_conditional_response
from django.views.decorators.cache import cache_control, never_cache
from django.views.decorators.http import require_safe

from webapp.exports.formats import export_response, formats_of
from webapp.limits import client_address, spend
from webapp.runs.access import link_query, own_run, owns, readable_run, runs_of, share_address
from webapp.runs.models import Run
from webapp.runs.presentation import present
from webapp.runs.provenance import provenance

_MOST_TO_COMPARE = 6
_EXPORTS_A_MINUTE = 60


@require_safe
@cache_control(private=True, no_cache=True)
def run_page(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = readable_run(request, run_id)
    context: dict[str, Any] = {"run": run, "link": link_query(request, run), **provenance(run)}
    if owns(request, run):
        context |= {"is_owner": True, "share_address": share_address(request, run)}
        context["public_address"] = request.build_absolute_uri(run.get_absolute_url())
        context["submission_key"] = uuid4()
        others = runs_of(request.user).filter(status=Run.Status.DONE).exclude(pk=run.pk)
        is_parent = Case(When(pk=run.parent_id, then=0), default=1)
        others = others.order_by(is_parent, "-created_at")
        context["others"] = others.only("title", "time", "found_time", "created_at")[
            :_MOST_TO_COMPARE
        ]
    if run.status != Run.Status.DONE:
        context["warnings"] = [warning for warning in run.warnings if warning not in run.error]
        return render(request, "runs/unfinished.html", context)
    context |= {"shown": present(run), "formats": formats_of(run)}
    return render(request, "runs/run.html", context)


@require_safe
@never_cache
def progress(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = readable_run(request, run_id)
    return JsonResponse({"active": run.is_active, "progress": run.progress, "step": run.activity})


@require_safe
@cache_control(private=True, no_cache=True)
def figures(request: HttpRequest, run_id: UUID) -> HttpResponseBase:
    shown = present(readable_run(request, run_id))
    packed, tag = shown.packed_open_figures if "open" in request.GET else shown.packed_figures
    headers = {"Content-Type": "application/json", "ETag": tag, "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        response = HttpResponse(packed, headers={**headers, "Content-Encoding": "gzip"})
    else:
        response = HttpResponse(gzip.decompress(packed), headers=headers)
    return get_conditional_response(request, etag=tag, response=response) or response


@require_safe
@never_cache
def export(request: HttpRequest, run_id: UUID, name: str) -> HttpResponse:
    run = readable_run(request, run_id)
    if not request.user.is_authenticated:
        spend("exports", client_address(request), _EXPORTS_A_MINUTE)
    return export_response(run, name)


@login_required
@require_safe
@never_cache
def input_file(request: HttpRequest, run_id: UUID, file_id: int) -> HttpResponseBase:
    """Only for the owner: sharing a result does not pass on the recordings behind it."""
    stored = get_object_or_404(own_run(request, run_id).inputs, pk=file_id)
    name = "".join(filter(str.isprintable, stored.name))
    kind = "application/octet-stream"
    return FileResponse(stored.file.open(), as_attachment=True, filename=name, content_type=kind)
