"""From equally likely faults to the outlook.

The waves are computed on up to three grids, each holding the source and open at its edges: a fine
one near it, one as far as they run in the hours asked for, and one out to any gauge beyond that.
A place is answered by the first that reaches it.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.gnss.sphere import destination, wrap_longitude
from locator.ocean.doubt import range_of
from locator.ocean.grids import Box, sea_depth_m, sea_in
from locator.ocean.propagation import CREST_LAG_S, GAUGE_ASHORE_KM, Start, Waves, propagate
from locator.ocean.results import Gauge, Isochrones, Outlook, Scenario, Source, Stretch
from locator.ocean.travel_times import DEGREE_KM, TravelTimes, travel_times
from locator.ocean.uplift import Uplifts, uplifts_of
from locator.ocean.wording import NO_TSUNAMI_M
from locator.physics.faults import Subfaults
from locator.physics.relief import CREDIT, Relief, shipped

Places = Mapping[str, tuple[float, float]]

_NEAR_MARGIN_KM = 100.0
_NEAR_CELL_KM, _FAR_CELL_KM = DEGREE_KM / 60, DEGREE_KM / 10
_NEAR_WORK, _FAR_WORK = 4e9, 1.2e10
"""Updates of a cell for each hour of waves, land and still water included."""
_HALF_DURATION_S = 2.26e-6
"""Times the cube root of the moment in N m, as the Global CMT catalogue takes it."""
_POLAR_DEG = 70.0
_SHALLOW_M = 50.0
_FEWEST_IN_A_LINE = 25


def outlook(
    faults: Sequence[Subfaults],
    gauges: Places,
    hours: float,
    reliefs: Sequence[Relief] = (),
    *,
    settled: bool = True,
    progress: Progress = silent,
) -> Outlook:
    """Unless the faults have ``settled``, small waves do not rule a tsunami out."""
    uplifts = uplifts_of(faults)
    depths_m = sea_depth_m(uplifts.latitudes[:, None], uplifts.longitudes, reliefs)
    moment_n_m = np.median([abs(one.moment_n_m) for one in faults])
    delay_s = _HALF_DURATION_S * float(np.cbrt(moment_n_m))
    at_sea = (
        range_of(volumes) if settled else None for volumes in uplifts.volumes_km3(depths_m > 0)
    )
    source = Source(None, *uplifts.centre(), len(faults), settled, round(delay_s), *at_sea)
    chosen = _chosen(uplifts)
    waves: list[Waves] = []
    if np.any(lobe_m := _main_lobe_m(uplifts, depths_m > 0)):
        depth_m = float(np.average(depths_m, weights=lobe_m))
        start = Start(uplifts, lobe_m, depth_m, delay_s, chosen["median"])
        waves = list(_on_each_grid(start, gauges, 3600 * hours, reliefs, progress))
    answered = {gauge.name: gauge for own in waves for gauge in own.gauges}
    coast = _coast(waves[:2])
    lifted_m = range_of(np.abs(uplifts.uplift_m * (depths_m > 0)).max(axis=(1, 2))).high
    highest_m = max([lifted_m, *(stretch.height_m.high for stretch in coast)])
    found = tuple(answered.get(name) or Gauge(name, *place) for name, place in gauges.items())
    used = [own.name for own in reliefs if any(_overlap(own, one.arrivals.relief) for one in waves)]
    unused = [own.name for own in reliefs if waves and own.name not in used]
    return Outlook(
        verdict="no_tsunami" if settled and highest_m < NO_TSUNAMI_M else "waves",
        hours=hours,
        source=source,
        gauges=found,
        coast=coast,
        reliefs=(*used, CREDIT),
        cells_km=tuple(round(DEGREE_KM * own.arrivals.relief.latitude_step, 1) for own in waves),
        scenarios=tuple(_scenarios(faults, uplifts, chosen)),
        near_field=waves[0].field if waves else None,
        far_field=waves[1].field if waves[1:] else None,
        isochrones=_isochrones(waves[1].arrivals, hours) if waves[1:] else None,
        warnings=(
            *_doubts(found if waves else ()),
            *(f"{name} was not used: it lies beyond the waves' reach." for name in unused),
        ),
    )


def check_gauges(gauges: Places, reliefs: Sequence[Relief]) -> None:
    bearings, ranges_km = np.arange(0, 360, 15)[:, None], np.linspace(0, GAUGE_ASHORE_KM, 6)
    for name, place in gauges.items():
        if not sea_depth_m(*destination(*place, bearings, ranges_km), reliefs).any():
            raise InputError(
                f"The gauge {name!r} at {place[0]:g}, {place[1]:g} is on land, with no sea within "
                f"{GAUGE_ASHORE_KM:g} km.",
                "Give its latitude and then its longitude, south and west being negative.",
            )


def _main_lobe_m(uplifts: Uplifts, wet: np.ndarray) -> np.ndarray:
    """The mean over the faults of the sea's motion, each in the direction that it moves most."""
    at_sea = (own * wet for own in uplifts.uplift_m)
    lobes = (np.maximum(own if own.max() >= -own.min() else -own, 0) for own in at_sea)
    return sum(lobes, np.zeros(wet.shape, np.float32)) / len(uplifts.uplift_m)


def _on_each_grid(
    start: Start,
    gauges: Places,
    duration_s: float,
    reliefs: Sequence[Relief],
    progress: Progress,
) -> Iterator[Waves]:
    uplifts, left = start.uplifts, dict(gauges)

    def on(box: Box, cell_km: float, work: float, duration_s: float, step: Progress) -> Waves:
        cell_km = max(cell_km, box.affordable_km(len(uplifts.uplift_m), work))
        sea = sea_in(box, cell_km, reliefs)
        waves = propagate(
            start, sea, duration_s, left, lambda done: step(done, "Running the waves")
        )
        for gauge in waves.gauges:
            del left[gauge.name]
        return waves

    near = uplifts.box.padded(_NEAR_MARGIN_KM)
    near_km = _finest_km(_NEAR_CELL_KM, reliefs)
    far_km = _finest_km(_FAR_CELL_KM, [own for own in reliefs if not near.holds(own)])
    yield on(near, near_km, _NEAR_WORK, duration_s, share_of(progress, 0.1, 0.6))
    rows, columns = np.nonzero(start.lobe_m > start.lobe_m.max() / 5)
    some = slice(None, None, len(rows) // 40 + 1)
    spread = partial(travel_times, uplifts.latitudes[rows[some]], uplifts.longitudes[columns[some]])
    far = _reach(spread(until_s=duration_s), duration_s, near, {})
    yield on(far, far_km, _FAR_WORK, duration_s, share_of(progress, 0.6, 0.9))
    if not left:
        return
    times = spread()
    latitudes, longitudes = np.array(list(left.values())).T
    arrivals_s = times.at(latitudes, longitudes, over_km=2 * GAUGE_ASHORE_KM).time_s
    if np.isfinite(arrivals_s).any():
        last_s = float(np.nanmax(arrivals_s))
        box = _reach(times, last_s + CREST_LAG_S, near, left)
        duration_s = 1.05 * last_s + 3 * CREST_LAG_S
        yield on(box, far_km, _FAR_WORK, duration_s, share_of(progress, 0.9, 1.0))


def _finest_km(usual_km: float, reliefs: Sequence[Relief]) -> float:
    return min([usual_km, *(DEGREE_KM * own.latitude_step for own in reliefs)])


def _reach(times: TravelTimes, until_s: float, near: Box, gauges: Places) -> Box:
    """Polar seas are left out unless they are needed, since their narrow cells shorten the step."""
    reached, around = times.time_s <= until_s, (near.west + near.east) / 2
    latitudes = shipped().latitudes[reached.any(axis=1)]
    latitudes = latitudes.clip(min(-_POLAR_DEG, near.south - 15), max(_POLAR_DEG, near.north + 15))
    places = np.array(list(gauges.values())).reshape(-1, 2)
    latitudes = np.r_[latitudes, places[:, 0], near[:2]]
    longitudes = np.r_[shipped().longitudes[reached.any(axis=0)], places[:, 1]]
    longitudes = np.r_[wrap_longitude(longitudes, around), near[2:]]
    return Box(latitudes.min(), latitudes.max(), longitudes.min(), longitudes.max()).padded(50)


def _chosen(uplifts: Uplifts) -> dict[str, int]:
    """Of the middle tenth by volume, the median is the fault that is most like the mean."""
    order = np.argsort(np.maximum(*uplifts.volumes_km3()))
    count = len(order)
    middle = order[int(0.45 * count) : int(0.55 * count) + 1]
    shapes = uplifts.uplift_m.reshape(count, -1)
    shapes = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    median = int(middle[np.argmax(shapes[middle] @ shapes.mean(axis=0))])
    if count == 1:
        return {"median": median}
    outer = int(0.025 * count)
    return {"low": int(order[outer]), "median": median, "high": int(order[-1 - outer])}


def _scenarios(
    faults: Sequence[Subfaults], uplifts: Uplifts, chosen: dict[str, int]
) -> Iterator[Scenario]:
    raised, sunk = uplifts.volumes_km3()
    for name, at in chosen.items():
        yield Scenario(name, float(raised[at]), float(sunk[at]), faults[at], uplifts.grid(at))


def _coast(waves: Sequence[Waves]) -> tuple[Stretch, ...]:
    stretches = {key: stretch for own in waves[::-1] for key, stretch in own.coast.items()}
    return tuple(sorted(stretches.values(), key=lambda s: (-s.height_m.value, -s.height_m.high)))


def _isochrones(arrivals: TravelTimes, hours: float) -> Isochrones:
    step_s = 1800 if hours <= 4 else 3600 if hours <= 12 else 7200
    found = [
        (after_s, line[np.r_[: len(line) - 1 : 2, -1]].round(2))
        for after_s in range(step_s, int(3600 * hours) + 1, step_s)
        for line in arrivals.lines(after_s)
        if len(line) > _FEWEST_IN_A_LINE
    ]
    return Isochrones(np.array([at for at, _ in found], float), tuple(path for _, path in found))


def _overlap(own: Relief, sea: Relief) -> bool:
    return bool(np.isfinite(own.depth_m(sea.latitudes[:, None], sea.longitudes)).any())


def _doubts(gauges: Sequence[Gauge]) -> Iterator[str]:
    for gauge in gauges:
        if gauge.depth_m is None or gauge.cell_km is None:
            yield f"No sea on the grid joins the gauge {gauge.name} to the source."
        elif gauge.depth_m < _SHALLOW_M:
            yield (
                f"The gauge {gauge.name} is in under {_SHALLOW_M:g} m of water, where cells of "
                f"{gauge.cell_km:g} km do not resolve the wave. Its range does not allow for that."
            )
        elif gauge.cell_km > 1.3 * _FAR_CELL_KM:
            yield (
                f"The gauge {gauge.name} is so far that cells of {gauge.cell_km:g} km were used. "
                "They lower and delay a short wave's crest."
            )
