"""A run as JSON: what was asked, of which files, and what each method answered."""

import json
from collections.abc import Iterable
from typing import Any

from webapp.exports.bundle import Bundle
from webapp.runs.models import InputFile, Result, Run, iso


def describe(run: Run, inputs: Iterable[InputFile] | None = None) -> dict[str, Any]:
    """The request and its progress, without the results."""
    return {
        "id": str(run.pk),
        "title": str(run),
        "status": run.status,
        "progress": run.progress,
        "step": run.step,
        "error": run.error,
        "warnings": run.warnings,
        "time": iso(run.origin_time),
        "given_time": iso(run.time),
        "near": run.near,
        "catalogue": run.catalogue,
        "methods": run.methods,
        "settings": run.settings,
        "inputs": [
            {
                "name": file.name,
                "size_bytes": file.size,
                "sha256": file.sha256,
                "source": file.source,
            }
            for file in (run.inputs.all() if inputs is None else inputs)
        ],
        "credit": run.credit,
        "created_at": iso(run.created_at),
        "finished_at": iso(run.finished_at),
    }


def provenance(bundle: Bundle) -> dict[str, Any]:
    """What every export carries, so that a result can be made again."""
    described = describe(bundle.run, bundle.inputs)
    kept = ("id", "title", "time", "near", "catalogue", "settings", "inputs", "credit", "warnings")
    versions = {each.method: each.program_version for each in bundle.results}
    return {**{name: described[name] for name in kept}, "program_versions": versions}


def results(run: Run) -> dict[str, Any]:
    return _results(run.results.all())


def write(bundle: Bundle) -> bytes:
    whole = {**describe(bundle.run, bundle.inputs), "results": _results(bundle.results)}
    return json.dumps(whole).encode()


def _results(stored: Iterable[Result]) -> dict[str, Any]:
    fields = ("record", "error", "format_version", "program_version")
    return {each.method: {name: getattr(each, name) for name in fields} for each in stored}
