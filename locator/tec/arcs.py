"""Where one satellite's phase TEC breaks: gaps, losses of lock and cycle slips.

A cycle slip is a jump between two samples: a lone spike in the TEC rate. A disturbance, however
large, lasts for several samples and makes the rate rough around it too. Each spike is therefore
judged against the roughness on both of its sides, and not against a fixed rate.
"""

import numpy as np

LONGEST_STEP_S = 300.0

GAP_STEPS = 2.5
"""A longer step is a gap. One missing epoch is not."""

SMALLEST_CYCLE_SLIP_TECU = 0.25  # Half of what one cycle on both L1 and L2 gives.
_LARGEST_REAL_JUMP_TECU = 20.0
# How many times the roughness a spike must be. A slip that leaves the wide lane level has the
# same count on both carriers, which is rare beyond a cycle or two; a shock front is likelier.
_SPIKE_WITH_WIDE_LANE = 2.0
_SPIKE_ALONE = 6.0
_LARGE_SPIKE_ALONE = 20.0
_LARGE_SPIKE_TECU = 1.2
_SPIKE_IN_TABLE = 12.0
_OVER_TURN = 3.0
_SIDE = 5
_PASSES = 4
_WIDE_LANE_SIDE = 10


def usual_step_s(steps_s: np.ndarray) -> float:
    """The sampling interval, from steps between samples of which many may span a missing epoch."""
    middle = float(np.quantile(steps_s, 0.5, method="lower"))
    halves = steps_s[np.abs(2 * steps_s - middle) < 0.1 * middle]
    return float(np.median(halves)) if 5 * len(halves) > len(steps_s) else middle


def gaps(time_s: np.ndarray) -> np.ndarray:
    """True at the first sample and after each gap. The sampling rate may change along the way."""
    steps = np.diff(time_s)
    after_gap = steps > LONGEST_STEP_S
    if len(long := np.flatnonzero(~after_gap & (steps > GAP_STEPS * steps.min(initial=np.inf)))):
        before, after = (row_medians(side) for side in sides(steps, long, _SIDE))
        after_gap[long] |= ~(steps[long] <= GAP_STEPS * np.fmax(before, after))
    return np.concatenate([[True], after_gap])[: len(time_s)]


def arc_starts(
    time_s: np.ndarray, stec: np.ndarray, wide_lane: np.ndarray | None, lost_lock: np.ndarray
) -> np.ndarray:
    """True at each sample that starts an arc.

    ``wide_lane`` is the Melbourne-Wübbena combination in cycles, which the ionosphere does not
    move; it may be NaN. It is None for TEC that comes without its phases.
    """
    starts = gaps(time_s)
    # Samples are spread out so that no window reaches across a gap.
    slots = np.arange(len(starts)) + _WIDE_LANE_SIDE * np.cumsum(starts)
    # A flag that is set through most of a long stretch says nothing.
    stretch = np.cumsum(starts)
    flags, lengths = np.bincount(stretch, lost_lock), np.bincount(stretch)
    starts |= lost_lock & ((2 * flags <= lengths) | (lengths < 2 * _SIDE))[stretch]
    step_s, change, lane = np.full((3, slots.max(initial=0) + _WIDE_LANE_SIDE), np.nan)
    step_s[slots[1:]], change[slots[1:]] = np.diff(time_s), np.diff(stec)
    lane[slots] = np.nan if wide_lane is None else wide_lane
    rate = change / step_s
    rate[slots[starts]] = np.nan
    # The slips found first no longer count as roughness, which may uncover smaller ones.
    for _ in range(_PASSES):
        cycle_slips = _cycle_slips(rate, step_s, None if wide_lane is None else lane)
        if not len(cycle_slips):
            break
        rate[cycle_slips] = np.nan
    return np.isnan(rate[slots])


def _cycle_slips(rate: np.ndarray, step_s: np.ndarray, wide_lane: np.ndarray | None) -> np.ndarray:
    """The samples that follow a slip. ``rate`` is NaN at those known to start an arc."""
    spike = np.abs(rate - neighbours_median(rate)) * step_s
    at = np.flatnonzero(spike > SMALLEST_CYCLE_SLIP_TECU)
    # A slip also bends what its neighbours expect, so the tallest spike goes first.
    at = at[~(np.fmax.reduce(np.hstack(sides(spike, at, 2)), axis=1) > 1.5 * spike[at])]
    if not len(at):
        return at
    before, after = sides(rate, at, _SIDE + 1)
    bends = np.abs(np.diff([before[:, ::-1], after])) * step_s[at, None]
    wide = np.nan_to_num(np.fmax(*(row_medians(side) for side in bends)))
    # The second largest, so that one other slip close by does not count.
    close = np.sort(np.nan_to_num(np.hstack(list(bends[:, :, :3]))))[:, -2]
    if wide_lane is None:
        # After a slip the TEC goes on as before; behind a shock front it turns.
        turn = np.abs(row_medians(after[:, :3]) - row_medians(before[:, -3:])) * step_s[at]
        # No flag tells of lock lost in a missing epoch, so its allowance grows only as noise does.
        epochs = np.fmax(step_s[at] / np.fmin.reduce(np.hstack(sides(step_s, at, 2)), axis=1), 1)
        rough = np.fmax(wide, close) / np.sqrt(np.minimum(epochs, 2))
        return at[spike[at] > np.fmax(_SPIKE_IN_TABLE * rough, _OVER_TURN * turn)]
    step, stepped = _wide_lane_steps(wide_lane, np.isnan(rate), at)
    shock_like = (np.abs(step) < 0.5) & (spike[at] > _LARGE_SPIKE_TECU)
    alone = np.where(shock_like, _LARGE_SPIKE_ALONE, _SPIKE_ALONE) * np.fmax(wide, close)
    limit = np.where(stepped, _SPIKE_WITH_WIDE_LANE * wide, alone)
    return at[(spike[at] > limit) | ((spike[at] > _LARGEST_REAL_JUMP_TECU) & ~shock_like)]


def _wide_lane_steps(
    wide_lane: np.ndarray, starts: np.ndarray, at: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The change of level in cycles, and whether it is most of a cycle, 4σ and at that sample."""
    arc = np.cumsum(starts).astype(float)
    levels, variances = [], []
    for side, centre in enumerate((at, at - 1)):
        values = sides(wide_lane, centre, _WIDE_LANE_SIDE)[side]
        values[sides(arc, centre, _WIDE_LANE_SIDE)[side] != arc[at, None]] = np.nan
        levels.append(row_medians(values))
        scatter = 1.48 * row_medians(np.abs(values - levels[-1][:, None]))
        variances.append((scatter**2 + 0.01) / np.maximum(np.isfinite(values).sum(axis=1), 1))
    step = levels[1] - levels[0]
    here = (wide_lane[at] - wide_lane[at - 1]) * step > 0.3 * step**2
    return step, here & (np.abs(step) > np.maximum(0.6, 4 * np.sqrt(sum(variances))))


def sides(values: np.ndarray, at: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The ``count`` values before and after each index, as rows; NaN beyond the ends."""
    index = at[:, None] + np.arange(-count, count + 1)
    inside = (index >= 0) & (index < len(values))
    around = np.where(inside, values.take(index, mode="clip"), np.nan)
    return around[:, :count], around[:, count + 1 :]


def row_medians(rows: np.ndarray) -> np.ndarray:
    """Median of each row's numbers, or NaN; much quicker than numpy's nanmedian on short rows."""
    ordered, count = np.sort(rows, axis=1), np.isfinite(rows).sum(axis=1)
    each = np.arange(len(rows))
    return (ordered[each, (count - 1) // 2] + ordered[each, count // 2]) / 2


def neighbours_median(rate: np.ndarray) -> np.ndarray:
    """Median of the two rates on each side of each; zero for a rate with no neighbour."""
    a, b, c, d = rate[:-4], rate[1:-3], rate[3:-1], rate[4:]
    median = np.zeros(len(rate))
    median[2:-2] = np.maximum(np.minimum(a, b), np.minimum(c, d)) / 2
    median[2:-2] += np.minimum(np.maximum(a, b), np.maximum(c, d)) / 2
    edges = np.flatnonzero(np.isnan(median) & ~np.isnan(rate))
    median[edges] = np.nan_to_num(row_medians(np.hstack(sides(rate, edges, 2))))
    return median
