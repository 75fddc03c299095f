"""A dense network's means, made again once the source is roughly known.

The pulse takes up to two minutes to cross a group, so a plain mean loses part of it. With each
member brought forward by its own delay the pulse adds up in full, and the noise that neighbours
share no longer does.
"""

from dataclasses import replace

import numpy as np

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.inversion.neighbours import Network
from locator.inversion.places import Place
from locator.inversion.waveform.settings import WaveformSettings
from locator.inversion.waveform.soundings import Selection, Sounding, sounding_of
from locator.physics.forward import ForwardModel


def steered(
    selection: Selection,
    network: Network,
    origin: np.datetime64,
    place: Place,
    model: ForwardModel,
    settings: WaveformSettings,
) -> Selection:
    """Towards a source at ``place``. Each series keeps its line of sight and its vote."""
    source, height_km = unit_vector(*place), model.media.peak_height_km
    radius = 1 + height_km / EARTH_RADIUS_KM

    def of(sounding: Sounding) -> Sounding:
        if not (group := network.groups.get(sounding.series.name)):
            return sounding
        up, direction = sounding.aim.line
        stations = np.vstack([up, unit_vector(*group.places)])
        rise = stations @ direction
        slant = np.sqrt(rise**2 + radius**2 - 1) - rise
        cosine = (stations @ source + slant * (direction @ source)) / radius
        arrival_s = model.travel_time_s(EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1)), height_km)
        series = group.aligned(sounding.series, origin, arrival_s[1:] - arrival_s[0])
        return replace(sounding_of(series, sounding.aim, settings), weight=sounding.weight)

    return replace(selection, used=list(map(of, selection.used)))
