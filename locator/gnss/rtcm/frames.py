"""The RTCM 3 transport layer: a preamble, a length, the payload and a CRC-24Q."""

from functools import cache

import numpy as np

_PREAMBLE = 0xD3
_HEADER_BYTES = 3
_CHECKSUM_BYTES = 3
_LONGEST_FRAME_BYTES = _HEADER_BYTES + 1023 + _CHECKSUM_BYTES
_POLYNOMIAL = 0x1864CFB


@cache
def _remainders() -> np.ndarray:
    """Remainder of each byte value (column) when followed by as many bytes as its row number."""
    table = np.empty((_LONGEST_FRAME_BYTES, 256), dtype=np.uint32)
    last = np.arange(256, dtype=np.uint32) << 16
    for _ in range(8):
        last = (last << 1) ^ np.where(last & 0x800000, np.uint32(_POLYNOMIAL), np.uint32(0))
    table[0] = last
    for row in range(1, len(table)):
        table[row] = ((table[row - 1] << 8) & 0xFFFFFF) ^ last[table[row - 1] >> 16]
    return table


def checksum(data: bytes) -> int:
    """CRC-24Q. It is linear, so every byte's share is looked up at once."""
    values = np.frombuffer(data, dtype=np.uint8)[::-1]
    return int(np.bitwise_xor.reduce(_remainders()[np.arange(len(values)), values]))


def to_frame(payload: bytes) -> bytes:
    """The payload with its preamble, length and CRC-24Q."""
    body = bytes([_PREAMBLE]) + len(payload).to_bytes(2) + payload
    return body + checksum(body).to_bytes(_CHECKSUM_BYTES)


def message_number(payload: bytes) -> int:
    """A payload's type, such as 1077."""
    return int.from_bytes(payload[:2]) >> 4


class Framer:
    """Finds the payloads in a byte stream that arrives in pieces of any size.

    After damage it resumes at the next frame whose checksum holds. ``damaged`` counts the
    stretches of bytes passed over in that way.
    """

    def __init__(self) -> None:
        self.damaged = 0
        self._waiting = b""
        self._in_step = False

    def feed(self, data: bytes, *, last: bool = False) -> list[bytes]:
        """Payloads completed by ``data``. With ``last``, no more bytes are waited for."""
        data = self._waiting + data
        payloads: list[bytes] = []
        position = 0
        while (start := data.find(_PREAMBLE, position)) >= 0:
            if data[position:start].strip():
                self._lose_step()
            # The six bits before the length are reserved, and some receivers set them.
            length = int.from_bytes(data[start + 1 : start + _HEADER_BYTES]) & 0x3FF
            end = start + _HEADER_BYTES + length + _CHECKSUM_BYTES
            if end > len(data) and not last:
                self._waiting = data[start:]
                return payloads
            if end > len(data) or checksum(data[start:end]):
                self._lose_step()
                position = start + 1
                continue
            if length >= 2:  # Anything shorter is a keep-alive, with no message number.
                payloads.append(data[start + _HEADER_BYTES : end - _CHECKSUM_BYTES])
            position, self._in_step = end, True
        if data[position:].strip():
            self._lose_step()
        self._waiting = b""
        return payloads

    def _lose_step(self) -> None:
        self.damaged += self._in_step
        self._in_step = False
