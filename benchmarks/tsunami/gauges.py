"""Crests at real gauges, from published slip and from TEC alone."""

from collections.abc import Iterator

import numpy as np

import locator
from benchmarks.common import print_table
from locator.gnss.sphere import destination
from locator.ocean.results import Outlook
from locator.physics.relief import depth_m
from scenes.earthquakes import EVENTS
from scenes.tsunami import FOLDER, SLIP_MODELS, MeasuredCrest, measured_crests, slip_model

MINUTES = 24, 20, 15
_COLUMNS = "Gauge", "Measured", "Computed (95 %)", "Ratio", "Later by"


def from_slip() -> None:
    rows = []
    for event, names in SLIP_MODELS.items():
        crests = measured_crests(event)
        runs = [[FOLDER / "slip" / name] for name in names]
        if event == "tohoku":
            runs.append([*runs[0], FOLDER / "relief/etopo1min139E147E34N41N.asc"])
        for files in runs:
            found = locator.tsunami(files, gauges={one.name: one.place for one in crests})
            rows += [(" on ".join(f.name for f in files), *row) for row in _rows(found, crests)]
    print_table(("Slip model", *_COLUMNS), rows)


def from_tec() -> None:
    rows, totals = [], []
    for event in SLIP_MODELS:
        name, folder = EVENTS[event].name, EVENTS[event].folder
        crests, table = measured_crests(event), locator.extract_tec(locator.read(folder))
        for minutes in MINUTES:
            found = locator.tsunami(
                table,
                EVENTS[event].origin,
                epicentre=EVENTS[event].epicentre,
                gauges={one.name: one.place for one in crests},
                settings=locator.TsunamiSettings(minutes=minutes),
            )
            if not found.source:
                totals.append((name, minutes, found.status, "", ""))
                continue
            rows += [(name, minutes, *row) for row in _rows(found, crests)]
            pairs = [(g.crest_m, one.height_m) for g, one in zip(found.gauges, crests, strict=True)]
            factor = np.exp(np.median([abs(np.log(own.value / real)) for own, real in pairs]))
            held = sum(own.low <= real <= own.high for own, real in pairs)
            settled = "settled" if found.source.settled else "provisional"
            totals.append((name, minutes, settled, f"{factor:.2f}", f"{held} of {len(pairs)}"))
    print_table(("Data", "Minutes", *_COLUMNS), rows)
    print_table(("Data", "Minutes", "Size", "Median factor", "Crests in their range"), totals)


def scatter() -> None:
    """How far two published models of one earthquake differ at made-up points. No gauge is used."""
    rows = []
    for event, names in SLIP_MODELS.items():
        model = slip_model(names[0])
        bearings, ranges_km = np.arange(0, 360, 10)[:, None], np.array([75, 150, 300, 600, 1200])
        places = np.reshape(
            destination(model.latitude, model.longitude, bearings, ranges_km), (2, -1)
        )
        points = {
            str(at): tuple(place) for at, place in enumerate(places.T[depth_m(*places) > 100])
        }
        one, other = (locator.tsunami(FOLDER / "slip" / name, gauges=points) for name in names)
        logs = [
            np.log(a.crest_m.value / b.crest_m.value)
            for a, b in zip(one.gauges, other.gauges, strict=True)
            if a.crest_m and b.crest_m and max(a.arrival_after_s, b.arrival_after_s) < 2 * 3600
        ]
        rows.append((EVENTS[event].name, len(logs), f"{np.sqrt(np.mean(np.square(logs)) / 2):.2f}"))
    print_table(("Earthquake", "Points", "Root mean square of the log ratio, over √2"), rows)


def _rows(found: Outlook, crests: list[MeasuredCrest]) -> Iterator[tuple[str, ...]]:
    for gauge, real in zip(found.gauges, crests, strict=True):
        yield (
            f"{real.kind} {real.name}",
            f"{real.height_m:g} m",
            "{value:.3g} m ({low:.2g} to {high:.2g})".format(**vars(gauge.crest_m)),
            f"{gauge.crest_m.value / real.height_m:.2f}",
            f"{(gauge.crest_after_s - real.after_s) / 60:.1f} min",
        )
