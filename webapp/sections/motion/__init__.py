"""The ground-motion section: waveforms, offset arrows, energy circles and spectra."""

import math
from typing import Any

from locator.motion.settings import MotionSettings
from webapp.runs.models import Run
from webapp.sections import wave, wording
from webapp.sections.motion import maps, plots
from webapp.sections.motion.stations import COMPONENTS, Station, horizontal_m, peak_m_s
from webapp.sections.parts import Block, Fact, Section, Table

_MOST_DRAWN = 12


def draw(run: Run, record: dict[str, Any]) -> Section:
    stations = record["stations"]
    settings = MotionSettings.from_mapping(run.settings.get("motion", {}))
    gnss = [station for station in stations if station["instrument"] == "gnss"]
    strongest = sorted(stations, key=peak_m_s, reverse=True)[:_MOST_DRAWN]
    drawn = [station for station in stations if any(station is one for one in strongest)]
    moved = [station for station in drawn if station["instrument"] == "gnss"]
    blocks: list[Block] = [
        plots.timeline(drawn, record["tec"], len(stations)),
        maps.offsets_and_energy(stations, run.catalogue),
        plots.spectra(drawn, settings),
        *([plots.displacements(moved)] if moved else []),
        _table(stations),
    ]
    facts = [*magnitude_facts(record.get("magnitude")), *_facts(stations, gnss, settings)]
    layers = [*wave.moving_points(record.get("sky"), None), maps.station_layer(stations)]
    return Section(_answer(stations), facts, blocks, layers)


def magnitude_facts(magnitude: dict[str, Any] | None) -> list[Fact]:
    if not magnitude:
        return []
    names = magnitude["stations"]
    where = ", ".join(names) if len(names) <= 3 else f"{len(names)} stations"
    note = "95 %: {low:.1f} to {high:.1f}. From peak ground displacement at ".format(**magnitude)
    return [
        Fact("Magnitude from the ground", f"Mw\u00a0{magnitude['value']:.1f}", f"{note}{where}.")
    ]


def _answer(stations: list[Station]) -> str:
    shaken = [station for station in stations if station["shaking_start"]]
    alone = stations[0]["station"] if len(stations) == 1 else ""
    if not shaken:
        return f"No shaking was found at {alone or f'any of the {len(stations)} stations'}."
    who = alone or f"{len(shaken)} of {len(stations)} stations"
    text = f"{who} shook from {wording.clock(min(one['shaking_start'] for one in shaken))}"
    furthest = max(shaken, key=horizontal_m)
    if horizontal_m(furthest) > 2 * horizontal_m(furthest, "sigma_m"):
        offset = furthest["offset_m"]
        heading = wording.compass(math.degrees(math.atan2(offset["east"], offset["north"])))
        size = wording.number(100 * horizontal_m(furthest), 0, "cm")
        text += f", and {'' if alone else furthest['station'] + ' '}moved {size} {heading}"
    return f"{text}."


def _facts(stations: list[Station], gnss: list[Station], settings: MotionSettings) -> list[Fact]:
    fastest = max(stations, key=peak_m_s)
    peak = wording.number(100 * peak_m_s(fastest), 1, "cm/s")
    facts = [
        Fact(
            "Peak velocity",
            peak,
            f"At {fastest['station']}, in any one component, at the full sampling rate.",
        )
    ]
    if gnss:
        noise = sorted(horizontal_m(station, "noise_m_s") for station in gnss)[len(gnss) // 2]
        value = wording.number(1000 * noise, 1, "mm/s")
        facts.append(Fact("Noise at rest", value, "Horizontal; the median of the GNSS stations."))
    p_values = [
        p_value
        for station in gnss
        for side in station["normality_p"].values()
        for p_value in side.values()
        if p_value is not None
    ]
    if p_values:
        note = "Components before and after the shaking that pass the normality test."
        passed = sum(p_value >= settings.significance for p_value in p_values)
        facts.append(Fact("Gaussian at rest", f"{passed} of {len(p_values)}", note))
    return facts


def _table(stations: list[Station]) -> Table:
    def row(station: Station) -> list[str]:
        start_s, end_s = station["measured_s"]
        energy, offset, sigma = station["energy"], station["offset_m"], station["sigma_m"]
        return [
            station["station"],
            "GNSS" if station["instrument"] == "gnss" else "Accelerometer",
            wording.number(station["distance_km"]),
            f"{wording.number(start_s)}\u00a0to\u00a0{end_s:.0f}"
            if station["shaking_start"]
            else "none",
            *(
                f"{wording.number(100 * offset[name], 1)}\u00a0±\u00a0{100 * sigma[name]:.1f}"
                if None not in (offset[name], sigma[name])
                else "–"
                for name in COMPONENTS
            ),
            "–" if energy is None else f"{energy:.2e}",
        ]

    return Table(
        "Shaking, offsets and energy",
        "Distances from the epicentre are negative to its south. Offsets carry 1σ. The energy is "
        "that of vertical motion. A station that did not shake is measured while the others did, "
        "and shows its noise.",
        (
            *("Station", "Instrument", "Distance (km)", "Shaking (s after the event)"),
            *("East (cm)", "North (cm)", "Up (cm)", "Energy (J/kg)"),
        ),
        [row(station) for station in stations],
        folded=len(stations) > _MOST_DRAWN,
    )
