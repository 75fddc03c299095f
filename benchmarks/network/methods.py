"""Each method on the national network's TEC, as a worker runs it: time, memory and record."""

import json
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.common import print_table
from benchmarks.network.commands import NATION
from benchmarks.network.files import NEAR, ORIGIN, SOURCE, network_files
from ionolocate.forking import Forks
from locator.gnss.sphere import distance_km
from locator.pipeline import METHODS, warm_up
from locator.pipeline.inputs import Inputs
from locator.pipeline.sky import record_with_sky

_NAMES = ("waveform", "stacking", "varion")
_inherited: list[Inputs] = []


def methods() -> None:
    rows = []
    warm_up()
    for stations in (10, NATION):
        _inherited[:] = [Inputs(network_files(stations), ORIGIN, NEAR, SOURCE, executor=Forks())]
        _ = _inherited[0].table
        for name in _NAMES:
            with ProcessPoolExecutor(1, get_context("fork")) as job:
                rows.append([f"{stations:,}", *job.submit(_run, name).result()])
    header = ["Stations", "Method", "Processor time (s)", "Memory (MB)", "Record (MB)", "Answer"]
    print_table(header, rows)


def _run(name: str) -> list[str]:
    """The memory includes the TEC table, which the job has inherited."""
    method, start = METHODS[name], time.process_time()
    result = _inherited[0].result_of(name)
    stored = json.dumps(record_with_sky(name, result, _inherited[0], method.settings()))
    took_s, usage = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF)
    answer = "nothing"
    if name == "varion" and result.first_detection and result.overall:
        answer = f"first at {result.first_detection.after_s / 60:.1f} min, "
        answer += f"{result.overall.speed_m_s:.0f} m/s"
    elif name != "varion" and result.detected:
        answer = f"off by {distance_km(*SOURCE, result.latitude, result.longitude):.0f} km"
    sizes = f"{usage.ru_maxrss * 1024 / 1e6:,.0f}", f"{len(stored) / 1e6:.1f}"
    return [method.title, f"{took_s:.1f}", *sizes, answer]
