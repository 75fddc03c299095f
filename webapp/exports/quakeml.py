"""QuakeML 1.2: an event with an origin for each method that found a place, and magnitudes."""

import io
import json
import math
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from locator.rupture.wording import MEANING, figure, span
from webapp.exports.origins import start_of
from webapp.exports.summary import provenance
from webapp.runs.answers import Answer, answers_of
from webapp.runs.models import Run, utc
from webapp.runs.presentation import records_of
from webapp.sections.parts import lines_of_sight

_ONE_SIGMA_PERCENT = round(100 * (1 - math.exp(-0.5)), 1)
_SAME_KM, _SAME_TIME = 500.0, timedelta(minutes=5)


def write(run: Run) -> bytes:
    from obspy.core import event as quake

    root = f"smi:local/ionolocate/{run.pk}"
    records, made = records_of(run), provenance(run)
    events = [
        quake.Event(
            resource_id=f"{root}/event" + f"/{index + 1}" * bool(index),
            event_descriptions=[quake.EventDescription(_xml_text(str(run)), "earthquake name")],
            comments=[_comment(json.dumps(made))],
            origins=[_origin(root, answer, records, made) for answer in answers],
        )
        for index, answers in enumerate(_by_earthquake(answers_of(records)))
    ]
    event = events[0]
    for name, kind, known, remark in _magnitudes(records):
        event.magnitudes.append(
            quake.Magnitude(
                resource_id=f"{root}/magnitude/{name}",
                method_id=f"smi:local/ionolocate/method/{name}",
                origin_id=f"{root}/origin/size" if name == "size" else None,
                magnitude_type=kind,
                mag=round(known["value"], 2),
                mag_errors=quake.QuantityError(
                    lower_uncertainty=round(known["value"] - known["low"], 2),
                    upper_uncertainty=round(known["high"] - known["value"], 2),
                    confidence_level=95,
                ),
                evaluation_mode="automatic",
                comments=[_comment(remark)],
            )
        )
    if event.magnitudes:
        event.preferred_magnitude_id = event.magnitudes[0].resource_id
    for each in events:
        if each.origins:
            each.preferred_origin_id = each.origins[0].resource_id
        else:
            each.comments.append(_comment("No method found a place."))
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
    # Stacking's onset is the switch-on of a source in the air, minutes after the rupture.
    onset = None if answer.method == "stacking" else answer.onset
    sigma_s = answer.onset_sigma_s if onset else None
    remarks = list(record.get("warnings", ()))
    if answer.grade:
        remarks.append(" ".join([f"Grade: {answer.grade['level']}.", *answer.grade["reasons"]]))
    origin = quake.Origin(
        resource_id=f"{root}/origin/{answer.method}" + f"/{answer.number}" * bool(answer.number),
        method_id=f"smi:local/ionolocate/method/{answer.method}",
        origin_type="centroid" if answer.method == "size" else None,
        time=UTCDateTime(onset or start_of(answer.method, records, made["time"])),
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


def _magnitudes(records: dict[str, Any]) -> Iterator[tuple[str, str, dict[str, float], str]]:
    """Each one's method, type, range and remark."""
    size = records.get("size", {})
    if size.get("magnitude"):
        volume, more = size["volume_km3"], " or more" * size["lower_bound"]
        raised = f"{figure(volume['value'])} km³ (95 %: {span(volume)}{more})"
        remark = f"Ionospheric magnitude, from a raised volume of {raised}. {MEANING}"
        yield "size", "Mw(iono)", size["magnitude"], remark
    if ground := records.get("motion", {}).get("magnitude") or size.get("ground_magnitude"):
        yield "motion", "Mw(PGD)", ground, "From peak ground displacement (Melgar et al. 2015)."


def _xml_text(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", text)
