"""Where the satellites are, worked out once for all the stations that see them."""

from collections.abc import Iterable
from threading import Lock

import numpy as np

from locator.core.timescales import distinct
from locator.gnss.geodesy import after_rotation
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.stacks import Stack

_NODE_NS = 180 * 10**9
_TRAVEL_S = 0.075


class Sky:
    """Orbits evaluated every three minutes and joined by straight lines, good to 0.01°.

    A node is evaluated when a station first needs it.
    """

    def __init__(self, orbits: Orbits, stations: Iterable[Observations]) -> None:
        self.orbits, self._lock = orbits, Lock()
        names, nodes = set[str](), [np.zeros(0, np.int64)]
        for station in stations:
            names.update(station.tracks)
            nodes.append(distinct(station.time.view(np.int64) // _NODE_NS))
        before = distinct(np.concatenate(nodes))
        self._nodes = distinct(np.append(before, before + 1))
        self._names = np.array(sorted(names))
        self._position_m = np.empty((3, len(names) * len(self._nodes)))
        self._known = np.zeros(len(names) * len(self._nodes), dtype=bool)

    def positions_m(self, stack: Stack) -> np.ndarray:
        """Rows of x, y and z: where each signal left from, in the frame of its arrival."""
        ticks = stack.track.time.view(np.int64)
        node = ticks // _NODE_NS
        share = (ticks - node * _NODE_NS) / _NODE_NS
        before = self._nodes.searchsorted(node)
        before += (self._names.searchsorted(stack.satellites) * len(self._nodes))[stack.owner]
        after = before + (share > 0)
        with self._lock:
            needed = np.append(before, after)
            self._evaluate(distinct(needed[~self._known[needed]]))
        start_m, step_m = (self._position_m.take(cells, axis=1) for cells in (before, after))
        step_m -= start_m
        step_m *= share
        return np.add(start_m, step_m, out=start_m)

    def _evaluate(self, cells: np.ndarray) -> None:
        if len(cells):
            satellite, node = np.divmod(cells, len(self._nodes))
            time = (self._nodes[node] * _NODE_NS).view("datetime64[ns]")
            states = self.orbits.states(self._names[satellite], time, earlier_s=_TRAVEL_S)
            self._position_m[:, cells] = after_rotation(states.position_m, _TRAVEL_S).T
            self._known[cells] = True
