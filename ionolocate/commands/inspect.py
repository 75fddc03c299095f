"""``ionolocate inspect``: say what each file holds."""

import argparse
from collections import Counter
from typing import TYPE_CHECKING

from ionolocate.options import add_files, add_json, print_json, show_warnings

if TYPE_CHECKING:
    from locator.io.recordings import FileSummary


def configure(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from locator.core.records import to_record
    from locator.io.read import read

    recordings = read(arguments.files)
    show_warnings(recordings.warnings)
    if arguments.json:
        print_json(to_record({"files": recordings.files, "warnings": recordings.warnings}))
    else:
        print("\n".join(_description(file) for file in recordings.files))


def _description(file: "FileSummary") -> str:
    from locator.core.records import iso_utc

    parts = [("simulated " if file.simulated else "") + file.kind]
    if file.station:
        parts.append(f"station {file.station}")
    if file.epochs:
        parts.append(f"{file.epochs} epochs")
    if file.start is not None and file.end is not None:
        parts.append(f"{iso_utc(file.start)} to {iso_utc(file.end)}")
    if systems := Counter(satellite[0] for satellite in file.satellites):
        parts.append("satellites " + " ".join(f"{name}:{count}" for name, count in systems.items()))
    return f"{file.name}: {', '.join(parts)}" + (f"\n  {file.problem}" if file.problem else "")
