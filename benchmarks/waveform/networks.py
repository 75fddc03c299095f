"""The same earthquakes seen by 10, 100 and 1,000 GPS stations, on noise that neighbours share."""

from dataclasses import dataclass, replace

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.errors import InputError
from locator.gnss.sphere import from_plane_km
from locator.tec.merging import select_rows
from scenes.cases import credibility, error_km
from scenes.injections import inject
from scenes.japan import quiet_network

SIZES = (10, 100, 1000)
PEAKS_TECU = (0.0, 0.1, 0.15, 0.25, 1.0)
"""Of the strongest line of sight of all 1,000 stations."""
_SEEDS = range(400, 500)
_LOW_DRIFT_KM = 10.0


@dataclass(frozen=True)
class Outcome:
    detected: bool
    error_km: float = np.inf
    credibility: float = 1.0
    area_km2: float = np.inf


def outcomes(
    seed: int, sizes: tuple[int, ...] = SIZES, peaks: tuple[float, ...] = PEAKS_TECU
) -> dict[tuple[int, float], Outcome]:
    random = np.random.default_rng(seed)
    quiet = quiet_network(max(SIZES), random)
    loud, source = inject(quiet, 1.0, random, alike=True)
    # The winds under the thermosphere shift every ray alike, so no network can see them.
    source = from_plane_km(source, *random.normal(0, _LOW_DRIFT_KM, 2))
    table, found = quiet.table, {}
    pulse = np.concatenate([each.stec for each in loud.series]) - table.stec
    for size in sizes:
        rows = table.station < f"{size:04d}"
        for peak in peaks:
            own = select_rows(replace(table, stec=table.stec + peak * pulse), rows)
            try:
                solution = locator.locate(own, loud.origin, loud.near)
            except InputError:
                found[size, peak] = Outcome(False)
                continue
            found[size, peak] = Outcome(
                solution.detected,
                error_km(solution, source),
                credibility(solution.posterior, source),
                solution.region_95.area_km2 if solution.detected else np.inf,
            )
    return found


def _change(errors_km: list[float], before_km: list[float]) -> str:
    """The mean and its standard error, over the earthquakes that both networks detect."""
    pairs = np.array([before_km, errors_km])
    changes = np.diff(pairs[:, np.isfinite(pairs).all(axis=0)], axis=0)
    return f"{changes.mean():+.1f} ± {changes.std() / np.sqrt(changes.size):.1f} km"


def report() -> None:
    runs = [outcomes(seed) for seed in _SEEDS]
    print_table(
        ("Stations", "No pulse", *(f"{peak} TECU" for peak in PEAKS_TECU[1:])),
        [
            (f"{size:,}", *(sum(run[size, peak].detected for run in runs) for peak in PEAKS_TECU))
            for size in SIZES
        ],
    )
    rows = []
    for peak in PEAKS_TECU[2:]:
        before_km = None
        for size in SIZES:
            seen = [run[size, peak] for run in runs if run[size, peak].detected]
            errors_km = [run[size, peak].error_km for run in runs]
            middle, worse = np.percentile(errors_km, (50, 80), method="higher")
            inside = sum(each.credibility < 0.95 for each in seen)
            area = f"{round(np.median([each.area_km2 for each in seen]), -2):,.0f} km²"
            errors = (f"{km:.0f} km" if km < np.inf else "undetected" for km in (middle, worse))
            change = _change(errors_km, before_km) if before_km else ""
            held, before_km = f"{inside} of {len(seen)}", errors_km
            rows.append((f"{peak} TECU", f"{size:,}", *errors, change, held, area))
    header = ["Median error", "80th percentile", "Mean change from the row above"]
    header += ["In the 95 % region", "Its median area"]
    print_table(("Pulse", "Stations", *header), rows)
