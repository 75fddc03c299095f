"""The result page as one HTML file, with its scripts, styles, basemap and data inside."""

import json
import re
from pathlib import Path

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from webapp.exports.bundle import Bundle
from webapp.frame import STYLES
from webapp.runs.provenance import settings_tables

_LIBRARIES = ("leaflet/leaflet.js", "plotly/plotly.min.js")
_OURS = tuple(
    f"ionolocate/{name}.js"
    for name in ("core", "basemap", "layers", "map", "plot", "save", "figures")
)


def write(bundle: Bundle) -> bytes:
    run, shown = bundle.run, bundle.shown
    context = {
        "run": run,
        "shown": shown,
        "figures": shown.figures(),
        "styles": [_static(path) for path in STYLES],
        "scripts": [_static(path) for path in (*_LIBRARIES, *_OURS, *shown.scripts)],
        "basemap": _static("ionolocate/basemap.json"),
        "inputs": bundle.inputs,
        "settings": settings_tables(json.dumps(run.settings)),
    }
    return render_to_string("runs/report.html", context).encode()


def _static(path: str) -> str:
    """A static file's text, with nothing in it that would end its element or ask for a file."""
    text = Path(str(finders.find(path))).read_text(encoding="utf-8")
    text = re.sub(r"(?m)^//# sourceMappingURL=.*$", "", text)
    return re.sub(r"(?i)<(?=/script|script|!--)", r"\\x3c", text)
