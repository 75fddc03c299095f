"""What an owner does to a run: name it, share it, stop it, try it again, delete it."""

import secrets
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from webapp.events import queueing
from webapp.events.models import HistoricEvent
from webapp.refusals import Refusal
from webapp.runs import life_cycle, sharing
from webapp.runs.access import own_run
from webapp.runs.forms import RunForm
from webapp.runs.models import Run
from webapp.runs.submission import spend_run

_STILL_PUBLIC = (
    "This run is public, so the link still opens it, as its own address does. Make it private to "
    "close both."
)


@login_required
@require_POST
def share(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = own_run(request, run_id)
    row = Run.objects.filter(pk=run.pk)  # One field at a time: a worker may be writing others.
    match request.POST.get("change"):
        case "make-link":
            row.filter(share_token="").update(share_token=secrets.token_urlsafe(24))
            confirmation = "Anyone with the link can now read this run."
        case "revoke-link":
            row.update(share_token="")
            confirmation = _STILL_PUBLIC if run.is_public else "The link no longer works."
        case "publish":
            sharing.publish(run)
            confirmation = "This run is now public."
        case "withdraw":
            sharing.withdraw(run)
            confirmation = "This run is private: it is not public, and no link opens it."
        case _:
            raise Refusal(400, "The change must be make-link, revoke-link, publish or withdraw.")
    messages.success(request, confirmation)
    return redirect(f"{run.get_absolute_url()}?sharing")


@login_required
@require_POST
def rename(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = own_run(request, run_id)
    try:
        title = RunForm.base_fields["title"].clean(request.POST.get("title"))
    except ValidationError as error:
        raise Refusal(400, f"The name cannot be used. {' '.join(error.messages)}") from None
    Run.objects.filter(pk=run.pk).update(title=title)
    return redirect(run)


@login_required
@require_POST
def cancel(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = own_run(request, run_id)
    life_cycle.cancel(run)
    return redirect(run)


@login_required
@require_POST
def retry(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = own_run(request, run_id)
    spend_run(request.user)
    event = HistoricEvent.objects.filter(run=run, run__parent=None).first()
    if not event:
        life_cycle.retry(run)
    elif queueing.retry(event, request.user) and event.is_outdated:
        messages.info(request, "The event has changed since that run, so this is a new one.")
        run = HistoricEvent.objects.get(pk=event.pk).run or run
    return redirect(run)


@login_required
def delete(request: HttpRequest, run_id: UUID) -> HttpResponse:
    run = own_run(request, run_id)
    if request.method != "POST":
        return render(request, "runs/delete.html", {"run": run})
    life_cycle.cancel(run)
    run.delete()
    messages.success(request, f"“{run}” is deleted.")
    return redirect("runs")
