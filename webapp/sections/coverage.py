"""The section of coverage: maps of the detection limit, and of what one more station adds."""

import numpy as np

from locator.core.records import to_record
from locator.gnss.sphere import wrap_longitude
from locator.simulation.wording import FIGURES, HOURS, headline, volume
from webapp.runs.models import Run
from webapp.sections import colours, layers
from webapp.sections.numbers import Item, Number, Summary
from webapp.sections.parts import Fact, Layer, Map, Section
from webapp.sections.view import Download, Record, Variable, View

_RANGE_KM3 = (0.3, 300.0)
_EXAMPLES = "Van 2011 (Mw 7.1) raised 0.6 km³, Illapel 2015 (Mw 8.3) 14, and Tohoku 2011 about 150."
_ASSUMED = ("Orbits", "Ionosphere", "Noise")


def summarise(record: Record) -> Summary:
    def number(hour: str, name: str, prefix: str) -> Number:
        value, more = record[hour][prefix + name], ", with one more" * bool(prefix)
        label, text = f"{FIGURES[name]} by {hour}{more}", "" if value else volume(None)
        return Number(label, value, "km³", text=text, name=f"{hour}_{prefix}{name}")

    numbers = [
        number(hour, name, prefix)
        for prefix in ("", "added_")[: 1 + bool(record["added"])]
        for name in FIGURES
        for hour in HOURS
        if record["place"] or name != "at_place_km3"
    ]
    items = [Item("Station", name, place, []) for name, place in record["stations"].items()]
    return Summary(headline(record), numbers, items)


def draw(run: Run, record: Record) -> Section:
    marks = [layers.stations(record["stations"]) | {"fit": False}]
    if added := record["added"]:
        look = {"colour": colours.VERMILION, "shape": "triangle", "size_px": 17}
        marks.append(layers.points("One more station", [added], **look))  # type: ignore[arg-type]
    counted = " The one more station is counted." * bool(added)
    caption = (
        f"The raised volume that would be detected 19 times in 20; darker is better.{counted} "
        f"Where it is blank, no earthquake is sure to be. {_EXAMPLES} Click for the value at a "
        "place, or to try one more station there."
    )
    blocks = [Map("By night", caption, [_limits(record, "night"), *marks], wide=True)]
    if added:
        caption = "By how much the one more station lowers the limit."
        blocks += [Map(f"Gain by {h}", caption, [_gain(record, h), *marks]) for h in HOURS]
    return Section(
        facts=[
            Fact(label, "Assumed", text)
            for label, text in zip(_ASSUMED, record["assumptions"], strict=True)
        ],
        blocks=blocks,
        layers=[_limits(record, "day"), *marks],
        script="ionolocate/coverage.js",
    )


def _limits(record: Record, hour: str) -> Layer:
    values = record[hour]["added_limit_km3" if record["added"] else "limit_km3"]
    look = {"scale": colours.SHADING[::-1], "range": _RANGE_KM3, "log": True}
    return _raster(record, f"Limit by {hour}", values, unit="km³", **look)


def _gain(record: Record, hour: str) -> Layer:
    before, after = (np.array(record[hour][n], float) for n in ("limit_km3", "added_limit_km3"))
    percent = np.round(100 * (1 - after / np.where(np.isnan(before), _RANGE_KM3[1], before)), 1)
    most = max(10.0, 10 * np.ceil(np.nan_to_num(percent).max() / 10))
    values = to_record(percent)
    look = {"scale": colours.SHADING, "range": (0, most)}
    return _raster(record, f"Gain by {hour}", values, unit="%", **look)


def _raster(record: Record, name: str, values: list, **look: object) -> Layer:
    axes = record["latitudes"], record["longitudes"]
    return layers.raster(name, *axes, values, coverage=True, **look)  # type: ignore[arg-type]


def _as_csv(run: Run, record: Record) -> bytes:
    names = ("limit_km3", "added_limit_km3")[: 1 + bool(record["added"])]
    grid = np.meshgrid(record["latitudes"], wrap_longitude(record["longitudes"]), indexing="ij")
    columns = dict(zip(("latitude", "longitude"), grid, strict=True))
    columns |= {f"{h}_{name}": np.array(record[h][name], float) for name in names for h in HOURS}
    rows = np.stack(list(columns.values()), axis=-1).reshape(-1, len(columns))
    lines = (",".join("" if np.isnan(cell) else f"{cell:.6g}" for cell in row) for row in rows)
    return "\n".join([",".join(columns), *lines, ""]).encode()


VIEW = View(
    summarise,
    draw,
    sources=lambda record: [],
    variables={"(day|night)/(added_)?limit_km3": Variable(over=("../latitudes", "../longitudes"))},
    downloads={
        "limits": Download(
            "Limits, CSV", "The maps, a node a row", "-limits.csv", "text/csv", _as_csv
        )
    },
)
