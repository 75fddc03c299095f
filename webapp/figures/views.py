"""A run's map or plot as a file. The request only chooses a view of what the run holds."""

import math
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from locator.core.records import to_record
from webapp.limits import client_address, spend
from webapp.refusals import Refusal
from webapp.runs.access import readable_run
from webapp.runs.presentation import Presentation, present
from webapp.runs.views.comparing import compared_maps
from webapp.sections.parts import Layer, Map, Plot
from webapp.sections.rows import on_one_scale

_TYPES = {"pdf": "application/pdf", "svg": "image/svg+xml", "png": "image/png"}
_FIGURES_A_MINUTE = 20
_NARROWEST_DEG, _WIDEST_DEG, _POLE_DEG = 0.05, 540.0, 85.0
_LARGEST = 1e30


@require_safe
@never_cache
def of_run(request: HttpRequest, run_id: UUID, name: str, kind: str) -> HttpResponse:
    shown = present(readable_run(request, run_id))
    return _saved(request, shown.blocks().get(name), kind, [shown])


@require_safe
@never_cache
def of_comparison(
    request: HttpRequest, run_id: UUID, other_id: UUID, name: str, kind: str
) -> HttpResponse:
    runs = [readable_run(request, each) for each in (run_id, other_id)]
    shown = [present(run) for run in runs]
    return _saved(request, compared_maps(runs[0], shown).get(name), kind, shown)


def _saved(
    request: HttpRequest, block: Map | Plot | None, kind: str, shown: list[Presentation]
) -> HttpResponse:
    from webapp.figures import maps, sheets, stills

    if block is None or kind not in _TYPES:
        raise Refusal(404, f"There is no such figure. Each saves as {', '.join(_TYPES)}.")
    spend("saved figures", client_address(request), _FIGURES_A_MINUTE)
    asked, figure = request.GET, to_record(block)
    if isinstance(block, Plot):
        content = sheets.plot_sheet(_as_viewed(figure, asked), kind)
    else:
        methods = [part.method for each in shown for part in each.parts]
        unix_s = next(iter(_numbers(asked, "time", 1)), None)
        layers = stills.still(_switched_on(figure["layers"], asked), methods, unix_s)
        content = sheets.map_sheet(layers, _bounds(asked) or maps.bounds_of(layers, 0.7), kind)
    headers = {"Content-Type": _TYPES[kind], "Content-Disposition": "attachment"}
    return HttpResponse(content, headers=headers)


def _numbers(asked: Mapping[str, Any], name: str, count: int | None = None) -> list[float]:
    try:
        numbers = [float(text) for text in asked.get(name, "").split(",") if text]
    except ValueError:
        numbers = [math.nan]
    if numbers and not (count in (None, len(numbers)) and all(abs(n) < _LARGEST for n in numbers)):
        raise Refusal(400, f"Give {name} as {count or 'some'} numbers, parted by commas.")
    return numbers


def _switched_on(layers: list[Layer], asked: Mapping[str, Any]) -> list[Layer]:
    if "layers" not in asked:
        return [layer for layer in layers if layer.get("shown", True)]
    chosen = _numbers(asked, "layers")
    return [layer for index, layer in enumerate(layers) if index in chosen]


def _bounds(asked: Mapping[str, Any]) -> tuple[float, float, float, float] | None:
    if not (edges := _numbers(asked, "bounds", 4)):
        return None
    south, west, north, east = edges
    south, north = max(south, -_POLE_DEG), min(north, _POLE_DEG)
    middle, half = math.remainder((west + east) / 2, 360), min(east - west, _WIDEST_DEG) / 2
    if min(north - south, 2 * half) < _NARROWEST_DEG:
        raise Refusal(400, f"Give south, west, north and east, {_NARROWEST_DEG}° or more apart.")
    return south, middle - half, north, middle + half


def _as_viewed(plot: dict[str, Any], asked: Mapping[str, Any]) -> dict[str, Any]:
    """``xaxis``, ``yaxis2`` and so on are the ends of an axis, in Plotly's linear units."""
    data = on_one_scale(plot) if "one_scale" in asked else plot["data"]
    hidden = _numbers(asked, "hidden")
    data = [trace | {"visible": False} if n in hidden else trace for n, trace in enumerate(data)]
    zoom = {name: _numbers(asked, name, 2) for name in asked if name[1:5] == "axis"}
    return plot | {"data": data, "zoom": {name: ends for name, ends in zoom.items() if ends}}
