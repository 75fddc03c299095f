"""Commands, with their time and their processes' memory."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from typing import Any

import psutil

HERE = Path(__file__).parents[2]
_SAMPLED_EVERY_S = 0.25


@dataclass(frozen=True)
class Timing:
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str

    @property
    def answer(self) -> dict[str, Any]:
        return json.loads(self.output)


def command(*words: object, times: int = 1) -> Timing:
    return python("-m", "ionolocate", *words, "--json", times=times)


def python(*words: object, times: int = 1) -> Timing:
    """The median time and the greatest memory."""
    runs = [_once([sys.executable, *map(str, words)]) for _ in range(times)]
    return replace(
        runs[0],
        wall_s=median(run.wall_s for run in runs),
        cpu_s=median(run.cpu_s for run in runs),
        peak_mb=max(run.peak_mb for run in runs),
    )


@contextmanager
def peak_memory(processes: Sequence[int]) -> Iterator[list[float]]:
    """Gathers, for each process with its children, the most MB. Shared pages count once."""
    peaks_mb, done = [0.0] * len(processes), threading.Event()

    def sample() -> None:
        while not done.wait(_SAMPLED_EVERY_S):
            for index, number in enumerate(processes):
                with suppress(psutil.Error):
                    family = [parent := psutil.Process(number), *parent.children(recursive=True)]
                    size = sum(one.memory_info().rss for one in family)
                    if len(family) > 1 and size / 1e6 > peaks_mb[index]:  # This is the slow count.
                        size = sum(one.memory_full_info().pss for one in family)
                    peaks_mb[index] = max(peaks_mb[index], size / 1e6)

    (sampler := threading.Thread(target=sample)).start()
    try:
        yield peaks_mb
    finally:
        done.set()
        sampler.join()


def _once(words: list[str]) -> Timing:
    # As in an installed copy: bytecode is cached, and the libraries choose their own threads.
    unset = ("PYTHONDONTWRITEBYTECODE", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    variables = {name: value for name, value in os.environ.items() if name not in unset}
    variables["IONOLOCATE_OFFLINE"] = "1"
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, cwd=HERE, env=variables, stdout=output, stderr=errors)
        with peak_memory([process.pid]) as peaks_mb:
            _, status, usage = os.wait4(process.pid, 0)
            wall_s, process.returncode = time.perf_counter() - start, status
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{' '.join(words)} failed:\n{errors.read()[-2000:]}")
        peak_mb = max(peaks_mb[0], usage.ru_maxrss * 1024 / 1e6)
        return Timing(wall_s, usage.ru_utime + usage.ru_stime, peak_mb, output.read())
