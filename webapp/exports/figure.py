"""A result as one figure for a paper: the answer, the main map and the first series."""

from locator.core.records import to_record
from webapp.exports.bundle import Bundle
from webapp.figures.sheets import result_sheet
from webapp.figures.stills import still
from webapp.sections.layout import figures_in
from webapp.sections.parts import Map, Plot


def write(bundle: Bundle, kind: str) -> bytes:
    """Of the last method, which any before it only prepared."""
    shown, time = bundle.shown, bundle.run.origin_time
    part = shown.parts[-1]
    blocks = [block for _, block in figures_in(part.cells)]
    chosen = shown.map
    if not (part.section and part.section.layers):
        chosen = next((block for block in blocks if isinstance(block, Map)), chosen)
    layers = [each for each in to_record(chosen.layers) if each.get("shown", True)]
    layers = still(layers, bundle.run.methods, None)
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
