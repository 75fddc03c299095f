"""Lists of runs: one's own, and the public events on a world map."""

from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from webapp.runs.access import runs_of
from webapp.runs.models import Result, Run
from webapp.runs.searching import matching
from webapp.runs.sharing import published_runs
from webapp.sections import colours, layers

_RUNS_A_PAGE = 40
_MOST_ON_THE_MAP = 2000


class SearchForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "A name, region or date"}),
    )
    since = forms.IntegerField(label="From year", required=False, min_value=1980, max_value=9998)
    until = forms.IntegerField(label="To year", required=False, min_value=1980, max_value=9998)

    def matching(self, runs: QuerySet[Run]) -> QuerySet[Run]:
        if not self.is_valid():
            return runs.none()
        bounds = {"when__year__gte": "since", "when__year__lte": "until"}
        years = {test: self.cleaned_data[name] for test, name in bounds.items()}
        runs = runs.filter(**{test: year for test, year in years.items() if year})
        if query := self.cleaned_data["q"]:
            return runs.filter(pk__in=[run.pk for run in matching(query, runs.iterator())])
        return runs


@login_required
@require_safe
def own_runs(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    found = form.matching(_with_findings(runs_of(request.user)))
    return render(request, "runs/list.html", _paged(request, form, found))


@require_safe
def public_events(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    published = published_runs()
    found: Any = form.matching(_with_findings(published).order_by("-when", "pk"))
    placed = found.annotate(
        north=Coalesce("found_latitude", "catalogue_latitude", "latitude"),
        east=Coalesce("found_longitude", "catalogue_longitude", "longitude"),
    ).exclude(north=None)[:_MOST_ON_THE_MAP]
    markers = layers.points(
        "Public events",
        [(run.north, run.east) for run in placed],
        [str(run) for run in placed],
        colour=colours.VERMILION,
        size_px=15,
        links=[run.get_absolute_url() for run in placed],
        fit=False,
    )
    context = {**_paged(request, form, found), "figures": {"world": {"layers": [markers]}}}
    return render(request, "runs/public.html", context)


def _with_findings(runs: QuerySet[Run]) -> Any:
    """``when`` is the origin time, or else the start of the recordings."""
    results = Result.objects.filter(run=OuterRef("pk"))
    first = results.exclude(latitude=None)[:1]
    return runs.defer("settings", "warnings").annotate(
        when=Coalesce(
            "found_time", "time", Subquery(results.exclude(time=None).values("time")[:1])
        ),
        outcome=Subquery(results.exclude(status="").values("status")[:1]),
        found_latitude=Subquery(first.values("latitude")),
        found_longitude=Subquery(first.values("longitude")),
    )


def _paged(request: HttpRequest, form: SearchForm, found: QuerySet[Run]) -> dict[str, Any]:
    page = Paginator(found, _RUNS_A_PAGE).get_page(request.GET.get("page"))
    return {"form": form, "page": page, "searched": form.has_changed()}
