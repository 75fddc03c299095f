"""The main map of a run, on which every method's answer stands."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from webapp.events.models import PublishedAnswer
from webapp.runs.answers import Answer
from webapp.runs.models import Run
from webapp.sections import colours, layers, wording
from webapp.sections.numbers import Number, columns_of
from webapp.sections.parts import Layer, Map, Table
from webapp.sections.view import view_of

_BOTTOM_UP = {"raster": 0, "lines": 1}


class Published(NamedTuple):
    """What a paper made of the historic event behind a run."""

    reference: str
    place: tuple[float, float] | None
    summary: str


def main_map(run: Run, answers: Sequence[Answer], offered: Iterable[Sequence[Layer]]) -> Map:
    """The first method's layers, and the others' switched off, under the answers."""
    merged: dict[str, Layer] = {}
    for rank, group in enumerate(group for group in offered if group):
        for layer in group:
            name = layer["name"]
            if name in merged and merged[name]["kind"] == layer["kind"] == "points":
                merged[name] = _with_new_points(merged[name], layer)
            elif name not in merged:
                quiet = rank and layer["kind"] == "raster"
                merged[name] = {**layer, "shown": False, "fit": False} if quiet else layer
    background = sorted(merged.values(), key=lambda layer: _BOTTOM_UP.get(layer["kind"], 2))
    found = [layer for answer in reversed(answers) for layer in answer_layers(answer, answer.title)]
    caption = _caption(len(answers), [each for each in background if each.get("shown", True)])
    return Map("Map", caption, [*background, *given_layers(run), *found], height_px=440)


def _caption(answer_count: int, shown: Sequence[Layer]) -> str:
    names = {layer["name"] for layer in shown}
    sentences = {
        "Dots are pierce points at the slider's time, coloured by their TEC.": "Slant TEC" in names,
        "The broad ring is the model's wavefront.": any(each.get("front") for each in shown),
        "Darker shading marks the trial sources that fit the data better.": "RMSE" in names,
        "A 1σ ellipse holds the source 39 % of the time.": answer_count > 0,
        "The dashed region holds it 95 % of the time.": any(
            name.endswith("95 % region") for name in names
        ),
        "Arrows are the tracks of the pierce points.": "Tracks used" in names,
        "Brown lines are plate boundaries.": True,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def answer_layers(answer: Answer, name: str, look: tuple[str, str] | None = None) -> list[Layer]:
    colour, shape = look or (answer.colour, view_of(answer.method).shape)
    label = f"{name}: {wording.place(*answer.place)}"
    marker = layers.points(name, [answer.place], [label], colour=colour, shape=shape, size_px=15)
    if not answer.ellipse:
        return [marker]
    ring = layers.ellipse_ring(answer.place, answer.ellipse)
    return [layers.lines(f"{name}, 1σ ellipse", [ring], colour=colour), marker]


def given_layers(run: Run) -> list[Layer]:
    """The catalogue epicentre, or else the place that the user gave."""
    place, name = reference(run)
    if not place:
        return []
    label = f"{name}: {wording.place(*place)}"
    return [layers.points(name, [place], [label], shape="star", size_px=19)]


def reference(run: Run) -> tuple[tuple[float, float] | None, str]:
    return (run.catalogue, "Catalogue epicentre") if run.catalogue else (run.near, "Given place")


def answer_numbers(run: Run, answer: Answer) -> list[Number]:
    """What is said of every place that is found."""
    latitude, longitude = answer.place
    where = {"longitude": longitude, "region": answer.region_name}
    numbers = [
        Number("Place", latitude, name="latitude", text=wording.place(*answer.place), also=where)
    ]
    if region := answer.region_95:
        width = wording.number(region["width_km"], 0, "km")
        numbers.append(
            Number(
                "95 % region",
                region["reach_km"],
                name="reach_95_km",
                text=f"{region['length_km']:.0f}\u00a0×\u00a0{width}",
                note=f"It reaches {wording.number(region['reach_km'], 0, 'km')} from the place.",
                also={f"region_95_{side}": region[side] for side in ("length_km", "width_km")},
            )
        )
    elif ellipse := answer.ellipse:
        note = f"Semi-axes; the longer points {ellipse['azimuth_deg']:.0f}° from north."
        text, longer = wording.semi_axes(ellipse), ellipse["semi_major_km"]
        numbers.append(Number("1σ ellipse", longer, name="semi_major_km", text=text, note=note))
    if answer.onset:
        repeated = "This only repeats the given time: the data do not tell the onset by themselves."
        numbers.append(
            Number(
                "Onset",
                answer.onset,
                text=wording.onset(answer.onset, answer.onset_sigma_s),
                note=repeated if answer.onset_is_given else "The error is 1σ.",
                also={"onset_sigma_s": answer.onset_sigma_s},
            )
        )
    place, name = reference(run)
    if place:
        away_km = round(answer.distance_km(place), 1)
        numbers.append(
            Number(f"From the {name.lower()}", away_km, "km", text=answer.seen_from(place))
        )
    return numbers


def answer_columns(run: Run, answer: Answer) -> dict[str, Any]:
    """For CSV and GeoJSON, which have the ellipse and the grade whatever the page shows."""
    blank = dict.fromkeys(("onset", "onset_sigma_s", "reach_95_km"))
    graded = {"grade": (answer.grade or {}).get("level"), **(answer.ellipse or {})}
    return blank | columns_of(answer_numbers(run, answer)) | graded


def published_answers(run: Run) -> tuple[Published, ...]:
    found = []
    for each in PublishedAnswer.objects.filter(event__runs=run):
        north, east = each.latitude, each.longitude
        place = None if north is None or east is None else (north, east)
        found.append(Published(each.reference, place, each.summary))
    return tuple(found)


def published_layers(published: Sequence[Published]) -> list[Layer]:
    places = [each.place for each in published if each.place]
    labels = [each.reference for each in published if each.place]
    layer = layers.points("Published answers", places, labels, colour=colours.INK, shape="square")
    return [layer] if places else []


def published_tables(published: Sequence[Published], answers: Sequence[Answer]) -> list[Table]:
    rows = [
        [
            each.reference,
            wording.place(*each.place) if each.place else None,
            answers[0].seen_from(each.place) if each.place and answers else None,
            each.summary,
        ]
        for each in published
    ]
    columns = ["Paper", "Its place", "This run lies", "Its method and errors"]
    caption = "What has been published on this earthquake. None of it entered this run."
    return [Table("Published answers", caption, columns, rows)] if rows else []


def _with_new_points(first: Layer, second: Layer) -> Layer:
    if not (first["labels"] and second["labels"]) or not isinstance(first["size_px"], int | float):
        return first
    places = dict(zip(second["labels"], second["places"], strict=True))
    places.update(zip(first["labels"], first["places"], strict=True))
    return {**first, "labels": list(places), "places": list(places.values()), "keys": None}
