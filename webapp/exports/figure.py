"""A result as one figure for a paper: the answer, the main map and the first series."""

from datetime import timedelta

import numpy as np

from locator.core.records import to_record
from webapp.exports.bundle import Bundle
from webapp.figures.sheets import result_sheet
from webapp.runs.models import utc
from webapp.sections.layout import figures_in
from webapp.sections.parts import Layer, Map, Plot


def write(bundle: Bundle, kind: str) -> bytes:
    """Of the last method, which any before it only prepared."""
    shown, time = bundle.shown, bundle.run.origin_time
    part = shown.parts[-1]
    blocks = [block for _, block in figures_in(part.cells)]
    chosen = shown.map
    if not (part.section and part.section.layers):
        chosen = next((block for block in blocks if isinstance(block, Map)), chosen)
    layers = [each for each in to_record(chosen.layers) if each.get("shown", True)]
    layers = [_still(each) if each["kind"] == "movingPoints" else each for each in layers]
    plots = [
        block
        for block in blocks
        if isinstance(block, Plot) and block.data and not any("type" in one for one in block.data)
    ]
    of_series = [plot for plot in plots if any("meta" in trace for trace in plot.data)]
    plot = next(iter(of_series + plots), None)
    day = f"{time.day} {time:%B %Y}. " if time else ""
    grade = shown.lead.grade if shown.lead and shown.lead.method == part.method else None
    said = " ".join([*shown.notices, part.summary.headline or part.error])
    title = day + said + (f" Grade: {grade['level']}." if grade else "")
    return result_sheet(title, layers, to_record(plot), kind)


def _still(moving: Layer) -> Layer:
    """The pierce points at the time where the page's slider starts."""
    sample = int(np.abs(np.subtract(moving["time_s"], moving["start_s"])).argmin())
    time_s = moving["time_s"][sample]
    tracks = [track for track in moving["tracks"] if track["variation"][sample] is not None]

    def then(degrees: list[float]) -> float:
        return float(np.interp(time_s, moving["track_time_s"], np.unwrap(degrees, period=360)))

    clock = utc(moving["origin"]) + timedelta(seconds=time_s)
    return {
        **moving,
        "kind": "dots",
        "name": f"{moving['name']} at {clock:%H:%M:%S} UTC",
        "places": [(then(track["latitudes"]), then(track["longitudes"])) for track in tracks],
        "values": [track["variation"][sample] for track in tracks],
        "range": (-moving["limit"], moving["limit"]),
        "unit": "TECU",
    }
