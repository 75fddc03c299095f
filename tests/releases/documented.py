"""A release promises only the names that its user docs show, so the rest may change freely."""

import re

_CODE = re.compile(r"```.*?```|`[^`]+`", re.DOTALL)
_OF_GEOJSON = {"type", "geometry", "coordinates", "properties", "sources", "others"}
_WHOLE = ("text/html", "application/xml")
"""Shown by their own standards."""
_WITHDRAWN = re.compile(
    r"two_sources|^size\.model\.(radius_km|duration_s)"
    # In NetCDF: stacking's switch-on, prefixed coordinates, and dimensions named for their array.
    r"|/stacking/.*onset|/(rmse_latitude|recorded_time)|/(?P<array>\w+) \((?P=array)\)"
)
"""On purpose, with a line in CHANGELOG.md."""


def names_in(source):
    """The words that a checkout's README and user docs set as code."""
    pages = [source / "README.md", *source.glob("docs/*.md")]
    text = "\n".join(page.read_text() for page in pages if page.name != "architecture.md")
    return sorted({word for code in _CODE.findall(text) for word in re.findall(r"\w+", code)})


def promises_of(recorded, names):
    """What was recorded, less the fields and routes that no page shows. Stored data count whole."""
    names = {*names, *_OF_GEOJSON}
    kept = {
        part: {label: _shown(shape, names, label) for label, shape in recorded[part].items()}
        for part in ("returned", "printed", "answers")
    }
    routes = [
        route
        for route in recorded["routes"]
        if {*re.findall(r"\w+", re.sub(r"<\w+>", "", route))} <= names
    ]
    return recorded | kept | {"routes": routes}


def _shown(shape, names, path):
    if isinstance(shape, list):
        return [_shown(shape[0], names, path)]
    if not isinstance(shape, dict):
        return shape
    return {
        key: inner if key in _WHOLE else _shown(inner, names, f"{path}.{key}")
        for key, inner in shape.items()
        if (re.match(r"(text|application)/", key) or {*re.findall(r"\w+", key)} <= names)
        and not _WITHDRAWN.search(f"{path}.{key}")
    }
