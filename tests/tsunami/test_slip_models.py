import numpy as np
import pytest

from locator.core.errors import InputError
from locator.io.slip_models import read_slip_model
from locator.physics.faults import moment_magnitude

ILLAPEL = "s2015ILLAPE01HAYE.fsp"


def content_of(data, name):
    return (data / "tsunami/slip" / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "raised_km3", "peak_m", "centre"),
    [
        (ILLAPEL, 14.29, 2.36, (-31.11, -72.22)),
        ("s2011TOHOKU02HAYE.fsp", 144.0, 10.84, (38.07, 143.41)),
    ],
)
def test_the_uplift_is_that_of_the_replays_truth(data, name, raised_km3, peak_m, centre):
    model = read_slip_model(name, content_of(data, name))
    steps = np.arange(-4, 4, 0.125)
    latitudes, longitudes = np.meshgrid(centre[0] + steps, centre[1] + steps)
    uplift = model.subfaults.uplift_m(latitudes, longitudes)
    area_km2 = (0.125 * 111.19) ** 2 * np.cos(np.radians(latitudes))
    assert np.sum(np.maximum(uplift, 0) * area_km2) / 1e3 == pytest.approx(raised_km3, rel=0.06)
    assert uplift.max() == pytest.approx(peak_m, rel=0.15)
    weights = uplift * (uplift > uplift.max() / 5)
    found = np.average(latitudes, weights=weights), np.average(longitudes, weights=weights)
    assert found == pytest.approx(centre, abs=0.05)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        (ILLAPEL, 450),
        ("s2011HONSHU03SHAO.fsp", 190),
        ("us20003k7a.fsp", 207),
        ("multi_segment_inversion.fsp", 265),
    ],
)
def test_one_subfault_is_centred_on_the_hypocentre_in_either_layout(data, name, count):
    model = read_slip_model(name, content_of(data, name))
    faults = model.subfaults
    at = np.argmin(np.hypot(faults.latitude - model.latitude, faults.longitude - model.longitude))
    assert len(faults.slip_m) == count
    assert faults.latitude[at] == pytest.approx(model.latitude, abs=0.01)
    assert faults.longitude[at] == pytest.approx(model.longitude, abs=0.01)
    assert faults.depth_km[at] == pytest.approx(model.depth_km, abs=1.8)
    assert moment_magnitude(faults.moment_n_m) == pytest.approx(model.magnitude, abs=0.12)


def test_a_file_saved_by_notepad_reads_the_same(data):
    clean = content_of(data, "us20003k7a.fsp")
    saved = clean.decode().replace("\n", "\r\n").encode("utf-16")
    one, other = read_slip_model("a", clean), read_slip_model("a", saved)
    assert np.array_equal(one.subfaults.slip_m, other.subfaults.slip_m)
    assert other.origin == np.datetime64("2015-09-16T22:54:32")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:20000], "announces 450 subfaults"),
        (lambda text: text.replace(b"0.8676", b"0,8676"), "line 55: This is not a row"),
        (lambda text: text.replace(b"0.8676", b"867.6"), "line 55: A subfault's slip"),
        (lambda text: text.replace(b"12.00 km", b"999.0 km"), "gives no Dx"),
        (lambda text: b"<html>", "not a slip model"),
    ],
)
def test_a_spoilt_file_is_refused_with_the_place(data, spoil, message):
    with pytest.raises(InputError, match=f"model.fsp.*{message}"):
        read_slip_model("model.fsp", spoil(content_of(data, ILLAPEL)))
