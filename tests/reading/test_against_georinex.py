"""Files that georinex can read give the same values here."""

import io
from dataclasses import replace

import georinex
import h5py
import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from ionolocate.main import main
from locator import InputError, TecSettings, extract_tec, read
from tests.reading.samples import assert_same_tracks
from webapp.runs.models import Run

pytestmark = pytest.mark.filterwarnings("ignore")

# georinex misreads or refuses the rest: scale factors, event records, spare and repeated
# navigation fields, SP3-a. Twins of a listed file in another packing are left out for time.
OBSERVATIONS = [
    *("07590920.05o", "14601736.18o", "ACOR*.crx", "AJAC3550.21D", "KOSG0010.95D", "KOSG0010.95O"),
    *("ab430140.18o.zip", "clckReset*", "continuation*", "delf0010.21d", "demo.10o", "demo3.10o"),
    *("minimal2.10o", "minimal3.10o", "no-approx*", "rinex2onesat.10o", "sample.crx.Z", "CEDA*"),
    *("sample.crx.bz2", "sample.crx.gz", "sample.rnx"),
]
NAVIGATION = [
    *("07590920.05n", "14601736.18n", "BRDC00GOP*", "ab422100.18n.Z", "amel0010.21g"),
    *("brdc2420.18n.gz", "cbw10010.21n.gz", "demo.10n"),
    *("p1462100.18g", "qzss_nav3.14n", "spare_filled_nav3.rnx"),
]
PRECISE = ["COD0MGXFIN*", "ESA0OPSRAP*", "NGA0OPSRAP*"]
# georinex is too slow for more than the start of these.
STARTS = {
    "ACOR*.crx": ("2021-12-21T00:00:00", "2021-12-21T00:00:30"),
    "CEDA*": ("2018-07-29T00:00:00", "2018-07-29T00:03:00"),
}


@pytest.mark.parametrize("name", OBSERVATIONS)
def test_observations(data, name):
    (path,) = (data / "formats").glob(name)
    theirs = read(georinex.load(path, tlim=STARTS.get(name))).observations[0]
    ours = read(path).observations[0]
    slack = np.timedelta64(10, "ms")
    ours = ours.between(theirs.time[0] - slack, theirs.time[-1] + slack)
    assert sorted(ours.tracks) == sorted(theirs.tracks)
    for satellite, track in ours.tracks.items():
        other = theirs.tracks[satellite]
        track = track.take(np.isfinite(list(track.values.values())).any(axis=0))
        assert np.abs(track.time - other.time).max() < slack
        assert {code for code in track.values if np.isfinite(track.values[code]).any()} == set(
            other.values
        )
        for code, values in other.values.items():
            np.testing.assert_array_equal(track.values[code], values)
    if theirs.position_m is not None:
        np.testing.assert_allclose(ours.position_m, theirs.position_m)


def test_loss_of_lock_flags(data):
    path = data / "formats" / "KOSG0010.95O"
    theirs = read(georinex.load(path, useindicators=True)).observations[0]
    assert_same_tracks(read(path).observations[0].tracks, theirs.tracks)


@pytest.mark.parametrize("name", NAVIGATION)
def test_navigation(data, name):
    (path,) = (data / "formats").glob(name)
    ours, theirs = read(path).orbits, read(georinex.load(path)).orbits
    for own, other in ((ours.kepler, theirs.kepler), (ours.glonass, theirs.glonass)):
        assert own[["satellite", "toe"]].tolist() == other[["satellite", "toe"]].tolist()
        for field in own.dtype.names[2:]:
            np.testing.assert_allclose(own[field].astype(float), other[field].astype(float), 1e-14)


@pytest.mark.parametrize("name", PRECISE)
def test_precise_orbits(data, name):
    (path,) = (data / "formats").glob(name)
    ours, theirs = read(path).orbits.precise, read(georinex.load_sp3(path, None)).orbits.precise
    assert ours[["satellite", "toe"]].tolist() == theirs[["satellite", "toe"]].tolist()
    np.testing.assert_allclose(ours["position_m"], theirs["position_m"], rtol=1e-14)
    np.testing.assert_allclose(ours["clock_s"], theirs["clock_s"], rtol=1e-14)


def test_datasets_give_the_same_tec_as_their_files(data):
    paths = [data / "formats" / name for name in ("07590920.05o", "07590920.05n")]
    settings = TecSettings(height_km=350)
    ours = extract_tec(read(paths), settings)
    theirs = extract_tec(read([georinex.load(path) for path in paths]), settings)
    assert len(ours) > 500
    np.testing.assert_allclose(theirs.stec, ours.stec, atol=1e-6)
    np.testing.assert_allclose(theirs.elevation, ours.elevation, atol=1e-3)


@pytest.fixture(scope="module")
def converted(data, tmp_path_factory):
    """Observations and ephemerides in one NetCDF file, as georinex's own converter saves them."""
    path = tmp_path_factory.mktemp("georinex") / "both.nc"
    for name in ("07590920.05o", "07590920.05n"):
        georinex.load(data / "formats" / name, path, useindicators=True)
    return path


def test_the_command_reads_netcdf_as_it_reads_the_rinex(data, converted, capsysbinary):
    tables = []
    for paths in ([converted], (data / "formats").glob("07590920.05[on]")):
        assert main(["tec", *map(str, paths), "--height", "350", "--out", "-"]) == 0
        tables.append(read(("t", capsysbinary.readouterr().out)).tables[0])
    assert len(tables[0]) > 500
    for column in ("time", "station", "satellite", "arc", "stec"):
        np.testing.assert_array_equal(*(getattr(table, column) for table in tables))


@pytest.mark.parametrize("name", ["demo3.10o", "amel0010.21g", "ESA0OPSRAP*"])
def test_netcdf_is_known_by_its_content(data, tmp_path, name):
    (path,) = (data / "formats").glob(name)
    theirs = read(georinex.load(path, tmp_path / "out.nc"))
    ours = read(("upload", (tmp_path / "out.nc").read_bytes()))
    assert ours.files == (replace(theirs.files[0], name="upload"),)


def test_netcdf_that_is_cut_short_or_points_elsewhere(converted):
    with pytest.raises(InputError, match=r"cut\.nc.*incomplete"):
        read(("cut.nc", converted.read_bytes()[:70_000]))
    with h5py.File(content := io.BytesIO(converted.read_bytes()), "r+") as file:
        file["OBS/L5"] = h5py.ExternalLink(converted, "OBS/L1")
    with pytest.raises(InputError, match="points at other files"):
        read(("link.nc", content.getvalue()))


def test_the_form_takes_netcdf(converted, client, work):
    upload = SimpleUploadedFile("both.nc", converted.read_bytes())
    fields = {"files": upload, "methods": "varion", "time": "2005-04-02 00:20", "near": "35,139"}
    assert client.post(reverse("new-run"), fields).status_code == 302
    work()
    assert "0759" in str(Run.objects.get().results.get().record)
