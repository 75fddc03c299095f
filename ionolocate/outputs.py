"""``--out``, ``--figure`` and ``--report``: the files that a method's command also writes."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ionolocate import exporting
from locator.core.errors import InputError
from locator.core.settings import Settings
from locator.pipeline import METHODS

if TYPE_CHECKING:
    from locator.pipeline.inputs import Inputs

_ENDINGS = {"figure": exporting.FIGURE_ENDINGS, "report": exporting.REPORT_ENDINGS}


def add_flags(parser: argparse.ArgumentParser) -> None:
    by_ending = (
        "also write the result, by the file's ending: .json, .xml (QuakeML), .nc, .geojson, .csv, "
        "or one of the method's own; may be repeated"
    )
    helps = "also draw the map and the series, as .pdf, .svg or .png", "also write the result page"
    parser.add_argument("--out", type=Path, action="append", default=[], help=by_ending)
    parser.add_argument("--figure", type=Path, metavar="F.pdf", help=helps[0])
    parser.add_argument("--report", type=Path, metavar="F.html", help=helps[1])


def check(arguments: argparse.Namespace) -> None:
    """Before the work, which a mistake in a file's name would waste."""
    for flag, endings in _ENDINGS.items():
        if (path := getattr(arguments, flag)) and path.suffix.lower() not in endings:
            raise InputError(f"--{flag} cannot write {path}.", f"End it in {' or '.join(endings)}.")
    for path in arguments.out + [path for path in (arguments.figure, arguments.report) if path]:
        exporting.check_folder(path)
    for path in arguments.out:
        if not _is_record(path):
            exporting.writer_for(path, [arguments.method])


def write(
    arguments: argparse.Namespace, inputs: "Inputs", settings: Settings, provenance: dict[str, Any]
) -> None:
    from locator.core.records import to_record
    from locator.pipeline.sky import record_with_sky

    name, result = arguments.method, inputs.results[arguments.method]
    for path in filter(_is_record, arguments.out):
        path.write_text(json.dumps(to_record(result) | provenance), encoding="utf-8")
    others = [*arguments.out, arguments.figure, arguments.report]
    if not (paths := [path for path in others if path and not _is_record(path)]):
        return
    # As in the app, the results that it started from are shown with it.
    earlier = [each for each in inputs.results if METHODS[name].builds_on and each != name]
    records = {each: to_record(inputs.results[each]) for each in earlier}
    records[name] = record_with_sky(name, result, inputs, settings)
    used = {"tec": inputs.tec_settings, name: settings}
    sources = inputs.files.sources() if inputs.files else ()
    bundle = exporting.bundle_of(records, inputs, used, sources)
    for path in paths:
        path.write_bytes(exporting.writer_for(path, [name])(bundle))


def _is_record(path: Path) -> bool:
    """The record alone, which needs nothing of the web app."""
    return path.suffix.lower() == ".json"
