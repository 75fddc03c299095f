"""Make the table of trenches and other plate boundaries that the fault's prior uses.

    python scripts/make_plate_boundaries.py PB2002_steps.dat.txt

The source is Bird (2003), from github.com/fraxen/tectonicplates (ODC-By 1.0).
"""

import sys
from pathlib import Path

import numpy as np

from locator.gnss.sphere import bearing_deg, distance_km, unit_vector
from locator.physics.plate_boundaries import FILE, STEP_KM

WIDEST_GAP_KM = 120.0
SHARPEST_TURN_DEG = 75.0
SHORTEST_KM = 150.0


def steps_of(source: Path) -> dict[bool, list[np.ndarray]]:
    """Pairs of places, by whether they are a trench. A trench's slab dips to its right."""
    steps: dict[bool, list[np.ndarray]] = {True: [], False: []}
    for line in source.read_text().splitlines():
        ends = np.array(line[11:45].split(), float).reshape(2, 2)[:, ::-1]
        polarity = line[8]
        steps[polarity != "-"].append(ends[::-1] if polarity == "/" else ends)
    return steps


def chained(lines: list[np.ndarray], widest_gap_km: float) -> list[np.ndarray]:
    """Each line is joined to the nearest that carries on from its end."""
    starts, ends = (np.array([line[at] for line in lines]).T for at in (0, -1))
    leaving = np.array([bearing_deg(*line[0], *line[min(3, len(line) - 1)]) for line in lines])
    coming = np.array([bearing_deg(*line[max(-4, -len(line))], *line[-1]) for line in lines])
    links = []
    for at in range(len(lines)):
        gap_km = distance_km(*ends[:, at], *starts)
        turn_deg = np.abs((leaving - coming[at] + 180) % 360 - 180)
        near = (gap_km < widest_gap_km) & (turn_deg < SHARPEST_TURN_DEG)
        links += [(gap_km[to] + turn_deg[to] / 100, at, to) for to in np.flatnonzero(near)]
    following: dict[int, int] = {}
    for _, at, to in sorted(links):
        if at != to and at not in following and to not in following.values():
            following[at] = int(to)
    chains = []
    for at in sorted(set(range(len(lines))) - set(following.values())):
        chain = lines[at]
        while at in following:
            at = following[at]
            chain = np.vstack([chain, lines[at][1:]])
        chains.append(chain)
    return chains


def resampled(line: np.ndarray) -> np.ndarray:
    along_km = np.r_[0, np.cumsum(distance_km(*line[:-1].T, *line[1:].T))]
    wanted_km = np.arange(0, along_km[-1] + STEP_KM / 2, STEP_KM)
    x, y, z = (np.interp(wanted_km, along_km, axis) for axis in unit_vector(*line.T).T)
    return np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).T


def main(source: Path) -> None:
    rows = []
    for is_trench, steps in steps_of(source).items():
        lines = chained(steps, 1.0)
        for line in map(resampled, chained(lines, WIDEST_GAP_KM) if is_trench else lines):
            if STEP_KM * len(line) >= SHORTEST_KM:
                rows.append(np.c_[100 * line, np.tile([len(rows), is_trench], (len(line), 1))])
    np.savez_compressed(FILE, points=np.vstack(rows).round().astype(np.int16).T)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
