"""The forward model's inner loops: a line of sight's points, and one pulse from each of them.

A point of the line of sight moves far slower than sound, so the wave meets it once. Travel time
and coupling are taken as linear in time around that meeting, and the pulse is added only there.
"""

import numpy as np

from locator.core import simd
from locator.core.simd import LANES, at_most, if_above, inlined, kernel, load, store
from locator.gnss.sphere import EARTH_RADIUS_KM
from locator.physics.rays import RANGE_STEP_KM

_PULSE_REACH = 4.5


@kernel
def sight_points(
    track_s: np.ndarray,
    look: np.ndarray,
    station: tuple[float, float],
    heights_km: np.ndarray,
    field: tuple[np.ndarray, np.ndarray, float],
) -> np.ndarray:
    """``Sight.points`` at ``track_s``. ``field`` holds its centre, its fit and its reach, and
    ``look`` rows of time, azimuth and elevation."""
    centre_km, coefficients, reach_km = field
    time_s, azimuth, elevation = look[0], look[1], look[2]
    phi, lam = np.radians(station[0]), np.radians(station[1])
    vertical = np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)
    northward = -np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)
    eastward = -np.sin(lam), np.cos(lam), 0.0
    points, at, row = np.empty((len(track_s), len(heights_km), 7)), np.empty(3), 0
    for i in range(len(track_s)):
        while row < len(time_s) - 2 and time_s[row + 1] < track_s[i]:
            row += 1
        later = min(max((track_s[i] - time_s[row]) / (time_s[row + 1] - time_s[row]), 0.0), 1.0)
        # Azimuth turns fast near the zenith, so the direction is interpolated as a vector.
        north = east = up = 0.0
        for k, share in ((row, 1 - later), (row + 1, later)):
            turn, rise = np.radians(azimuth[k]), np.radians(elevation[k])
            north += share * np.cos(rise) * np.cos(turn)
            east += share * np.cos(rise) * np.sin(turn)
            up += share * np.sin(rise)
        size = np.sqrt(north * north + east * east + up * up)
        north, east, up = north / size, east / size, up / size
        for h in range(len(heights_km)):
            radius = EARTH_RADIUS_KM + heights_km[h]
            rising = np.sqrt(radius * radius - EARTH_RADIUS_KM**2 * (1 - up * up))
            along = rising - EARTH_RADIUS_KM * up
            for c in range(3):
                ahead = north * northward[c] + east * eastward[c] + up * vertical[c]
                position = EARTH_RADIUS_KM * vertical[c] + along * ahead
                points[i, h, c], at[c] = position / radius, (position - centre_km[c]) / reach_km
            x, y, z = at[0], at[1], at[2]
            terms = 1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z
            for c in range(3):
                at[c] = 0.0
                for k in range(len(terms)):
                    at[c] += terms[k] * coefficients[k, c]
            size = np.sqrt(at[0] ** 2 + at[1] ** 2 + at[2] ** 2)
            for c in range(3):
                points[i, h, 3 + c] = at[c] / size
            points[i, h, 6] = (heights_km[1] - heights_km[0]) * radius / rising
    return points


@inlined
def _at_point(
    source: tuple[float, float, float], points: np.ndarray, coupling: np.ndarray, leg: int, h: int
) -> tuple[float, float, float]:
    """Travel time, and the weights of the pulse's compression and advection terms."""
    p, q = np.uintp(leg), np.uintp(h)
    x, y, z = points[p, q, 0], points[p, q, 1], points[p, q, 2]
    bx, by, bz = points[p, q, 3], points[p, q, 4], points[p, q, 5]
    dx, dy, dz = x - source[0], y - source[1], z - source[2]
    chord2 = dx * dx + dy * dy + dz * dz + 1e-18
    chord = np.sqrt(chord2)
    place = chord * (1 + chord2 / 24) * (EARTH_RADIUS_KM / RANGE_STEP_KM)
    if place >= coupling.shape[1] - 1:
        return coupling[q, -1, 0], 0.0, 0.0
    i, j = np.uintp(int(place)), np.uintp(int(place) + 1)
    far = place - int(place)
    near = 1 - far
    up = bx * x + by * y + bz * z
    # The field's part along the ground, away from the source.
    out = (bx * dx + by * dy + bz * dz - up * chord2 / 2) / chord * (1 + chord2 / 8)
    along = out * (near * coupling[q, i, 1] + far * coupling[q, j, 1])
    along += up * (near * coupling[q, i, 2] + far * coupling[q, j, 2])
    advection = (
        out * out * (near * coupling[q, i, 3] + far * coupling[q, j, 3])
        + out * up * (near * coupling[q, i, 4] + far * coupling[q, j, 4])
        + up * up * (near * coupling[q, i, 5] + far * coupling[q, j, 5])
        + (1 - out * out - up * up) * (near * coupling[q, i, 6] + far * coupling[q, j, 6])
    )
    travel_s, length = near * coupling[q, i, 0] + far * coupling[q, j, 0], points[p, q, 6]
    return travel_s, along * along * length, advection * length


@kernel
def sum_pulses(
    tec: np.ndarray,
    start_s: float,
    interval_s: float,
    sources: np.ndarray,
    onsets_s: np.ndarray,
    track_s: np.ndarray,
    points: np.ndarray,
    coupling: np.ndarray,
    climb_s: float,
    slowness: float,
    duration_s: float,
    broadening: float,
) -> None:
    """Fill ``tec``, which runs by source and time."""
    count, heights, per_leg = tec.shape[1], len(coupling), 1 / (track_s[1] - track_s[0])
    steps, row = np.arange(count + LANES).astype(np.float32), np.empty(count + LANES, np.float32)
    # A source's neighbour in the list mostly meets each height on the same leg of its track.
    legs, met = np.zeros(heights, np.intp), np.empty((heights, 7))
    for n in range(len(sources)):
        source = sources[n, 0], sources[n, 1], sources[n, 2]
        for h in range(heights):
            leg = legs[h]
            for _ in range(4):
                travel0, squeeze0, carry0 = _at_point(source, points, coupling, leg, h)
                travel1, squeeze1, carry1 = _at_point(source, points, coupling, leg + 1, h)
                arrival_s = onsets_s[n] + climb_s + (travel0 - climb_s) * slowness
                closing = max(1 - (travel1 - travel0) * slowness * per_leg, 0.3)
                leg_start_s = track_s[np.uintp(leg)]
                meeting_s = leg_start_s + (arrival_s - leg_start_s) / closing
                legs[h] = min(max(int((meeting_s - track_s[0]) * per_leg), 0), len(track_s) - 2)
                if legs[h] == leg:
                    break
                leg = legs[h]
            width = duration_s + broadening * (meeting_s - onsets_s[n])
            root, share = np.sqrt(max(width, 0.0)), (meeting_s - leg_start_s) * per_leg
            met[h, 0], met[h, 1] = (meeting_s - start_s) / interval_s, interval_s * closing / width
            met[h, 2], met[h, 3] = (
                root * (carry0 + share * (carry1 - carry0)),
                root * (carry1 - carry0),
            )
            root *= slowness / width
            met[h, 4] = root * (squeeze0 + share * (squeeze1 - squeeze0))
            met[h, 5], met[h, 6] = root * (squeeze1 - squeeze0), _PULSE_REACH / met[h, 1]
        row[:] = 0
        for h in range(heights):
            middle, step, reach = met[h, 0], met[h, 1], met[h, 6]
            first, last = int(max(middle - reach + 1, 0)), int(min(middle + reach + 1, count))
            for t in range(first - first % LANES, last if first < last else 0, LANES):
                late = (load(steps, t) - first) + (first - middle)
                x, share = late * step, late * (interval_s * per_leg)
                square = x * x
                gauss = simd.exp(-0.5 * at_most(square, _PULSE_REACH**2))
                squeeze = (met[h, 4] + share * met[h, 5]) * (x + broadening * (0.5 + square))
                change = gauss * (met[h, 2] + share * met[h, 3] + squeeze)
                store(row, t, load(row, t) - if_above(square, _PULSE_REACH**2, 0, change))
        for t in range(count):
            tec[n, t] = row[t]
