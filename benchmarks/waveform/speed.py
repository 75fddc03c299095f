"""Time and memory of the scan, and the fast forward model beside plain ray tracing."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import locator
from benchmarks.common import print_table
from benchmarks.network.running import command
from locator.physics.forward import Pulse, build_model, sight_of, synthetics
from locator.tec.csv_table import write_table
from locator.tec.filters import band_pass
from locator.waveform.search import grid_for, model_for
from scenes.cases import DEFAULTS, Case, series_around
from scenes.earthquakes import DATA, EVENTS
from scenes.plain_rays import plain_synthetics

_PLAIN_NODES = (0, 110, 220, 330, 440)


def report_scan() -> None:
    """Real days from RINEX, and one day's TEC written again for several."""
    rows = [
        (f"{day.name}, RINEX", *_measure("scan", str(day)))
        for day in (DATA / "quiet/ESBC_2020177", DATA / "quiet/NIST_2023001")
    ]
    table = locator.extract_tec(locator.read(DATA / "quiet/ESBC_2020177"))
    with tempfile.TemporaryDirectory() as folder:
        files = [str(Path(folder, f"{day}.csv")) for day in range(12)]
        for day, name in enumerate(files):
            with Path(name).open("wb") as file:
                write_table(replace(table, time=table.time + np.timedelta64(day, "D")), file)
        rows += [
            (f"{days} days of ESBC's TEC", *_measure("scan", *files[:days])) for days in (3, 12)
        ]
    print_table(("Whole command, scan", "Time", "Peak memory"), rows)


def report() -> None:
    """One station's 441 nodes. The plain model is timed on five of them, and scaled."""
    event = EVENTS["tohoku"]
    table = locator.extract_tec(
        locator.read([*event.folder.glob("0214*"), *event.folder.glob("*n")])
    )
    case = Case(series_around(table, event.origin), event.origin, event.epicentre)
    series = [each.series for each in case.selection().used]
    grid = grid_for(case.near, DEFAULTS)
    media, nodes = model_for(case.near, case.origin, DEFAULTS).media, grid.nodes

    def fast() -> list[np.ndarray]:
        model = build_model(media)
        return [synthetics(model, sight_of(s, model), s.time_s, *nodes, Pulse()) for s in series]

    paper = locator.WaveformSettings(preset="zedek2021")
    paper_s = _best_time(
        lambda: locator.locate(table, event.origin, event.epicentre, settings=paper)
    )
    fast_s, waves = _best_time(fast), fast()
    start = time.perf_counter()
    plain = [plain_synthetics(media, series, grid.node(node), 0.04) for node in _PLAIN_NODES]
    plain_s = (time.perf_counter() - start) * len(nodes[0]) / len(_PLAIN_NODES)
    gaps, sizes = np.transpose(
        [
            np.linalg.norm(band_pass(np.array([ours[node] - theirs, theirs]), 30.0), axis=1)
            for node, at_node in zip(_PLAIN_NODES, plain, strict=True)
            for ours, theirs in zip(waves, at_node, strict=True)
        ]
    )
    errors, overall = gaps / sizes, np.linalg.norm(gaps) / np.linalg.norm(sizes)
    print_table(
        (f"One station, {len(series)} series, 441 nodes", "Figure"),
        [
            ("The paper's recipe after reading, with detection", f"{paper_s:.2f} s"),
            ("Synthetics, one fan of rays", f"{fast_s:.3f} s"),
            ("Synthetics, rays traced for each node", f"{plain_s:.0f} s"),
            ("Speed-up", f"{plain_s / fast_s:,.0f} times"),
            ("RMS difference, all series together", f"{overall:.1%}"),
            ("Of one series, median and worst", f"{np.median(errors):.1%}, {max(errors):.1%}"),
        ],
    )


def _best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _measure(*arguments: str) -> tuple[str, str]:
    timing = command(*arguments)
    return f"{timing.wall_s:.1f} s", f"{timing.peak_mb:.0f} MB"
