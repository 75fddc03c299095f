"""The words for an answer's status, and the lines in which the command states a source."""

from collections.abc import Iterator, Mapping
from typing import Any

from locator.rupture.wording import figure
from locator.series.solution import SIGMAS_95

STATUS_HEADLINES = {
    "located": "Located",
    "too_early": "Too early to tell",
    "no_coverage": "No coverage",
    "disturbed": "Too disturbed to tell",
    "not_detected": "Not detected",
}


def status_of(record: Mapping[str, Any]) -> str:
    """The status of a solution's record. One that was stored without it gets the nearest."""
    if status := record.get("status"):
        return str(status)
    if record["detected"]:
        return "located"
    if record.get("verdict") == "unconstrained":
        return "no_coverage"
    return "disturbed" if record.get("impostor") else "not_detected"


def status_explanation(record: Mapping[str, Any]) -> str:
    """The sentences that follow the status's headline; empty for a located source."""
    status = status_of(record)
    if status == "located":
        return ""
    sentences = [record.get("status_reason") or (record.get("impostor") or {}).get("reason", "")]
    if again := record.get("look_again"):
        sentences.append(f"Look again with data up to {again[:10]} {again[11:16]} UTC.")
    if status != "not_detected":
        sentences.append("An earthquake is not ruled out.")
    elif volume_km3 := record.get("excluded_volume_km3"):
        sentences.append(
            f"An uplift of over {figure(volume_km3)} km³ at that place would have been "
            "detected. A smaller one is not ruled out."
        )
    elif record.get("status_reason"):
        sentences.append("An earthquake is not ruled out.")
    else:
        sentences.append("An earthquake that moved the ground little is not ruled out.")
    return " ".join(filter(None, sentences))


def status_line(record: Mapping[str, Any]) -> str:
    """The headline and its explanation."""
    return f"{STATUS_HEADLINES[status_of(record)]}. {status_explanation(record)}".strip()


def source_lines(summary: dict[str, Any]) -> Iterator[str]:
    """The place after any notices, or else the status before them."""
    if summary["detected"]:
        yield from summary.get("notices", ())
        yield from place_lines(summary)
    else:
        yield status_line(summary)
        yield from summary.get("notices", ())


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
    if (source.get("time_check") or {}).get("verdict") in ("repeated", "assumed"):
        onset += ", which mostly repeats the given time"
    # Stacking's source is a point in the air, which switches on minutes after the rupture.
    yield f"Switch-on {onset}" if source.get("method") == "stacking" else f"Onset    {onset}"
    if grade := source.get("grade"):
        yield "Grade    " + " ".join([f"{grade['level']}.", *grade["reasons"]])
