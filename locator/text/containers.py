"""Excel workbooks and Parquet files as CSV, so that one reader serves every table."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import IO, Any

from locator.core.errors import InputError

_MOST_CELLS = 12_000_000
_MOST_XML_BYTES = 1 << 29
_CELL_NAME = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_BATCH_ROWS = 8192


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip file is an Excel .xlsx."""
    return "xl/workbook.xml" in archive.namelist()


def workbook_sheets(file: IO[bytes], name: str) -> list[tuple[str, bytes]]:
    """The name and the CSV of each sheet that holds anything. A row's line is its number."""
    from python_calamine import CalamineWorkbook

    try:
        with zipfile.ZipFile(file) as archive:
            _refuse_vast_sheets(archive, name)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        sheets = [(title, _as_csv(book.get_sheet_by_name(title))) for title in book.sheet_names]
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        problem = f"The workbook cannot be read ({error})."
        raise InputError(problem, "Save it as CSV.", name) from None
    sheets = [(title, text) for title, text in sheets if text.strip(b',"\n')]
    if not sheets:
        raise InputError("The workbook is empty.", "Give one that holds a table.", name)
    return [(f"{name}/{title}" if len(sheets) > 1 else name, text) for title, text in sheets]


def _refuse_vast_sheets(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is held whole, with every empty cell between its corners."""
    too_large = InputError("The workbook is too large to read.", "Save it as CSV.", name)
    if sum(entry.file_size for entry in archive.infolist()) > _MOST_XML_BYTES:
        raise too_large
    for entry in archive.infolist():
        if "sheet" not in entry.filename.lower():
            continue
        rows, letters, rest = 0, set[bytes](), b""
        with archive.open(entry) as xml:
            for block in iter(partial(xml.read, 1 << 20), b""):
                found, rest = _CELL_NAME.findall(rest + block), block[-40:]
                rows = max([rows, *(int(row[:12]) for _, row in found)])
                letters.update(column for column, _ in found)
        widths = [
            sum(26**rank * (letter & 31) for rank, letter in enumerate(one[:9][::-1]))
            for one in letters
        ]
        if rows * max(widths, default=0) > _MOST_CELLS:
            raise too_large


def _as_csv(sheet: Any) -> bytes:
    if sheet.start is None:
        return b""
    text, timed = io.StringIO(), set[int]()
    for row in sheet.iter_rows():
        timed.update(place for place, cell in enumerate(row) if isinstance(cell, datetime))
    csv.writer(text, lineterminator="\n").writerows(
        [_cell(cell, place in timed) for place, cell in enumerate(row)] for row in sheet.iter_rows()
    )
    return text.getvalue().encode()


def _cell(value: Any, timed: bool) -> str:
    """Midnight comes as a bare date, so a column that has other times gets it back."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, date | time):
        return value.isoformat() + ("T00:00:00" if timed and type(value) is date else "")
    return " ".join(str(value).splitlines())


def parquet_text(file: IO[bytes], name: str) -> Iterator[bytes]:
    """A Parquet file's flat columns as CSV, a few thousand rows at a time."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv
    from pyarrow import parquet

    try:
        source = parquet.ParquetFile(file)
        names = [one.name for one in source.schema_arrow if not pa.types.is_nested(one.type)]
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(names)
        yield header.getvalue().encode()
        for batch in source.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
            text = io.BytesIO()
            arrow_csv.write_csv(batch, text, arrow_csv.WriteOptions(include_header=False))
            yield text.getvalue()
    except (pa.ArrowException, OSError, ValueError) as error:
        problem = f"The Parquet file cannot be read ({' '.join(str(error).split())[:200]})."
        raise InputError(problem, "Copy it again, or save it as CSV.", name) from None
