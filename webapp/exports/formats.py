"""The formats that a finished run can be downloaded in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from threading import Lock

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from locator.core.errors import InputError
from webapp.exports import geojson, netcdf, quakeml, report, summary, tables
from webapp.exports.bundle import Bundle
from webapp.refusals import Refusal
from webapp.runs.models import Run
from webapp.runs.presentation import present
from webapp.sections.view import Download, view_of

_writing = Lock()  # One at a time, so that a process needs the memory of one.


@dataclass(frozen=True)
class Format:
    title: str
    holds: str
    suffix: str
    content_type: str
    write: Callable[[Bundle], bytes]


FORMATS = {
    "html": Format(
        "Report",
        "This page as one file that works offline",
        ".html",
        "text/html; charset=utf-8",
        report.write,
    ),
    "geojson": Format(
        "GeoJSON",
        "Places, contours, stations and tracks",
        ".geojson",
        "application/geo+json",
        geojson.write,
    ),
    "csv": Format(
        "CSV",
        "The numbers: a row for each answer, and for each station or gauge",
        ".csv",
        "text/csv; charset=utf-8",
        tables.write,
    ),
    "netcdf": Format("NetCDF", "Grids and series", ".nc", "application/x-netcdf", netcdf.write),
    "quakeml": Format(
        "QuakeML", "Origins with their ellipses", ".xml", "application/xml", quakeml.write
    ),
    "json": Format("JSON", "Everything that is stored", ".json", "application/json", summary.write),
}


def formats_of(run: Run) -> dict[str, Format]:
    if run.status != Run.Status.DONE:
        return {}
    parts = present(run).parts
    return FORMATS | {
        name: own_formats(one.method)[name] for one in parts for name in one.downloads
    }


def own_formats(method: str) -> dict[str, Format]:
    def write(one: Download, bundle: Bundle) -> bytes:
        if not one.offered(record := bundle.records[method]):
            raise InputError(f"This result has no {one.title}.", "Choose another format.")
        return one.write(bundle.run, record)

    return {
        name: Format(one.title, one.holds, one.suffix, one.content_type, partial(write, one))
        for name, one in view_of(method).downloads.items()
    }


def export_response(run: Run, name: str) -> HttpResponse:
    if run.status != Run.Status.DONE:
        raise Refusal(409, f"The run is {run.status}, so it has no result to export.")
    offered = formats_of(run)
    if name not in offered:
        raise Refusal(404, f"This run has no such export. Use {', '.join(offered)}.")
    chosen = offered[name]
    time = run.origin_time
    stem = slugify(run.title and str(run))[:60] or (f"event-{time:%Y%m%d-%H%M}" if time else "run")
    disposition = content_disposition_header(True, f"{stem}-{run.pk.hex[:8]}{chosen.suffix}")
    headers = {"Content-Type": chosen.content_type, "Content-Disposition": disposition}
    with _writing:
        return HttpResponse(chosen.write(Bundle.stored(run)), headers=headers)
