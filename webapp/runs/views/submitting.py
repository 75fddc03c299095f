"""Starting a run: from an upload, from the example, or from an earlier run's files."""

from typing import Any
from uuid import UUID, uuid4

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from locator.core.errors import InputError
from webapp.accounts.views import user_of
from webapp.notices.announcing import mail_when_done
from webapp.refusals import Refusal, wants_json
from webapp.runs import example
from webapp.runs.access import own_run, runs_of
from webapp.runs.forms import PageRunForm
from webapp.runs.models import Run
from webapp.runs.presentation import present
from webapp.runs.setting_groups import chooses_series, complete_settings
from webapp.runs.submission import accept_run
from webapp.runs.views import previewing

_RECENT_RUNS = 5
_INHERITED = (
    *("title", "latitude", "longitude", "catalogue_latitude", "catalogue_longitude"),
    *("methods", "credit"),
)


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "runs/welcome.html")
    return _form_page(request, PageRunForm())


@login_required
def new_run(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return redirect("home")
    return _submit(request, parent=None)


@never_cache
@login_required
def rerun(request: HttpRequest, run_id: UUID) -> HttpResponse:
    parent = own_run(request, run_id)
    if request.method != "POST":
        form = PageRunForm(parent=parent)
        form.propose(request.GET.dict())
        return _form_page(request, form)
    return _submit(request, parent)


@login_required
@require_POST
def leave_out(request: HttpRequest, run_id: UUID) -> HttpResponse:
    """Run again as before, but with no method using the series that were clicked."""
    parent = own_run(request, run_id)
    names = request.POST.get("series", "").split()
    if not names:
        raise Refusal(400, "Name the series to leave out, such as LSCH-G12.")
    sections = reversed(present(parent).sections.values())
    combined = {name: lines for section in sections for name, lines in section.series.items()}
    names = [line for name in names for line in combined.get(name, [name])]
    given = {
        group: {**values, "exclude": list(dict.fromkeys([*values.get("exclude", ()), *names]))}
        if "exclude" in chooses_series(group)
        else values
        for group, values in parent.settings.items()
    }
    try:
        changed = complete_settings(parent.methods, given)
    except InputError as error:
        raise Refusal(400, str(error)) from None
    details = {name: getattr(parent, name) for name in _INHERITED}
    details |= {"parent": parent, "time": parent.time and parent.origin_time, "settings": changed}
    details["submission_key"] = request.POST.get("submission_key", "")
    run, _ = accept_run(user_of(request), details, [], parent.inputs.all())
    return redirect(run)


@login_required
@require_POST
def follow_up(request: HttpRequest, run_id: UUID) -> HttpResponse:
    """Start the run that a result proposes, such as the size of a scan's source."""
    parent = own_run(request, run_id)
    section = present(parent).sections.get(request.POST.get("method", ""))
    if not (section and section.follow_up):
        raise Refusal(404, "This result proposes no further run.")
    proposed = PageRunForm(parent=parent)
    proposed.propose(section.follow_up.fields)
    sent = proposed.as_sent()
    sent["submission_key"] = request.POST.get("submission_key", "")
    form = PageRunForm(sent, parent=parent)
    if form.problems():
        return _form_page(request, form, status=400)
    run, _ = accept_run(user_of(request), form.details(), [], form.cleaned_data["keep"])
    return redirect(run)


@login_required
@require_POST
def run_example(request: HttpRequest) -> HttpResponse:
    details = {**example.details(), "submission_key": request.POST.get("submission_key", "")}
    with example.TABLE.open("rb") as table:
        run, _ = accept_run(user_of(request), details, [(example.TABLE.name, table)])
    return redirect(run)


def _submit(request: HttpRequest, parent: Run | None) -> HttpResponse:
    """The page's script asks for JSON, so that chosen files outlast a mistake in a field.

    It first sends the form with ``check`` and no files, so that no long upload is wasted.
    """
    form = PageRunForm(request.POST, request.FILES, parent)
    problems = form.problems()
    if "check" in request.POST:
        if request.POST["check"] == "files follow":
            problems.pop("files", None)
        return JsonResponse({"problems": problems})
    if problems and wants_json(request):
        return JsonResponse({"problems": problems}, status=400)
    if problems:
        return _form_page(request, form, status=400)
    user = user_of(request)
    run, new = accept_run(user, form.details(), form.uploads(), form.cleaned_data["keep"])
    if new and "mail_when_done" in request.POST:
        mail_when_done(run, user)
    return JsonResponse({"page": run.get_absolute_url()}) if wants_json(request) else redirect(run)


def _form_page(request: HttpRequest, form: PageRunForm, status: int = 200) -> HttpResponse:
    context: dict[str, Any] = {
        "form": form,
        "problems": form.problems() if form.is_bound else {},
        "upload_limit_bytes": settings.UPLOAD_LIMIT_BYTES,
        "upload_limit_mb": settings.UPLOAD_LIMIT_BYTES // 10**6,
        "upload_limit_files": settings.DATA_UPLOAD_MAX_NUMBER_FILES,
    }
    if not form.parent:
        context["preview_limit_bytes"] = previewing.LIMIT_BYTES
        context |= {"recent": runs_of(request.user)[:_RECENT_RUNS], "example_key": uuid4()}
        return render(request, "runs/home.html", context, status=status)
    sections = present(form.parent).sections.values()
    context["series"] = sorted(
        {line for section in sections for lines in section.series.values() for line in lines}
    )
    return render(request, "runs/rerun.html", context, status=status)
