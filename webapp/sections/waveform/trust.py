"""The figures that say how far to trust a waveform search."""

import math
from typing import Any

from locator.physics.indices import Indices
from webapp.sections.parts import Fact, lines_of_sight
from webapp.sections.wording import clock, compass, number


def facts(record: dict[str, Any]) -> list[Fact]:
    found = [_series_used(record), _detection(record["detection"])]
    if alternatives := record["detection"].get("rivals"):
        found.append(_alternative(alternatives[0]))
    if record["variance_reduction"] is not None:
        note = "Share of the used series' variance that the model explains."
        found.insert(0, Fact("Fit", number(100 * record["variance_reduction"], 0, "%"), note))
    if record["azimuthal_gap_deg"] is not None:
        found.append(_gap(record["azimuthal_gap_deg"]))
    if record["resolution"]:
        note = "How far this geometry moves a known, noise-free source."
        found.append(Fact("Bias", bias(record["resolution"]), note))
    if record.get("two_sources"):
        found.append(_second_source(record["two_sources"]))
    if record["pulse"]:
        found += _pulse(record["pulse"], record["origin"])
    if wind := record.get("wind"):
        found.append(_wind(wind))
    return [*found, _space_weather(Indices(**record["indices"]))]


def bias(resolution: dict[str, Any]) -> str:
    return _vector(resolution["bias_east_km"], resolution["bias_north_km"], "km")


def _vector(east: float, north: float, unit: str, link: str = " ") -> str:
    if math.hypot(east, north) < 0.5:
        return f"under 1 {unit}"
    direction = compass(math.degrees(math.atan2(east, north)))
    return f"{number(math.hypot(east, north), 0, unit)}{link}{direction}"


def _wind(wind: dict[str, Any]) -> Fact:
    east, north = wind["east_m_s"], wind["north_m_s"]
    error = number(max(east["sigma"], north["sigma"]), 0, "m/s")
    drift = _vector(wind["drift_east_km"], wind["drift_north_km"], "km")
    note = f"Give or take {error}. It carried the wave {drift}, which the place allows for."
    return Fact("Wind aloft", _vector(east["value"], north["value"], "m/s", " to the "), note)


def _series_used(record: dict[str, Any]) -> Fact:
    used = [series for series in record["series"] if series["used"]]
    lines = [name for series in used for name in lines_of_sight(series)]
    stations = len({name.rpartition("-")[0] for name in lines})
    note = f"From {stations:,} station{'' if stations == 1 else 's'}."
    if len(lines) > len(used):
        note += f" They combine {len(lines):,} lines of sight: A+7 is station A and 7 near it."
    if len(used) < len(record["series"]):
        note += " A table below says why the others were left out."
    return Fact("Series used", f"{len(used)} of {len(record['series'])}", note)


def _detection(detection: dict[str, float]) -> Fact:
    note = f"Log Bayes factor of a source over noise. It needs {detection['threshold']:.1f}."
    return Fact("Detection score", number(detection["score"], 1), note)


def _alternative(alternative: dict[str, Any]) -> Fact:
    note = (
        f"{alternative['reason']} Against it, a source needs {number(alternative['threshold'], 1)}."
    )
    return Fact(
        "Best alternative hypothesis", f"Log Bayes factor {number(alternative['score'], 1)}", note
    )


def _gap(gap_deg: float) -> Fact:
    note = "The widest sector round the source with no pierce point."
    if gap_deg > 180:
        note += " They lie to one side, so range and onset trade off."
    return Fact("Azimuthal gap", number(gap_deg, 0, "°"), note)


def _second_source(pair: dict[str, Any]) -> Fact:
    note = f"Log Bayes factor {number(pair['score'], 1)} over one, against {pair['threshold']:g}."
    if not pair["warranted"]:
        return Fact("Second source", "Not warranted", note)
    extent = f"{number(pair['extent_km'], 0, 'km')} {compass(pair['direction_deg'])}"
    return Fact("Second source", f"Warranted, {extent}", note)


def _pulse(pulse: dict[str, dict[str, float]], origin: str) -> list[Fact]:
    def estimate(name: str, digits: int, unit: str = "") -> str:
        value, sigma = pulse[name]["value"], pulse[name]["sigma"]
        if not sigma:
            return f"{number(value, digits, unit)} (fixed)"
        return f"{number(value, digits)} ± {number(sigma, digits, unit)}"

    return [
        Fact(
            "Onset delay",
            estimate("onset_delay_s", 0, "s"),
            f"After the origin time, {clock(origin)}.",
        ),
        Fact(
            "Sound speed", estimate("speed_factor", 2), "As a multiple of the model atmosphere's."
        ),
        Fact("Broadening", estimate("broadening", 3), "Pulse width over travel time."),
    ]


def _space_weather(indices: Indices) -> Fact:
    values = f"F10.7 {indices.f107:.0f} sfu, Ap {indices.ap:.0f}"
    values += "." if indices.kp is None else f", Kp {indices.kp:.1f}."
    if indices.stormy:
        return Fact(
            "Space weather", "Geomagnetic storm", f"{values} A storm makes waves of its own."
        )
    return Fact("Space weather", "Assumed" if indices.assumption else "No storm", values)
