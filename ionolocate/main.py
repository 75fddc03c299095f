"""Entry point. Only the chosen command's module is imported, so that ``--help`` is quick."""

import argparse
import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from ionolocate.method_command import METHOD_COMMANDS
from locator.core.errors import InputError

COMMANDS = {
    "serve": "run the whole app: database, queue, worker and web server",
    "worker": "run one more worker",
    "inspect": "say what each file holds",
    "fetch": "download the best placed stations and the orbits for an earthquake",
    "tec": "write slant TEC as a CSV table",
    **{name: command.methods[0].purpose for name, command in METHOD_COMMANDS.items()},
    "simulate": "write RINEX for an earthquake of a chosen magnitude or slip",
    "live": "follow NTRIP streams and open events",
    "replay": "serve RINEX or recorded RTCM as a local NTRIP caster",
    "backup": "write the database and the stored files to one archive",
    "restore": "load a backup",
    "manage": "run a Django management command on the app's database",
    "check": "try each outside service from this machine",
    "indices": "refresh the table of solar and geomagnetic indices",
}


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices here are small, and BLAS threads would only spin beside our own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:
        # Loading numba makes many lasting objects, which the collector would go through again and
        # again, and once more at the exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal may have no σ.
        sys.stdout.reconfigure(errors="replace")
    words = _attach_negative_values(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="ionolocate", description="Locate earthquakes from GNSS total electron content."
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if words[:1] == [name]:
            own = f"ionolocate.commands.{name}"
            module = import_module(own) if find_spec(own) else METHOD_COMMANDS[name]
            module.configure(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    try:
        return arguments.run(arguments) or 0
    except InputError as error:
        print(f"ionolocate: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        if error.filename is None:
            raise
        print(f"ionolocate: {error.filename}: {error.strerror}. Check the path.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _attach_negative_values(argv: Sequence[str]) -> list[str]:
    """Join ``--near -31.6,-71.7`` into one word, or argparse would take the value for a flag."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
