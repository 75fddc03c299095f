"""A table's rows as columns, a block of text at a time: by Arrow where it is clean, else by csv."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any, NamedTuple, Self

import numpy as np

from locator.core.errors import InputError
from locator.text.decoding import plain_spaces

BLOCK_BYTES = 1 << 21

_LONGEST_ROW_BYTES = 1 << 20
_NOT_DATA = re.compile(r"```|#(?!\w)|(grand )?(totals?|sum|average|mean):?$|STOP$", re.IGNORECASE)
_ODD_START = re.compile(rb'\n(?![1-9])[ "]*(?:[#`,;|\t\r\n]|(?i:grand|total|sum|average|mean)\b)')


class Texts(NamedTuple):
    """A column as its different texts, and the one that each row has."""

    distinct: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: list[str]) -> Self:
        ranks = {cell: rank for rank, cell in enumerate(dict.fromkeys(cells))}
        return cls(list(ranks), np.fromiter(map(ranks.__getitem__, cells), np.int32, len(cells)))

    @classmethod
    def constant(cls, text: str, count: int) -> Self:
        return cls([text], np.zeros(count, np.int32))


@dataclass(frozen=True)
class Layout:
    """A table's header, which ends at ``line``. A ``separator`` of " " is a run of spaces.

    In a ``loose`` table tabs count as spaces, so a row that lacks a cell has no sure columns.
    """

    line: int
    separator: str
    headings: tuple[str, ...]
    loose: bool = False


class Block(NamedTuple):
    lines: np.ndarray
    cells: Mapping[int, Texts | np.ndarray]
    rows: list[list[str]]


def texts_of(file: IO[bytes], name: str, first_line: int) -> Iterator[tuple[int, bytes]]:
    """Whole rows at a time, with the number of their first line."""
    while text := file.read(BLOCK_BYTES):
        parts, quotes, extra = [text], text.count(b'"'), 0
        # A quoted cell may hold line ends, but a stray quote must not swallow the file.
        while parts[-1][-1:] != b"\n" or (quotes % 2 and extra < _LONGEST_ROW_BYTES):
            if len(rest := file.readline(_LONGEST_ROW_BYTES)) == _LONGEST_ROW_BYTES:
                raise InputError("A row has no end.", "Check that this is a table.", name)
            if not rest:
                break
            parts.append(rest)
            quotes, extra = quotes + rest.count(b'"'), extra + len(rest)
        text = b"".join(parts)
        yield first_line, text
        first_line += text.count(b"\n")


def clean_block(
    first_line: int, text: bytes, layout: Layout, places: Collection[int], numeric: Collection[int]
) -> Block | None:
    """The columns by Arrow, or None if the text has anything that calls for more care."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    if layout.separator == " " or b' "' in text or b"\0" in text or _ODD_START.search(b"\n" + text):
        return None
    names = [str(place) for place in range(len(layout.headings))]
    words = pa.dictionary(pa.int32(), pa.string())
    types = {names[place]: pa.float64() if place in numeric else words for place in places}
    commas = layout.separator != "," and b"," in text and b"." not in text
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=layout.separator),
            arrow_csv.ConvertOptions(
                column_types=types, include_columns=list(types), decimal_point=".,"[commas]
            ),
            pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != text.count(b"\n") + (text[-1:] != b"\n"):
        return None
    columns = {place: table[names[place]].chunks for place in places}
    if any(len(chunks) != 1 for chunks in columns.values()):
        return None
    cells = {
        place: _values(one, np.float64)
        if place in numeric
        else Texts(one.dictionary.to_pylist(), _values(one.indices, np.int32))
        for place, (one,) in columns.items()
    }
    repeats_header = all(
        layout.headings[place] in column.distinct
        for place, column in cells.items()
        if isinstance(column, Texts)
    )
    return None if repeats_header else Block(first_line + np.arange(len(table)), cells, [])


def _values(array: Any, dtype: type) -> np.ndarray:
    """As ``to_numpy``, which would import pandas."""
    valid, data = array.buffers()
    values: np.ndarray = np.frombuffer(data, dtype, len(array))
    if not array.null_count:
        return values
    known = np.unpackbits(np.frombuffer(valid, np.uint8), count=len(array), bitorder="little")
    return np.where(known, values, np.nan)


def careful_block(
    first_line: int, text: bytes, layout: Layout, places: Collection[int], name: str, ragged: bool
) -> Block:
    """The columns by the csv module. Rows may be longer than the header only if ``ragged``."""
    typed = re.sub("\r+\n?", "\n", text.decode("utf-8", "surrogateescape"))
    typed = plain_spaces(typed) if layout.separator == " " else typed
    source = io.StringIO(typed.replace("\t", " ") if layout.loose else typed)
    reader = csv.reader(source, delimiter=layout.separator, skipinitialspace=True)
    headings, lines, rows = list(layout.headings), [], []
    width = len(headings)
    try:
        for row in reader:
            if not (row and row[0][:1].isdigit()):
                first = next((cell.strip() for cell in row if cell.strip()), "")
                if not first or _NOT_DATA.match(first) or row[1:width] == headings[1:] != []:
                    continue
            if len(row) < width:
                row = [""] * width if layout.loose else row + [""] * (width - len(row))
            elif len(row) > width and not ragged and "".join(row[width:]).strip():
                raise InputError(
                    f"The row has {len(row)} cells but the header has {width}.",
                    "Put quotes around cells that hold the separator, such as decimal commas.",
                    name,
                    f"line {first_line - 1 + reader.line_num}",
                )
            lines.append(reader.line_num)
            rows.append(row)
    except csv.Error as error:
        place = f"line {first_line - 1 + reader.line_num}"
        raise InputError(
            f"The row cannot be read: {error}.", "Check its quotes.", name, place
        ) from None
    if layout.loose and len(rows) > 1 and not any(map(any, rows)):
        problem = f"Its rows have fewer cells than the {width} of its header."
        raise InputError(problem, "Correct the header.", name, f"line {first_line - 1 + lines[0]}")
    cells = {place: Texts.of([row[place] for row in rows]) for place in places}
    return Block(first_line - 1 + np.array(lines, dtype=int), cells, rows)
