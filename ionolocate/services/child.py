"""A process that is logged, restarted when it dies, and ends with its parent."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import IO, Any

from locator.core.errors import InputError
from worker.lifetime import end_with_parent

_LOG_BYTES = 5 * 10**6
_LONGEST_PAUSE_S = 60.0


class _Log(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """On a full disk the line is lost, where Python would print a traceback for each."""


class Child:
    """``command`` in a process group of its own, so that Ctrl-C reaches only the supervisor.

    Its output goes to ``logs/<name>.log``, and with ``echo`` to our standard error as well.
    ``options`` are those of ``subprocess.Popen``.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        logs: Path,
        *,
        ending: signal.Signals = signal.SIGTERM,
        echo: bool = False,
        **options: Any,
    ) -> None:
        self.name = name
        self.ending = ending
        self.process: subprocess.Popen[bytes] | None = None
        self._command = command
        self._options = options
        self._echo = echo
        self._log = _Log(logs / f"{name}.log", maxBytes=_LOG_BYTES, backupCount=2, encoding="utf-8")
        self._last_lines: deque[str] = deque(maxlen=10)
        self._started_s = self._pause_s = 0.0

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        self._started_s = time.monotonic()
        self.process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # Not a session: Linux shares the processor evenly among those, whatever their `nice`.
            process_group=0,
            preexec_fn=lambda: end_with_parent(self.ending),
            **self._options,
        )
        self._copier = threading.Thread(target=self._copy, args=[self.process.stdout], daemon=True)
        self._copier.start()

    def wait_until(self, ready: Callable[[], bool], patience_s: float = 300.0) -> None:
        deadline = time.monotonic() + patience_s
        while not ready():
            if not self.alive or time.monotonic() > deadline:
                self._copier.join(1.0)
                said = "\n".join(self._last_lines)
                raise InputError(f"{self.name} did not start. Its last words:\n{said}")
            time.sleep(0.03)

    def revive(self) -> bool:
        """Start it again if it died, less often the more often it dies. True if it was started."""
        since_s = time.monotonic() - self._started_s
        if self.alive or since_s < self._pause_s:
            return False
        steady = since_s > 2 * _LONGEST_PAUSE_S
        self._pause_s = 1.0 if steady else min(2 * self._pause_s + 1, _LONGEST_PAUSE_S)
        print(f"{self.name} stopped; starting it again.", file=sys.stderr)
        self.start()
        return True

    def ask_to_stop(self) -> None:
        if self.process:
            self.process.send_signal(self.ending)

    def stop(self, patience_s: float = 15.0) -> None:
        self.ask_to_stop()
        self.wait_or_kill(patience_s)

    def wait_or_kill(self, patience_s: float = 15.0) -> None:
        if self.process:
            try:
                self.process.wait(patience_s)
            except subprocess.TimeoutExpired:
                os.killpg(self.process.pid, signal.SIGKILL)
                self.process.wait()
            self._copier.join(1.0)
        with suppress(OSError):
            self._log.close()

    def _copy(self, output: IO[bytes]) -> None:
        with output:
            for raw in output:
                line = raw.decode(errors="replace").rstrip()
                self._last_lines.append(line)
                self._log.handle(logging.makeLogRecord({"msg": line}))
                if self._echo:
                    with suppress(OSError, ValueError):  # A closed terminal must not block it.
                        sys.stderr.write(f"{self.name} | {line}\n")
