from types import SimpleNamespace

import numpy as np
import pytest

import locator
from locator.core.errors import InputError
from locator.core.records import to_record
from locator.gnss.sphere import distance_km
from locator.ocean.coast import shore_of
from locator.ocean.outlook import outlook
from locator.ocean.uplift import uplifts_of
from locator.ocean.wording import outlook_sentences
from locator.physics.relief import Relief
from locator.pipeline.tsunami import describe, from_size
from scenes.tsunami import SLIP_MODELS, fault, measured_crests

NEPAL = (28.0, 85.0)


def even_sea(centre, depth_m):
    return Relief("even", centre[0] - 15, centre[1] - 60, 0.5, 0.5, np.full((61, 241), depth_m))


@pytest.mark.parametrize("rake_deg", [90, -70, 10])
def test_the_ensembles_quick_uplift_is_okadas_across_the_date_line(rake_deg):
    faults = fault((-50, 179.8), 120, 3, strike_deg=40, rake_deg=rake_deg, cuts=(8, 4))
    found = uplifts_of([faults])
    inner = slice(len(found.latitudes) // 10, -len(found.latitudes) // 10, 2)
    exact = faults.uplift_m(found.latitudes[inner, None], found.longitudes[12:-12:2])
    assert np.abs(found.uplift_m[0, inner, 12:-12:2] - exact).max() < 0.01 * np.abs(exact).max()


@pytest.mark.parametrize("event", SLIP_MODELS)
def test_published_slip_gives_the_crests_of_the_dart_buoys(data, event):
    darts = [crest for crest in measured_crests(event) if crest.kind == "DART"]
    found = locator.tsunami(
        data / "tsunami/slip" / SLIP_MODELS[event][0],
        gauges={dart.name: dart.place for dart in darts},
        settings=locator.TsunamiSettings(hours=2.2),
    )
    for gauge, dart in zip(found.gauges, darts, strict=True):
        assert 1 / 1.5 < gauge.crest_m.value / dart.height_m < 1.5
        assert gauge.crest_m.low < dart.height_m < gauge.crest_m.high
        assert gauge.crest_after_s == pytest.approx(dart.after_s, abs=300)
    struck = {"tohoku": "Kesennuma", "illapel": "Coquimbo"}[event]
    assert struck in [stretch.name for stretch in found.coast[:3]]


def test_the_same_source_gives_the_same_waves_on_the_date_line_and_far_north():
    crests = []
    for latitude, longitude in ((0, -130), (0, -180), (-65, 179)):
        east = longitude + 3 / np.cos(np.radians(latitude))
        gauges = {"north": (latitude + 3, longitude), "east": (latitude, east)}
        sea = even_sea((latitude, longitude), 4000.0)
        found = outlook([fault((latitude, longitude), 150, 3, 45)], gauges, 1.3, [sea])
        crests.append([(gauge.crest_m.value, gauge.crest_after_s) for gauge in found.gauges])
        assert (found.reliefs[0], found.gauges[0].depth_m) == ("even", 4000)
    assert np.array(crests[1]) == pytest.approx(np.array(crests[0]), rel=0.02)
    assert np.array(crests[2])[0] == pytest.approx(np.array(crests[0])[0], rel=0.03)


def test_a_gauge_beyond_the_hours_is_followed_and_one_in_another_sea_is_not():
    gauges = {"far": (-20.0, -85.0), "Black Sea": (43.0, 34.0)}
    found = outlook([fault((-31, -72), 150, 3)], gauges, 1)
    far, other = found.gauges
    travel_s = 1e3 * distance_km(-31, -72.3, *gauges["far"]) / np.sqrt(9.81 * 4000)
    assert far.crest_after_s == pytest.approx(travel_s, rel=0.08) and travel_s > 2 * 3600
    assert other.crest_m is None and "joins the gauge Black Sea" in found.warnings[0]


def test_the_ranges_and_the_chances_follow_the_faults():
    slips_m = (0.2, 0.4, 0.8, 1.6, 3.2)
    found = outlook([fault((-31, -72), 150, slip) for slip in slips_m], {"a": (-31, -74)}, 1)
    alone = outlook([fault((-31, -72), 150, 0.8)], {"a": (-31, -74)}, 1).gauges[0].crest_m
    crest = found.gauges[0].crest_m
    assert crest.value == pytest.approx(alone.value, rel=0.03)
    assert crest.low < alone.value / 4 and crest.high > 4 * alone.value
    low, median, high = (scenario.raised_km3 for scenario in found.scenarios)
    assert (median / low, high / low) == pytest.approx((4, 16), rel=1e-3)
    for stretch in found.coast:
        assert 1 >= stretch.chance_over_30_cm >= stretch.chance_over_1_m >= stretch.chance_over_3_m
        assert (stretch.chance_over_1_m > 0.5) == (stretch.height_m.value > 1)
    assert 0.1 < found.coast[0].chance_over_1_m < 0.9


@pytest.mark.parametrize(("crest_m", "height_m"), [(0.2, 0.6), (32 / 3, 16)])
def test_greens_law_ends_at_one_metre_or_where_the_wave_is_as_high_as_the_sea_is_deep(
    crest_m, height_m
):
    depths = np.tile(np.where(np.arange(40) < 30, 81.0, 0), (40, 1))
    shore = shore_of(Relief("", -31, -73, 0.05, 0.05, depths), np.zeros((40, 40)), 1)
    crests = np.full(len(shore.depths_m), crest_m)
    assert len(crests) and shore.heights_m(crests, 0 * depths) == pytest.approx(height_m)
    assert not shore.heights_m(crests, np.full((40, 40), crest_m)).any()


def test_uplift_on_land_lifts_no_water_but_only_a_settled_size_rules_a_tsunami_out():
    found = outlook([fault(NEPAL, 150, 4)], {}, 3)
    assert (found.verdict, found.coast, found.source.raised_at_sea_km3.high) == (
        "no_tsunami",
        (),
        0,
    )
    assert "no tsunami from this source" in outlook_sentences(to_record(found))
    early = outlook_sentences(to_record(outlook([fault(NEPAL, 150, 4)], {}, 3, settled=False)))
    assert early.startswith("Provisional") and "not ruled out" in early


def test_a_few_faults_at_sea_among_many_on_land_keep_a_tsunami_possible():
    inland, offshore = fault((-31, -68), 60, 3), fault((-31, -72.5), 60, 3)
    assert outlook([inland] * 3, {}, 1).verdict == "no_tsunami"
    assert outlook([inland] * 9 + [offshore], {}, 1).verdict == "waves"


def test_without_a_detection_nothing_is_ruled_out():
    status = {"status": "not_detected", "excluded_volume_km3": 3.0}
    size = SimpleNamespace(
        faults=(), origin=None, notices=(), warnings=(), status_fields=lambda: status
    )
    found = from_size(size, locator.TsunamiSettings(gauges=["a=-31,-74"]))
    [line] = describe(to_record(found))
    assert (found.verdict, found.gauges[0].crest_m) == ("unknown", None)
    assert "over 3 km³" in line and "not ruled out" in line and "no tsunami from" not in line


@pytest.mark.parametrize(
    ("gauges", "message"),
    [
        (["a=95,200"], "'a=95,200' cannot be placed"),
        (["a=1,2", "a=3,4"], "Two gauges are named 'a'"),
        (["Kathmandu=27.7,85.3"], "'Kathmandu' at 27.7, 85.3 is on land"),
    ],
)
def test_a_gauge_that_cannot_be_used_is_refused_before_any_work(gauges, message):
    with pytest.raises(InputError, match=message):
        locator.tsunami([], settings=locator.TsunamiSettings(gauges=gauges))


def test_a_spoilt_relief_beside_a_slip_model_is_spoken_of_and_two_models_are_refused(data):
    models = [data / "tsunami/slip" / name for name in SLIP_MODELS["illapel"]]
    hour = locator.TsunamiSettings(hours=1)
    found = locator.tsunami([models[0], ("depths.xyz", b"no grid")], settings=hour)
    assert found.warnings[0].startswith("depths.xyz: ")
    with pytest.raises(InputError, match="several slip models"):
        locator.tsunami(models)
