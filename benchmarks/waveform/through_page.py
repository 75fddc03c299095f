"""Each earthquake from the upload form to its result page, on the whole app."""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import requests

from benchmarks.common import print_table
from scenes.app import App
from scenes.earthquakes import EVENTS, Event, location_error_km


def report() -> None:
    with tempfile.TemporaryDirectory() as folder:
        app = App(Path(folder) / "data", "--no-live").start()
        try:
            rows = [_run(app, event) for event in EVENTS.values()]
        finally:
            app.stop()
    print_table(("Through the page", "Error", "Upload to result", "Peak memory of the job"), rows)


def _run(app: App, event: Event) -> tuple[str, ...]:
    browser = requests.Session()
    browser.trust_env = False
    browser.get(app.url)
    form = {
        "csrfmiddlewaretoken": browser.cookies["ionolocate_csrf"],
        "time": str(event.origin),
        "near": f"{event.epicentre[0] + 1},{event.epicentre[1]}",
        "methods": "waveform",
    }
    files = [("files", (path.name, path.read_bytes())) for path in event.folder.iterdir()]
    worker, peak_bytes, start = psutil.Process(app.pid("worker-1")), 0, time.perf_counter()
    page = browser.post(f"{app.url}/runs/new/", form, files=files).url
    while app.sql("SELECT 1 FROM runs_run WHERE finished_at IS NULL"):
        for job in worker.children():
            with suppress(psutil.NoSuchProcess):
                peak_bytes = max(peak_bytes, job.memory_info().rss)
        time.sleep(0.05)
    for address in (page, f"{page}figures"):
        browser.get(address).raise_for_status()
    seconds = time.perf_counter() - start
    place = app.sql("SELECT latitude, longitude FROM runs_result ORDER BY id")[-1]
    error_km = location_error_km(event, *place)
    return event.name, f"{error_km:.0f} km", f"{seconds:.1f} s", f"{peak_bytes / 2**20:.0f} MB"
