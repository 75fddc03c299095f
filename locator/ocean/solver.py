"""Long waves on a sphere, by leapfrog on a staggered grid of latitude and longitude.

Heights lie at the relief's nodes, and flows on the faces between them. The waves are linear but for
Manning's friction on the shelves. Coasts reflect. Around the grid lies a perfectly matched layer
(Bérenger 1994), so its open edges do not.
"""

import math

import numpy as np

from locator.core.simd import LANES, at_least, inlined, kernel, load, store
from locator.ocean.travel_times import DEGREE_KM, GRAVITY_M_S2, spread_from
from locator.physics.relief import Relief

SAMPLE_S = 30.0
SHALLOWEST_M = 10.0
MANNING = 0.025
"""In s m^(-1/3): the usual value for the sea floor."""

_SHELF_M = 200.0
_LAYER = 2 * LANES
_LAYER_DAMPING = 0.6
"""At its outer edge, in the time that the fastest wave takes to cross a cell."""
_COURANT = 0.97
_STILL_M = 1e-7
"""The sea at rest. At zero, slow subnormal numbers would run ahead of the front."""


class Basin:
    """A grid of the sea, made ready for any number of sources within ``stirred``.

    Only the part of each row that a wave can have reached is computed.
    """

    def __init__(self, sea: Relief, duration_s: float, stirred: np.ndarray) -> None:
        rows, columns = sea.depths_m.shape
        self._margins = (_LAYER, _LAYER), (_LAYER, _LAYER + -columns % LANES)
        depths = np.where(sea.depths_m > 0, np.maximum(sea.depths_m, SHALLOWEST_M), 0)
        depths = np.pad(depths, self._margins, "edge")
        depths[[0, -1]] = depths[:, [0, -1]] = 0
        narrowing = np.cos(np.radians(np.pad(sea.latitudes, _LAYER, "edge")))[:, None]
        aspect = sea.longitude_step / sea.latitude_step
        cell_m, between = 1e3 * DEGREE_KM * sea.latitude_step, _between(depths)
        north_face = aspect * (narrowing + np.roll(narrowing, -1)) / 2
        east, north = between[0] / (aspect * narrowing), between[1] * north_face
        area_m2 = cell_m**2 * aspect * narrowing
        faces = east + np.roll(east, 1, 1) + north + np.roll(north, 1, 0)
        stiffest = max(float(np.max(GRAVITY_M_S2 * faces / area_m2)), 1e-9)
        self.steps = math.ceil(SAMPLE_S / (_COURANT * math.sqrt(2 / stiffest)))
        step_s = SAMPLE_S / self.steps
        # Leapfrog from rest is symmetric about half a step before its start.
        self.time_s = SAMPLE_S * np.arange(math.ceil(duration_s / SAMPLE_S) + 1) + step_s / 2
        damping = _LAYER_DAMPING * math.sqrt(stiffest) / 2 * step_s
        self._factors = tuple(
            np.ascontiguousarray(each, np.float32)
            for each in (
                east,
                north,
                GRAVITY_M_S2 * step_s**2 / area_m2[:, 0],
                _decay(rows, len(depths), damping),
                _decay(columns, depths.shape[1], damping),
            )
        )
        # The kernel's flow is the volume that passes a face in a second, over g times the step.
        to_discharge = GRAVITY_M_S2 * step_s / cell_m / np.stack([north_face**0, north_face])
        self._shelves = _shelves(between, to_discharge)
        self._spans = _spans(_earliest_s(sea, stirred, self._margins), depths > 0, self.time_s)

    @property
    def updates(self) -> int:
        """Of a cell, for one source."""
        return int(np.diff(self._spans).sum()) * self.steps

    def waves(self, height_m: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The height at these nodes, by ``time_s``, of a sea released from ``height_m``."""
        height = np.pad(height_m.astype(np.float32), self._margins) + np.float32(_STILL_M)
        nodes = (rows + _LAYER) * height.shape[1] + columns + _LAYER
        recorded = np.empty((len(self.time_s), len(nodes)), np.float32)
        probes = nodes.astype(np.uint64)
        _run(height, self._factors, self._shelves, self._spans, self.steps, probes, recorded)
        return recorded


def _between(depths: np.ndarray) -> np.ndarray:
    """The depths at each cell's eastern face, and at its northern."""
    beyond = np.stack([np.roll(depths, -1, axis) for axis in (1, 0)])
    return np.where((depths > 0) & (beyond > 0), (depths + beyond) / 2, 0)


def _shelves(depths: np.ndarray, to_discharge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of lanes with shallow faces starts, and their drag over one sample."""
    shallow = np.where((depths > 0) & (depths < _SHELF_M), depths, np.inf)
    drag = GRAVITY_M_S2 * MANNING**2 * SAMPLE_S * to_discharge * shallow ** (-7 / 3)
    runs = drag.reshape(2, -1, LANES).swapaxes(0, 1)
    used = np.flatnonzero(runs.any(axis=(1, 2)))
    return LANES * used, np.ascontiguousarray(runs[used], np.float32)


def _decay(inner: int, whole: int, damping: float) -> np.ndarray:
    """What a step leaves, at each node and then at the face after it."""
    at = np.arange(whole) + np.array([[0], [0.5]])
    into = np.maximum(np.maximum(_LAYER - at, at - (_LAYER + inner - 1)), 0)
    return np.exp(-damping * np.minimum(into / _LAYER, 1) ** 2)


def _earliest_s(sea: Relief, stirred: np.ndarray, margins: tuple) -> np.ndarray:
    """Well before the first arrival, since a wave on a grid runs a few cells ahead of it."""
    time_s = np.where(stirred & (sea.depths_m > 0), 0, np.inf).astype(np.float32)
    deepened = np.where(sea.depths_m > 0, np.maximum(sea.depths_m, 500), 0)
    steps = sea.latitude_step, sea.longitude_step
    spread_from(time_s, Relief("", sea.south, sea.west, *steps, deepened), math.inf)
    return np.pad(0.9 * time_s - 30 * DEGREE_KM * sea.latitude_step, margins, "edge")


def _spans(earliest_s: np.ndarray, wet: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """By sample and row, the first column to compute and the one after the last."""
    blocks = np.where(wet, earliest_s, np.inf).reshape(len(wet), -1, LANES).min(axis=2)
    spans = np.zeros((len(time_s), len(wet), 2), np.int64)
    for row, own in enumerate(blocks):
        west, east = (
            np.searchsorted(-np.minimum.accumulate(way), -time_s) for way in (own, own[::-1])
        )
        spans[:, row] = LANES * np.column_stack([west, np.maximum(len(own) - east, west)])
    return spans


@kernel
def _run(
    height: np.ndarray,
    factors: tuple[np.ndarray, ...],
    friction: tuple[np.ndarray, np.ndarray],
    spans: np.ndarray,
    steps: int,
    nodes: np.ndarray,
    recorded: np.ndarray,
) -> None:
    """Each step of a sample follows one row behind the step before, while that is in the cache."""
    east, north, gain, row_decay, column_decay = factors
    (rows, width), (shelves, drag) = height.shape, friction
    # Copies, because what numba allocates is aligned for the vector instructions.
    height, east, north = height.copy(), east.copy(), north.copy()
    eastward, northward = np.zeros_like(height), np.zeros_like(height)
    from_west, from_south = np.zeros_like(height), np.zeros_like(height)
    flat = height.reshape(-1)
    for sample in range(len(recorded)):
        for lead in range(1, rows + steps - 2 if sample else 0):
            for row in range(min(lead, rows - 2), max(lead - steps, 0), -1):
                start, first, last = row * width, spans[sample, row, 0], spans[sample, row, 1]
                cells = range(start + first, start + last, LANES)
                for at in cells:
                    level = load(height, at)
                    to_east, to_north = load(height, at + 1), load(height, at + width)
                    store(eastward, at, load(eastward, at) + load(east, at) * (level - to_east))
                    store(northward, at, load(northward, at) + load(north, at) * (level - to_north))
                layers = (first, min(last, _LAYER)), (max(first, width - _LAYER - LANES), last)
                in_layer = row_decay[0, row] * row_decay[1, row] < 1
                for begin, end in layers:
                    for column in range(begin, end, LANES):
                        at, decay = start + column, load(column_decay, width + column)
                        store(eastward, at, load(eastward, at) * decay)
                        inflow = gain[row] * (load(eastward, at - 1) - load(eastward, at))
                        _absorb(height, from_west, at, inflow, load(column_decay, column))
                if in_layer:
                    for at in cells:
                        store(northward, at, load(northward, at) * row_decay[1, row])
                        inflow = gain[row] * (load(northward, at - width) - load(northward, at))
                        _absorb(height, from_south, at, inflow, row_decay[0, row])
                factor = gain[row]
                for at in cells:
                    zonal = load(eastward, at - 1) - load(eastward, at)
                    meridional = load(northward, at - width) - load(northward, at)
                    store(height, at, load(height, at) + factor * (zonal + meridional))
        for run, at in enumerate(shelves):
            _slow(eastward, at, load(drag, 2 * LANES * run))
            _slow(northward, at, load(drag, 2 * LANES * run + LANES))
        for probe in range(len(nodes)):
            recorded[sample, probe] = flat[nodes[probe]] - np.float32(_STILL_M)


@inlined
def _slow(flows: np.ndarray, at: int, drag: float) -> None:
    flow = load(flows, at)
    store(flows, at, flow / (1 + drag * at_least(flow, 0 - flow)))


@inlined
def _absorb(height: np.ndarray, part: np.ndarray, at: int, inflow: float, decay: float) -> None:
    """Damp only ``part``, the share of the height that has flowed in across the layer."""
    whole = load(part, at) + inflow
    store(part, at, whole * decay)
    store(height, at, load(height, at) - whole * (1 - decay))
