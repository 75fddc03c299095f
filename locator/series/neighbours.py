"""A dense network as fewer stations, each a beam: the mean of some neighbours.

Neighbours see one satellite along parallel lines, so they record nearly the same pulse. Their mean
keeps most of it, loses the noise that each has for itself, and costs the search one series.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from locator.core.repeats import edges_of_repeats
from locator.core.timescales import seconds
from locator.series.beams import STEPS_S, Groups, Lines
from locator.series.places import Place, places_by_name
from locator.series.reduction import group_centres
from locator.series.settings import SeriesSettings
from locator.tec.merging import merge_tables, select_rows, starts_pair
from locator.tec.table import TecTable

Chosen = TypeVar("Chosen", bound=SeriesSettings)

MOST_STATIONS = 40
_SPACINGS_KM = (10.0, 20.0, 35.0, 50.0, 70.0)
"""The least that leaves ``MOST_STATIONS`` is taken. More than the last would blur the pulse."""
_OPENING_ROWS = 9
"""A line's interval is the least among these."""


@dataclass(frozen=True, eq=False)
class Network:
    """``members`` names the series in each beam, and ``stations`` places all that were chosen.

    Both are empty where the stations are few, and ``table`` is then the one that was given.
    """

    table: TecTable
    groups: Groups | None = None
    members: dict[str, tuple[str, ...]] = field(default_factory=dict)
    stations: dict[str, Place] = field(default_factory=dict)

    def applied(self, settings: Chosen) -> Chosen:
        """Without the names of stations, if the choice is made: they would not match a beam's."""
        return replace(settings, stations=(), exclude=()) if self.stations else settings


def network_of(table: TecTable, settings: SeriesSettings, mask_deg: float) -> Network:
    """The rows above the elevation mask, as beams if there are over ``MOST_STATIONS`` stations.

    Of such a dense network, only the series that the settings choose are kept.
    """
    firsts, above = np.flatnonzero(starts_pair(table)), table.elevation >= mask_deg
    if len(set(table.station[firsts].tolist())) <= MOST_STATIONS:
        return Network(select_rows(table, above))
    lines = _lines(table, firsts, above)
    if settings.chooses:
        pairs = (of[lines.first].tolist() for of in (table.station, table.satellite))
        lines = lines.take(np.flatnonzero([not why for why in map(settings.unwanted, *pairs)]))
    names, station_of = np.unique(table.station[lines.first], return_inverse=True)
    rows = np.zeros(len(names), int)
    np.maximum.at(rows, station_of, lines.first)
    stations = places_by_name(select_rows(table, rows))
    labels = np.array(list(map(_labels(stations).get, stations)), str)
    by_itself = (labels == names)[station_of] | (lines.interval_s > 1.01 * STEPS_S[1])
    alone = np.zeros(len(table), bool)
    for first, end, _ in zip(*lines.take(by_itself), strict=True):
        alone[first:end] = above[first:end]
    others = select_rows(table, np.flatnonzero(alone))
    if by_itself.all():
        return Network(others, stations=stations)
    lines, labels = lines.take(~by_itself), labels[station_of[~by_itself]]
    order = np.lexsort((table.satellite[lines.first], labels))
    lines, labels = lines.take(order), labels[order]
    endings = np.strings.add("-", table.satellite[lines.first])
    means = np.strings.add(labels, endings)
    groups = Groups(
        replace(table, time=np.asarray(table.time, "datetime64[ns]")),
        float(mask_deg),
        lines,
        {means.item(first): slice(first, end) for first, end in edges_of_repeats(means)},
    )
    own_names = np.strings.add(table.station[lines.first], endings).tolist()
    members = {name: tuple(own_names[own]) for name, own in groups.members.items()}

    def tables() -> Iterator[TecTable]:  # Kept by nobody else, the beams are freed as they merge.
        yield groups.means([labels.item(own.start) for own in groups.members.values()])
        yield others

    return Network(merge_tables(tables()), groups, members, stations)


def _lines(table: TecTable, firsts: np.ndarray, above: np.ndarray) -> Lines:
    """Those of the pairs that start at ``firsts`` which have two rows ``above`` the mask."""
    rows = np.flatnonzero(above)
    edges = np.searchsorted(rows, np.append(firsts, len(table)))
    first, end = (ends[np.diff(edges) > 1] for ends in (edges[:-1], edges[1:]))
    later = np.minimum(first[:, None] + np.arange(1, _OPENING_ROWS), end[:, None] - 1)
    steps = table.time[rows[later]] - table.time[rows[later - 1]]
    return Lines(rows[first], rows[end - 1] + 1, seconds(steps.min(axis=1)))


def _labels(stations: dict[str, Place]) -> dict[str, str]:
    """For each station a label such as ``0212+7``: the group's centre, and how many more it has."""
    names = sorted(stations, key=stations.__getitem__)
    if len(names) <= MOST_STATIONS:
        return {name: name for name in names}
    centre = group_centres([stations[name] for name in names], _SPACINGS_KM, MOST_STATIONS)
    sizes = np.bincount(centre)
    return {
        name: f"{names[at]}+{sizes[at] - 1}" if sizes[at] > 1 else name
        for name, at in zip(names, centre, strict=True)
    }
