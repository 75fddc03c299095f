"""The event that heads the live page: its region, its grade and its layers for the map."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from webapp.runs.answers import answer_of
from webapp.runs.models import Result
from webapp.sections import layers, wording
from webapp.sections.parts import Layer


def located(result: Result) -> tuple[dict[str, Any], list[Layer]]:
    """The words and the layers for a result that has a place."""
    return _located(result.pk, result.saved_at)


@lru_cache(maxsize=4)  # Every reader asks every two seconds, and a record is large.
def _located(key: int, saved_at: datetime) -> tuple[dict[str, Any], list[Layer]]:
    result = Result.objects.get(pk=key)
    record = result.record or {}
    answer = answer_of(result.method, record)
    place = wording.place(*answer.place)
    grade = f"Grade: {answer.grade['level']}." if answer.grade else ""
    notes = [*record.get("notices", ()), grade, *(answer.grade or {}).get("reasons", ())]
    words = {"region": answer.region_name, "notes": " ".join(filter(None, notes))}
    regions = [each for each in record.get("regions", ()) if each["probability"] > 0.9]
    rings = [ring for each in regions for ring in each["rings"]]
    if not rings and answer.ellipse and answer.reach_km:
        sigmas = answer.reach_km / answer.ellipse["semi_major_km"]
        rings = [layers.ellipse_ring(answer.place, answer.ellipse, sigmas)]
    drawn = [layers.lines("95 % region", rings, colour=answer.colour, dashed=True)] if rings else []
    source = layers.points(
        "Source", [answer.place], [place], colour=answer.colour, shape="star", size_px=22
    )
    return words, [*drawn, source]
