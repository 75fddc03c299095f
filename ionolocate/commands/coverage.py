"""``ionolocate coverage``: the method's command, which can also draw on the station list."""

import argparse

from ionolocate import options
from ionolocate.method_command import METHOD_COMMANDS
from locator.simulation.settings import CoverageSettings

_COMMAND = METHOD_COMMANDS["coverage"]


def configure(parser: argparse.ArgumentParser) -> None:
    _COMMAND.configure(parser)
    listed = "add the stations of the shipped list that can see the region"
    parser.add_argument("--listed", action="store_true", help=listed)


def run(arguments: argparse.Namespace) -> None:
    from locator.pipeline.coverage import with_an_hour, with_listed
    from locator.text import parse_place

    arguments.time = with_an_hour(arguments.time)
    if arguments.listed:
        from webapp.events import shipped

        rows = shipped.stations()
        places = {row["code"]: (float(row["latitude"]), float(row["longitude"])) for row in rows}
        settings = options.chosen_settings(arguments, CoverageSettings)
        near = parse_place(arguments.near) if arguments.near else None
        settings = with_listed(settings, near, places)
        arguments.sites, arguments.region = settings.sites, settings.region
    _COMMAND.run(arguments)
