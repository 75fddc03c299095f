"""The ground-motion section: waveforms, offset arrows, energy circles and spectra."""

import math
from statistics import median
from typing import Any

from locator.motion.settings import MotionSettings
from webapp.runs.models import Run
from webapp.sections import papers, wave, wording
from webapp.sections.motion import maps, plots
from webapp.sections.motion.stations import COMPONENTS, Station, horizontal_m, peak_m_s
from webapp.sections.numbers import Item, Number, Summary, items_table
from webapp.sections.parts import Block, Fact, Section, Table
from webapp.sections.view import Variable, View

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
    facts = _facts(gnss, settings)
    layers = [*wave.moving_points(record.get("sky"), None), maps.station_layer(stations)]
    return Section(facts, blocks, layers)


def summarise(record: dict[str, Any]) -> Summary:
    stations = record["stations"]
    fastest = max(stations, key=peak_m_s)
    note = f"At {fastest['station']}, in any one component, at the full sampling rate."
    peak = Number("Peak velocity", 100 * peak_m_s(fastest), "cm/s", 1, note=note)
    numbers = [*ground_magnitude(record.get("magnitude")), peak]
    return Summary(_answer(stations), numbers, [_item(station) for station in stations])


def ground_magnitude(magnitude: dict[str, Any] | None) -> list[Number]:
    if not magnitude:
        return []
    names = magnitude["stations"]
    where = ", ".join(names) if len(names) <= 3 else f"{len(names)} stations"
    return [
        Number.of_range(
            "Magnitude from the ground",
            magnitude,
            digits=1,
            note=f"From peak ground displacement at {where}.",
            magnitude_type="Mw(PGD)",
            paper=papers.MELGAR,
        )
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


def _facts(gnss: list[Station], settings: MotionSettings) -> list[Fact]:
    facts = []
    if gnss:
        noise = median(horizontal_m(station, "noise_m_s") for station in gnss)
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


def _item(station: Station) -> Item:
    def offset(component: str) -> Number:
        label, name = f"Offset {component}", f"offset_{component}_sigma_cm"
        value_m, sigma_m = station["offset_m"][component], station["sigma_m"][component]
        if value_m is None or sigma_m is None:
            return Number(label, None, "cm", also={name: None})
        value, sigma = round(100 * value_m, 4), round(100 * sigma_m, 4)
        text = f"{wording.number(value, 1)}\u00a0±\u00a0{sigma:.1f}"
        return Number(label, value, "cm", text=text, also={name: sigma})

    start_s, end_s = station["measured_s"] if station["shaking_start"] else (None, None)
    energy = station["energy"]
    numbers = [
        Number("Instrument", "GNSS" if station["instrument"] == "gnss" else "Accelerometer"),
        Number("Distance", station["distance_km"], "km", 0),
        Number("Shaking from", start_s, "s", 0),
        Number("Shaking until", end_s, "s", 0),
        *map(offset, COMPONENTS),
        Number("Energy", energy, "J/kg", text="" if energy is None else f"{energy:.2e}"),
    ]
    place = station["latitude"], station["longitude"]
    return Item("Station", station["station"], None if None in place else place, numbers)


def _table(stations: list[Station]) -> Table:
    return items_table(
        "Shaking, offsets and energy",
        "Distances from the epicentre are negative to its south, and seconds count from the origin "
        "time. Offsets carry 1σ. The energy is that of vertical motion. A station that did not "
        "shake is measured while the others did, and shows its noise.",
        [_item(station) for station in stations],
        folded=len(stations) > _MOST_DRAWN,
    )


VIEW = View(
    summarise,
    draw,
    [papers.RAVANELLI],
    variables={
        "stations/(velocity_m_s|displacement_m)": Variable(over=("time_s", None)),
        "stations/energy": Variable("J kg-1"),
        "stations/spectrum/density": Variable("m2 s-2 Hz-1", ("frequency_mhz", None)),
    },
)
