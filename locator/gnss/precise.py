"""Precise orbits: tabulated positions and clocks, and their interpolation."""

import numpy as np

from locator.core.timescales import seconds
from locator.gnss.signals import SPEED_OF_LIGHT_M_S

PRECISE = np.dtype(
    [("satellite", "U3"), ("toe", "M8[ns]"), ("position_m", "f8", 3), ("clock_s", "f8")], align=True
)
"""One satellite at one GPS time, ``toe``. An unknown clock is NaN."""

_POINTS = 10
_FEWEST_POINTS = 6
_LONGEST_STEP_S = 1800.0


def precise_states(
    records: np.ndarray, time: np.ndarray, chosen_at: np.ndarray, earlier_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Position and clock, with relativity, from one satellite's records in time order.

    Positions come from a polynomial through the ten records around ``chosen_at``, and reach one
    step beyond the table. Clocks are linear between two records, and are NaN beyond the table.
    """
    position_m, clock_s = np.full((len(time), 3), np.nan), np.full(len(time), np.nan)
    if len(records) < _FEWEST_POINTS:
        return position_m, clock_s
    steps_s = seconds(np.diff(records["toe"]))
    step_s = min(float(np.median(steps_s)), _LONGEST_STEP_S)
    longest_s = max(2.5 * step_s, 900.0)
    for run in np.split(records, np.flatnonzero(steps_s > longest_s) + 1):
        node_s = seconds(run["toe"] - run["toe"][0])
        chosen_s = seconds(chosen_at - run["toe"][0])
        near = (chosen_s >= -step_s) & (chosen_s <= node_s[-1] + step_s)
        if len(run) >= _FEWEST_POINTS and near.any():
            position_m[near], clock_s[near] = _within_run(
                run, node_s, time[near], chosen_s[near], earlier_s[near]
            )
    return position_m, clock_s


def _within_run(
    run: np.ndarray,
    node_s: np.ndarray,
    time: np.ndarray,
    chosen_s: np.ndarray,
    earlier_s: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    points = min(_POINTS, len(run))
    after = np.clip(node_s.searchsorted(chosen_s, "right"), 1, len(run) - 1)
    starts, window = np.unique(
        np.clip(after - points // 2, 0, len(run) - points), return_inverse=True
    )
    members = starts + np.arange(points)[:, None]
    # Newton's divided differences, once for each window.
    nodes, terms = node_s[members], run["position_m"][members]
    for order in range(1, points):
        spans = nodes[order:] - nodes[:-order]
        terms[order:] = (terms[order:] - terms[order - 1 : -1]) / spans[..., None]
    since_s = seconds(time - run["toe"][after]) - earlier_s
    position_m, velocity_m_s = terms[-1][window], np.zeros((len(time), 3))
    for order in range(points - 2, -1, -1):
        offset_s = (since_s + (node_s[after] - nodes[order][window]))[:, None]
        velocity_m_s = velocity_m_s * offset_s + position_m
        position_m = position_m * offset_s + terms[order][window]

    clock = run["clock_s"]
    rate = (clock[after] - clock[after - 1]) / (node_s[after] - node_s[after - 1])
    relativity_s = -2 * np.einsum("ij,ij->i", position_m, velocity_m_s) / SPEED_OF_LIGHT_M_S**2
    inside = (chosen_s >= -1) & (chosen_s <= node_s[-1] + 1)
    return position_m, np.where(inside, clock[after] + rate * since_s + relativity_s, np.nan)
