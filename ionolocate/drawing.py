"""``--figure`` and ``--report``: a result drawn as the app draws it, with no server or database."""

import argparse
import hashlib
import os
import secrets
from pathlib import Path
from typing import Any

from locator.core.errors import InputError

_ENDINGS = {"figure": (".pdf", ".svg", ".png"), "report": (".html", ".htm")}


def add_flags(parser: argparse.ArgumentParser) -> None:
    helps = "also draw the map and the series, as .pdf, .svg or .png", "also write the result page"
    parser.add_argument("--figure", type=Path, metavar="F.pdf", help=helps[0])
    parser.add_argument("--report", type=Path, metavar="F.html", help=helps[1])


def check(arguments: argparse.Namespace) -> None:
    """Before the work, which a slip in a file's name would waste."""
    for flag, endings in _ENDINGS.items():
        if not (path := getattr(arguments, flag)):
            continue
        if path.suffix.lower() not in endings:
            raise InputError(f"--{flag} cannot write {path}.", f"End it in {' or '.join(endings)}.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(
                f"--{flag} cannot write {path}.", "Name a file in a folder that exists."
            )


def write(arguments: argparse.Namespace, inputs: Any, settings: Any, result: Any) -> None:
    """``inputs`` and ``settings`` are those that the method was given."""
    _set_up_django()
    from django.utils import timezone

    from locator.core.records import to_record
    from locator.pipeline.sky import record_with_sky
    from webapp.exports import figure, report
    from webapp.runs.models import Result, Run, utc
    from webapp.runs.presentation import presentation_of

    latitude, longitude = inputs.near or (None, None)
    run = Run(
        time=None if inputs.time is None else utc(to_record(inputs.time)),
        latitude=latitude,
        longitude=longitude,
        methods=[arguments.method],
        settings=to_record({"tec": inputs.tec_settings, arguments.method: settings}),
        status=Run.Status.DONE,
        created_at=timezone.now(),
    )
    records = {arguments.method: record_with_sky(arguments.method, result, inputs, settings)}
    if arguments.method == "size":  # As in the app, it brings the search that it started from.
        records = {"waveform": to_record(inputs.locate()), **records}
    results = [Result(run=run, method=name, record=each) for name, each in records.items()]
    shown = presentation_of(run, results)
    if arguments.figure:
        arguments.figure.write_bytes(figure.drawn(shown, arguments.figure.suffix[1:].lower()))
    if arguments.report:
        files = [_described(*source) for source in inputs.sources()]
        arguments.report.write_bytes(report.rendered(run, shown, files))


def _set_up_django() -> None:
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    # Or the settings would make the data folder, to keep a key in it.
    os.environ.setdefault("IONOLOCATE_SECRET_KEY", secrets.token_urlsafe(50))
    django.setup()


def _described(name: str, content: Path | bytes) -> dict[str, Any]:
    if isinstance(content, bytes):
        return {"name": name, "size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
    try:
        with content.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            return {"name": name, "size": file.tell(), "sha256": digest}
    except OSError:  # The result's warnings say why it was left out.
        return {"name": name, "size": 0, "sha256": ""}
