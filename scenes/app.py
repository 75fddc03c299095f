"""The whole app in processes of its own, kept from reaching beyond this machine."""

import ctypes
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress

COMMAND = (sys.executable, "-m", "ionolocate")


def wait_for(condition, patience_s=120.0):
    """The first true value of ``condition()``."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition} was still false after {patience_s:g} s")
        time.sleep(0.1)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _end_with_parent():
    """Not the app's own function, because :class:`App` also drives earlier releases."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, int(signal.SIGTERM))


class App:
    """``ionolocate serve`` on a free port, with a data folder of its own."""

    def __init__(self, data, *flags, program=COMMAND, **environment):
        self.program = program
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.data = data
        self.flags = flags
        own = ("IONOLOCATE_", "DATABASE_URL", "REDIS_URL")
        self.environment = {key: os.environ[key] for key in os.environ if not key.startswith(own)}
        self.environment |= {"IONOLOCATE_OFFLINE": "1", "IONOLOCATE_TILES": ""} | {
            name: value.replace("{url}", self.url) for name, value in environment.items()
        }
        self.environment["IONOLOCATE_DATA"] = str(data)
        self._output = data.with_name(f"{data.name}.log")
        self.process = None

    def start(self, *, keep_archives=False):
        """Returns when /health is 200, or with no workers when the rest is well."""
        with self._output.open("a") as output:
            self.process = subprocess.Popen(
                [*self.program, "serve", "--port", str(self.port), *self.flags],
                env=self.environment,
                stdout=output,
                stderr=output,
                preexec_fn=_end_with_parent,
            )
        wanted = "database" if "--workers=0" in self.flags else "ok"
        wait_for(lambda: self.process.poll() is not None or self.health().get(wanted), 300)
        assert self.process.poll() is None, self.output
        if keep_archives:
            return self
        self.sql("DELETE FROM events_eventservice WHERE url NOT LIKE '%//127.0.0.1:%'")
        self.sql("DELETE FROM events_archive WHERE observations || orbits ~ '//(?!127.0.0.1:)'")
        return self

    def stop(self, how=signal.SIGTERM):
        """The exit status."""
        self.process.send_signal(how)
        return self.process.wait(90)

    @property
    def output(self):
        return self._output.read_text()

    @property
    def state(self):
        return json.loads((self.data / "services.json").read_text())

    @property
    def addresses(self):
        """``DATABASE_URL`` and ``REDIS_URL``."""
        given = {key: self.environment.get(key) for key in ("DATABASE_URL", "REDIS_URL")}
        return given | self.state["addresses"]

    def pid(self, name):
        """Of ``postgres``, ``redis``, ``web``, ``worker-1`` or ``live``."""
        return self.state["processes"][name]["pid"]

    def health(self):
        import requests

        with suppress(requests.RequestException), requests.Session() as session:
            session.trust_env = False
            response = session.get(f"{self.url}/health", timeout=10)
            assert response.status_code in (200, 503), self.output[-3000:]
            return response.json()
        return {}

    def sql(self, statement, *values):
        """The rows, if the statement has any."""
        import psycopg2

        with closing(psycopg2.connect(self.addresses["DATABASE_URL"])) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def command(self, *words, **options):
        """Run ``ionolocate WORDS`` beside the app."""
        return subprocess.run(
            [*self.program, *words], env=self.environment, capture_output=True, text=True, **options
        )

    def python(self, code):
        """Run code in the app's Django, and return what it prints."""
        done = self.command("manage", "shell", "-v0", "-c", code)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()
