"""A network from the form to its result and exports, in Chromium on the whole app.

python -m benchmarks.network.page [STATIONS] [METHOD ...]
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.common import print_table
from benchmarks.network import files
from scenes.app import App

_EXPORTS = ("html", "geojson", "csv", "series", "netcdf", "quakeml", "json")
_PATIENCE_MS = 3_600_000


def report(stations: int = 1300, methods: Sequence[str] = ("waveform",)) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        app = App(Path(folder) / "data", "--no-live", WEB_CONCURRENCY="1").start()
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            rows = visit(page, app.url, files.network_files(stations), methods)
            [server] = psutil.Process(app.pid("web")).children()
            status = Path(f"/proc/{server.pid}/status").read_text()
            peak_mb = int(status.partition("VmHWM:")[2].split()[0]) / 1024
            rows.append(("The web server's peak memory", "", f"{peak_mb:.0f} MB"))
        finally:
            app.stop()
    print_table((f"{stations:,} stations, {' and '.join(methods)}", "Time", "Size"), rows)


def visit(page: Page, address: str, folder: Path, methods: Sequence[str]) -> list[tuple[str, ...]]:
    """Sizes are as sent with gzip, which a browser on plain http gets."""
    rows: list[tuple[str, ...]] = []

    @contextmanager
    def timed(step: str) -> Iterator[list[int]]:
        start, sizes = time.perf_counter(), list[int]()
        yield sizes
        size = f"{sum(sizes) / 1e6:.2f} MB" if sizes else ""
        rows.append((step, f"{time.perf_counter() - start:.1f} s", size))

    def sent_bytes(url: str) -> int:
        reply = page.request.get(url, headers={"Accept-Encoding": "gzip"}, timeout=_PATIENCE_MS)
        if not reply.ok:
            raise RuntimeError(f"{url} answered {reply.status}.")
        return int(reply.headers["content-length"])

    page.set_default_timeout(_PATIENCE_MS)
    page.goto(address)
    chosen = sorted(folder.iterdir())
    with timed("Preview of the dropped files") as sizes:
        page.set_input_files("[name=files]", chosen)
        page.wait_for_selector("#preview .map")
        sizes += [path.stat().st_size for path in chosen]
    page.fill("[name=time]", str(files.ORIGIN))
    page.fill("[name=near]", f"{files.NEAR[0]}, {files.NEAR[1]}")
    for box in page.locator("[name=methods]").all():
        box.set_checked(box.get_attribute("value") in methods)
    with timed("Upload"):
        page.click("#start")
        page.wait_for_selector("progress[data-progress]")
    result = page.url
    page.goto("about:blank")
    with timed("The run"):
        while page.request.get(f"{result}progress").json()["active"]:
            time.sleep(0.3)
    with timed("Result page: the answer and the main map, for its first reader"):
        page.goto(result)
        page.wait_for_selector("#main-map.ready, .notice.error")
    if errors := page.locator(".notice.error").all_inner_texts():
        raise RuntimeError(errors)
    with timed("Its other figures, and all that it loads") as sizes:
        page.wait_for_selector(".drawn")
        loaded = page.evaluate("performance.getEntries().map((each) => each.name)")
        sizes += [sent_bytes(url) for url in set(loaded) if url.startswith("http")]
    for name in _EXPORTS:
        with timed(f"Export: {name}") as sizes:
            sizes.append(sent_bytes(f"{result}export/{name}"))
    return rows


if __name__ == "__main__":
    report(int(sys.argv[1]) if sys.argv[1:] else 1300, sys.argv[2:] or ("waveform",))
