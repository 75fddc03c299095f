"""Asking for a map of coverage, and for the same with one more station."""

from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from locator.core.errors import InputError
from locator.text import parse_place
from webapp.accounts.views import user_of
from webapp.coverage.forms import CoverageForm
from webapp.refusals import Refusal
from webapp.runs.access import own_run
from webapp.runs.setting_groups import complete_settings
from webapp.runs.submission import accept_run


@login_required
def page(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return render(request, "coverage/page.html", {"form": CoverageForm()})
    form = CoverageForm(request.POST, request.FILES)
    if not form.is_valid():
        return render(request, "coverage/page.html", {"form": form}, status=400)
    uploads = [(file.name, file) for file in form.cleaned_data["files"] or ()]
    return redirect(accept_run(user_of(request), form.details(), uploads)[0])


@login_required
@require_POST
def add_station(request: HttpRequest, run_id: UUID) -> HttpResponse:
    """A new run of the coverage alone. Its one more station replaces the earlier run's."""
    parent = own_run(request, run_id)
    if "coverage" not in parent.methods:
        raise Refusal(404, "This run has no map of coverage.")
    try:
        add = "{:.2f}, {:.2f}".format(*parse_place(request.POST.get("place", "")))
        given = {"coverage": {**parent.settings.get("coverage", {}), "add": add}}
        settings = complete_settings(["coverage"], given)
    except InputError as error:
        raise Refusal(400, str(error)) from None
    details = {name: getattr(parent, name) for name in ("time", "latitude", "longitude", "credit")}
    details |= {
        "parent": parent,
        "methods": ["coverage"],
        "settings": settings,
        "title": f"Coverage with a station at {add}",
        "submission_key": request.POST.get("submission_key", ""),
    }
    return redirect(accept_run(user_of(request), details, [], parent.inputs.all())[0])
