"""The VARION products: Illapel beside the paper, simulated speeds and false alarms.

python -m benchmarks.varion
"""

import numpy as np

from benchmarks.common import print_table
from locator import varion_products
from locator.gnss.sphere import distance_km
from locator.io.extract_tec import extract_tec
from locator.io.read import read
from locator.series.traces import pierce_point_at
from locator.simulation.earthquake import table_of
from locator.tec.series import Series, cut_series
from locator.varion.detection import first_confirmed, shared_triggers_s, trigger_time_s
from locator.varion.hodochrones import Line
from locator.varion.products import SPAN_S, products_of
from locator.varion.results import VarionProducts
from locator.varion.settings import VarionSettings
from scenes import stacking as scenes
from scenes.earthquakes import DATA, EVENTS

_DETRENDINGS = ("polynomial", "band-pass")
_TRIALS = 12


def events() -> None:
    columns = {}
    for event in (EVENTS["illapel"], EVENTS["tohoku"]):
        table = extract_tec(read(event.folder))
        for detrending in _DETRENDINGS:
            settings = VarionSettings(detrending=detrending)
            products = varion_products(table, event.origin, event.epicentre, settings=settings)
            columns[f"{event.name}, {detrending}"] = _figures(products)
    labels = next(iter(columns.values()))
    print_table(["", *columns], [[row, *(one[row] for one in columns.values())] for row in labels])


def _figures(products: VarionProducts) -> dict[str, str]:
    first, north, south = products.first_detection, products.north, products.south
    return {
        "First detection (min)": f"{first.after_s / 60:.1f}",
        "Its peak (min)": f"{first.peak_after_s / 60:.1f}",
        "North / south (TECU)": f"{north.mean_peak_tecu:.2f} / {south.mean_peak_tecu:.2f}",
        **{f"Sector {sector.number} (m/s)": _speed(sector.line) for sector in products.sectors},
        "All sectors (m/s)": _speed(products.overall),
        "Power over background": f"{products.spectrum.ratio:.0f}",
        "Density peak (km)": f"{products.profiles.peak_height_km:.0f}",
        "Sound there (m/s)": f"{products.profiles.sound_speed_at_peak_m_s:.0f}",
        "Highest Kp of the day": f"{max(products.geomagnetism.kp_day):.1f}",
    }


def _speed(line: Line | None) -> str:
    return f"{line.speed_m_s:.0f} ± {line.error_m_s:.0f}" if line else "none"


def speeds() -> None:
    """A wave that starts in the shell crosses it at a known speed."""
    random, skies, quake = np.random.default_rng(0), scenes.quiet_skies(DATA), scenes.HOKKAIDO
    noise = [series for sky in skies for series in sky]
    errors: dict[str, list[tuple[float, float]]] = {name: [] for name in _DETRENDINGS}
    for _ in range(_TRIALS):
        sights = scenes.network_sights(skies[random.integers(len(skies))], quake, 8, random)
        wave = {"speed_m_s": random.uniform(600, 1000), "height_km": 300.0, "onset_s": 520.0}
        pulses = scenes.spherical_pulses(sights, quake.place, 300, **wave)
        table = table_of(scenes.with_noise(sights, pulses, 0.3, noise, random), quake.time, 300)
        true_m_s = wave["speed_m_s"] * 6371 / 6671
        for name, found in errors.items():
            products = products_of(table, quake.time, quake.place, VarionSettings(detrending=name))
            lines = [sector.line for sector in products.sectors if sector.line]
            found += [(abs(line.speed_m_s - true_m_s), line.error_m_s) for line in lines]
    rows = []
    for name, found in errors.items():
        off, stated = np.transpose(found)
        medians = [f"{np.median(values):.0f}" for values in (off, stated)]
        rows.append([name, len(found), *medians, f"{np.mean(off < 2 * stated):.0%}"])
    header = ["Detrending", "Sectors fitted", "Median error (m/s)", "Median stated σ (m/s)"]
    print_table([*header, "Within 2σ"], rows)


def quiet() -> None:
    rows = []
    for name in (*scenes.MID_LATITUDE_DAYS, scenes.POLAR_DAY):
        table = scenes.quiet_day(DATA, name)
        place = (table.station_latitude[0], table.station_longitude[0])
        found = [
            _detects(cut_series(table, one, *SPAN_S), place) for one in scenes.quiet_times(table)
        ]
        rows.append([name, len(found), sum(found)])
    print_table(["Quiet day", "Windows", "False detections"], rows)


def _detects(series: list[Series], epicentre: tuple[float, float]) -> bool:
    distances = [float(distance_km(*epicentre, *pierce_point_at(one, 300, 480))) for one in series]
    triggers_s = [
        trigger_time_s(one, (2, 8), km) for one, km in zip(series, distances, strict=True)
    ]
    return first_confirmed(triggers_s, distances) is not None


def crowds() -> None:
    """Each line of sight of a made-up network gets the trigger of a real quiet series."""
    random, skies, rows = np.random.default_rng(0), scenes.quiet_skies(DATA), []
    real_s = [trigger_time_s(series, (2, 8), 300) for sky in skies for series in sky]
    for stations in (8, 30, 120):
        alone = shared = 0
        for sky in random.integers(len(skies), size=100):
            sights = scenes.network_sights(skies[sky], scenes.HOKKAIDO, stations, random)
            triggers_s = [real_s[at] for at in random.integers(len(real_s), size=len(sights))]
            places = np.array([(one.station_latitude, one.station_longitude) for one in sights])
            distances = distance_km(*scenes.HOKKAIDO.place, *places.T).tolist()
            alone += first_confirmed(triggers_s, distances) is not None
            triggers_s = shared_triggers_s(triggers_s, [one.satellite for one in sights], places)
            shared += first_confirmed(triggers_s, distances) is not None
        rows.append([stations, alone, shared])
    print_table(["Stations", "False detections in 100: any trigger", "Shared triggers"], rows)


if __name__ == "__main__":
    for part in (events, speeds, quiet, crowds):
        part()
