"""``ionolocate simulate``."""

import argparse
import re
from pathlib import Path

from ionolocate import options
from locator.core.errors import InputError
from locator.simulation.settings import SimulationSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("orbits", nargs="+", metavar="ORBITS", help="navigation or SP3 files")
    parser.add_argument("--time", required=True, help="when the source starts, UTC")
    parser.add_argument("--source", required=True, metavar="LAT,LON")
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
    from locator.simulation.recording import simulate
    from locator.text import parse_place, parse_time

    settings = options.chosen_settings(arguments, SimulationSettings)
    time, source = parse_time(arguments.time), parse_place(arguments.source)
    stations: dict[str, tuple[float, float]] = {}
    for typed in arguments.station:
        name, _, place = typed.partition("=")
        if not re.fullmatch(r"[A-Za-z0-9]{4}", name) or name.upper() in stations:
            raise InputError(
                f"{typed!r} does not name a new station.",
                "Give each its own four letters or digits, like SIRN=37.5,42.5.",
            )
        stations[name.upper()] = parse_place(place)
    simulated = simulate(read(arguments.orbits).orbits, stations, source, time, settings)
    comments = (f"Source {source[0]:.3f}, {source[1]:.3f} at {iso_utc(time)}",)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for observations in simulated:
        path = arguments.out / f"{observations.station}_simulated.rnx"
        path.write_text(write_observations(observations, comments), encoding="ascii")
        print(path)
