"""How quickly result pages answer while 20 people read them and a worker runs jobs.

The app runs in production mode. Each reader is logged in, and asks for the result page of the
Illapel example and then for its figures, uncached. A stylesheet, which needs neither Django nor
the database, is timed under the same load for comparison.
"""

import secrets
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import requests

from benchmarks.common import print_table
from scenes.app import App, wait_for

READERS = 20
SECONDS_A_ROUND = 15


def log_in(app: App) -> requests.Session:
    password = secrets.token_urlsafe()
    app.python(f"User.objects.create_user('reader', password={password!r})")
    session = requests.Session()
    session.trust_env = False
    session.get(f"{app.url}/account/login/")
    post(session, f"{app.url}/account/login/", username="reader", password=password)
    return session


def post(session: requests.Session, address: str, **form: str) -> str:
    """The path that the form leads to."""
    form["csrfmiddlewaretoken"] = session.cookies["ionolocate_csrf"]
    return session.post(address, form, allow_redirects=False).headers["Location"]


def read(app: App, cookies: str, paths: dict[str, str], pause_s: float) -> dict[str, list[float]]:
    """Seconds for each answer, by the name of its path."""
    waits = defaultdict(list)
    end = time.monotonic() + SECONDS_A_ROUND

    def reader(number: int) -> None:
        time.sleep(pause_s * number / READERS)
        while time.monotonic() < end:
            with closing(HTTPConnection("127.0.0.1", app.port)) as connection:
                for name, path in paths.items():
                    start = time.perf_counter()
                    connection.request(
                        "GET", path, headers={"Cookie": cookies, "Accept-Encoding": "gzip"}
                    )
                    reply = connection.getresponse()
                    reply.read()
                    waits[name].append(time.perf_counter() - start)
                    if reply.status != 200:
                        raise RuntimeError(f"{path} answered {reply.status}.")
            time.sleep(pause_s)

    with ThreadPoolExecutor(READERS) as pool:
        list(pool.map(reader, range(READERS)))
    return waits


def measure(app: App) -> list[list[object]]:
    session = log_in(app)
    cookies = "; ".join(f"{name}={value}" for name, value in session.cookies.items())

    def count(status: str) -> int:
        return app.sql("SELECT count(*) FROM runs_run WHERE status = %s", status)[0][0]

    page = post(session, f"{app.url}/runs/example/")
    wait_for(lambda: count("done"), 600)
    paths = {"page": page, "figures": f"{page}figures", "style": "/static/ionolocate/site.css"}
    rows = []
    for busy, pause_s in ((True, 1.0), (True, 0.0), (False, 0.0)):
        for _ in range(15 * busy):
            post(session, f"{app.url}/runs/example/")
        if not busy:
            app.sql("UPDATE runs_run SET status = 'cancelled' WHERE status = 'queued'")
        wait_for(lambda busy=busy: bool(count("running")) == busy)
        waits = read(app, cookies, paths, pause_s)
        if busy and not count("queued"):
            raise RuntimeError("The worker ran out of jobs before the round ended.")
        percentiles = [
            " / ".join(f"{1000 * each:.0f}" for each in np.percentile(waits[name], [50, 95]))
            for name in paths
        ]
        rate = round(len(waits["page"]) / SECONDS_A_ROUND)
        rows.append(["busy" if busy else "idle", f"{pause_s:g} s", rate, *percentiles])
    return rows


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        unlimited = {"IONOLOCATE_REQUESTS_PER_MINUTE": "1000000"}
        app = App(Path(folder) / "data", "--no-live", IONOLOCATE_URL="{url}", **unlimited).start()
        try:
            rows = measure(app)
        finally:
            app.stop()
    print(f"{READERS} readers. Times are the median / the 95th percentile.\n")
    columns = ["Result page, ms", "Its figures, ms", "A stylesheet, ms"]
    print_table(["Worker", "Pause between pages", "Pages a second", *columns], rows)


if __name__ == "__main__":
    main()
