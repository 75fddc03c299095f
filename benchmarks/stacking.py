"""Coherent stacking: real events, simulations, intervals and false alarms.

python -m benchmarks.stacking [events] [paper] [networks] [intervals] [quiet]
"""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.threads import in_threads
from locator.core.timescales import seconds
from locator.gnss.sphere import distance_km, to_plane_km
from locator.io.extract_tec import extract_tec
from locator.io.read import read
from locator.series.solution import Ellipse
from locator.series.window import window_around
from locator.simulation.earthquake import table_of
from locator.stacking.search import stack_series
from locator.stacking.settings import StackingSettings
from locator.stacking.solution import StackingSolution
from locator.tec.filters import band_pass
from locator.tec.merging import in_window
from locator.tec.series import Series
from scenes import stacking as scenes
from scenes.earthquakes import DATA, EVENTS, location_error_km
from scenes.recordings import tec_of

_TRIALS = 40
_CHI_SQUARED_95 = 5.99
_ACCURACY = ["Located", "Median error (km)", "90th percentile (km)", "In 1σ", "In 95 %"]


def events() -> None:
    rows = []
    for event in EVENTS.values():
        table = extract_tec(read(event.folder))
        for label, late_s, polarity in (
            ("defaults", 0, "any"),
            ("time 2 min early", -120, "any"),
            ("time 2 min late", 120, "any"),
            ("polarity either", 0, "either"),
            ("polarity same", 0, "same"),
        ):
            origin = event.origin + np.timedelta64(late_s, "s")
            found = locator.locate(table, origin, settings=StackingSettings(polarity=polarity))
            place = (found.latitude, found.longitude)
            rows.append(
                [
                    f"{event.name}, {label}",
                    len(found.stack.series),
                    f"{location_error_km(event, *place):.0f}",
                    f"{distance_km(*event.epicentre, *event.uplift_centre):.0f}",
                    f"{found.ellipse.semi_major_km:.0f} × {found.ellipse.semi_minor_km:.0f}",
                    f"{found.speed_m_s:.0f}",
                    f"{found.height_km:.0f}",
                    f"{seconds(found.onset - event.origin):.0f}",
                    f"{found.criterion:.2f}",
                ]
            )
    header = ["Run", "Series", "Error (km)", "The epicentre's (km)", "1σ (km)", "V (m/s)", "H (km)"]
    print_table([*header, "Switch-on (s)", "C"], rows)


def paper() -> None:
    """Every series is given the paper's amplitude, and all four are stacked."""
    rows = []
    for name, quake, peak_tecu in (
        ("Hokkaido, as in the paper", scenes.HOKKAIDO, 0.1),
        ("Honshu, as in the paper", scenes.HONSHU, 0.04),
        ("Hokkaido, next to no noise", scenes.HOKKAIDO, 50.0),
        ("Honshu, next to no noise", scenes.HONSHU, 50.0),
    ):
        random, sights = np.random.default_rng(1), scenes.paper_sights(quake)
        trials = []
        for _ in range(_TRIALS // 2):
            pulses = scenes.ray_pulses(sights, quake, random)
            series = [
                scenes.with_noise([sight], pulse[None], peak_tecu, _noise(), random)[0]
                for sight, pulse in zip(sights, pulses, strict=True)
            ]
            trials.append((quake, series))
        for one in ("any", "same"):
            rows.append([name, one, *_accuracy(trials, stack_all=True, polarity=one)])
    for peak_tecu in (0.1, 1.0):
        name = f"Four series around the source, {peak_tecu:g} TECU"
        rows.append([name, "any", *_accuracy(_surrounded(peak_tecu), stack_all=True)])
    print_table(["Four series", "Polarity", *_ACCURACY], rows)
    print_table(
        ["The paper's lines of sight", "Least possible 1σ (km)"],
        [["Hokkaido", _least_ellipse(scenes.HOKKAIDO)], ["Honshu", _least_ellipse(scenes.HONSHU)]],
    )


def _least_ellipse(quake: scenes.Quake, timing_error_s: float = 10.0) -> str:
    """The Cramér-Rao bound for a method that knew the wave's speed and lacked only its onset."""
    model, slopes = scenes.model_of(quake), []
    shell_km = model.media.peak_height_km
    for sight in scenes.paper_sights(quake):
        track_km = np.array(to_plane_km(quake.place, *sight.pierce_points(shell_km)))
        range_km = np.hypot(*track_km)
        met = np.abs(model.travel_time_s(range_km, shell_km) - sight.time_s).argmin()
        slowness = np.diff(model.travel_time_s(range_km[met] + np.array([-5, 5]), shell_km)) / 10
        slopes.append([*(-slowness * track_km[:, met] / range_km[met]), 1.0])
    covariance = timing_error_s**2 * np.linalg.inv(np.transpose(slopes) @ slopes)
    least = Ellipse.from_covariance(covariance[:2, :2])
    return f"{least.semi_major_km:.0f} × {least.semi_minor_km:.0f}"


def _surrounded(peak_tecu: float) -> Iterable[tuple[scenes.Quake, list[Series]]]:
    """The strongest series in each quadrant about the source."""
    random = np.random.default_rng(2)
    for quake, sights in _networks(random, stations=8):
        pulses = scenes.ray_pulses(sights, quake, random)
        places = np.array([[axis[75] for axis in one.pierce_points(300)] for one in sights])
        east, north = to_plane_km(quake.place, *places.T)
        quadrant, size = 2 * (east > 0) + (north > 0), np.abs(band_pass(pulses, 30)).max(axis=1)
        series = [
            scenes.with_noise([sights[row]], pulses[[row]], peak_tecu, _noise(), random)[0]
            for row in {int((size * (quadrant == number)).argmax()) for number in set(quadrant)}
        ]
        if len(series) == 4:
            yield quake, series


def networks() -> None:
    rows = []
    for name, peak_tecu, length_km, polarities in (
        ("Point source, 0.1 TECU", 0.1, 0, ["any"]),
        ("Point source, 0.4 TECU", 0.4, 0, ["any", "either", "same"]),
        ("150 km rupture, 1 TECU", 1.0, 150, ["any"]),
    ):
        random, trials = np.random.default_rng(3), []
        for quake, sights in _networks(random):
            strike_deg = random.uniform(0, 360)
            pulses = scenes.ray_pulses(sights, quake, random, length_km, strike_deg)
            series = scenes.with_noise(sights, pulses, peak_tecu, _noise(), random)
            trials.append((quake, series))
        rows += [[name, one, *_accuracy(trials, polarity=one)] for one in polarities]
    print_table(["2 to 8 stations on one side", "Polarity", *_ACCURACY], rows)


def intervals() -> None:
    """Speed, height and switch-on have a true value only in a spherical wave."""
    random, trials = np.random.default_rng(4), []
    for quake, sights in _networks(random, stations=2):
        truth = {
            "speed_m_s": random.uniform(600, 1100),
            "height_km": random.uniform(50, 250),
            "onset_s": random.uniform(350, 500),
        }
        pulses = scenes.spherical_pulses(sights, quake.place, 270.0, **truth)
        series = scenes.with_noise(sights, pulses, 0.15, _noise(), random)
        trials.append(
            (quake, series, truth | dict(zip(("latitude", "longitude"), quake.place, strict=True)))
        )
    solved = in_threads(
        lambda trial: stack_series(table_of(trial[1], trial[0].time, 300), trial[0].time),
        trials,
    )
    pairs = [
        (found, trial[2]) for found, trial in zip(solved, trials, strict=True) if found.detected
    ]
    rows = []
    for name in pairs[0][1]:
        low, high = np.transpose([getattr(found.intervals, name) for found, _ in pairs])
        best, true = np.transpose([(getattr(found, name), truth[name]) for found, truth in pairs])
        held = np.sum((low <= true) & (true <= high))
        sizes = [f"{np.median(size):.3g}" for size in (np.abs(best - true), high - low)]
        rows.append([f"`{name}`", *sizes, f"{held} of {len(pairs)}"])
    print_table(["Unknown", "Median error", "Median width", "In the 95 % interval"], rows)


def quiet() -> None:
    rows = []
    for folder in sorted([*DATA.glob("quiet/*"), *DATA.glob("restless/*")]):
        table, alone, alarms, windows = tec_of(folder), 0, 0, 0
        for time in scenes.quiet_times(table):
            time += np.timedelta64(22, "m")
            around = in_window(table, window_around(time))
            with suppress(locator.InputError):
                # The shared checks can only take a place away, so they are run where there is one.
                if stack_series(around, time).detected:
                    alone += 1
                    alarms += locator.locate(around, time, method="stacking").detected
                windows += 1
        rows.append([folder.name, windows, alone, alarms])
    print_table(["Day", "Windows", "The stack alone would give a place", "False alarms"], rows)


def _noise() -> list[Series]:
    return [series for sky in scenes.quiet_skies(DATA) for series in sky]


def _networks(
    random: np.random.Generator, stations: int | None = None
) -> Iterable[tuple[scenes.Quake, list[Series]]]:
    skies = scenes.quiet_skies(DATA)
    for trial in range(_TRIALS):
        quake, sky = scenes.QUAKES[trial % len(scenes.QUAKES)], skies[random.integers(len(skies))]
        yield quake, scenes.network_sights(sky, quake, stations or random.integers(2, 9), random)


def _solve(
    quake: scenes.Quake, series: Sequence[Series], stack_all: bool = False, polarity: str = "any"
) -> StackingSolution:
    settings = StackingSettings(polarity=polarity)
    if stack_all:
        settings = replace(settings, stack=tuple({one.satellite for one in series}))
    table = table_of(series, quake.time, scenes.model_of(quake).media.peak_height_km)
    # The paper's four series are given, so those runs test the stack and nothing else.
    return (stack_series if stack_all else locator.locate)(table, quake.time, settings=settings)


def _accuracy(trials: Iterable[tuple[scenes.Quake, list[Series]]], **choices: object) -> list[str]:
    trials = list(trials)
    solved = in_threads(lambda trial: _solve(*trial, **choices), trials)
    errors, squares = [], []
    for found, (quake, _) in zip(solved, trials, strict=True):
        if found.detected:
            offsets = np.array(to_plane_km((found.latitude, found.longitude), *quake.place))
            errors.append(np.hypot(*offsets))
            whitened = offsets * np.linalg.solve(found.ellipse.covariance(), offsets)
            squares.append(whitened.sum())
    return [
        f"{len(errors)} of {len(trials)}",
        *(f"{km:.0f}" for km in np.percentile(errors, [50, 90])),
        *(f"{np.mean(np.array(squares) < limit):.0%}" for limit in (1, _CHI_SQUARED_95)),
    ]


PARTS = {part.__name__: part for part in (events, paper, networks, intervals, quiet)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
