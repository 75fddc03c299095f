"""``ionolocate tec``: write slant TEC as a CSV table."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from ionolocate.options import (
    add_files,
    add_json,
    add_settings,
    chosen_settings,
    print_json,
    show_warnings,
)
from locator.core.errors import InputError
from locator.tec.settings import TecSettings


def configure(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument(
        "--out", required=True, metavar="F.csv", help="where to write; - for stdout"
    )
    parser.add_argument("--start", metavar="TIME", help="leave out what comes before this UTC time")
    parser.add_argument("--end", metavar="TIME", help="leave out what comes after this UTC time")
    text = "read a Madrigal or SIMuRG file only around this place"
    parser.add_argument("--near", metavar="LAT,LON", help=text)
    text = "the distance from --near, 2000 km by default"
    parser.add_argument("--radius", type=float, default=2000.0, metavar="KM", help=text)
    parser.add_argument("--fetch", action="store_true", help="download orbits that are missing")
    add_json(parser)
    add_settings(parser, "TEC", TecSettings)


def run(arguments: argparse.Namespace) -> None:
    from ionolocate.reading import Reader
    from locator.io.extract_tec import extract_tec
    from locator.io.file_set import each_file
    from locator.tec.csv_table import write_table
    from locator.tec.merging import starts_pair
    from locator.text import parse_time

    settings = chosen_settings(arguments, TecSettings)
    out = Path(arguments.out)
    if out.resolve() in [Path(file).resolve() for file in arguments.files]:
        raise InputError("The output would replace an input.", "Choose another --out.", str(out))
    window = None
    if arguments.start or arguments.end:
        window = (
            parse_time(arguments.start or "1980-01-06 00:00"),
            parse_time(arguments.end or "2199-01-01 00:00"),
        )
    reader = Reader(arguments.fetch, near=arguments.near, radius_km=arguments.radius)
    # With --fetch the files may be read twice, which a pipe does not allow.
    sources = each_file(arguments.files) if arguments.fetch else arguments.files
    table = extract_tec(reader(sources, window), settings)
    show_warnings(table.warnings)
    if arguments.out == "-":
        with suppress(BrokenPipeError):
            write_table(table, sys.stdout.buffer)
        return
    try:
        with out.open("wb") as file:
            write_table(table, file)
    except OSError as error:
        problem = f"It cannot be written ({error.strerror})."
        raise InputError(problem, "Choose another --out.", str(out)) from None
    series = int(starts_pair(table).sum())
    if arguments.json:
        print_json(
            {"out": str(out), "rows": len(table), "series": series, "warnings": table.warnings}
        )
    else:
        print(f"Wrote {len(table)} rows of {series} series to {out}.", file=sys.stderr)
