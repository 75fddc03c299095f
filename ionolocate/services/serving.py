"""The whole app under one supervisor."""

import http.client
import ipaddress
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

from django.db import connection

from ionolocate.services import say
from ionolocate.services.attach import given_addresses, load_django, migrate, require_queue
from ionolocate.services.child import Child
from ionolocate.services.static_files import collect_static
from ionolocate.services.supervisor import Supervisor
from locator.core.errors import InputError

_PYTHON = (sys.executable, "-P", "-u", "-m")
_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def serve(data: Path, host: str, port: int, workers: int, *, live: bool) -> None:
    """Run until Ctrl-C or SIGTERM, then stop everything."""
    host = _checked_host(host)
    for number in _STOPPING:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, _stop)
    with (
        suppress(KeyboardInterrupt),
        Supervisor(data, given_addresses()) as supervisor,
        # The web server of a killed app needs a moment to let go of the port.
        _listener(host, port, 15.0 if supervisor.follows_crash else 0.0) as listener,
    ):
        os.environ["IONOLOCATE_COLLECTED_STATIC"] = str(data / "static")
        load_django(supervisor.addresses)
        require_queue()
        say("Bringing the tables up to date.")
        migrate()
        connection.close()
        say("Starting the web server.")
        collect_static(data / "static")
        web = _web_server(listener, supervisor)
        supervisor.add(web)
        commands = {f"worker-{number + 1}": "worker" for number in range(workers)}
        if live:
            commands["live"] = "live"
        for name, word in commands.items():
            command = [*_PYTHON, "ionolocate", word]
            supervisor.add(Child(name, command, supervisor.logs, echo=True))
        port = listener.getsockname()[1]
        web.wait_until(lambda: _answers(host, port))
        shown = f"[{host}]" if ":" in host else host
        url = os.environ.get("IONOLOCATE_URL") or f"http://{shown}:{port}/"
        print(f"IonoLocate is running at {url}", flush=True)
        print(f"Its data and logs are in {data}. Ctrl-C stops it.", flush=True)
        while True:
            time.sleep(0.2)
            supervisor.revive()


def _stop(number: int, frame: object) -> None:
    """Leave the loop once; a second Ctrl-C must not cut the orderly stop short."""
    for each in _STOPPING:
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def _checked_host(host: str) -> str:
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise InputError(f"{host!r} is not an IP address.", "Give one such as 127.0.0.1.") from None
    if not address.is_loopback and not os.environ.get("IONOLOCATE_URL"):
        raise InputError(
            f"Without accounts the app listens only on this machine, not on {host}.",
            "Set IONOLOCATE_URL to the address that people will use; that turns accounts on.",
        )
    return str(address)


def _listener(host: str, port: int, patience_s: float) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + patience_s
    while True:
        try:
            return socket.create_server((host, port), family=family)
        except OSError as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"Port {port} of {host} cannot be used: {os.strerror(error.errno or 0)}.",
                    "Choose another with --port.",
                ) from None
        time.sleep(0.1)


def _web_server(listener: socket.socket, supervisor: Supervisor) -> Child:
    command = [*_PYTHON, "gunicorn", "webapp.wsgi", f"--bind=fd://{listener.fileno()}"]
    command += [f"--workers={os.environ.get('WEB_CONCURRENCY', 2)}", "--threads=8"]
    command += ["--preload", "--timeout=120", "--graceful-timeout=3"]
    command += ["--log-level=warning", "--no-control-socket"]
    command += ["--config=python:ionolocate.services.web_hooks"]
    return Child(
        "web",
        command,
        supervisor.logs,
        echo=True,
        pass_fds=[listener.fileno()],
        cwd=supervisor.logs,
    )


def _answers(address: str, port: int) -> bool:
    if ipaddress.ip_address(address).is_unspecified:
        address = "::1" if ":" in address else "127.0.0.1"
    client = http.client.HTTPConnection(address, port, timeout=5)
    try:
        client.request("GET", "/health")
        client.getresponse()
    except (OSError, http.client.HTTPException):
        return False
    finally:
        client.close()
    return True
