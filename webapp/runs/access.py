"""Who may read a run and who may change it. To anyone else it does not exist."""

import secrets
from typing import Any, cast
from uuid import UUID

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from webapp.events.models import HistoricEvent
from webapp.runs.models import Run

LINK_PARAMETER = "link"


def runs_of(user: Any) -> QuerySet[Run]:
    """The runs that a user may change.

    They are their own; for staff also those that the app opened, and with the permission to change
    historic events also those events' runs.
    """
    if settings.LOCAL_MODE:
        return Run.objects.all()
    if not user.is_authenticated:
        return Run.objects.none()
    theirs = Q(owner=user) | Q(owner=None) if user.is_staff else Q(owner=user)
    if _is_entrusted(user, "change"):
        theirs |= Q(pk__in=HistoricEvent.runs.through.objects.values("run"))
    return Run.objects.filter(theirs)


def owns(request: HttpRequest, run: Run) -> bool:
    """Never by way of a link: an owner who follows one sees what a colleague would."""
    if LINK_PARAMETER in request.GET:
        return False
    if settings.LOCAL_MODE:
        return True
    user = cast(User, request.user)
    if run.owner_id is None:
        return user.is_staff
    return run.owner_id == user.pk or (_is_entrusted(user, "change") and _is_historic(run))


def may_read(request: HttpRequest, run: Run) -> bool:
    if run.is_public or link_query(request, run) or owns(request, run):
        return True
    is_live = run.owner_id is None and request.user.is_authenticated
    is_live = is_live and (hasattr(run, "refresh") or hasattr(run, "watch"))
    return is_live or (_is_entrusted(request.user, "view") and _is_historic(run))


def own_run(request: HttpRequest, run_id: UUID) -> Run:
    return get_object_or_404(runs_of(request.user), pk=run_id)


def readable_run(request: HttpRequest, run_id: UUID) -> Run:
    run = get_object_or_404(Run, pk=run_id)
    if not may_read(request, run):
        raise Http404
    return run


def link_query(request: HttpRequest, run: Run) -> str:
    """``?link=…`` if the request came by the run's share link, for the page's own addresses."""
    offered = request.GET.get(LINK_PARAMETER, "")
    if run.share_token and secrets.compare_digest(offered.encode(), run.share_token.encode()):
        return f"?{LINK_PARAMETER}={run.share_token}"
    return ""


def share_address(request: HttpRequest, run: Run) -> str:
    address = f"{run.get_absolute_url()}?{LINK_PARAMETER}={run.share_token}"
    return request.build_absolute_uri(address) if run.share_token else ""


def _is_entrusted(user: Any, action: str) -> bool:
    return user.is_staff and user.has_perm(f"events.{action}_historicevent")


def _is_historic(run: Run) -> bool:
    return HistoricEvent.objects.filter(runs=run).exists()
