"""TEC power, and the day's atmosphere, ionosphere and geomagnetic activity."""

from typing import Any

from locator.physics.indices import STORM_KP
from webapp.sections import colours
from webapp.sections.parts import Plot
from webapp.sections.wording import number

Record = dict[str, Any]


def plots(record: Record) -> list[Plot]:
    spectrum, kp_day = record["spectrum"], record["geomagnetism"]["kp_day"]
    profiles = record["profiles"]
    peak = number(profiles["peak_height_km"], 0, "km")
    speed = number(profiles["sound_speed_at_peak_m_s"], 0, "m/s")
    return [
        *([_spectrum(spectrum)] if spectrum else []),
        *([_kp(kp_day, record["time"])] if kp_day else []),
        _profile(
            profiles,
            "sound_speed_m_s",
            "Speed of sound",
            "m/s",
            f"From NRLMSISE-00 above the epicentre: {speed} at the densest layer (dashed). "
            "Compare the hodochrones with it.",
        ),
        _profile(
            profiles,
            "electron_density_m3",
            "Electron density",
            "m⁻³",
            f"From the IRI above the epicentre. It peaks at {peak} (dashed); the pierce points "
            f"are at {number(record['shell_height_km'], 0, 'km')}.",
        ),
    ]


def _spectrum(spectrum: Record) -> Plot:
    line = {"x": spectrum["frequency_mhz"], "mode": "lines"}
    return Plot(
        "TEC power after and before",
        f"Mean spectrum of {spectrum['series_count']} series near the epicentre, from 4 minutes "
        "after the origin on, and before that. In the band, the rise is greatest at "
        f"{number(spectrum['peak_mhz'], 1, 'mHz')}.",
        [
            {**line, "y": spectrum["after"], "name": "After"},
            {
                **line,
                "y": spectrum["background"],
                "name": "Before",
                "line": {"color": colours.GREY},
            },
        ],
        {
            "xaxis": {"title": {"text": "Frequency (mHz)"}},
            "yaxis": {
                "title": {"text": "Power density (TECU²/mHz)"},
                "type": "log",
                "exponentformat": "power",
                "dtick": 1,
            },
        },
    )


def _kp(kp_day: list[float], time: str) -> Plot:
    hour = int(time[11:13]) + int(time[14:16]) / 60
    return Plot(
        "Kp on the day",
        "Geomagnetic activity every three hours (GFZ Potsdam). Above the dashed line is a storm, "
        "which disturbs TEC by itself. The red line is the origin time.",
        [{"type": "bar", "x0": 1.5, "dx": 3, "y": kp_day, "name": "Kp"}],
        {
            "xaxis": {
                "title": {"text": f"Hour of {time[:10]} (UTC)"},
                "range": [0, 24],
                "dtick": 3,
            },
            "yaxis": {"title": {"text": "Kp (0 to 9)"}, "range": [0, 9]},
            "shapes": [
                _level(STORM_KP),
                {"type": "line", "x0": hour, "x1": hour, "y0": 0, "y1": 9}
                | {"line": {"color": colours.VERMILION}},
            ],
        },
    )


def _profile(profiles: Record, key: str, title: str, unit: str, caption: str) -> Plot:
    return Plot(
        title,
        caption,
        [{"x": profiles[key], "y": profiles["height_km"], "mode": "lines", "name": title}],
        {
            "xaxis": {"title": {"text": f"{title} ({unit})"}, "exponentformat": "power"},
            "yaxis": {"title": {"text": "Height (km)"}},
            "shapes": [_level(profiles["peak_height_km"])],
        },
    )


def _level(y: float) -> Record:
    line = {"dash": "dash", "color": colours.GREY, "width": 1}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}
