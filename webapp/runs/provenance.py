"""How a run was made: its files, settings and program version."""

import json
from functools import lru_cache
from itertools import groupby
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse

from webapp.events.models import HistoricEvent
from webapp.live.models import Event
from webapp.live.standing import Finding, carried_forward, with_results
from webapp.runs.models import Run
from webapp.runs.settings_forms import described
from webapp.runs.sharing import replacement_of
from webapp.sections import wording


def provenance(run: Run) -> dict[str, Any]:
    """The context of ``runs/provenance.html`` and ``events/of_run.html``."""
    event = HistoricEvent.objects.filter(runs=run).first()
    is_corrected = event and event.differs_from(run)
    return {
        "carried_forward": _carried_forward(run),
        "replacement": event and replacement_of(run),
        "corrected_event": is_corrected and event,
        "corrected_place": event and wording.place(*event.epicentre),
        "inputs": list(run.inputs.values("pk", "name", "size", "sha256", "source")),
        "files_address": reverse("input-file", args=[run.pk, 0]).removesuffix("0"),
        "settings": settings_tables(json.dumps(run.settings)),
    }


def _carried_forward(run: Run) -> list[Finding]:
    """For a live event's refresh, the slow methods' results that it lacks itself."""
    if not (event := with_results(Event.objects.filter(refreshes__run=run)).first()):
        return []
    (own,) = (one for one in event.refreshes.all() if one.run == run)
    return [one for one in carried_forward(event, own.data_until) if one.refresh != own]


@lru_cache(maxsize=64)
def settings_tables(stored: str) -> str:
    groups = groupby(described(json.loads(stored)), key=lambda setting: setting["group"])
    listed = [(title, list(settings)) for title, settings in groups]
    return render_to_string("runs/settings.html", {"groups": listed})
