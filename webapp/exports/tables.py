"""CSV: a row for each method's answer, and after them one for each of their items."""

import json
from typing import Any

from webapp.exports.bundle import Bundle
from webapp.exports.spreadsheet import csv_of
from webapp.runs.models import iso
from webapp.runs.overview import answer_columns
from webapp.sections.numbers import columns_of

_FIRST_COLUMNS = (
    *("run", "title", "time", "method", "detected", "latitude", "longitude"),
    *("semi_major_km", "semi_minor_km", "azimuth_deg", "onset"),
    *("answer", "warnings", "error", "program_version", "settings", "input_sha256"),
    *("onset_sigma_s", "reach_95_km", "grade", "status", "item"),
)


def write(bundle: Bundle) -> bytes:
    run, records, shown = bundle.run, bundle.records, bundle.shown
    checksums = " ".join(file.sha256 for file in bundle.inputs)
    rows: list[dict[str, Any]] = []
    item_rows = []
    for part in shown.parts:
        record = records.get(part.method, {})
        settings = {**run.settings.get("tec", {}), **run.settings.get(part.method, {})}
        answers = [answer for answer in shown.answers if answer.method == part.method]
        named = {
            "run": str(run.pk),
            "title": str(run),
            "time": iso(run.origin_time),
            "method": part.method,
        }
        row = {
            **named,
            "detected": bool(answers) if "events" in record else record.get("detected"),
            "answer": part.summary.headline.replace("\u00a0", " "),
            "warnings": " ".join(record.get("warnings", ())),
            "error": part.error,
            "program_version": part.program_version,
            "settings": json.dumps(settings),
            "input_sha256": checksums,
            **part.columns,
        }
        rows += [row | answer_columns(run, answer) for answer in answers] or [row]
        for item in part.summary.items:
            place = dict(zip(("latitude", "longitude"), item.place or (), strict=False))
            item_rows.append({**named, "item": item.name, **place, **columns_of(item.numbers)})
    rows += item_rows
    columns = list(dict.fromkeys([*_FIRST_COLUMNS, *(name for row in rows for name in row)]))
    return csv_of(columns, ([row.get(name) for name in columns] for row in rows))
