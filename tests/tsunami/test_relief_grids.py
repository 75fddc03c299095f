import netCDF4
import numpy as np
import pytest

from locator.core.errors import InputError
from locator.io.relief_grids import is_relief_grid, read_relief
from locator.physics.relief import depth_m

LATITUDES, LONGITUDES = np.arange(-20, -14.9, 0.1), np.arange(177, 184.05, 0.1)
FIJI_M = depth_m(LATITUDES[:, None], LONGITUDES)


def netcdf(path, latitudes, longitudes, values, layout="NETCDF4", turned=False):
    with netCDF4.Dataset(path, "w", format=layout) as file:
        for name, axis in (("lat", latitudes), ("lon", longitudes)):
            file.createDimension(name, len(axis))
            file.createVariable(name, "f8", (name,))[:] = axis
        axes = ("lon", "lat") if turned else ("lat", "lon")
        file.createVariable("elevation", "f4", axes)[:] = values.T if turned else values
    return path.read_bytes()


def esri(west=176.95):
    header = f"ncols 71\nnrows 51\nxllcorner {west}\nyllcorner -20.05\ncellsize 0.1\n"
    rows = "\r\n".join(" ".join(f"{-depth:.1f}" for depth in row) for row in FIJI_M[::-1])
    return (header + "NODATA_value -9999\n" + rows).encode()


@pytest.mark.parametrize("name", ["etopo1min139E147E34N41N.asc", "japan_dem.tif"])
def test_real_grids_lie_where_the_shipped_one_does(data, name):
    content = (data / "tsunami/relief" / name).read_bytes()
    relief = read_relief(name, content)
    latitudes, longitudes = np.meshgrid(np.arange(35, 40.5, 0.1), np.arange(142, 146, 0.1))
    known = depth_m(latitudes, longitudes)

    def misfit_m(north, east):
        return np.std(relief.depth_m(latitudes + north, longitudes + east) - known)

    shifts = [(0.04, 0), (-0.04, 0), (0, 0.04), (0, -0.04)]
    assert is_relief_grid(content[:65536])
    assert misfit_m(0, 0) < min(150, *(misfit_m(*shift) for shift in shifts))


def test_every_way_to_save_a_grid_across_the_date_line_reads_alike(tmp_path):
    wrapped = (LONGITUDES + 180) % 360 - 180
    for content in (
        netcdf(tmp_path / "a", LATITUDES, LONGITUDES, -FIJI_M),
        netcdf(tmp_path / "b", LATITUDES[::-1], wrapped, FIJI_M[::-1], "NETCDF3_CLASSIC"),
        netcdf(tmp_path / "c", LATITUDES, LONGITUDES - 360, -FIJI_M, turned=True),
        esri(),
    ):
        assert is_relief_grid(content)
        depths = read_relief("fiji", content).depth_m(LATITUDES[:, None], wrapped)
        assert depths == pytest.approx(FIJI_M, abs=0.1)


def test_grids_that_would_mislead_are_refused(tmp_path):
    whole = netcdf(tmp_path / "a", LATITUDES, LONGITUDES, -FIJI_M)
    for content, message in (
        (netcdf(tmp_path / "b", LATITUDES, LONGITUDES, -FIJI_M / 1000), "0.001 times the known"),
        (netcdf(tmp_path / "c", LATITUDES**3 / 400, LONGITUDES, -FIJI_M), "not evenly spaced"),
        (esri(west=500_000), "not degrees"),
        (esri()[:9000], "announces 51 rows of 71"),
        (whole[:3000], "cannot be read"),
        (b"II*\0 and no more", "cut short"),
    ):
        with pytest.raises(InputError, match=f"fiji: .*{message}"):
            read_relief("fiji", content)
