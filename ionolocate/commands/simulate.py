"""``ionolocate simulate``."""

import argparse
import re
import sys
from pathlib import Path

from ionolocate import options
from locator.core.errors import InputError
from locator.simulation.settings import DRILL_TECU, SimulationSettings

_DRILL = (
    f"This is a drill: the pulse is scaled to {DRILL_TECU} TECU wherever the stations are. "
    "Give --magnitude or --slip for an earthquake's own size."
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("orbits", nargs="+", metavar="ORBITS", help="navigation or SP3 files")
    parser.add_argument("--time", required=True, help="when the source starts, UTC")
    parser.add_argument("--source", metavar="LAT,LON", help="where it starts")
    parser.add_argument("--slip", metavar="F.fsp", help="a slip model, in place of --magnitude")
    parser.add_argument(
        "--station",
        required=True,
        action="append",
        metavar="NAME=LAT,LON",
        help="a receiver; repeat for more",
    )
    parser.add_argument("--out", required=True, type=Path, help="folder for the RINEX files")
    options.add_settings(parser, "simulation", SimulationSettings)


def run(arguments: argparse.Namespace) -> None:
    from locator.core.records import iso_utc
    from locator.gnss.rinex.writing import write_observations
    from locator.io.read import read
    from locator.pipeline.simulate import earthquake_of, recordings_of
    from locator.text import parse_place, parse_time

    settings = options.chosen_settings(arguments, SimulationSettings)
    time = parse_time(arguments.time)
    stations: dict[str, tuple[float, float]] = {}
    for typed in arguments.station:
        name, _, place = typed.partition("=")
        if not re.fullmatch(r"[A-Za-z0-9]{4}", name) or name.upper() in stations:
            raise InputError(
                f"{typed!r} does not name a new station.",
                "Give each its own four letters or digits, like SIRN=37.5,42.5.",
            )
        stations[name.upper()] = parse_place(place)
    earthquake = earthquake_of(arguments.source, arguments.slip, settings)
    simulated = recordings_of(earthquake, read(arguments.orbits).orbits, stations, time, settings)
    latitude, longitude = earthquake.epicentre
    comments = [f"Source {latitude:.3f}, {longitude:.3f} at {iso_utc(time)}"]
    if earthquake.uplift:
        comments.append(f"Raised volume {earthquake.uplift.raised_km3:.3g} km3")
        print(f"The fault raises {earthquake.uplift.raised_km3:.3g} km³.", file=sys.stderr)
    elif settings.peak_tecu is None:
        options.show_warnings((_DRILL,))
    arguments.out.mkdir(parents=True, exist_ok=True)
    for observations in simulated.observations:
        path = arguments.out / f"{observations.station}_simulated.rnx"
        path.write_text(write_observations(observations, tuple(comments)), encoding="ascii")
        print(path)
