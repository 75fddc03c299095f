"""The result page as one HTML file, with its scripts, styles, basemap and data inside."""

import json
import re
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from webapp.frame import STYLES
from webapp.runs.models import Run
from webapp.runs.presentation import Presentation, present
from webapp.runs.provenance import provenance, settings_tables

_LIBRARIES = ("leaflet/leaflet.js", "plotly/plotly.min.js")
_OURS = tuple(
    f"ionolocate/{name}.js"
    for name in ("core", "basemap", "layers", "map", "plot", "sheet", "save", "figures")
)


def write(run: Run) -> bytes:
    return rendered(run, present(run), provenance(run)["inputs"])


def rendered(run: Run, shown: Presentation, inputs: list[dict[str, Any]]) -> bytes:
    """Makes no query, so the run need not be stored."""
    context = {
        "run": run,
        "shown": shown,
        "figures": shown.figures(),
        "styles": [_static(path) for path in STYLES],
        "scripts": [_static(path) for path in (*_LIBRARIES, *_OURS, *shown.scripts)],
        "basemap": _static("ionolocate/basemap.json"),
        "inputs": inputs,
        "settings": settings_tables(json.dumps(run.settings)),
    }
    return render_to_string("runs/report.html", context).encode()


def _static(path: str) -> str:
    """A static file's text, with nothing in it that would end its element or ask for a file."""
    text = Path(str(finders.find(path))).read_text(encoding="utf-8")
    text = re.sub(r"(?m)^//# sourceMappingURL=.*$", "", text)
    return re.sub(r"(?i)<(?=/script|script|!--)", r"\\x3c", text)
