"""The size's maps. They draw only what most of the faults agree on."""

import numpy as np

from locator.gnss.sphere import from_plane_km
from locator.physics.plate_boundaries import Boundaries
from locator.rupture.solution import Rupture
from webapp.runs.models import Run
from webapp.runs.overview import given_layers
from webapp.sections import colours, layers
from webapp.sections.parts import Layer, Map
from webapp.sections.view import Record

_AGREED = 0.8
_OUTLINES = 12
_TRENCH_KM = 900.0


def uplift_map(run: Run, record: Record) -> Map:
    """Records of the round model hold no faults, and get their centre alone."""
    drawn: list[Layer] = []
    caption = "The cross is the centre of what moved, and the dashed line its 95 % region."
    if field := record.get("uplift"):
        median_m = np.array(field["median_m"])
        most_m = float(np.abs(median_m).max())
        known = (np.array(field["agreement"]) >= _AGREED) & (np.abs(median_m) > most_m / 25)
        if known.any():
            look: Record = {"scale": colours.DIVERGING, "range": (-most_m, most_m)}
            drawn.append(_raster("Uplift", field, np.where(known, median_m, np.nan), **look))
            caption = (
                "The median of the faults' uplift (red) and subsidence (blue), where four in five "
                f"agree on the sign. It is smoother and lower than any one fault's. {caption}"
            )
    if record.get("strike_deg") is not None:
        outline = Rupture(**record["model"]).outline().round(3).tolist()
        drawn.append(layers.lines("Best fault", [outline], width_px=1.5))
    return Map("The uplift", caption, [*drawn, *_trench(record), *_centre(run, record)])


def doubt_map(run: Run, record: Record) -> Map:
    drawn: list[Layer] = []
    caption = f"The outlines of {_OUTLINES} faults that fit about as well, from small to large."
    if field := record["uplift"]:
        spread_m = np.array(field["high_m"]) - field["low_m"]
        most_m = float(spread_m.max())
        values = np.where(spread_m > most_m / 12, spread_m, np.nan)
        drawn.append(_raster("Range", field, values, scale=colours.SHADING, range=(0, most_m)))
        caption += " The shading is the width of the uplift's 95 % range at each place."
    step = len(record["faults"]) // _OUTLINES
    faults = record["faults"][step // 2 :: step][:_OUTLINES]
    outlines = [Rupture(**each).outline().round(3).tolist() for each in faults]
    labels = [f"{each['kind']}, {each['slip_m']:.1f} m of slip" for each in faults]
    drawn.append(layers.lines("Other faults", outlines, labels, colour=colours.GREY, width_px=1))
    return Map("Its doubt", caption, [*drawn, *_trench(record), *_centre(run, record)])


def _raster(name: str, field: Record, values_m: np.ndarray, **look: object) -> Layer:
    axes = field["latitude"], field["longitude"]
    return layers.raster(name, *axes, values_m.round(3).tolist(), unit="m") | look


def _centre(run: Run, record: Record) -> list[Layer]:
    place, rings = (record["latitude"], record["longitude"]), record["regions"][-1]["rings"]
    return [
        layers.lines("Centre, 95 %", rings, colour=colours.PURPLE, dashed=True),
        *given_layers(run),
        layers.points("Centre", [place], colour=colours.PURPLE, shape="cross", size_px=14),
    ]


def _trench(record: Record) -> list[Layer]:
    place = record["latitude"], record["longitude"]
    trenches = Boundaries.around(place, only_trenches=True)
    lines = [trenches.points[trenches.first == first] for first in np.unique(trenches.first)]
    paths = [
        np.column_stack(from_plane_km(place, line.imag, line.real)).round(3).tolist()
        for line in lines
        if abs(line).min() < _TRENCH_KM
    ]
    return [layers.lines("Trench", paths, colour=colours.GREEN, fit=False)] * bool(paths)
