"""The kernel for Compact RINEX gives what crx2rnx gives, or else declines."""

import hatanaka
import numpy as np
import pytest

from locator import InputError
from locator.gnss.rinex import compact, text
from tests.reading.samples import (
    assert_same_tracks,
    epoch2,
    epoch3,
    epoch_line2,
    header2,
    header3,
    labelled,
    recordings_of,
)

CODES = "C1 L1 P2 L2 S1 C5 L5"


def made_up(version, random):
    """Satellites that come and go, blanks, flags, small and negative numbers, and a comment."""
    modern = " ".join(f"{code.replace('P', 'C')}X" for code in CODES.split())
    rinex = header2(CODES) if version == 2 else header3({"G": modern, "R": modern})
    names = [f"{system}{number:02}" for system in "GR" for number in range(1, 9)]
    start = random.normal(size=(len(names), 7)) * 10.0 ** random.integers(-1, 9, (len(names), 7))
    for second in range(12):
        values = start + second * random.normal(size=start.shape)
        records = {
            name: [None if random.random() < 0.1 else value for value in own]
            for name, own in zip(names, values, strict=True)
            if random.random() < 0.85
        }
        for line in (epoch2 if version == 2 else epoch3)(second, records).splitlines():
            at = line.rfind(".") + 4
            flagged = at == len(line) > 3 and random.random() < 0.3
            rinex += f"{line}{random.integers(4) if flagged else ''}\n"
        if second == 5:
            event = epoch_line2(5, 4, 1) + "\n" if version == 2 else f">{'':30}4  1\n"
            rinex += event + labelled("Spliced here", "COMMENT")
    return hatanaka.rnx2crx(rinex.encode())


def outcome(content, by_kernel, monkeypatch):
    monkeypatch.setattr(text, "_kernel_pays", lambda: by_kernel)
    try:
        recordings = recordings_of(content)
    except InputError as error:
        return str(error), {}
    return recordings.warnings, recordings.observations[0].tracks


def assert_read_alike(content, monkeypatch):
    ours, theirs = (outcome(content, by_kernel, monkeypatch) for by_kernel in (True, False))
    assert ours[0] == theirs[0]
    assert_same_tracks(ours[1], theirs[1])


@pytest.mark.parametrize("name", ["ACOR*.crx", "KMS3*.crx", "KUNZ*", "clck*", "delf*d", "KOSG*D"])
def test_real_files(data, name, monkeypatch):
    content = next((data / "formats").glob(name)).read_bytes()
    assert compact.expand(content) is not None
    assert_read_alike(content, monkeypatch)


@pytest.mark.parametrize("version", [2, 3])
def test_sound_and_damaged_files(version, monkeypatch, seed=0, trials=60):
    random = np.random.default_rng(seed)
    sound = made_up(version, random)
    assert compact.expand(sound.replace(b"\n", b"\r\n")) is not None
    assert_read_alike(sound, monkeypatch)
    taken = 0
    for _ in range(trials):
        at = random.integers(sound.index(b"END OF HEADER"), len(sound))
        other = random.choice([b"", *(bytes([letter]) for letter in b"\n\r\0 &-0379>Gx")])
        damaged = sound[:at] + other + sound[at + random.choice([0, 1, 1, 40, 10_000]) :]
        if compact.expand(damaged) is not None:
            assert_read_alike(damaged, monkeypatch)
            taken += 1
    assert 0 < taken < trials
