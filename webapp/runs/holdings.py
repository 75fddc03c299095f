"""What a set of files holds, for the form to show before a run.

    python -m webapp.runs.holdings FOLDER

It runs as a process of its own, without Django, so that no file can tie up the web server.
"""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import utc_to_gps
from locator.gnss.coverage import days_without_orbits
from locator.gnss.geodesy import to_geodetic
from locator.io.read import read
from locator.io.recordings import Recordings
from locator.io.survey import short_name
from locator.tec.merging import starts_pair
from webapp.runs.headers import skimmed

_ORBIT_KINDS = ("navigation", "sp3")


def holdings(files: list[tuple[str, Path]], others: Sequence[str] = ()) -> dict[str, Any]:
    """Stations with their places, the span in UTC, the days that lack orbits, and the faults.

    ``others`` are times that the headers of further observations give.
    """
    try:
        recordings = read(files) if files else Recordings()
    except InputError as error:
        recordings = Recordings(warnings=(str(error),))
    stations: dict[str, Any] = {}
    for table in recordings.tables:
        first = starts_pair(table)
        places = np.column_stack([table.station_latitude[first], table.station_longitude[first]])
        for name, place in zip(table.station[first].tolist(), places, strict=True):
            stations[name] = place.tolist() if np.isfinite(place).all() else None
    for one in recordings.observations:
        name = short_name(one.station) if others else one.station  # As the headers name them.
        stations[name] = None
        if one.position_m is not None:
            stations[name] = [float(angle) for angle in to_geodetic(one.position_m)[:2]]
    data = [file for file in recordings.files if file.kind not in _ORBIT_KINDS]
    told = np.array(others, dtype="datetime64[ns]")
    ends = (time for file in data for time in (file.start, file.end) if time is not None)
    times = sorted([*ends, *told])
    lacking = set(days_without_orbits(recordings.observations, recordings.orbits))
    if len(told := utc_to_gps(told)):
        lacking.update(told[~recordings.orbits.covers(told)].astype("datetime64[D]").tolist())
    problems = [f"{file.name}: {file.problem}" for file in data if file.problem and file.epochs]
    return {
        "stations": stations,
        "accelerograms": len(recordings.accelerograms),
        "span": [str(time)[:19] for time in (times[0], times[-1])] if times else None,
        "days_without_orbits": [str(day) for day in sorted(lacking)],
        "warnings": [*recordings.warnings, *problems],
    }


def main(folder: Path) -> None:
    """The folder holds files named 0, 1, 2 and so on. The JSON on stdin has their ``names``.

    With ``heads``, a list of names and lengths, file 0 is the first bytes of those in a row.
    """
    os.nice(10)
    asked = json.load(sys.stdin)
    if asked["heads"]:
        with (folder / "0").open("rb") as joined:
            held = skimmed((name, joined.read(length)) for name, length in asked["heads"])
    else:
        files = [(name, folder / str(number)) for number, name in enumerate(asked["names"])]
        held = holdings(files, asked["times"])
    json.dump(held, sys.stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
