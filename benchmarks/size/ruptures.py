"""What ``locate`` and ``size`` answer for the real earthquakes and the replays."""

from collections.abc import Sequence

import numpy as np

import locator
from benchmarks.common import print_table
from locator.gnss.sphere import distance_km
from locator.pipeline.inputs import Inputs
from locator.rupture.solution import SizeSolution
from locator.rupture.wording import figure, span
from locator.series.solution import Range
from locator.waveform.solution import WaveformSolution
from scenes.cases import credibility, error_km
from scenes.recordings import tec_of
from scenes.ruptures import Known, real, replayed

_THREE = ("S001", "S002", "S003")


def report_real() -> None:
    for with_epicentre in (True, False):
        _report(real(), (), with_epicentre)


def report_replays() -> None:
    cases = sorted(replayed().values(), key=lambda case: case.magnitude)
    for stations in ((), _THREE):
        for with_epicentre in (True, False):
            _report(cases, stations, with_epicentre)


def _report(cases: Sequence[Known], stations: tuple[str, ...], with_epicentre: bool) -> None:
    """Without the epicentre, it is still given as the rough place. ! marks a range that fails."""
    print(f"\n{len(stations) or 'All'} stations, with{'out' * (not with_epicentre)} the epicentre")
    rows, figures = [], []
    for case in cases:
        epicentre = case.epicentre if with_epicentre else None
        inputs = Inputs(tec_of(case.path), case.origin, case.epicentre, epicentre)
        size = inputs.result_of("size", locator.SizeSettings(stations=stations))
        if not size.volume_km3:
            rows.append((case.name, "unsettled" if size.detected else size.status, *[""] * 7))
            continue
        found, volume = inputs.locate(), size.volume_km3
        rows.append(
            (
                case.name,
                f"{distance_km(*case.epicentre, *case.centre):.0f}",
                _place(found, case) + ", extended" * found.extended,
                _place(size, case),
                figure(case.volume_km3),
                _range(volume, case.volume_km3),
                figure(case.length_km),
                _range(size.length_km, case.length_km),
                size.polarity,
            )
        )
        errors_km = error_km(found, case.centre), error_km(size, case.centre)
        figures.append((*errors_km, volume.high / volume.low, volume.value / case.volume_km3))
        print(*rows[-1], [span(vars(step.volume_km3)) for step in size.settling], flush=True)
    columns = (
        "Case",
        "Epicentre, km",
        "locate, km",
        "size, km",
        "km³",
        "Found",
        "Length, km",
        "Found",
    )
    print_table((*columns, "Polarity"), rows)
    print(
        "Medians: locate {:.0f} km, size {:.0f} km, high over low {:.1f}, volume over the true "
        "{:.2f}".format(*np.median(figures, axis=0))
    )


def _place(solution: WaveformSolution | SizeSolution, case: Known) -> str:
    outside = credibility(solution.posterior, case.centre) > 0.95
    reach = f"within {solution.region_95.reach_km:.0f}"
    return f"{error_km(solution, case.centre):.0f}{'!' * outside} ({reach}, {solution.grade.level})"


def _range(known: Range, truth: float) -> str:
    return f"{figure(known.value)} ({span(vars(known))})" + "!" * (
        not known.low < truth < known.high
    )
