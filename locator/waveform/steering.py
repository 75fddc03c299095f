"""Delay-and-sum beams of a dense network, steered once the source is roughly known.

The pulse takes up to two minutes to cross a group, so a plain mean loses part of it. With each
member brought forward by its own delay the pulse adds up in full, and the noise that neighbours
share no longer does.
"""

from dataclasses import replace

import numpy as np

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics.forward import ForwardModel
from locator.series.beams import Groups
from locator.series.places import Place
from locator.series.prepared import Selection, prepare
from locator.waveform.settings import WaveformSettings


def steered(
    selection: Selection,
    groups: Groups,
    origin: np.datetime64,
    place: Place,
    model: ForwardModel,
    settings: WaveformSettings,
) -> Selection:
    """Towards a source at ``place``. Each series keeps its line of sight and its weight."""
    means = [each for each in selection.used if each.series.name in groups.members]
    own = [groups.members[each.series.name] for each in means]
    ups, directions = np.reshape([each.line_of_sight.line for each in means], (-1, 2, 3)).swapaxes(
        0, 1
    )
    along = np.zeros((len(groups.lines.first), 3))
    for members, direction in zip(own, directions, strict=True):
        along[members] = direction
    arrivals_s = _arrival_s(unit_vector(*groups.places), along, place, model)
    again = {}
    for each, members, mean_s in zip(
        means, own, _arrival_s(ups, directions, place, model), strict=True
    ):
        series = groups.aligned(each.series, origin, arrivals_s[members] - mean_s)
        again[each] = prepare(series, settings.band_mhz, settings.time_sigma_s, each.weight)
    return replace(selection, used=[again.get(each, each) for each in selection.used])


def _arrival_s(
    stations: np.ndarray, directions: np.ndarray, place: Place, model: ForwardModel
) -> np.ndarray:
    """Where lines of sight cross the layer's peak. Both are given as unit vectors."""
    source, height_km = unit_vector(*place), model.media.peak_height_km
    radius, rise = 1 + height_km / EARTH_RADIUS_KM, np.vecdot(stations, directions)
    slant = np.sqrt(rise**2 + radius**2 - 1) - rise
    cosine = (stations @ source + slant * (directions @ source)) / radius
    return model.travel_time_s(EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1)), height_km)
