from dataclasses import dataclass

import numpy as np
import pytest

from locator import InputError, StackingSettings, TecSettings, WaveformSettings
from locator.core.records import to_record
from locator.core.settings import Settings, setting


def test_typed_text_becomes_checked_values():
    typed = {"grid_step_deg": "0,1", "constellations": "g, e", "f107": "", "preset": "ZEDEK2021"}
    settings = WaveformSettings.from_mapping(typed)
    assert settings == WaveformSettings(
        grid_step_deg=0.1, constellations=("G", "E"), preset="zedek2021"
    )


def test_settings_of_another_kind_give_what_they_share_and_the_later_win():
    stacking = StackingSettings(exclude=("G05",), polarity="same")
    heights = TecSettings(height_km=250), TecSettings(height_km=280)
    assert WaveformSettings.from_shared(stacking, *heights, ap=30) == WaveformSettings(
        exclude=("G05",), height_km=280, ap=30
    )


def test_the_entries_of_a_repeated_flag_keep_their_commas_and_spaces():
    @dataclass(frozen=True, kw_only=True)
    class Gauges(Settings):
        places: tuple[str, ...] = setting((), "Places", "", repeated="NAME=LAT,LON")

    assert Gauges(places="A b=1, 2; C=3,4\r\nD=5,6\n").places == ("A b=1, 2", "C=3,4", "D=5,6")


def test_settings_survive_their_stored_record():
    settings = WaveformSettings(satellites=("G12", "G24"), ap=30, height_km=280)
    assert WaveformSettings.from_mapping(to_record(settings)) == settings


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"grid_step_deg": "nan"}, "Grid step cannot be 'nan'. Give a number from 0.02 to 0.5"),
        ({"low_mhz": None}, "cannot be None"),
        ({"f107": [1]}, "F10.7 cannot be"),
        ({"constellations": "G X"}, "Choose from G, R, E, C, J"),
        ({"grid_size_deg": 12, "grid_step_deg": 0.02}, "601 nodes a side"),
        ({"low_mhz": 6, "high_mhz": 7}, "too narrow"),
        ({"gridstep": 1}, "There is no setting 'gridstep'"),
    ],
)
def test_bad_values_are_refused_with_the_cure(values, message):
    with pytest.raises(InputError, match=message):
        WaveformSettings.from_mapping(values)


@pytest.mark.parametrize("kind", [np.float32, float])
def test_a_record_keeps_seven_digits_of_an_array_and_no_infinity(kind):
    values = (np.random.default_rng(0).normal(size=26) * 10.0 ** np.arange(-13, 13)).astype(kind)
    assert to_record(values) == [float(f"{value:.7g}") for value in values]
    odd = np.array([[0, np.nan], [-np.inf, 1 / 3]], kind)
    assert to_record(odd) == [[0, None], [None, 0.3333333]]
    assert to_record([kind("nan"), kind(0.5)]) == [None, 0.5]
    assert str(to_record([kind(-0.0), np.array([-0.0, -1e-30], kind)])) == "[0.0, [0.0, 0.0]]"


def test_arrays_that_are_rounded_together_keep_their_own_numbers_and_shapes():
    shapes = [(3,), (0,), (), (2, 0), (0, 2), (2, 1, 2), (1,)]
    arrays = [at + np.arange(np.prod(shape)).reshape(shape) / 4 for at, shape in enumerate(shapes)]
    arrays = [np.array(each) for each in (*arrays, arrays[0])]
    assert to_record({"all": arrays}) == {"all": [each.tolist() for each in arrays]}
