"""Offsets as arrows and energy as circles."""

import math

import numpy as np

from locator.gnss.sphere import distance_km, from_plane_km
from webapp.sections import colours, layers
from webapp.sections.motion.stations import Station, horizontal_m
from webapp.sections.parts import Layer, Map

_LARGEST_CIRCLE_PX = 56
_SMALLEST_CIRCLE_PX = 5
_SHORTEST_FULL_ARROW_KM = 30.0


def station_layer(stations: list[Station]) -> Layer:
    names = [station["station"] for station in stations]
    places = [_place(station) for station in stations]
    return layers.points("Stations", places, names, shape="triangle", named=True)


def offsets_and_energy(stations: list[Station], epicentre: tuple[float, float] | None) -> Map:
    drawn, caption = [], []
    if energetic := [station for station in stations if station["energy"]]:
        most = max(station["energy"] for station in energetic)
        sizes_px = [_LARGEST_CIRCLE_PX * math.sqrt(one["energy"] / most) for one in energetic]
        drawn.append(
            layers.points(
                "Energy",
                [_place(station) for station in energetic],
                [f"{one['station']}: {one['energy']:.2e} J/kg" for one in energetic],
                colour=colours.VERMILION,
                shape="ring",
                size_px=[max(size_px, _SMALLEST_CIRCLE_PX) for size_px in sizes_px],
            )
        )
        caption.append(f"A circle's area is the vertical kinetic energy, at most {most:.1e} J/kg.")
    moved = [one for one in stations if horizontal_m(one) > 2 * horizontal_m(one, "sigma_m")]
    if moved:
        places = np.array([_place(station) for station in stations])
        extent_km = float(distance_km(*places[0], *places.T).max())
        furthest_m = max(map(horizontal_m, moved))
        scale_km_m = max(extent_km / 3, _SHORTEST_FULL_ARROW_KM) / furthest_m
        drawn.append(
            layers.lines(
                "Offset",
                [_arrow(station, scale_km_m) for station in moved],
                [f"{one['station']}: {100 * horizontal_m(one):.1f} cm" for one in moved],
                colour=colours.BLUE,
                width_px=2.5,
                arrows=True,
            )
        )
        caption.append(
            f"Arrows are horizontal offsets above 2σ; the longest is {100 * furthest_m:.0f} cm."
        )
    else:
        caption.append("No horizontal offset exceeds 2σ, so no arrow is drawn.")
    drawn.append(station_layer(stations) | {"size_px": 9})
    if epicentre:
        drawn.append(layers.points("Catalogue epicentre", [epicentre], shape="star", size_px=18))
    return Map("Offsets and energy", " ".join(caption), drawn, height_px=380)


def _place(station: Station) -> tuple[float, float]:
    return station["latitude"], station["longitude"]


def _arrow(station: Station, scale_km_m: float) -> list[tuple[float, float]]:
    east_km, north_km = (scale_km_m * station["offset_m"][name] for name in ("east", "north"))
    latitude, longitude = from_plane_km(_place(station), east_km, north_km)
    return [_place(station), (float(latitude), float(longitude))]
