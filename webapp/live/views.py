"""The live page, and the status that it polls."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from locator.core.records import to_record
from webapp.live.models import Event, Mountpoint
from webapp.live.status import network_status


@require_safe
@login_required
def page(request: HttpRequest) -> HttpResponse:
    context = {"has_streams": Mountpoint.objects.exists(), "has_events": Event.objects.exists()}
    return render(request, "live/page.html", context)


@require_safe
@login_required
@never_cache
def status(request: HttpRequest) -> JsonResponse:
    chosen = request.GET.get("station", "")
    return JsonResponse(to_record(network_status(chosen)))
