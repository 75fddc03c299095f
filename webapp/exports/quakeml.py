"""QuakeML 1.2: an event with an origin for each method that found a place, and magnitudes."""

import io
import json
import math
import re
from datetime import timedelta
from typing import Any

from webapp.exports.bundle import Bundle
from webapp.exports.summary import provenance
from webapp.runs.answers import Answer, answers_of
from webapp.runs.models import utc
from webapp.runs.presentation import Presentation
from webapp.sections.parts import lines_of_sight
from webapp.sections.view import view_of

_ONE_SIGMA_PERCENT = round(100 * (1 - math.exp(-0.5)), 1)
_SAME_KM, _SAME_TIME = 500.0, timedelta(minutes=5)


def write(bundle: Bundle) -> bytes:
    from obspy.core import event as quake

    run = bundle.run
    root = f"smi:local/ionolocate/{run.pk}"
    records, made = bundle.records, provenance(bundle)
    timed = [one for one in answers_of(records) if one.onset or run.origin_time]
    events = [
        quake.Event(
            resource_id=f"{root}/event" + f"/{index + 1}" * bool(index),
            event_descriptions=[quake.EventDescription(_xml_text(str(run)), "earthquake name")],
            comments=[_comment(json.dumps(made))],
            origins=[_origin(root, answer, records, made) for answer in answers],
        )
        for index, answers in enumerate(_by_earthquake(timed))
    ]
    event = events[0]
    event.magnitudes = _magnitudes(root, bundle.shown)
    if event.magnitudes:
        event.preferred_magnitude_id = event.magnitudes[0].resource_id
    for each in events:
        if each.origins:
            each.preferred_origin_id = each.origins[0].resource_id
        else:
            each.comments.append(_comment(bundle.shown.headline or "No method found a place."))
    written = io.BytesIO()
    quake.Catalog(events, resource_id=root).write(written, format="QUAKEML")
    return written.getvalue()


def _by_earthquake(answers: list[Answer]) -> list[list[Answer]]:
    """The methods describe one earthquake. A scan's sources are others, unless one is that one."""
    groups = [[answer for answer in answers if not answer.number]]
    first = groups[0][0] if groups[0] else None
    for source in (answer for answer in answers if answer.number):
        began = first and (first.origin or first.onset)
        if (
            first
            and began
            and source.distance_km(first.place) < _SAME_KM
            and abs(utc(str(source.onset)) - utc(began)) < _SAME_TIME
        ):
            groups[0].append(source)
        else:
            groups.append([source])
    return [group for group in groups if group] or [[]]


def _origin(root: str, answer: Answer, records: dict[str, Any], made: dict[str, Any]) -> Any:
    from obspy import UTCDateTime
    from obspy.core import event as quake

    record = records[answer.method]
    onset, sigma_s = answer.onset, answer.onset_sigma_s
    remarks = list(record.get("warnings", ()))
    if answer.grade:
        remarks.append(" ".join([f"Grade: {answer.grade['level']}.", *answer.grade["reasons"]]))
    origin = quake.Origin(
        resource_id=f"{root}/origin/{answer.method}" + f"/{answer.number}" * bool(answer.number),
        method_id=f"smi:local/ionolocate/method/{answer.method}",
        origin_type=view_of(answer.method).origin_type,
        time=UTCDateTime(onset or made["time"]),
        time_fixed=onset is None or (answer.onset_is_given and not sigma_s),
        latitude=answer.place[0],
        longitude=(answer.place[1] + 180) % 360 - 180,
        region=answer.region_name,
        evaluation_mode="automatic",
        comments=[_comment(remark) for remark in remarks],
        creation_info=quake.CreationInfo(
            author="IonoLocate", version=made["program_versions"][answer.method]
        ),
    )
    if sigma_s:
        origin.time_errors = quake.QuantityError(round(sigma_s, 2), confidence_level=68.3)
    if series := record.get("series"):
        used = [one for one in series if one.get("used", not one.get("left_out"))]
        origin.quality = quake.OriginQuality(
            associated_phase_count=len(series),
            used_phase_count=len(used),
            associated_station_count=_stations(series),
            used_station_count=_stations(used),
            azimuthal_gap=record.get("azimuthal_gap_deg"),
        )
    elif record.get("stations"):  # A scan does not keep which of them saw each source.
        origin.quality = quake.OriginQuality(associated_station_count=len(record["stations"]))
    if answer.ellipse:
        origin.origin_uncertainty = quake.OriginUncertainty(
            max_horizontal_uncertainty=1000 * answer.ellipse["semi_major_km"],
            min_horizontal_uncertainty=1000 * answer.ellipse["semi_minor_km"],
            azimuth_max_horizontal_uncertainty=answer.ellipse["azimuth_deg"],
            preferred_description="uncertainty ellipse",
            confidence_level=_ONE_SIGMA_PERCENT,
        )
    return origin


def _stations(series: list[dict[str, Any]]) -> int:
    return len({name.rpartition("-")[0] for one in series for name in lines_of_sight(one)})


def _comment(text: str) -> Any:
    from obspy.core.event import Comment

    return Comment(text=_xml_text(text), force_resource_id=False)


def _magnitudes(root: str, shown: Presentation) -> list[Any]:
    """One of each type. A method's first belongs to its origin, and those that have one lead."""
    from obspy.core import event as quake

    placed = {answer.method for answer in shown.answers if not answer.number}
    found: dict[str, Any] = {}
    for part in shown.parts:
        numbers = [number for number in part.summary.numbers if number.magnitude_type]
        for index, number in enumerate(numbers):
            if number.magnitude_type in found or not isinstance(value := number.value, int | float):
                continue
            has_origin = part.method in placed and not index
            keys = [each.line() + "." for each in part.summary.numbers if each.key and not index]
            cited = [f"After {number.paper.authors}."] if number.paper else []
            found[number.magnitude_type] = magnitude = quake.Magnitude(
                resource_id=f"{root}/magnitude/{part.method}" + f"/{index + 1}" * bool(index),
                method_id=f"smi:local/ionolocate/method/{part.method}",
                origin_id=f"{root}/origin/{part.method}" if has_origin else None,
                magnitude_type=number.magnitude_type,
                mag=round(value, 2),
                evaluation_mode="automatic",
                comments=[_comment(" ".join([*keys, number.note, *cited]))],
            )
            if number.low is not None and number.high is not None:
                magnitude.mag_errors = quake.QuantityError(
                    lower_uncertainty=round(value - number.low, 2),
                    upper_uncertainty=round(number.high - value, 2),
                    confidence_level=95,
                )
    return sorted(found.values(), key=lambda magnitude: magnitude.origin_id is None)


def _xml_text(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", text)
