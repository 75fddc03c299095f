"""The places that a run's methods found, and whether they agree."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from locator.gnss.sphere import bearing_deg, distance_km, to_plane_km
from locator.pipeline import METHODS
from locator.pipeline.wording import STATUS_HEADLINES, status_of
from locator.series.solution import SIGMAS_95, Ellipse
from webapp.runs.regions import region_name
from webapp.sections import wording
from webapp.sections.view import view_of

_LOOSE_KM = 300.0
_LOOSE_RATIO = 3.0
"""A method checks nothing if it reaches farther than that, or this many times as far as another."""


@dataclass(frozen=True)
class Answer:
    """``number`` and ``score`` are those of a scan's source. ``origin`` is the time that the method
    started from, which is the given one unless the data overruled it.
    """

    method: str
    place: tuple[float, float]
    ellipse: dict[str, float] | None
    onset: str | None
    onset_sigma_s: float | None = None
    onset_is_given: bool = False
    origin: str | None = None
    region_95: dict[str, float] | None = None
    grade: dict[str, Any] | None = None
    number: int = 0
    score: float = 0.0

    @property
    def title(self) -> str:
        return METHODS[self.method].title + f", source {self.number}" * bool(self.number)

    @property
    def reach_km(self) -> float | None:
        """To the far end of the 95 % region, or else of the ellipse that holds as much."""
        if self.region_95:
            return self.region_95["reach_km"]
        return SIGMAS_95 * self.ellipse["semi_major_km"] if self.ellipse else None

    @property
    def colour(self) -> str:
        return view_of(self.method).colour

    @property
    def region_name(self) -> str:
        return region_name(*self.place)

    def distance_km(self, place: tuple[float, float]) -> float:
        return float(distance_km(*place, *self.place))

    def seen_from(self, place: tuple[float, float]) -> str:
        """``24 km north-west``."""
        direction = wording.compass(float(bearing_deg(*place, *self.place)))
        return f"{wording.number(self.distance_km(place), 0, 'km')} {direction}"


@dataclass(frozen=True)
class Agreement:
    """``agree`` is None where the methods cannot be compared."""

    agree: bool | None
    text: str


def answers_of(records: Mapping[str, dict[str, Any]]) -> list[Answer]:
    """One for each method that found a place, and for each source of a scan."""
    return [
        answer_of(method, source)
        for method, record in records.items()
        for source in view_of(method).sources(record)
    ]


def answer_of(method: str, record: Mapping[str, Any]) -> Answer:
    """Records of the first release lack the region's size, the grade and the check of the time."""
    place = record["latitude"], record["longitude"]
    delay = (record.get("pulse") or {}).get("onset_delay_s", {})
    verdict = (record.get("time_check") or {}).get("verdict")
    fixed = delay.get("sigma") == 0 and verdict not in ("overruled", "found")
    return Answer(
        method,
        place,
        record.get("ellipse"),
        record.get("onset"),
        onset_sigma_s=record.get("onset_sigma_s") or delay.get("sigma") or None,
        onset_is_given=verdict in ("repeated", "assumed") or fixed,
        origin=record.get("origin"),
        region_95=record.get("region_95") or _extent(place, record.get("regions", ())),
        grade=record.get("grade"),
        number=record.get("number", 0),
        score=record.get("score", 0.0),
    )


def _extent(place: tuple[float, float], regions: Any) -> dict[str, float] | None:
    """The size of the 95 % region, from its outline."""
    rings = [ring for each in regions if each["probability"] > 0.9 for ring in each["rings"]]
    if not rings:
        return None
    outlines = [np.array(to_plane_km(place, *np.array(ring).T)) for ring in rings]
    points = np.hstack(outlines)
    width_km, length_km = np.ptp(np.linalg.eigh(np.cov(points))[1].T @ points, axis=1)
    area_km2 = abs(sum(east[:-1] @ north[1:] - east[1:] @ north[:-1] for east, north in outlines))
    sizes = np.hypot(*points).max(), length_km, width_km, area_km2 / 2
    return dict(
        zip(("reach_km", "length_km", "width_km", "area_km2"), map(float, sizes), strict=True)
    )


def consistent(first: Answer, second: Answer) -> bool | None:
    """Whether two places differ by no more than their errors allow, at the 95 % level."""
    if not (first.ellipse and second.ellipse):
        return None
    offset_km = np.array(to_plane_km(first.place, *second.place))
    covariance = Ellipse(**first.ellipse).covariance() + Ellipse(**second.ellipse).covariance()
    floor = 1e-6 * np.eye(2)
    return bool(offset_km @ np.linalg.solve(covariance + floor, offset_km) <= SIGMAS_95**2)


def agreement(records: Mapping[str, dict[str, Any]]) -> Agreement | None:
    """None unless at least two methods looked for the source."""
    # A method that starts from another is no check on it.
    independent = [name for name in records if not METHODS[name].builds_on]
    sought = {name: records[name] for name in independent if "latitude" in records[name]}
    if len(sought) < 2:
        return None
    answers = answers_of(sought)
    unplaced = [name for name, record in sought.items() if record["latitude"] is None]
    statuses = {name: status_of({"detected": False, **sought[name]}) for name in unplaced}
    for name, status in statuses.items():
        if status != "not_detected":
            why = STATUS_HEADLINES[status].lower()
            return Agreement(None, f"{METHODS[name].title} cannot check the other method: {why}.")
    if not answers:
        return Agreement(True, "The methods agree: none detects a source.")
    if unplaced:
        blind = METHODS[unplaced[0]].title.lower()
        return Agreement(False, f"The methods disagree: {blind} detects no source.")
    pairs = list(combinations(answers, 2))
    apart = f"{max(first.distance_km(second.place) for first, second in pairs):.0f}\u00a0km apart"
    verdicts = {consistent(*pair) for pair in pairs}
    if False in verdicts:
        text = f"The methods disagree: their places are {apart}, more than their errors allow."
        return Agreement(False, text)
    if None in verdicts:
        return Agreement(None, f"The methods' places are {apart}; one has no error to judge by.")
    reaches = sorted((answer.reach_km or 0.0, answer.title) for answer in answers)
    (least_km, _), (most_km, loosest) = reaches[0], reaches[-1]
    if most_km > min(_LOOSE_KM, _LOOSE_RATIO * least_km):
        text = (
            f"{loosest} is too loose to check the other method: its 95\u00a0% region reaches "
            f"{wording.number(most_km, 0, 'km')}. Their places are {apart}."
        )
        return Agreement(None, text)
    return Agreement(True, f"The methods agree: their places are {apart}, within their errors.")
