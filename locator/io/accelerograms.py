"""Strong-motion records (miniSEED with StationXML, SAC, K-NET, KiK-net) in physical units."""

import re
import struct
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.gnss.sphere import distance_km
from locator.io.sensor_axes import Angles, axes_of, sensor_of
from locator.io.station_xml import METRES_IN, SAME_SITE_KM, calibration_of
from locator.text.decoding import decode, plain_spaces, printable

_FEWEST_SAMPLES = 50
_SAC_ACCELERATION, _SAC_OTHERS = 8, {6: "displacement", 7: "velocity"}
_SAC_UNIT = re.compile(r"(?:(M|CM|MM|UM|NM)/S(?:/S|\W{0,2}2)|(GAL)|(G))")
_STRONGEST_M_S2 = 50.0
_FAINTEST_NM_S2 = 1e4


@dataclass(frozen=True, eq=False)
class Accelerogram:
    """One sensor from ``start`` (UTC). Columns are east, north and up; one it lacks is NaN."""

    station: str
    latitude: float
    longitude: float
    start: np.datetime64
    interval_s: float
    acceleration_m_s2: np.ndarray


@dataclass(frozen=True, eq=False)
class _Channel:
    """An ObsPy trace in m/s², and where and how its file says that the sensor stands."""

    trace: Any
    place: tuple[float, float]
    angles: Angles = (None, None)


def read_accelerograms(
    files: Sequence[tuple[str, bytes]],
) -> tuple[list[Accelerogram], list[InputError]]:
    """The sensors in (name, content) pairs; why anything was left out, and then any doubts."""
    import obspy

    inventory, traces, problems = obspy.Inventory(), [], []
    for name, data in files:
        try:
            if b"FDSNStationXML" in data[:2000]:
                inventory += _parsed(obspy.read_inventory, name, data, "STATIONXML")
            else:
                traces += [(name, trace) for trace in _traces(name, data)]
        except InputError as problem:
            problems.append(problem)
    sensors: dict[str, list[_Channel]] = {}
    notes: list[InputError] = []
    for name, trace in traces:
        try:
            if "knet" in trace.stats:
                channel = _knet(trace)
            elif "sac" in trace.stats:
                channel = _sac(name, trace, inventory, notes)
            else:
                channel = _calibrated(name, trace, inventory, notes)
            codes = (trace.stats[key] for key in ("network", "station", "location", "channel"))
            sensors.setdefault(printable(sensor_of(*codes)), []).append(channel)
        except InputError as problem:
            problems.append(problem)
    records = []
    for sensor, channels in sorted(sensors.items()):
        try:
            records.append(_assembled(sensor, channels, notes))
        except InputError as problem:
            problems.append(problem)
    return records, [*problems, *{str(note): note for note in notes}.values()]


def is_sac(head: bytes) -> bool:
    """By the header's version and its file type, a time series, in either byte order."""
    return len(head) > 632 and any(
        struct.unpack_from(f"{order}i32xi", head, 304) in ((6, 1), (7, 1)) for order in "<>"
    )


def _check_sac(name: str, data: bytes) -> None:
    """ObsPy unwinds a longitude 360° at a time, and would never finish with a damaged one."""
    header = np.frombuffer(data, "<f4" if data[304] else ">f4", 70)
    interval_s, start_s, places = header[0], header[5], header[[31, 32, 35, 36]]
    if not (1e-5 < interval_s < 100 and abs(start_s) < 1e9 and np.all(np.abs(places) < 2e4)):
        raise InputError("Its SAC header is damaged.", "Fetch it again.", file=name)


def _parsed(read: Any, name: str, data: bytes, kind: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return read(BytesIO(data), format=kind)
    except Exception as error:  # ObsPy's readers raise every kind, bare Exception included.
        raise InputError(
            f"It cannot be read as {kind}.", "It may be cut short; fetch it again.", file=name
        ) from error


def _traces(name: str, data: bytes) -> Iterator[Any]:
    import obspy

    # The format is always named: ObsPy's own search would also unpickle the file.
    kind = "MSEED"
    if decode(data[:200]).lstrip().startswith("Origin Time"):
        kind, data = (
            "KNET",
            b"\n".join(plain_spaces(decode(data)).lstrip().encode("ascii", "ignore").splitlines()),
        )
    elif is_sac(data):
        kind = "SAC"
        _check_sac(name, data)
    elif data.startswith(b"MS\x03"):
        raise InputError("miniSEED 3 cannot be read.", "Fetch it as miniSEED 2.", file=name)
    stream = _parsed(obspy.read, name, data, kind)
    if not any(len(trace) >= _FEWEST_SAMPLES and trace.stats.sampling_rate for trace in stream):
        raise InputError("It holds no waveform.", "Give the whole record.", file=name)
    return (trace for trace in stream if len(trace) and trace.stats.sampling_rate)


def _knet(trace: Any) -> _Channel:
    stats = trace.stats
    trace.data, stats.calib = trace.data * stats.calib, 1.0
    return _Channel(trace, (stats.knet.stla, stats.knet.stlo))


def _calibrated(name: str, trace: Any, inventory: Any, notes: list[InputError]) -> _Channel:
    try:
        found = calibration_of(trace, inventory, notes)
    except InputError as error:
        raise InputError(error.problem, error.cure, name) from None
    trace.data, trace.stats.calib = trace.data * found.m_s2_per_count, 1.0
    return _Channel(trace, found.place, (found.azimuth_deg, found.dip_deg))


def _sac(name: str, trace: Any, inventory: Any, notes: list[InputError]) -> _Channel:
    """Counts, with the station's response beside them, or acceleration in a known unit."""
    header = trace.stats.sac
    if not np.isfinite(trace.data).all():
        raise InputError("Some of its samples are not numbers.", "Fetch it again.", file=name)
    trace.data = trace.data.astype(float)
    if "nzyear" not in header:
        raise InputError("It has no reference time.", "Set KZDATE and KZTIME.", file=name)
    if what := _SAC_OTHERS.get(header.get("idep")):
        raise InputError(
            f"It holds {what}, not acceleration.", "Give a strong-motion record.", name
        )
    texts = (
        str(header.get(key, "")).strip().upper() for key in ("kuser0", "kuser1", "kuser2", "kinst")
    )
    unit = next(filter(None, map(_SAC_UNIT.fullmatch, texts)), None)
    if not unit and header.get("idep") != _SAC_ACCELERATION:
        try:
            return _calibrated(name, trace, inventory, notes)
        except InputError as error:
            error.cure += " If it is acceleration already, write its unit in KUSER0, like M/S2."
            raise
    latitude, longitude = (float(header.get(key, np.nan)) for key in ("stla", "stlo"))
    if not (abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)):
        raise InputError("It has no station position.", "Set STLA and STLO.", file=name)
    cure, peak = "Write the unit in KUSER0: M/S2, CM/S2, NM/S2 or G.", np.ptp(trace.data) / 2
    # The format prescribes nm/s², which most programs ignore.
    if unit:
        scale = 9.80665 if unit[3] else METRES_IN[unit[1] or "CM"]
    elif peak > _FAINTEST_NM_S2:
        scale = METRES_IN["NM"]
    elif peak < _STRONGEST_M_S2:
        scale = 1.0
        notes.append(InputError("It is too small to be in nm/s², so m/s² is assumed.", cure, name))
    else:
        raise InputError(f"Its peak of {peak:.0f} is neither in nm/s² nor in m/s².", cure, name)
    trace.data, trace.stats.calib = trace.data * scale, 1.0
    dip = header.cmpinc - 90 if "cmpinc" in header else None
    azimuth = header.get("cmpaz")
    trace.stats.channel = trace.stats.channel or f"{azimuth}/{dip}°"  # Or they would be merged.
    return _Channel(trace, (latitude, (longitude + 180) % 360 - 180), (azimuth, dip))


def _assembled(name: str, channels: list[_Channel], notes: list[InputError]) -> Accelerogram:
    import obspy

    if any(distance_km(*channels[0].place, *one.place) > SAME_SITE_KM for one in channels):
        problem = f"{name}'s channels are at places over {SAME_SITE_KM:g} km apart."
        raise InputError(problem, "Correct their positions, or give each station its own code.")
    stated = {printable(one.trace.stats.channel): one.angles for one in channels}
    axes = dict(zip(stated, axes_of(name, stated, notes), strict=True))
    stream = obspy.Stream([one.trace for one in channels])
    if len({trace.stats.sampling_rate for trace in stream}) > 1:
        raise InputError(f"{name}'s channels differ in sampling rate.", "Give one set of them.")
    if any(gap[6] > 1.0 for gap in stream.get_gaps()):
        raise InputError(f"{name}'s record has a gap of over 1 s.", "Give one unbroken record.")
    stream.merge(method=1, fill_value="interpolate")
    start = max(trace.stats.starttime for trace in stream)
    end = min(trace.stats.endtime for trace in stream)
    if end - start < _FEWEST_SAMPLES * stream[0].stats.delta:
        raise InputError(f"{name}'s channels do not overlap in time.", "Give one event's record.")
    stream.trim(start, end)
    count = min(map(len, stream))
    along = np.array([axes[printable(trace.stats.channel)] for trace in stream])
    unmix = np.linalg.pinv(along, rcond=0.1)
    acceleration = (unmix @ [trace.data[:count] for trace in stream]).T
    acceleration[:, np.diag(unmix @ along) < 0.99] = np.nan
    if np.isnan(acceleration).all():
        raise InputError(f"{name} has no east, north or up.", "Give all three of its channels.")
    latitude, longitude = map(float, channels[0].place)
    return Accelerogram(
        name,
        latitude,
        longitude,
        np.datetime64(start.ns, "ns"),
        stream[0].stats.delta,
        acceleration,
    )
