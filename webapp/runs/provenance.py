"""How a run was made: its files, settings and program version."""

import json
from functools import lru_cache
from itertools import groupby
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse

from webapp.events.models import HistoricEvent
from webapp.runs.models import Run
from webapp.runs.settings_forms import described
from webapp.runs.sharing import replacement_of
from webapp.sections import wording


def provenance(run: Run) -> dict[str, Any]:
    """The context of ``runs/provenance.html`` and ``events/of_run.html``."""
    event = HistoricEvent.objects.filter(runs=run).first()
    is_corrected = event and event.differs_from(run)
    return {
        "replacement": event and replacement_of(run),
        "corrected_event": is_corrected and event,
        "corrected_place": event and wording.place(*event.epicentre),
        "inputs": list(run.inputs.values("pk", "name", "size", "sha256", "source")),
        "files_address": reverse("input-file", args=[run.pk, 0]).removesuffix("0"),
        "settings": settings_tables(json.dumps(run.settings)),
    }


@lru_cache(maxsize=64)
def settings_tables(stored: str) -> str:
    groups = groupby(described(json.loads(stored)), key=lambda setting: setting["group"])
    listed = [(title, list(settings)) for title, settings in groups]
    return render_to_string("runs/settings.html", {"groups": listed})
