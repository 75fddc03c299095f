"""The lines in which the command states a source."""

from collections.abc import Iterator
from typing import Any

from locator.series.solution import SIGMAS_95


def source_lines(summary: dict[str, Any]) -> Iterator[str]:
    yield from summary.get("notices", ())
    if summary["detected"]:
        yield from place_lines(summary)
    elif impostor := summary.get("impostor"):
        yield f"No earthquake found. {impostor['reason']}"
    else:
        yield "No disturbance found."


def place_lines(source: dict[str, Any]) -> Iterator[str]:
    yield f"Source   {source['latitude']:.2f}, {source['longitude']:.2f}"
    ellipse = source["ellipse"]
    if region := source.get("region_95"):
        size = "{length_km:.0f} by {width_km:.0f} km, within {reach_km:.0f} km of that place"
        yield "95 %     " + size.format(**region)
    elif ellipse and source.get("preset") != "zedek2021":  # The paper's is no probability.
        length, width = (2 * SIGMAS_95 * ellipse[f"semi_{axis}_km"] for axis in ("major", "minor"))
        yield f"95 %     {length:.0f} by {width:.0f} km"
    if ellipse:
        axes = "{semi_major_km:.0f} by {semi_minor_km:.0f} km, long axis at {azimuth_deg:.0f}°"
        yield "1σ       " + axes.format(**ellipse)
    onset = source["onset"]
    if sigma_s := source.get("onset_sigma_s"):
        onset += f" ± {sigma_s:.0f} s"
    if (source.get("time_check") or {}).get("verdict") == "repeated":
        onset += ", which mostly repeats the given time"
    yield f"Onset    {onset}"
    if grade := source.get("grade"):
        yield "Grade    " + " ".join([f"{grade['level']}.", *grade["reasons"]])
