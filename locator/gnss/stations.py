"""Which pieces of observations belong to the same station."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from locator.gnss.observations import Observations, join
from locator.gnss.ranging import Ranges, epoch_medians, spread_epochs

_SAME_SITE_M = 1000.0
_SAME_INSTANT = np.timedelta64(50, "ms")


def by_station(pieces: Iterable[Observations]) -> tuple[list[Observations], list[str]]:
    """One ``Observations`` a station, in order of name, and warnings.

    Pieces are joined if they share a name and a site. Receivers left with a maker's default name
    share only the name, and are kept apart by a number after it.
    """
    given = sorted(pieces, key=lambda piece: (piece.position_m is None, -len(piece.station)))

    def same_site(first: int, second: int) -> bool:
        one, other = given[first], given[second]
        if one.position_m is None or other.position_m is None:
            return not _ranges_differ(one, other)
        return is_near(one.position_m, other.position_m)

    groups, warnings = _named_groups([piece.station for piece in given], same_site)
    return [
        replace(join([given[index] for index in groups[name]]), station=name)
        for name in sorted(groups)
    ], warnings


def site_names(sites: Sequence[tuple[str, np.ndarray]]) -> tuple[list[str], list[str]]:
    """The name that each of these names and ECEF positions goes by, and warnings.

    The rule is that of :func:`by_station`, and the first to bear a name keeps it.
    """
    groups, warnings = _named_groups(
        [name for name, _ in sites], lambda one, other: is_near(sites[one][1], sites[other][1])
    )
    names = {index: name for name, group in groups.items() for index in group}
    return [names[index] for index in range(len(sites))], warnings


def short_name(station: str) -> str:
    """In capitals, and ESBC for RINEX 3's ESBC00DNK. Any other name is kept whole."""
    return re.sub(r"^(\w{4})\d\d[A-Z]{3}$", r"\1", station.upper())


def _named_groups(
    names: Sequence[str], same_site: Callable[[int, int], bool]
) -> tuple[dict[str, list[int]], list[str]]:
    """The indices of the names that are one station, under that station's name; and warnings."""
    sites: dict[str, list[list[int]]] = {}
    for index, name in enumerate(names):
        groups = sites.setdefault(short_name(name), [])
        for group in groups:
            first = names[group[0]]
            if (len(first) != len(name) or first.upper() == name.upper()) and same_site(
                group[0], index
            ):
                group.append(index)
                break
        else:
            groups.append([index])
    stations: dict[str, list[int]] = {}
    taken, warnings = {name.upper() for name in names}, []
    for groups in sites.values():
        seen = set()
        for group in groups:
            name = first = names[group[0]]
            if first.upper() in seen:
                name = next(one for n in count(2) if (one := f"{first}-{n}").upper() not in taken)
                warnings.append(
                    f"Stations over 1 km apart are both named {first}; one is called {name}."
                )
            seen.add(first.upper())
            taken.add(name.upper())
            stations[name] = group
    return stations, warnings


def is_near(first_m: np.ndarray | None, second_m: np.ndarray | None) -> bool:
    """Whether two positions may be one site, as an unknown one may."""
    if first_m is None or second_m is None:
        return True
    return bool(np.linalg.norm(first_m - second_m) < _SAME_SITE_M)


def _ranges_differ(first: Observations, second: Observations) -> bool:
    """Whether, at the same instants, their pseudoranges differ by more than their clocks can."""
    after = second.time.searchsorted(first.time - _SAME_INSTANT)
    others = second.time.take(after, mode="clip")
    shared = spread_epochs(np.flatnonzero(np.abs(others - first.time) <= _SAME_INSTANT), 5)
    if not len(shared):
        return False
    ours, theirs = Ranges.of(first, first.time[shared]), Ranges.of(second, others[shared])
    _, here, there = np.intersect1d(ours.satellites, theirs.satellites, return_indices=True)
    difference_m = ours.range_m[:, here] - theirs.range_m[:, there]
    apart_m = epoch_medians(np.abs(difference_m - epoch_medians(difference_m)[:, None]))
    return bool(np.sum(apart_m > _SAME_SITE_M / 2) > np.sum(apart_m <= _SAME_SITE_M / 2))
