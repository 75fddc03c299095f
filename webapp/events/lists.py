"""Lists of events and stations, from CSV or QuakeML to rows. A bad list adds nothing."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models

from locator.core.errors import InputError
from locator.core.listing import first_few
from locator.gnss.sphere import wrap_longitude
from locator.gnss.unpacking import unpack
from locator.text.decoding import decode, plain, printable
from locator.text.headings import split_heading
from locator.text.sheet import SIDE_COLUMNS, Sheet, parse_number
from locator.text.tables import read_sheet
from locator.text.time_columns import ZONE_COLUMNS, read_times
from webapp.events.models import HistoricEvent, Station

Row = TypeVar("Row", bound=models.Model)

MOST_ROWS = 20_000
_CJK_TIMES = ("発生時刻", "地震の発生時刻", "時刻", "日時", "发震时刻", "时间", "時間", "地震時間")
_CJK_NAMES = ("震央地名", "名称", "地名", "参考位置", "地点", "位置")
_TAIL = 3
"""The ISC's rows go on past their header, with an author, a type and a value for each magnitude."""
_REPEATED = ("magnitude", "type")
_WITHDRAWN = ("not existing", "deleted")
_MOST_NAMED = 5
_PLACE = {
    "latitude": ("lat", "緯度", "纬度"),
    "longitude": ("lon", "long", "lng", "経度", "经度", "經度"),
    **SIDE_COLUMNS,
}
_EVENT_COLUMNS = {
    "time": ("origin time", "datetime", "date time", "origin", "utc", *_CJK_TIMES),
    "date": ("origin date", "日付", "日期", "発生日", "地震の発生日"),
    **ZONE_COLUMNS,
    **_PLACE,
    "depth": ("depth km", "dep", "深さ", "深度", "震源深度"),
    "magnitude": ("mag", "mw", "マグニチュード", "震级", "震级m", "規模"),
    "type": ("event type",),
    "status": (),
    "name": ("place", "title", "event location name", "region", "location", "event", *_CJK_NAMES),
    "id": ("event id", "catalogue id", "public id"),
    "stations": (),
}
_STATION_COLUMNS = {
    "code": ("station", "station name", "site", "mark", "name"),
    "network": (),
    **_PLACE,
}
_KM_IN = {
    **dict.fromkeys(("", "-", "km", "kilometres", "kilometers", "千米", "公里"), 1.0),
    **dict.fromkeys(("m", "metres", "meters"), 1e-3),
}


def read_events(data: bytes, name: str, notes: list[str] | None = None) -> list[HistoricEvent]:
    """Unsaved events from QuakeML or a table, told apart by content.

    Those that the catalogue has withdrawn are left out. What users should know goes to ``notes``.
    """
    data = _unpacked(data, name)
    typed = _from_quakeml if decode(data[:1000]).lstrip().startswith("<") else _from_table
    events, withdrawn, others = [], [], []
    for event, kinds in typed(data, name):
        words = [printable(kind).lower().replace("_", " ") for kind in kinds]
        label = f"{event.time:%Y-%m-%d %H:%M:%S}"
        if any(word in _WITHDRAWN for word in words):
            withdrawn.append(label)
            continue
        events.append(event)
        # A table's "type" may be a code, or that of the magnitude.
        if len(words[0]) > 4 and words[0] != "earthquake":
            others.append(f"{label} ({words[0][:40]})")
    for what, labels in (
        ("Left out, as the catalogue has withdrawn them", withdrawn),
        ("Kept, though not listed as earthquakes", others),
    ):
        if labels and notes is not None:
            notes.append(f"{what}: {first_few(labels, _MOST_NAMED)}.")
    return events


def _unpacked(data: bytes, name: str) -> bytes:
    """The table in a workbook or a compressed file, or else the file itself."""
    contents = []
    for member in unpack(name, io.BytesIO(data)):
        if isinstance(member, InputError):
            raise member
        contents.append(member.whole())
    if len(contents) != 1:
        raise InputError(f"It holds {len(contents)} sheets or files.", "Give one at a time.", name)
    return contents[0]


def _from_table(data: bytes, name: str) -> Iterator[tuple[HistoricEvent, Sequence[str]]]:
    sheet = _sheet(data, name, _EVENT_COLUMNS, ("latitude", "longitude"))
    if "time" not in sheet and "date" not in sheet:
        raise InputError("The table has no column named time.", "Add the origin times.", name)
    times = read_times(sheet, "time" if "time" in sheet else "date")
    events = _rows(
        sheet,
        _event,
        time=[time.replace(tzinfo=UTC) for time in times.astype("M8[us]").tolist()],
        depth_km=_depths_km(sheet),
        magnitude=_magnitudes(sheet),
        name=_texts(sheet, "name"),
        catalogue_id=_texts(sheet, "id"),
        stations=_texts(sheet, "stations"),
    )
    return zip(
        events, zip(_texts(sheet, "type"), _texts(sheet, "status"), strict=True), strict=True
    )


def _magnitudes(sheet: Sheet) -> list[float | None]:
    headings = [split_heading(heading)[0] for heading in sheet.header]
    names = ("magnitude", *_EVENT_COLUMNS["magnitude"])
    places = [place for place, heading in enumerate(headings) if heading in names]
    chosen = []
    for number, row in enumerate(sheet.rows):
        found = []
        for at in (*places, *range(len(headings) + _TAIL - 1, len(row), _TAIL)):
            try:
                value = parse_number(row[at].strip())
            except InputError as error:
                raise sheet.refusal(number, "magnitude", error.problem, error.cure) from None
            kinds = (*sheet.header[at : at + 1], *row[max(at - 1, 0) : at])
            found.append((value, ",".join(kinds)))
        chosen.append(_best_magnitude(found))
    return chosen


def _best_magnitude(found: Sequence[tuple[float | None, str]]) -> float | None:
    """Of values and their types, the first Mw, as other scales saturate; else the largest."""
    # Beyond these bounds lie the marks for "none".
    known = [(value, kind) for value, kind in found if value is not None and -9 < value < 99]
    moments = [value for value, kind in known if re.search(r"\bm[_ ]?w", kind, re.IGNORECASE)]
    return moments[0] if moments else max((value for value, _ in known), default=None)


def _depths_km(sheet: Sheet) -> list[float | None]:
    if "depth" not in sheet:
        return [None] * len(sheet)
    unit, cells = sheet.units["depth"], sheet.words("depth")
    if unit not in _KM_IN:
        raise InputError(f"Depths in {unit!r} are not understood.", "Use km or m.", sheet.name)

    def convert(cell: str) -> float:
        number, km = re.subn(r" ?km$", "", plain(cell).lower())
        return parse_number(number) * (1.0 if km else _KM_IN[unit])

    return list(map(_known, sheet.each("depth", cells, convert, float)[cells.codes].tolist()))


def import_stations(data: bytes, name: str, network: str = "") -> int:
    """Add a table's stations, or move those that are there. ``network`` overrides the table's."""
    sheet = _sheet(_unpacked(data, name), name, _STATION_COLUMNS, ("code", "latitude", "longitude"))
    stations = _rows(
        sheet,
        Station,
        code=[code.upper() for code in sheet.texts("code")],
        network=[network or given for given in _texts(sheet, "network")],
    )
    distinct = {(station.code, station.network): station for station in stations}
    Station.objects.bulk_create(
        distinct.values(),
        update_conflicts=True,
        unique_fields=["code", "network"],
        update_fields=["latitude", "longitude"],
    )
    return len(distinct)


def _sheet(data: bytes, name: str, columns: Any, required: tuple[str, ...]) -> Sheet:
    sheet = read_sheet(data, name, columns, required, repeats=_REPEATED)
    if not 0 < len(sheet) <= MOST_ROWS:
        raise InputError(f"It has {len(sheet)} rows.", f"Give from 1 to {MOST_ROWS}.", name)
    return sheet


def _rows(sheet: Sheet, make: Callable[..., Row], **columns: list[Any]) -> list[Row]:
    for column, degrees in (("latitude", sheet.latitudes), ("longitude", sheet.longitudes)):
        columns[column] = [_known(value) for value in degrees(column).tolist()]
    return [
        _checked(
            make(**{key: cells[row] for key, cells in columns.items()}), sheet.name, f"line {line}"
        )
        for row, line in enumerate(sheet.lines)
    ]


def _checked(row: Row, name: str, place: str) -> Row:
    try:
        row.clean_fields()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        value = getattr(row, field)
        problem = f"The {field.replace('_km', '')} " + (
            "is missing." if value is None else f"cannot be {value!r}."
        )
        raise InputError(
            problem, "Add it." if value is None else messages[0], name, place
        ) from None
    return row


def _event(**fields: Any) -> HistoricEvent:
    event = HistoricEvent(**fields)
    size = "Earthquake" if event.magnitude is None else f"M {event.magnitude:.1f}"
    event.name = printable(event.name)[:200] or f"{size} of {event.time:%Y-%m-%d}"
    event.catalogue_id = event.catalogue_id[:200]
    return event


def _texts(sheet: Sheet, column: str) -> list[str]:
    return sheet.texts(column) if column in sheet else [""] * len(sheet)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


def _from_quakeml(data: bytes, name: str) -> Iterator[tuple[HistoricEvent, Sequence[str]]]:
    import obspy

    try:
        data, kinds = _without_types(data)
        with warnings.catch_warnings(action="ignore"):
            catalogue = obspy.read_events(io.BytesIO(data), format="QUAKEML")
        events = list(zip(catalogue, kinds, strict=True))
    except Exception:  # ObsPy raises the bare class.
        raise InputError(
            "It is not QuakeML that can be read.", "Give QuakeML 1.2 or CSV.", name
        ) from None
    for number, (event, kind) in enumerate(events, 1):
        origin = _preferred(event.origins, event.preferred_origin_id)
        sized = [one for one in event.magnitudes if one.mag is not None]
        sized = [one for one in sized if one.resource_id == event.preferred_magnitude_id] or sized
        if origin is None or None in (origin.time, origin.latitude, origin.longitude):
            if kind.replace("_", " ") in _WITHDRAWN:
                continue
            cure = "Give it a time, a latitude and a longitude, or remove it."
            raise InputError("It has no origin.", cure, name, f"event {number}")
        row = _event(
            time=origin.time.datetime.replace(tzinfo=UTC),
            latitude=float(origin.latitude),
            longitude=round(float(wrap_longitude(origin.longitude)), 6),
            depth_km=None if origin.depth is None else origin.depth / 1000,
            magnitude=_best_magnitude([(one.mag, one.magnitude_type or "") for one in sized]),
            name=next((one.text for one in event.event_descriptions if one.text), ""),
            catalogue_id=str(event.resource_id),
        )
        yield _checked(row, name, f"event {number}"), [kind]


def _without_types(data: bytes) -> tuple[bytes, list[str]]:
    """The events' types, taken out because ObsPy drops an event whose type it does not know."""
    from lxml import etree

    root, kinds = etree.fromstring(data.lstrip(), etree.XMLParser(resolve_entities=False)), []
    for event in root.iterfind("{*}eventParameters/{*}event"):
        kinds.append(event.findtext("{*}type", "").strip())
        for element in event.findall("{*}type"):
            event.remove(element)
    return etree.tostring(root), kinds


def _preferred(choices: list[Any], wanted_id: Any) -> Any:
    preferred = [one for one in choices if one.resource_id == wanted_id]
    return next(iter(preferred or choices), None)
