"""Whole stations at once give what a satellite at a time gives, and tables merge row by row."""

import pickle
import weakref
from dataclasses import replace

import numpy as np
import pytest

from locator import TecSettings, extract_tec, read
from locator.gnss import stacks
from locator.gnss.combinations import carrier_pairs, phase_pairs, pseudorange_m, stacks_of
from locator.gnss.observations import Track
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz
from locator.io import extract_tec as extraction
from locator.tec.merging import COLUMNS, empty_table, merge_tables, select_rows
from locator.tec.parcels import Parcel

FIXED = TecSettings(height_km=350)


@pytest.fixture(scope="module")
def ragged(data):
    """Five systems on up to five carriers, with many values and some codes missing, and flags."""
    recordings, random = read([*(data / "formats").glob("KMS300DNK*")]), np.random.default_rng(0)
    (station,), tracks = recordings.observations, {}
    for name, track in station.tracks.items():
        tracks[name] = Track(track.time, {})
        for code, values in track.values.items():
            if (lost := random.choice([0, 0, 0.05, 0.5, 1])) < 1:
                tracks[name].values[code] = np.where(
                    random.random(len(values)) < lost, np.nan, values
                )
                if code[0] == "L":
                    tracks[name].lost_lock[code] = random.random(len(values)) < 0.1
    return replace(recordings, observations=(replace(station, tracks=tracks),))


def plain_rows(satellite, track, channel):
    """For each epoch that a pair covers: its time, the codes, a slip, phases and pseudoranges."""
    values, left = track.values, list(range(len(track.time)))
    pairs = phase_pairs(satellite, values)
    while True:
        covered = [
            [row for row in left if np.isfinite(values[one][row] + values[two][row])]
            for one, two in pairs
        ]
        if not (most := max(map(len, covered), default=0)):
            return
        codes, rows = next(
            one for one in zip(pairs, covered, strict=True) if len(one[1]) >= 0.9 * most
        )
        left = [row for row in left if row not in rows]
        for before, row in zip([-1, *rows], rows, strict=False):
            slipped = any(track.lost_lock[code][before + 1 : row + 1].any() for code in codes)
            metres = [
                values[code][row] * (SPEED_OF_LIGHT_M_S / frequency_hz(satellite, code, channel))
                for code in codes
            ]
            metres += [pseudorange_m(track, code)[row] for code in codes]
            yield (satellite, track.time[row]), (codes, slipped, *np.nan_to_num(metres))


@pytest.mark.parametrize("most_rows", [50, 10_000])
def test_pairs_of_carriers(ragged, most_rows, monkeypatch):
    monkeypatch.setattr(stacks, "_MOST_ROWS", most_rows)
    (station,) = ragged.observations
    channels, found = station.glonass_channels, {}
    for stack in stacks_of(station):
        for paired in carrier_pairs(stack, channels):
            for at, row in enumerate(paired.rows):
                owner, metres = stack.owner[row], [*paired.phase_m[:, at], *paired.range_m[:, at]]
                key = stack.satellites[owner], stack.track.time[row]
                found[key] = paired.codes[owner], paired.lost_lock[at], *np.nan_to_num(metres)
    expected = {}
    for name, track in station.tracks.items():
        expected |= dict(plain_rows(name, track, channels.get(name)))
    assert found == expected
    assert len({codes for codes, *_ in found.values()}) > 8


def assert_same(table, expected):
    for name in COLUMNS:
        np.testing.assert_array_equal(getattr(table, name), getattr(expected, name))


def test_a_network_is_its_stations_one_by_one(ragged):
    (first,) = ragged.observations
    second = replace(first.shifted(np.timedelta64(100, "s")), station="A")
    tables = [
        extract_tec(replace(ragged, observations=given), FIXED)
        for given in ((first, second), (first,), (second,))
    ]
    assert len(tables[0]) > 300
    assert_same(tables[0], merge_tables(tables[1:]))


def test_overlapping_tables_merge_row_by_row(ragged):
    table, random = extract_tec(ragged, FIXED), np.random.default_rng(1)
    parts = [
        select_rows(replace(table, stec=table.stec * 0 + number), random.random(len(table)) < 0.5)
        for number in range(3)
    ]
    rows = {}
    for number, part in enumerate(parts):
        for satellite, time, arc in zip(part.satellite, part.time, part.arc, strict=True):
            rows.setdefault((satellite, time), (number, arc))
    merged, keys = merge_tables(iter(parts)), sorted(rows)
    assert list(zip(merged.satellite, merged.time, strict=True)) == keys
    assert merged.stec.tolist() == [rows[key][0] for key in keys]
    for at in range(1, len(keys)):
        same = keys[at][0] == keys[at - 1][0]
        expected = merged.arc[at - 1] + (rows[keys[at]] != rows[keys[at - 1]]) if same else 1
        assert merged.arc[at] == expected


@pytest.mark.parametrize("room", [(0, 0), (500, 0), (100_000, 0), (0, 2), (0, 10**9)])
def test_tables_end_to_end_keep_longer_names_whatever_room_was_made(ragged, room):
    table = extract_tec(ragged, FIXED)
    parts = [replace(table, station=np.full(len(table), "A" * n)) for n in range(1, 12)]
    merged = merge_tables(iter(parts), *room)
    for name in COLUMNS:
        plain = np.concatenate([getattr(part, name) for part in parts])
        np.testing.assert_array_equal(getattr(merged, name), plain)
    assert merge_tables([empty_table(), table], *room).stec is table.stec


def test_a_parcel_holds_its_table_exactly_in_half_the_room(ragged):
    table = extract_tec(ragged, FIXED)
    for one in (empty_table(), table):
        assert_same(pickle.loads(packed := pickle.dumps(Parcel(one))).table, one)
    assert len(packed) < 0.6 * len(pickle.dumps(table))


def test_observations_are_freed_as_their_stations_are_done(data, monkeypatch):
    seen, alive, slant_tec = [], [], extraction.slant_tec

    def watched(station, *others):
        alive.append(sum(one() is not None for one in seen))
        seen.append(weakref.ref(station))
        return slant_tec(station, *others)

    monkeypatch.setattr(extraction, "slant_tec", watched)
    extract_tec(read(data / "misread" / "clean"), FIXED)
    assert alive == [0, 0]
