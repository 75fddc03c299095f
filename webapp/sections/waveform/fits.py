"""Each series of a waveform search: its fit, and why it was used or not."""

from typing import Any

from webapp.sections import colours
from webapp.sections.parts import Plot, Table
from webapp.sections.rows import Curve, Row, peak, rows_plot
from webapp.sections.wording import number

Record = dict[str, Any]

_ROWS_A_PLOT = 10
_MOST_USED = 100
_FITS_CAPTION = (
    "Band-passed slant TEC, the clearest pulse first. The model is the pulse that the "
    "source would leave on each line of sight, scaled to that series."
)


def ranked(record: Record) -> tuple[list[Record], list[Record]]:
    """The series used, the clearest pulse first, and those left out, the largest first."""
    drawable = [series for series in record["series"] if _peak(series)]
    merit = _clearness if record["detected"] else _peak
    used = sorted((series for series in drawable if series["used"]), key=merit, reverse=True)
    return used, sorted((each for each in drawable if not each["used"]), key=_peak, reverse=True)


def plotted(record: Record) -> list[Record]:
    used, left_out = ranked(record)
    return used[:_MOST_USED] + left_out[:_ROWS_A_PLOT]


def series_plots(record: Record) -> list[Plot]:
    """The series used, ten to a plot; then some of those left out."""
    used, left_out = ranked(record)
    title, caption = "Waveform fits", _FITS_CAPTION
    if not record["detected"]:
        title, caption = "Series searched", "Band-passed slant TEC, largest first."
    plots = []
    for first in range(0, min(len(used), _MOST_USED), _ROWS_A_PLOT):
        chosen = used[first : first + _ROWS_A_PLOT]
        which = f", {first + 1} to {first + len(chosen)} of {len(used)}" * (chosen != used)
        plots.append(rows_plot(title + which, caption, [*map(_row, chosen)], record["origin"]))
    if left_out:
        caption = "The largest of the series that played no part. The table below says why."
        rows = [_row(series) for series in left_out[:_ROWS_A_PLOT]]
        plots.append(rows_plot("Series left out", caption, rows, record["origin"]))
    return plots


def series_tables(record: Record) -> list[Table]:
    used = [
        [
            series["name"],
            number(series["elevation_deg"]),
            number(_peak(series), 3),
            number(series["noise_tecu"], 3),
            number(series["weight"], 2),
            number(series["pulse_probability"], 2),
            number(series["correlation"], 2),
        ]
        for series in sorted(record["series"], key=_clearness, reverse=True)
        if series["used"]
    ]
    left_out = [
        [series["name"], number(series["elevation_deg"]), series["reason"]]
        for series in record["series"]
        if not series["used"]
    ]
    tables = [
        Table(
            f"The {len(used)} series used",
            "The clearest come first. Noise is measured before the origin. The correlation weight "
            "is below 1 where other series cross the same patch of ionosphere. A series with "
            "little chance of a pulse hardly pulls the answer.",
            [
                "Series",
                "Elevation (°)",
                "Peak (TECU)",
                "Noise (TECU)",
                "Weight",
                "Chance of a pulse",
                "Correlation",
            ],
            used,
            folded=True,
        ),
        Table(
            f"The {len(left_out)} series left out, and why",
            "Run again with other settings to change the choice.",
            ["Series", "Elevation (°)", "Reason"],
            left_out,
            folded=len(left_out) > 8,
        ),
    ]
    return [table for table in tables if table.rows]


def _peak(series: Record) -> float:
    return peak(series["observed"])


def _clearness(series: Record) -> float:
    """The fitted pulse over the noise, in so far as the series holds it and follows its shape."""
    chance = series["pulse_probability"]
    strength = peak(series["synthetic"] or ()) / (series["noise_tecu"] or 1.0)
    return (1.0 if chance is None else chance) * max(series["correlation"] or 0.0, 0.0) * strength


def _row(series: Record) -> Row:
    curves = [
        Curve("Observed", series["observed"], colours.INK if series["used"] else colours.GREY)
    ]
    if series["used"] and series["synthetic"]:
        curves.append(Curve("Model", series["synthetic"], colours.VERMILION))
    return Row(series["name"], series["time_s"], curves)
