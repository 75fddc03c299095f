"""How the historic events stand: each one's state, a map of them, and their location errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Prefetch, QuerySet

from locator.gnss.sphere import distance_km
from locator.pipeline import METHODS
from locator.pipeline.wording import STATUS_HEADLINES
from webapp.events.models import HistoricEvent
from webapp.runs.models import Result, Run
from webapp.sections import colours, layers
from webapp.sections.parts import Layer, plot_text
from webapp.sections.view import view_of

STATES = {
    "new": ("Not queued", colours.INK, "ring"),
    "queued": ("Queued", colours.SKY, "diamond"),
    "running": ("Running", colours.BLUE, "diamond"),
    "done": ("Done", colours.GREEN, "circle"),
    "failed": ("Failed", colours.VERMILION, "cross"),
    "cancelled": ("Cancelled", colours.GREY, "square"),
}
_OUTDATED = "The event's time, place or methods are no longer those of this run."


@dataclass(frozen=True)
class Standing:
    event: HistoricEvent

    @property
    def state(self) -> str:
        return self.event.run.status if self.event.run else "new"

    @property
    def label(self) -> str:
        return STATES[self.state][0]

    @property
    def results(self) -> list[Result]:
        return list(self.event.run.results.all()) if self.event.run else []

    @property
    def errors_km(self) -> dict[str, float]:
        """From the epicentre, for each method that found a place."""
        epicentre = (self.event.run and self.event.run.catalogue) or self.event.epicentre
        return {
            each.method: float(distance_km(*epicentre, each.latitude, each.longitude))
            for each in self.results
            if self.state == Run.Status.DONE
            and each.latitude is not None
            and each.longitude is not None
        }

    @property
    def outcome(self) -> list[str]:
        """In sentences, none of them cut short."""
        if not (run := self.event.run):
            return []
        changed = [_OUTDATED] * self.event.is_outdated
        if self.state != Run.Status.DONE:
            return [run.activity] if run.is_active else [*filter(None, [run.error]), *changed]
        said = [
            f"{METHODS[method].title}: {km:.0f}\u00a0km from the epicentre."
            for method, km in self.errors_km.items()
        ]
        failed = [
            f"{METHODS[one.method].title} failed. {one.error}" for one in self.results if one.error
        ]
        said += [
            f"{METHODS[one.method].title}: {STATUS_HEADLINES[one.status].lower()}."
            for one in self.results
            if one.status in STATUS_HEADLINES.keys() - {"located"}
        ]
        return [*(said or ["No location."]), *failed, *changed]

    @property
    def actions(self) -> list[tuple[str, str]]:
        run = self.event.run
        can_stop = bool((run and run.is_active) or self.event.look_again_at)
        ended = bool(run and not run.is_active)
        can_retry = ended and (self.state != "done" or any(one.error for one in self.results))
        offered = {
            ("queue", "Queue"): not run,
            ("retry", "Retry"): can_retry,
            ("queue", "Run again"): ended,
            ("cancel", "Cancel"): can_stop,
        }
        return [action for action, applies in offered.items() if applies]


def with_results(events: QuerySet[HistoricEvent]) -> QuerySet[HistoricEvent]:
    results = Prefetch("run__results", Result.objects.defer("record"))
    return events.select_related("run").prefetch_related(results)


def map_layers(standings: Sequence[Standing], links: Sequence[str]) -> list[Layer]:
    drawn = []
    for state, (label, colour, shape) in STATES.items():
        own = [
            (one.event, link)
            for one, link in zip(standings, links, strict=True)
            if one.state == state
        ]
        if own:
            places = [(event.latitude, event.longitude) for event, _ in own]
            names, leads = [event.name for event, _ in own], [link for _, link in own]
            look: dict[str, Any] = {"colour": colour, "shape": shape, "size_px": 13, "fit": False}
            drawn.append(layers.points(label, places, names, links=leads, **look))
    return drawn


def error_plot(standings: Sequence[Standing]) -> dict[str, Any]:
    points: dict[str, list[tuple[float, float, str]]] = {}
    for one in standings:
        if one.event.magnitude is not None:
            for method, km in one.errors_km.items():
                points.setdefault(method, []).append((one.event.magnitude, km, one.event.name))
    data = [
        {
            "name": METHODS[method].title,
            "x": [magnitude for magnitude, _, _ in own],
            "y": [round(km, 1) for _, km, _ in own],
            "text": [plot_text(name) for _, _, name in own],
            "hovertemplate": "%{text}: %{y} km<extra></extra>",
            "mode": "markers",
            "marker": {
                "color": view_of(method).colour,
                "symbol": view_of(method).shape,
                "size": 10,
            },
        }
        for method, own in points.items()
    ]
    layout = {
        "xaxis": {"title": {"text": "Magnitude"}, "tickformat": ".1f"},
        "yaxis": {"title": {"text": "Distance from the epicentre (km)"}, "rangemode": "tozero"},
        "showlegend": True,
    }
    return {"data": data, "layout": layout}
