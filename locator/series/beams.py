"""Delay-and-sum beams: the mean TEC of neighbours' lines of sight to one satellite."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from locator.core.simd import kernel
from locator.core.timescales import duration, seconds
from locator.gnss.sphere import wrap_longitude
from locator.tec.arcs import GAP_STEPS
from locator.tec.merging import number_arcs
from locator.tec.series import Series
from locator.tec.table import TecTable

STEPS_S = (15.0, 30.0)
"""Of a mean: the slowest member's, within these. Slower series stay by themselves."""
_SMALL_TURN = 0.05
"""In radians. Within it a short series, which is quicker, gives sine and cosine to 3e-7."""


class Lines(NamedTuple):
    """Lines of sight, each from its ``first`` row of a table to before its ``end``."""

    first: np.ndarray
    end: np.ndarray
    interval_s: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Lines":
        return Lines(self.first[which], self.end[which], self.interval_s[which])


@dataclass(frozen=True, eq=False)
class Groups:
    """``members`` gives the ``lines`` of each mean, by its name. Rows below the mask are breaks."""

    table: TecTable
    mask_deg: float
    lines: Lines
    members: dict[str, slice]

    @property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the lines' stations."""
        first = self.lines.first
        return self.table.station_latitude[first], self.table.station_longitude[first]

    def means(self, labels: Sequence[str]) -> TecTable:
        """The beams with no delays, each as the station of its label."""
        table, firsts = self.table, self.lines.first[self._starts]
        counts, shares, time, breaks, stec, look = self._steps()
        azimuth, elevation = np.degrees(np.arctan2(*look.T[::-1])) % 360, 90 - np.hypot(*look.T)
        del look  # A day's are large.
        latitude, longitude = self._centres(shares)
        starts = np.zeros(len(time) + 1, bool)
        starts[counts.cumsum() - counts] = True
        return TecTable(
            time=time,
            station=np.repeat(labels, counts),
            satellite=table.satellite[firsts].repeat(counts),
            arc=number_arcs(starts[:-1], breaks),
            stec=stec,
            azimuth=azimuth,
            elevation=elevation,
            station_latitude=latitude.repeat(counts),
            station_longitude=longitude.repeat(counts),
            ipp_latitude=np.full(len(time), np.nan),
            ipp_longitude=np.full(len(time), np.nan),
        )

    def aligned(self, mean: Series, origin: np.datetime64, late_s: np.ndarray) -> Series:
        """A ``mean`` made again, with each member brought forward by its ``late_s``."""
        spanned, stec, *_ = self._mean(self.members[mean.name], origin, mean.time_s, late_s)
        changes = np.where(spanned[1:], stec[1:] - stec[:-1], mean.stec[1:] - mean.stec[:-1])
        return replace(mean, stec=np.concatenate([[0.0], changes.cumsum()]))

    @property
    def _starts(self) -> list[int]:
        return [own.start for own in self.members.values()]

    def _clocks(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """For each mean, when its slowest member starts, and its own times after that."""
        (first, end, interval_s), starts, times = self.lines, self._starts, self.table.time
        group = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(first)))
        slowest = np.lexsort((-interval_s, group))[starts]
        steps_s, zeros = np.maximum(interval_s[slowest], STEPS_S[0]), times[first[slowest]]
        lows = np.ceil(seconds(np.minimum.reduceat(times[first], starts) - zeros) / steps_s)
        highs = seconds(np.maximum.reduceat(times[end - 1], starts) - zeros) // steps_s + 1
        ranges = np.transpose([steps_s, lows, highs]).tolist()
        return zeros, [step_s * np.arange(low, high) for step_s, low, high in ranges]

    def _steps(self) -> tuple[np.ndarray, ...]:
        """The means' numbers of rows and members' shares; then times, breaks, TEC and looks."""
        zeros, clocks = self._clocks()
        each = zip(self.members.values(), zeros, clocks, strict=True)
        parts = (self._mean(own, zero, time_s, None) for own, zero, time_s in each)
        spanned, stec, look, shares = map(np.concatenate, zip(*parts, strict=True))
        kept = spanned.copy()
        kept[:-1] |= spanned[
            1:
        ]  # A mean's first step is never spanned, so none keeps another's row.
        group = np.repeat(np.arange(len(clocks)), list(map(len, clocks)))[kept]
        time = zeros[group] + duration(np.concatenate(clocks)[kept])
        counts = np.bincount(group, minlength=len(clocks))
        return counts, shares, time, ~spanned[kept], stec[kept], look[kept]

    def _centres(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts = self._starts
        latitudes, longitudes = self.places
        sides = np.repeat(longitudes[starts], np.diff(starts, append=len(shares)))
        places = latitudes, sides + wrap_longitude(longitudes - sides)
        latitude, longitude = np.add.reduceat(shares * places, starts, axis=1)
        return latitude, wrap_longitude(longitude)

    def _mean(
        self, own: slice, start: np.datetime64, time_s: np.ndarray, late_s: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """With no ``late_s``, the looks are averaged too."""
        table, (first, end, interval_s) = self.table, self.lines.take(own)
        columns = table.time.view(np.int64), table.arc, table.stec, table.azimuth, table.elevation
        start_ns = int(start.astype("datetime64[ns]").astype(np.int64))
        members = first, end, interval_s, np.zeros(len(first)) if late_s is None else late_s
        return mean_of_members(time_s, start_ns, members, columns, self.mask_deg, late_s is None)


@kernel
def mean_of_members(
    time_s: np.ndarray,
    start_ns: int,
    members: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    columns: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    mask_deg: float,
    with_looks: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Whether any member spans each step; the TEC; the look, in degrees north and east of the
    zenith; and each member's share.

    Changes are averaged, not levels, so that an arc may begin or end without a step. A member that
    is rougher than the middle one counts for less, as the inverse of its variance.
    """
    (firsts, ends, intervals_s, late_s), (time_ns, arc, stec, azimuth, elevation) = members, columns
    count, steps = len(firsts), len(time_s)
    step_s = time_s[1] - time_s[0] if steps > 1 else 0.0
    changes, spans = np.zeros((count, steps)), np.zeros((count, steps), np.bool_)
    looks, roughness = np.zeros((count, 3, steps * with_looks), np.float32), np.zeros(count)
    known, way = 0.0, 1 + 0j
    for m in range(count):
        zero_ns = start_ns + round(1e9 * late_s[m])
        longest_ns = 1e9 * max(GAP_STEPS * intervals_s[m], step_s)
        row, before, whole, joined, bends = firsts[m], 0.0, False, False, 0
        for t in range(steps):
            now_ns = zero_ns + np.int64(np.rint(1e9 * time_s[t]))
            if not time_ns[firsts[m]] <= now_ns <= time_ns[ends[m] - 1]:
                continue
            while time_ns[row] < now_ns:
                row += 1
                joined = arc[row] == arc[row - 1] and time_ns[row] - time_ns[row - 1] <= longest_ns
                joined &= min(elevation[row], elevation[row - 1]) >= mask_deg
                whole &= joined
            level, early = stec[row], 0.0
            if time_ns[row] > now_ns:
                early = (time_ns[row] - now_ns) / (time_ns[row] - time_ns[row - 1])
                level += early * (stec[row - 1] - level)
            if whole:
                changes[m, t], spans[m, t] = level - before, True
                if spans[m, t - 1]:
                    roughness[m] += (changes[m, t] - changes[m, t - 1]) ** 2
                    bends += 1
            before, whole = level, joined if early else elevation[row] >= mask_deg
            if whole and with_looks:
                looks[m, 2, t] = 1
                for back in range(1 + (early > 0)):
                    tilt = (early if back else 1 - early) * (90 - elevation[row - back])
                    turn = np.radians(azimuth[row - back])
                    if abs(turn - known) > _SMALL_TURN:
                        known, way = turn, np.exp(1j * turn)
                    turn -= known
                    level_look = tilt * way * complex(1 - turn**2 / 2, turn - turn**3 / 6)
                    looks[m, 0, t] += level_look.real
                    looks[m, 1, t] += level_look.imag
        roughness[m] /= max(bends, 1)
    usual = np.median(roughness[roughness > 0]) if roughness.max() > 0 else 1.0
    total, change, look = np.zeros(steps), np.zeros(steps), np.zeros((3, steps))
    shares = np.full(count, 1e-30)
    for m in range(count):
        # A member whose TEC never bends is no measurement.
        weight = usual / max(roughness[m], usual) if roughness[m] > 0 else 1e-6
        for t in range(steps):
            total[t] += weight * spans[m, t]
            change[t] += weight * changes[m, t]
            shares[m] += weight * spans[m, t]
        for part in range(3):
            for t in range(looks.shape[2]):
                look[part, t] += weight * looks[m, part, t]
    level_of = np.cumsum(change / np.maximum(total, 1e-30))
    return total > 0, level_of, (look[:2] / np.maximum(look[2], 1e-30)).T, shares / shares.sum()
