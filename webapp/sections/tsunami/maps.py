"""Maps of the median fault's waves, and of an uplift."""

import numpy as np

from locator.ocean.film import unpacked
from locator.ocean.wording import RESEARCH, height, minutes
from webapp.runs.models import utc
from webapp.sections import colours, layers, wording
from webapp.sections.parts import Layer, Map
from webapp.sections.view import Record

_FINER = 3
_CLASSES = (
    ("Coast, 0.3 to 1 m", 0.3, 1, colours.ORANGE, 9),
    ("Coast, 1 to 3 m", 1, 3, colours.VERMILION, 11),
    ("Coast, over 3 m", 3, np.inf, "#7a0a2a", 13),
)
_FILM_SECONDS_A_SECOND = 450


def greatest(record: Record) -> Map:
    mosaic = _mosaic(record["near_field"], record["far_field"], "greatest_m")
    look: Record = {"unit": "m", "scale": colours.SHADING, "range": (0, _full_scale_m(record))}
    lines = record["isochrones"]
    labels = [minutes(after_s) for after_s in lines["after_s"]]
    name = f"Travel time, every {labels[0]}" if labels else "Travel time"
    # The first place sets the map's turn of longitude, so it must be near the source.
    drawn = [
        layers.lines(name, lines["paths"], labels, colour=colours.GREY, width_px=1, fit=False),
        layers.raster("Greatest height", *mosaic, **look),
        *_coast(record),
        *_gauges(record),
    ]
    caption = (
        f"{_whose(record)} greatest height in {record['hours']:g} hours. The darkest blue is that "
        f"height or more. Click the sea for the wave there. This is {RESEARCH}."
    )
    return Map("Greatest height and travel time", caption, drawn, height_px=460)


def film(record: Record) -> Map:
    """As static/ionolocate/tsunami.js draws it."""
    parts = "latitudes", "longitudes", "time_s", "step_m", "film"
    fields = [{part: record[name][part] for part in parts} for name in ("far_field", "near_field")]
    time_s = fields[0]["time_s"]
    layer = {
        "kind": "seaSurface",
        "name": "Sea surface",
        "origin": record["origin"] or "1970-01-01T00:00:00Z",
        "undated": not record["origin"],
        "time_s": time_s,
        "start_s": time_s[len(time_s) // 6],
        "seconds_a_second": _FILM_SECONDS_A_SECOND * record["hours"] / 3,
        "fields": fields,
        "limit": _full_scale_m(record),
        "scale": colours.DIVERGING,
    }
    caption = (
        f"{_whose(record)} waves: crests are red and troughs blue. Press Play, or move the slider."
    )
    return Map("The wave as it spreads", caption, [layer, *_gauges(record)], height_px=460)


def still(layer: Layer, unix_s: float | None) -> list[Layer]:
    """The film's frame that is nearest to that time, for a saved figure."""
    after_s = layer["start_s"] if unix_s is None else unix_s - utc(layer["origin"]).timestamp()
    time_s = layer["time_s"]
    frame = int(np.abs(np.subtract(time_s, after_s)).argmin())
    far, near = (
        field
        | {
            "now_m": unpacked(field["film"][0], np.array(field["step_m"], float), len(time_s))[
                frame
            ]
        }
        for field in layer["fields"]
    )
    look = {"unit": "m", "scale": layer["scale"], "range": (-layer["limit"], layer["limit"])}
    name = f"{layer['name']} after {minutes(time_s[frame])}"
    return [layers.raster(name, *_mosaic(near, far, "now_m"), **look)]


def source_layers(record: Record) -> list[Layer]:
    [median] = (one for one in record["scenarios"] if one["name"] == "median")
    return [uplift_layer("Published uplift", median["grid"]), *_coast(record)]


def uplift_layer(name: str, grid: Record) -> Layer:
    """Only what moves by over a fiftieth of the most."""
    uplift_m = np.array(grid["uplift_m"])
    most_m = float(np.abs(uplift_m).max())
    moved = np.abs(uplift_m) >= most_m / 50
    rows, columns = (np.flatnonzero(moved.any(axis=axis)) for axis in (1, 0))
    box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    axes = grid["latitudes"][box[0]], grid["longitudes"][box[1]]
    values = np.where(moved, uplift_m, np.nan)[box].tolist()
    return layers.raster(
        name, *axes, values, unit="m", scale=colours.DIVERGING, range=(-most_m, most_m)
    )


def _whose(record: Record) -> str:
    return "The slip model's" if record["source"]["slip_model"] else "The median fault's"


def _full_scale_m(record: Record) -> float:
    heights_m = np.array(record["far_field"]["greatest_m"], float)
    known = heights_m[np.isfinite(heights_m)]
    return max(float(wording.significant(np.quantile(known, 0.95))), 0.01) if len(known) else 0.01


def _mosaic(
    near: Record, far: Record, part: str
) -> tuple[list[float], list[float], list[list[float]]]:
    """The far field in finer cells, with the near field set into it."""
    axes = [
        np.linspace(far[name][0], far[name][-1], _FINER * (len(far[name]) - 1) + 1)
        for name in ("latitudes", "longitudes")
    ]
    heights_m = np.full([len(axis) for axis in axes], np.nan)
    for field in (far, near):
        nearest, inside = [], []
        for axis, own in zip(axes, (field["latitudes"], field["longitudes"]), strict=True):
            at = np.rint((axis - own[0]) / (own[-1] - own[0]) * (len(own) - 1)).astype(int)
            inside.append((at >= 0) & (at < len(own)))
            nearest.append(at[inside[-1]])
        own_m, box = np.array(field[part], float)[np.ix_(*nearest)], np.ix_(*inside)
        heights_m[box] = np.where(np.isnan(own_m), heights_m[box], own_m)
    return axes[0].tolist(), axes[1].tolist(), list(heights_m)


def _coast(record: Record) -> list[Layer]:
    drawn = []
    for name, lowest_m, highest_m, colour, size_px in _CLASSES:
        if own := [
            one for one in record["coast"] if lowest_m <= one["height_m"]["value"] < highest_m
        ]:
            places = [(one["latitude"], one["longitude"]) for one in own]
            labels = [
                f"{one['name']}: {height(one['height_m'])}, after {minutes(one['arrival_after_s'])}"
                for one in own
            ]
            drawn.append(
                layers.points(name, places, labels, colour=colour, size_px=size_px, fit=False)
            )
    return drawn


def _gauges(record: Record) -> list[Layer]:
    places = [(one["latitude"], one["longitude"]) for one in record["gauges"]]
    names = [one["name"] for one in record["gauges"]]
    return [layers.points("Gauges", places, names, shape="diamond", named=True, fit=False)] * bool(
        names
    )
