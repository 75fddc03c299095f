"""What the live page shows, as data."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from locator.pipeline import METHODS
from locator.pipeline.wording import STATUS_HEADLINES
from webapp.live.located import located
from webapp.live.models import Event, Health, Mountpoint
from webapp.live.standing import Finding, carried_forward, latest_search, with_results
from webapp.live.traces import station_plots
from webapp.live.watched import watch_lines
from webapp.runs.regions import region_name
from webapp.sections import colours, layers, wording
from webapp.sections.parts import Layer

DRILL_AGE = timedelta(minutes=10)
"""Data further than this from the present are a replay."""

_SILENCE = timedelta(seconds=20)
_EVENTS_SHOWN = 10
_NEWS_FOR = timedelta(hours=6)
_LOOKS = {
    "good": ("Good", colours.GREEN, "triangle"),
    "limited": ("Limited", colours.ORANGE, "diamond"),
    "down": ("Down", colours.GREY, "cross"),
    "shaking": ("Shaking", colours.VERMILION, "circle"),
}


def network_status(chosen: str) -> dict[str, Any]:
    """The traces are those of the station ``chosen``, or else of the first that has data."""
    mountpoints = list(Mountpoint.objects.filter(enabled=True).select_related("health"))
    healths = {one.name: one.health for one in mountpoints if hasattr(one, "health")}
    fresh = {name for name, one in healths.items() if timezone.now() - one.updated_at < _SILENCE}
    stations = [_station(one.name, healths.get(one.name), one.name in fresh) for one in mountpoints]
    shown = list(with_results(Event.objects.order_by("-is_open", "-opened_at"))[:_EVENTS_SHOWN])
    events = [_event(event) for event in shown]
    news = [one for one in shown if one.is_open or _is_news(one)]
    # A drill never hides a real event.
    lead = min(news, key=lambda event: event.is_drill, default=None)
    headline, lead_layers = _headline(lead) if lead else (None, [])
    if headline and lead:
        headline["lines"] += watch_lines(lead)
    others = [said for event, said in zip(shown, events, strict=True) if event != lead]
    traced = healths.get(chosen) or next((one for one in healths.values() if one.last_epoch), None)
    return {
        "headline": headline,
        "summary": _summary(stations, running=bool(fresh)),
        "stations": stations,
        "events": events,
        "layers": [*_layers(stations, others), *lead_layers],
        "chosen": traced and traced.mountpoint.name,
        "plots": station_plots(traced) if traced else {},
    }


def _is_news(event: Event) -> bool:
    """Until some hours after it opened, or after its tsunami was due at the last station."""
    passed = max((one.due for one in event.watches.all()), default=event.time) - event.time
    return timezone.now() - event.opened_at < passed + _NEWS_FOR


def _summary(stations: list[dict[str, Any]], *, running: bool) -> str:
    if not stations:
        return "No stream is followed."
    if not running:
        return "The live process is not reporting. It starts with “ionolocate serve” or “live”."
    states = [station["condition"] for station in stations]
    counts = [f"{states.count(state)} {state}" for state in _LOOKS if state in states]
    return f"{len(stations)} stream{'s' * (len(stations) > 1)}: {', '.join(counts)}."


def _station(name: str, health: Health | None, fresh: bool) -> dict[str, Any]:
    if health is None or not fresh:
        return {"name": name, "condition": "down", "reason": "Not followed yet.", "place": None}
    replayed = abs(health.delay_s or 0) > DRILL_AGE.total_seconds()
    return {
        "name": name,
        "condition": "shaking"
        if health.shaking and health.condition != "down"
        else health.condition,
        "reason": health.reason,
        "place": None if health.latitude is None else (health.latitude, health.longitude),
        "last_epoch": health.last_epoch and f"{health.last_epoch:%Y-%m-%d %H:%M:%S}",
        "delay": "replay" if replayed else wording.number(health.delay_s, 1, "s"),
        "satellites": health.satellites,
        "damaged_frames": health.damaged_frames,
        "connections": health.connections,
    }


def _headline(event: Event) -> tuple[dict[str, Any], list[Layer]]:
    """``lines`` are the methods' own headlines, in the order of a result's page."""
    said, search = _event(event), latest_search(event)
    guess = (event.latitude, event.longitude)
    words = {"region": region_name(*guess), "notes": ""}
    drawn = [layers.points("First guess", [guess], colour=colours.PURPLE, shape="ring", size_px=26)]
    if not search:
        return said | words | {"lines": [{"text": said["answer"]}]}, drawn
    if search.place:
        words, drawn = located(search.result)
    slow = _worth_telling(event, search)
    before = [one for one in slow if one.summary.opens == "before"]
    in_order = [*before, search, *(one for one in slow if one not in before)]
    lines = [
        {"text": one.summary.headline, "basis": _basis(one), "url": one.address} for one in in_order
    ]
    return said | words | {"lines": lines}, drawn


def _worth_telling(event: Event, search: Finding) -> list[Finding]:
    """Where the search has no place, a slow method that has none either only repeats it."""
    return [
        one
        for one in carried_forward(event)
        if search.place or one.result.status not in STATUS_HEADLINES.keys() - {"located"}
    ]


def _basis(finding: Finding) -> str:
    return f"{METHODS[finding.result.method].title}, with {finding.minutes} minutes of data"


def _event(event: Event) -> dict[str, Any]:
    search, refreshes = latest_search(event), list(event.refreshes.all())
    url, numbers = refreshes[-1].run.get_absolute_url() if refreshes else None, []
    if search:
        found = search.place and wording.place(*search.place)
        found = found or STATUS_HEADLINES.get(search.result.status, "No place")
        answer, url = f"{found}, with {search.minutes} minutes of data.", search.address
        slow = _worth_telling(event, search)
        numbers = [each.line() for one in slow for each in one.summary.numbers if each.key]
    elif any(not one.run.is_active for one in refreshes):
        answer = "The search failed. An earthquake is not ruled out."
    elif refreshes:
        answer = "Locating…"
    elif event.is_open:
        answer = "Waiting for the sound to reach the ionosphere, about 10 minutes."
    else:
        answer = "The data ended before the sound reached the ionosphere."
    names = ", ".join(event.stations[:5]) + ("…" if event.stations[5:] else "")
    return {
        "title": str(event),
        "cause": f"{Event.Kind(event.kind).label} at {names}",
        "is_open": event.is_open,
        "is_watching": any(one.is_open for one in event.watches.all()),
        "status": search and search.result.status,
        "answer": answer,
        "numbers": numbers + [line["text"] for line in watch_lines(event)],
        "place": search and search.place,
        "url": url,
    }


def _layers(stations: list[dict[str, Any]], events: list[dict[str, Any]]) -> list[Layer]:
    drawn = []
    for state, (label, colour, shape) in _LOOKS.items():
        if own := [one for one in stations if one["place"] and one["condition"] == state]:
            places, names = [one["place"] for one in own], [one["name"] for one in own]
            look: Layer = {"colour": colour, "shape": shape, "keys": names, "named": True}
            drawn.append(layers.points(label, places, names, **look))
    if located := [event for event in events if event["place"]]:
        places, titles = [one["place"] for one in located], [one["title"] for one in located]
        drawn.append(
            layers.points("Other events", places, titles, shape="star", size_px=16, fit=False)
        )
    return drawn
