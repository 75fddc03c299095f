"""Collects the static files for WhiteNoise, at the first start and whenever one has changed."""

import hashlib
from pathlib import Path

from django.contrib.staticfiles import finders
from django.core.management import call_command

from locator.core.errors import InputError

_UNUSED = ["widgetbundle.js", "datasets/*", "templates/*", "draw/*", "leaflet-src.*"]
"""Of Plotly's and django-leaflet's."""


def collect_static(folder: Path) -> None:
    sources = [
        (path, storage.size(path), storage.get_modified_time(path))
        for finder in finders.get_finders()
        for path, storage in finder.list(_UNUSED)
    ]
    version, mark = hashlib.sha256(repr(sorted(sources)).encode()).hexdigest(), folder / "version"
    if mark.exists() and mark.read_text() == version:
        return
    try:
        options = {"interactive": False, "clear": True, "verbosity": 0}
        call_command("collectstatic", ignore_patterns=_UNUSED, **options)
        mark.write_text(version)
    except OSError as error:
        problem = f"The pages' files cannot be written: {error.strerror}."
        raise InputError(problem, "Make room, or choose another --data.", str(folder)) from None
