"""CSV cells for whole columns at once.

A column's cells are a matrix of bytes with one row a cell. Zero bytes are padding, and are dropped
when the cells are joined.
"""

import numpy as np

from locator.core.repeats import repeats_of

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def quoted(text: str) -> str:
    """One cell. An apostrophe goes before text that a spreadsheet would run as a formula."""
    if text.startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if any(mark in text for mark in ',;"\t\r\n'):
        text = '"{}"'.format(text.replace('"', '""'))
    return text


def unquoted(text: str) -> str:
    """Without the apostrophe that :func:`quoted` may have added."""
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def text_cells(values: np.ndarray) -> np.ndarray:
    """Quick where equal values stand together."""
    texts, counts = repeats_of(values)
    cells = _matrix(np.array([quoted(text).encode() for text in texts.tolist()]))
    return np.repeat(cells, counts, axis=0)


def time_cells(time: np.ndarray, milliseconds: bool) -> np.ndarray:
    """ISO 8601 UTC, to the nearest millisecond or in whole seconds."""
    instants, inverse = np.unique((time.view(np.int64) + 500_000) // 10**6, return_inverse=True)
    texts = instants.view("datetime64[ms]").astype("S23").astype("S23" if milliseconds else "S19")
    return _matrix(np.strings.add(texts, b"Z"))[inverse]


def number_cells(values: np.ndarray, decimals: int) -> np.ndarray:
    """Fixed decimals; an empty cell for NaN."""
    known = np.isfinite(values)
    if np.abs(values[known]).max(initial=0) >= 1e12:
        return _matrix(np.where(known, values.astype("S"), b""))
    rest = np.rint(np.abs(np.where(known, values, 0)) * 10**decimals).astype(np.uint64)
    rows = [np.where((values < 0) & (rest > 0), ord("-"), 0).astype(np.uint8)]
    for place in range(max(len(str(rest.max(initial=0))), decimals + 1)):
        if place == decimals > 0:
            rows.insert(1, np.full(len(values), ord("."), np.uint8))
        tens = rest // 10
        digit = (rest - tens * 10).astype(np.uint8) + np.uint8(ord("0"))
        rows.insert(1, digit * (rest > 0) if place > decimals else digit)
        rest = tens
    return (np.array(rows) * known).T


def join_cells(columns: list[np.ndarray]) -> bytes:
    """The lines of CSV that these columns make."""
    comma = np.full((len(columns[0]), 1), ord(","), np.uint8)
    lines = np.hstack([part for cells in columns for part in (cells, comma)])
    lines[:, -1] = ord("\n")
    return lines.tobytes().translate(None, b"\0")


def _matrix(texts: np.ndarray) -> np.ndarray:
    return texts.view(np.uint8).reshape(len(texts), -1)
