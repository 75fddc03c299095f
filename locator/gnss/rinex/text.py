"""A RINEX file's text, whatever an editor or the Hatanaka format has done to it."""

import codecs
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from locator.core.errors import InputError
from locator.gnss.unpacking import Stream
from locator.text.decoding import encoding_of, plain_spaces, printable

_PIPE_BYTES = 1 << 20
"""Room for crx2rnx to run ahead while a block is parsed."""

_FIRST_LINES_BYTES = 2000

_fed_bytes = 0


def plain_text(stream: Stream) -> Stream:
    """The stream as UTF-8 or single bytes, with plain spaces and newlines and no BOM."""
    start = stream.head[:_FIRST_LINES_BYTES]
    encoding = encoding_of(start)
    if encoding not in ("utf-8", "cp1252") or b"\xa0" in start:
        wide, decoder = stream, codecs.getincrementaldecoder(encoding)("replace")
        stream = wide.inner(
            lambda size: plain_spaces(decoder.decode(wide.read(max(size, 8)))).encode()
        )
    if b"\r" in stream.head and b"\n" not in stream.head:
        returns = stream
        stream = returns.inner(lambda size: returns.read(size).replace(b"\r", b"\n"))
    return stream


def expanded(compact: Stream) -> AbstractContextManager[Stream]:
    """Compact RINEX as RINEX."""
    if _kernel_pays() and compact.read_ahead():
        from locator.gnss.rinex.compact import expand

        if (rinex := expand(compact.held())) is not None:
            return nullcontext(compact.inner(_reader_of(rinex.data)))
    return _through_crx2rnx(compact)


def _kernel_pays() -> bool:
    """Not until crx2rnx has taken as long as loading the kernel would."""
    enough = 1 << 20 if "numba" in sys.modules else 1 << 24
    return _fed_bytes > enough or "locator.gnss.rinex.compact" in sys.modules


def _reader_of(content: memoryview) -> Callable[[int], bytes]:
    def read(size: int) -> bytes:
        nonlocal content
        part, content = content[:size], content[size:]
        return part.tobytes()

    return read


@contextmanager
def _through_crx2rnx(compact: Stream) -> Iterator[Stream]:
    failures: list[InputError] = []
    unfinished = threading.Event()

    def feed(pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            try:
                pipe.writelines(_ended(compact.blocks(), unfinished))
            except InputError as error:
                failures.append(error)

    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            [_program(), "-", "-s"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=messages
        ) as process,
    ):
        assert process.stdout
        with suppress(ImportError, AttributeError, OSError):
            import fcntl

            fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        feeder = threading.Thread(target=feed, args=[process.stdin])
        feeder.start()
        try:
            stream = compact.inner(process.stdout.read)
            if stream.head:
                yield stream
                process.wait()
        finally:
            process.kill()
            feeder.join()
        messages.seek(0)
        complaint = " ".join(printable(messages.read(200).decode("latin-1")).split())
    if failures:
        raise failures[0]
    if not stream.head:
        problem = f"Its Hatanaka compression cannot be undone ({complaint})."
        raise InputError(problem, "Download or copy it again.", compact.name)
    if "truncated" in complaint:
        compact.warnings.append("It ends inside an epoch; the complete epochs are kept.")
    elif complaint or process.returncode:
        compact.warnings.append(
            f"Its Hatanaka compression is damaged, so epochs may be missing ({complaint})."
        )
    elif unfinished.is_set():
        compact.warnings.append("Its last line is not ended, so values may be missing from it.")


def _ended(blocks: Iterator[bytes], unfinished: threading.Event) -> Iterator[bytes]:
    """With a final newline, which crx2rnx needs. A number before it may be cut, so it goes."""
    global _fed_bytes
    held = b""
    for block in blocks:
        _fed_bytes += len(block)
        yield held
        held = block
    if not held.endswith(b"\n"):
        end, numbers = re.subn(rb"(?<!\S)(\d&)?-?\d*\Z", b"", held[-40:])
        held = held[:-40] + end + b"\n"
        if numbers:
            unfinished.set()
    yield held


@cache
def _program() -> Path:
    # Importing the package would cost more time than reading an hour of data.
    package = find_spec("hatanaka")
    assert package and package.origin
    return Path(package.origin).parent / "bin" / "crx2rnx"
