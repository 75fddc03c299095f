"""The staff's page of historic events. Adding and editing them is the admin's."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from webapp.events import board
from webapp.events.models import HistoricEvent
from webapp.events.queueing import ACTIONS, act_on
from webapp.refusals import Refusal
from webapp.runs import searching
from webapp.runs.access import may_read

_EVENTS_A_PAGE = 50
_MOST_DRAWN = 2000


@dataclass(frozen=True)
class _Sought:
    """An event as the search of runs reads it."""

    key: int
    name: str
    when: datetime
    catalogue: list[float]
    found_latitude = None

    def __str__(self) -> str:
        return self.name


class Filter(forms.Form):
    q = forms.CharField(label="Name, date or region", required=False, widget=forms.SearchInput)
    state = forms.ChoiceField(
        label="Status",
        required=False,
        choices=[("", "Any"), *((state, look[0]) for state, look in board.STATES.items())],
    )

    def matching(self) -> QuerySet[HistoricEvent]:
        if not self.is_valid():
            return HistoricEvent.objects.none()
        events = HistoricEvent.objects.all()
        if query := self.cleaned_data["q"]:
            rows = events.values_list("pk", "name", "time", "latitude", "longitude")
            sought = (_Sought(key, name, time, place) for key, name, time, *place in rows)
            events = events.filter(pk__in=[one.key for one in searching.matching(query, sought)])
        state = self.cleaned_data["state"]
        if state:
            events = events.filter(run=None) if state == "new" else events.filter(run__status=state)
        return events.order_by("-time", "pk")


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    need = "change" if request.method == "POST" else "view"
    if not (user.is_staff and user.has_perm(f"events.{need}_historicevent")):
        raise Refusal(403, f"Only staff who may {need} historic events can do this.")
    if request.method == "POST":
        _act(request)
        return redirect(request.get_full_path())
    form = Filter(request.GET)
    events = board.with_results(form.matching())
    listed = Paginator(events, _EVENTS_A_PAGE).get_page(request.GET.get("page"))
    drawn = [board.Standing(event) for event in events[:_MOST_DRAWN]]
    counts = Counter(state or "new" for state in events.values_list("run__status", flat=True))
    plot = board.error_plot(drawn)
    context = {
        "form": form,
        "page": listed,
        "rows": [(board.Standing(event), _result_address(request, event)) for event in listed],
        "counts": [
            (counts[state], look[0]) for state, look in board.STATES.items() if counts[state]
        ],
        "is_busy": bool(counts["queued"] or counts["running"]),
        "undrawn": listed.paginator.count - len(drawn),
        "unlocated": sum(one.state == "done" and not one.errors_km for one in drawn),
        "figures": {
            "layers": board.map_layers(drawn, [_address(request, one.event) for one in drawn]),
            "errors": plot,
        },
    }
    return render(request, "events/page.html", context)


def _act(request: HttpRequest) -> None:
    """A row's button names its event; those above the list take the ticked ones."""
    action, _, own = request.POST.get("action", "").partition(":")
    keys = [own] if own else request.POST.getlist("event")
    if action not in ACTIONS or not all(key.isdecimal() and len(key) < 19 for key in keys):
        raise Refusal(400, f"Name events by their number, and use {', '.join(ACTIONS)}.")
    if not keys:
        messages.warning(request, "Tick some events first.")
        return
    events: Any = HistoricEvent.objects.filter(pk__in=keys).select_related("run")
    messages.add_message(request, *act_on(events, action, request.user))


def _result_address(request: HttpRequest, event: HistoricEvent) -> str:
    run = event.run
    return run.get_absolute_url() if run and may_read(request, run) else ""


def _address(request: HttpRequest, event: HistoricEvent) -> str:
    edit = reverse("admin:events_historicevent_change", args=[event.pk])
    return _result_address(request, event) or edit
