"""The observed and the modelled series as CSV, with a row for each sample."""

from datetime import timedelta
from functools import cache
from itertools import repeat

from webapp.exports.spreadsheet import csv_of
from webapp.runs.models import Run, iso, utc
from webapp.sections.view import Download, Record

_COLUMNS = (
    *("time", "seconds_after", "station", "satellite", "used"),
    *("observed_tecu", "model_tecu", "ipp_latitude", "ipp_longitude"),
)


def _write(run: Run, record: Record) -> bytes:
    @cache
    def clock(time_s: float) -> str | None:
        return iso(utc(record["origin"]) + timedelta(seconds=time_s))

    rows = (
        [
            clock(time_s),
            time_s,
            series["station"],
            series["satellite"],
            series["used"],
            *values,
        ]
        for series in record.get("series", ())
        for time_s, *values in zip(
            series["time_s"],
            series["observed"] or repeat(None),
            series["synthetic"] or repeat(None),
            series["ipp_latitude"],
            series["ipp_longitude"],
            strict=False,
        )
    )
    return csv_of(_COLUMNS, rows)


DOWNLOAD = Download(
    "CSV of waveforms",
    "Observed and modelled TEC",
    "-series.csv",
    "text/csv; charset=utf-8",
    _write,
)
