"""Delimited tables as spreadsheets save them: any separator and encoding, titles, units, totals."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import IO

import numpy as np

from locator.core.errors import InputError
from locator.text import blocks
from locator.text.blocks import Layout, Texts
from locator.text.decoding import decode, encoding_of, plain_spaces
from locator.text.headings import split_heading
from locator.text.sheet import Sheet

Columns = Mapping[str, Sequence[str]]
"""Each column's name, with the other names that it may go by, best first."""

_SEPARATORS = ",;\t| "
_HEAD_BYTES = 1 << 16
_GUESSED_BYTES = 1 << 22
_MOST_TITLE_LINES = 100
_LONGEST_HEADER = 8000
_MOST_HEADER_LINES = 30
_NOT_WESTERN = re.compile(r"[^\0-\x7f\xa0]{3}|\ufffd")
"""What text of another code page looks like in Windows-1252."""
_CODE_PAGE = "The text is not in UTF-8, UTF-16 or Windows-1252.", 'Save the table as "CSV UTF-8".'
_WORTH_ARROW_BYTES = 1 << 19
"""Below this, importing Arrow takes longer than it saves."""


def read_sheet(
    data: bytes | IO[bytes],
    name: str,
    columns: Columns,
    required: Sequence[str] = (),
    *,
    numeric: Collection[str] = (),
    layout: Layout | None = None,
    loose: bool = False,
    repeats: Collection[str] = (),
) -> Sheet:
    """The wanted columns of a table. Other columns, and rows that hold no data, are ignored.

    ``numeric`` columns are turned to numbers as they are read, which saves memory. Columns named
    in ``repeats`` may stand several times, even beyond the header's end; the first is given.
    """
    with _as_utf8(io.BytesIO(data) if isinstance(data, bytes) else data) as (file, encoding):
        head = file.read(_HEAD_BYTES)
        layout = layout or find_layout(head, columns, loose)
        places = places_of(layout.headings, columns)
        missing = [column for column in required if column not in places]
        if missing or not places:
            if encoding == "cp1252" and _NOT_WESTERN.search(" ".join(top_lines(head))):
                raise InputError(*_CODE_PAGE, name)
            raise InputError(
                f"The table has no column named {' or '.join(missing or columns)}.",
                f"Give it a header row with {', '.join(required or columns)}, and save it as CSV.",
                name,
            )
        parts = list(map(split_heading, layout.headings))
        repeated = {column for column, at in places.items() if parts.count(parts[at]) > 1}
        for column in sorted(repeated - set(repeats)):
            raise InputError(f"The table has two columns named {column}.", "Remove one.", name)
        units = {column: parts[place][1] for column, place in places.items()}
        headings = {column: layout.headings[place] for column, place in places.items()}
        first_line = _seek_rows(file, layout, places, units)
        lines, cells, rows = _read_rows(file, name, first_line, layout, places, numeric, repeats)
    sheet = Sheet(name, lines, cells, units, headings, layout.headings, rows)
    for column, texts in cells.items():
        if isinstance(texts, Texts):
            legible = sheet.each(column, texts, partial(_legible, encoding), object)
            cells[column] = Texts(legible.tolist(), texts.codes)
    return sheet


def columns_present(head: bytes, columns: Columns) -> set[str]:
    """Which of the columns a file that starts with these bytes has."""
    return set(places_of(find_layout(head, columns).headings, columns))


def top_lines(head: bytes) -> list[str]:
    """The lines at the start of a file among which its header may be."""
    return re.split("\r*\n|\r", plain_spaces(decode(head[:_HEAD_BYTES])))[:_MOST_TITLE_LINES]


def places_of(headings: Sequence[str], columns: Columns) -> dict[str, int]:
    """Where each column stands. Of two headings with one name, that with less to add is taken."""
    parts = list(map(split_heading, headings))
    ranked = sorted(range(len(parts)), key=lambda at: parts[at][1] not in ("", "utc"))
    places: dict[str, int] = {}
    for column, aliases in columns.items():
        for key, _ in map(split_heading, (column, *aliases)):
            free = [at for at in ranked if parts[at][0] == key and at not in places.values()]
            if free:
                places[column] = free[0]
                break
    return places


def find_layout(head: bytes, columns: Columns, loose: bool = False) -> Layout:
    """The first row that names the most columns."""
    best, most = Layout(0, ",", ()), 0
    known = {split_heading(name)[0] for column, more in columns.items() for name in (column, *more)}
    for layout, keys in _candidates(head[:_HEAD_BYTES]):
        if len(known & keys) > most:
            best, most = layout, len(known & keys)
    if loose and best.separator in "\t ":
        return Layout(best.line, " ", tuple(filter(None, map(str.strip, best.headings))), True)
    return best


@lru_cache(maxsize=2)
def _candidates(head: bytes) -> list[tuple[Layout, set[str]]]:
    """Each way to read each of the top lines as a header, up to where the numbers begin."""
    candidates, numeric_lines = [], 0
    for number, line in _records(top_lines(head)):
        numeric_lines += len(re.findall(r"\d", line)) > len(line) / 2 and line[:1] != "#"
        if numeric_lines > 10:
            break
        for separator in _SEPARATORS if len(line) < _LONGEST_HEADER else "":
            if separator in line or separator == ",":
                cells = _cells_of(line.lstrip("# "), separator)
                keys = {split_heading(cell)[0] for cell in cells}
                candidates.append((Layout(number, separator, tuple(cells)), keys))
    return candidates


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each line and its number; and after one that opens a quote, the lines up to its end."""
    for first, line in enumerate(lines):
        yield first + 1, line
        for last, more in enumerate(lines[first + 1 :][:_MOST_HEADER_LINES], first + 2):
            if not line.count('"') % 2:
                break
            if not (line := f"{line}\n{more}").count('"') % 2:
                yield last, line


def _cells_of(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r" +(?=[(\[])", "", line.strip())
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return []


@contextmanager
def _as_utf8(file: IO[bytes]) -> Iterator[tuple[IO[bytes], str]]:
    """The file, or a copy where it has another encoding or old Mac line ends; and its encoding."""
    head = file.read(_GUESSED_BYTES)
    file.seek(0)
    encoding = encoding_of(head)
    if "utf-8" in encoding and not re.search(b"\r[^\r\n]", head[:_HEAD_BYTES]):
        yield file, encoding
        return
    text = codecs.getincrementaldecoder(encoding)("replace")
    lines = io.IncrementalNewlineDecoder(text, translate=True)
    with tempfile.SpooledTemporaryFile(_GUESSED_BYTES) as copy:
        for block in iter(partial(file.read, _HEAD_BYTES), b""):
            copy.write(lines.decode(block).encode())
        copy.seek(0)
        yield copy, encoding


def _seek_rows(
    file: IO[bytes], layout: Layout, places: dict[str, int], units: dict[str, str]
) -> int:
    """Move past the header and any row of units, and give the next line's number."""
    file.seek(0)
    for _ in range(layout.line):
        file.readline()
    start, number = file.tell(), layout.line + 1
    while (line := file.readline(_LONGEST_HEADER)) and not line.strip(b" \t\r\n,;|"):
        start, number = file.tell(), number + 1
    count = 1
    while line.count(b'"') % 2 and count < _MOST_HEADER_LINES:
        line, count = line + file.readline(_LONGEST_HEADER), count + 1
    typed = plain_spaces(line.decode(errors="replace")).strip("\r\n")
    counted = re.sub(r"(?i)(utc|gmt) ?[+-][\d:]+|m\^?-?2|10\^?16|wgs ?84|iso ?8601", "", typed)
    if re.search(r"\d|^#(?!\w)", counted) or not line:
        file.seek(start)
        return number
    cells = _cells_of(typed, layout.separator)
    for column, place in places.items():
        if place < len(cells) and cells[place] != layout.headings[place]:
            units[column] = units[column] or split_heading(f"({cells[place].strip('()[] ')})")[1]
    return number + count


def _read_rows(
    file: IO[bytes],
    name: str,
    first_line: int,
    layout: Layout,
    places: dict[str, int],
    numeric: Collection[str],
    repeats: Collection[str],
) -> tuple[np.ndarray, dict[str, Texts | np.ndarray], list[list[str]]]:
    lines, rows = np.zeros(0, np.int32), []
    values = {one: np.zeros(0, float if one in numeric else np.int32) for one in places}
    known: dict[str, dict[str, int]] = {one: {} for one in places if one not in numeric}
    numbers = {places[one] for one in places if one in numeric}
    last = [split_heading(heading)[0] for heading in layout.headings[-3:]]
    ragged = bool(repeats) and last == ["author", "type", "mag"]
    for number, text in blocks.texts_of(file, name, first_line):
        block = None
        if not repeats and (len(lines) or len(text) >= _WORTH_ARROW_BYTES):
            block = blocks.clean_block(number, text, layout, places.values(), numbers)
        block = block or blocks.careful_block(number, text, layout, places.values(), name, ragged)
        part = Sheet(name, block.lines, {one: block.cells[at] for one, at in places.items()})
        for column, array in values.items():
            if column in numeric:
                _extend(array, part.numbers(column))
            else:
                ranks, (texts, codes) = known[column], part.words(column)
                own = [ranks.setdefault(cell, len(ranks)) for cell in texts]
                _extend(array, np.array(own, np.int32)[codes])
        _extend(lines, block.lines)
        rows += block.rows if repeats else []
    cells: dict[str, Texts | np.ndarray] = dict(values)
    for column, ranks in known.items():
        cells[column] = Texts(list(ranks), values[column])
    return lines, cells, rows


def _extend(array: np.ndarray, more: np.ndarray) -> None:
    """In place, so that a long column is never held twice."""
    count = len(array)
    array.resize(count + len(more), refcheck=False)
    array[count:] = more


def _legible(encoding: str, cell: str) -> str:
    if _NOT_WESTERN.search(cell) if encoding == "cp1252" else re.search("[\udc80-\udcff]", cell):
        raise InputError(*_CODE_PAGE)
    return cell.strip()
