"""Imported events join the list: each is new, a correction of a listed one, or the same again."""

import re
from datetime import timedelta

from django.db import transaction

from locator.gnss.sphere import distance_km
from webapp.events.models import HistoricEvent
from webapp.locks import held

# Catalogues differ by this much on one earthquake.
_SAME_TIME, _SAME_PLACE_KM = timedelta(seconds=15), 100.0
_LARGEST_CORRECTION = timedelta(days=1)
"""Enough for a local time that was taken for UTC. Beyond it, one id is a coincidence."""
_SHORTEST_ID = 6
"""Shorter ones are row numbers, which two lists may share."""
_ORIGIN = ("time", "latitude", "longitude", "depth_km", "magnitude")


def add_events(events: list[HistoricEvent]) -> tuple[int, list[str]]:
    """Returns how many were added, and the names of those that were corrected."""
    added, corrected = 0, []
    with held("add events", wait=True), transaction.atomic():
        named = HistoricEvent.objects.exclude(catalogue_id="")
        by_id = {_plain_id(event.catalogue_id): event for event in named}
        for event in events:
            key = _plain_id(event.catalogue_id)
            known = by_id.get(key) if key else None
            if known and abs(known.time - event.time) <= _LARGEST_CORRECTION:
                corrected += [known.name] * _correct(known, event)
            elif not (known := _alike(event)):
                event.save()
                added, by_id[key] = added + 1, event
            elif key and not known.catalogue_id:
                known.catalogue_id, by_id[key] = event.catalogue_id, known
                known.save(update_fields=["catalogue_id"])
    return added, corrected


def _plain_id(text: str) -> str:
    """``us1000778i``, from a table's id or from any of the forms that QuakeML gives it."""
    if queried := re.search(r"(?:eventid|evid)=([^&]+)", text, re.IGNORECASE):
        text = queried[1]
    elif of_network := re.fullmatch(r"quakeml:(\w+)\.anss\.org/event/(\w+)", text):
        text = of_network[1] + of_network[2]
    plain = text.strip().rpartition("/")[2].removesuffix(".quakeml").lower()
    return plain if len(plain) >= _SHORTEST_ID and re.search(r"\d", plain) else ""


def _alike(event: HistoricEvent) -> HistoricEvent | None:
    around = event.time - _SAME_TIME, event.time + _SAME_TIME
    for known in HistoricEvent.objects.filter(time__range=around):
        if distance_km(*event.epicentre, *known.epicentre) <= _SAME_PLACE_KM:
            return known
    return None


def _correct(known: HistoricEvent, event: HistoricEvent) -> bool:
    given = {name: getattr(event, name) for name in _ORIGIN}
    changed = [name for name in _ORIGIN if given[name] not in (None, getattr(known, name))]
    for name in changed:
        setattr(known, name, given[name])
    known.save(update_fields=changed)
    return bool(changed)
