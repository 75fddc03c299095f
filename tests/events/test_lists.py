import io
import re
from datetime import UTC, datetime

import pytest
from django.apps import apps
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from locator.core.errors import InputError
from locator.gnss.sphere import distance_km
from webapp.events import shipped
from webapp.events.lists import import_stations, read_events
from webapp.events.models import Archive, EventService, HistoricEvent, Station

TOHOKU = (datetime(2011, 3, 11, 5, 46, 24, tzinfo=UTC), 38.297, 142.373, 29.0, 9.1, "Tohoku, Japan")
USGS_CSV = (
    "time,latitude,longitude,depth,mag,magType,id,updated,place,type,depthError\n"
    "2011-03-11T05:46:24.000Z,38.297,142.373,29,9.1,mww,x1,2020-01-01T00:00:00Z,"
    '"Tohoku, Japan",earthquake,\n'
)


def quakeml():
    """Written by ObsPy, with the preferred origin second."""
    from obspy.core import event as qml

    rough = qml.Origin(time="2011-03-11T05:47:00", latitude=30, longitude=140)
    origin = qml.Origin(time="2011-03-11T05:46:24", latitude=38.297, longitude=142.373, depth=29e3)
    event = qml.Event(
        origins=[rough, origin],
        preferred_origin_id=origin.resource_id,
        magnitudes=[qml.Magnitude(mag=9.1)],
        event_descriptions=[qml.EventDescription("Tohoku, Japan")],
    )
    written = io.BytesIO()
    qml.Catalog([event]).write(written, "QUAKEML")
    return written.getvalue()


def facts(event):
    return event.time, event.latitude, event.longitude, event.depth_km, event.magnitude, event.name


@pytest.mark.parametrize(
    "data",
    [
        USGS_CSV.encode(),
        b"#EventID|Time|Latitude|Longitude|Depth/km|Author|MagType|Magnitude|EventLocationName\n"
        b"x1|2011-03-11T05:46:24|38.297|142.373|29|us|mww|9.1|Tohoku, Japan\n",
        "My events\r\nName;Date;Time;Lat;Long;Depth (m);Mw\r\n"
        "Tohoku, Japan;11.03.2011;05:46:24;38,297;142,373;29000;9,1\r\n".encode("utf-16"),
        b"name,time,lat,lon,depth_km,mag\n"
        b'"Tohoku, Japan",2011-03-11 14:46:24 JST,38.297 N,142.373 E,29,9.1',
    ],
    ids=["USGS", "FDSN text", "spreadsheet", "typed"],
)
def test_tables_give_the_same_event(data):
    assert [facts(event) for event in read_events(data, "list")] == [TOHOKU]


def test_quakeml_gives_the_preferred_origin_with_depth_in_km():
    assert [facts(event) for event in read_events(quakeml(), "list")] == [TOHOKU]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"time,lat,lon\n2011-03-11 05:46,38,142\n2011-03-11 06:15,,141", "line 3.*latitude"),
        (b"time,lat,lon\n2011-03-11 05:46,142,38", "line 2"),
        (b"time,lat,lon\n03/11/2011 05:46,38,142", "line 2"),
        (b"time,lat,lon,depth\n2011-03-11 05:46,38,142,29000", "line 2.*depth"),
        (b"time,lat,lon,stations\n2011-03-11 05:46,38,142,../x", "station code"),
        (b"lat,lon\n38,142", "no column named time"),
        (b"time,lat,lon\n", "0 rows"),
        (b"<html><body>Log in</body></html>", "not QuakeML"),
    ],
)
def test_a_bad_list_is_refused_with_its_place(data, words):
    with pytest.raises(InputError, match=words):
        read_events(data, "list")


def test_importing_twice_adds_an_event_once(db, client):
    HistoricEvent.objects.all().delete()
    for name, data in (("a.csv", USGS_CSV.encode()), ("b.xml", quakeml())):
        upload = {"file": SimpleUploadedFile(name, data)}
        page = client.post(reverse("admin:events_historicevent_from_file"), upload, follow=True)
    assert "Added 0 of 1 events" in page.text
    assert facts(HistoricEvent.objects.get()) == TOHOKU


def test_an_event_can_be_typed_in(db, client):
    typed = {
        **{"name": "Typed", "time": "11 March 2011 05:46:24", "latitude": "38,297 N"},
        **{"longitude": "142.373", "radius_km": 800, "most_stations": 5, "methods": ["stacking"]},
        **{"published_answers-TOTAL_FORMS": 0, "published_answers-INITIAL_FORMS": 0},
    }
    client.post(reverse("admin:events_historicevent_add"), typed)
    event = HistoricEvent.objects.get(name="Typed")
    assert facts(event)[:3] == TOHOKU[:3]
    change = reverse("admin:events_historicevent_change", args=[event.pk])
    shown = client.get(change).context["adminform"].form
    again = {name: str(shown[name].value()) for name in ("time", "latitude", "longitude")}
    client.post(change, typed | again | {"name": "Renamed"})
    assert facts(HistoricEvent.objects.get(name="Renamed"))[:3] == TOHOKU[:3]


def test_an_fdsn_query_sends_the_standard_parameters(db, client, server):
    def refuse(handler):
        handler.send_response(400)
        handler.send_header("Content-Type", "text/plain")
        handler.end_headers()
        handler.wfile.write(b"Error 400: Bad Request\n\nToo <b>many</b> events")

    server.answers["/fdsnws/event/1/query"] = [204, refuse, quakeml()]
    service = EventService.objects.create(name="Ours", url=f"{server.url}/fdsnws/event/1/query")
    query = {"service": service.pk, "start": "2011-01-01", "end": "2012-01-01 12:00"}
    query |= {"min_magnitude": 8, "centre": "38, 142", "radius_deg": 5, "most": 10}
    address = reverse("admin:events_historicevent_from_service")
    for words in ("has no such events", "Too &lt;b&gt;many", "Added 1 of 1"):
        assert words in client.post(address, query, follow=True).text
    assert server.asked[0].partition("?")[2].split("&") == [
        *("starttime=2011-01-01T00:00:00", "endtime=2012-01-01T12:00:00", "minmagnitude=8.0"),
        *("orderby=magnitude", "limit=10", "latitude=38.0", "longitude=142.0", "maxradius=5.0"),
    ]


def test_stations_are_added_or_moved(db):
    import_stations(b"Site;Lat;Lon\np595;35,7;242,6\nP595;35,70;-117,4\n", "list", "CORS")
    import_stations(b"code,network,latitude,longitude\nP595,CORS,35.8,-117.4\n", "list")
    assert list(Station.objects.filter(code="P595").values_list("latitude", "longitude")) == [
        (35.8, pytest.approx(-117.4))
    ]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("observations", "file:///data/{ssss}"),
        ("observations", "http://{ssss}.invalid/"),
        ("orbits", "http://127.0.0.1/{doy}"),
        ("folder", "relative/path"),
        ("credit", "nothing else"),
    ],
)
def test_an_unusable_archive_is_refused(db, client, field, value):
    page = client.post(reverse("admin:events_archive_add"), {"name": "A", "rank": 0, field: value})
    assert page.context["errors"]
    assert not Archive.objects.exists()


def test_only_a_superuser_sets_hosts(db, client, settings, django_user_model):
    settings.LOCAL_MODE = False
    staff = django_user_model.objects.create(username="staff", is_staff=True)
    staff.user_permissions.set(Permission.objects.filter(content_type__app_label="events"))
    client.force_login(staff)
    assert client.get(reverse("admin:events_historicevent_add")).status_code == 200
    for page in ("archive_add", "archive_changelist", "eventservice_add"):
        assert client.get(reverse(f"admin:events_{page}")).status_code == 403
    staff.user_permissions.clear()
    assert client.get(reverse("admin:events_historicevent_from_service")).status_code == 403


def test_the_shipped_rows_are_valid_and_agree_with_the_papers(db):
    for model in (HistoricEvent, Station):
        model.objects.all().delete()
    shipped.load(apps)
    for model in (HistoricEvent, Station, Archive, EventService):
        for row in model.objects.all():
            row.clean_fields()
    assert HistoricEvent.objects.count() == 5
    # The distances that the papers state, which check the coordinates copied from them.
    for name, stated_km in (("Hokkaido", 33), ("Honshu", 27), ("Van", 56)):
        event = HistoricEvent.objects.get(name__contains=name)
        answer = event.published_answers.first()
        km = distance_km(event.latitude, event.longitude, answer.latitude, answer.longitude)
        assert km == pytest.approx(stated_km, abs=6)
    kaikoura = HistoricEvent.objects.get(name__contains="Kaikoura")
    kaik = Station.objects.get(code="KAIK00NZL")
    km = distance_km(kaikoura.latitude, kaikoura.longitude, kaik.latitude, kaik.longitude)
    assert km == pytest.approx(52, abs=3)


@pytest.mark.parametrize(
    "text",
    [
        "date (JST),time,lat,lon\n2011-03-11,14:46:24,38.297,142.373",
        "time,timezone,lat,lon\n2011-03-11 14:46:24,JST,38.297,142.373",
        "time,UTC offset,lat,lon\n2011-03-11 11:16:24,5.5,38.297,142.373",
        "time,zone,lat,lon\n2011-03-11 05:46:24,Japan Trench,38.297,142.373",
        "time (Asia/Tokyo),lat,N/S,lon,E/W\n2011-03-11 14:46:24,38.297,N,142.373,E",
        "date (mm/dd/yyyy),time,lat,lon (W)\n03/11/2011,05:46:24,38.297,217.627",
        "time,lat,lon\n40613.2405555556,38.297,142.373",
        "date,time,lat,lon\n40613,0.240555556,38.297,142.373",
        "date,time,lat,lon\n40613,05:46:24,38.297,142.373",
        "time (MJD),lat,lon\n55631.24055556,38.297,142.373",
        "発生時刻(日本時間),緯度,経度\n2011年3月11日 14時46分24秒,38.297,142.373",
    ],
)
def test_zones_hemispheres_and_date_numbers_are_honoured(text):
    (event,) = read_events(text.encode(), "list")
    assert facts(event)[:3] == (TOHOKU[0], 38.297, pytest.approx(142.373))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,lat,lon\n40613.24,38,142", "too few decimals"),
        ("time,lat,lon\n55631.24055556,38,142", "MJD"),
        ("time,tz,lat,lon\n2011-03-11 14:46,CST,38,142", "line 2.*ambiguous"),
        ("发震时刻,纬度,经度\n2011-03-11 13:46:24,38,142", "zone"),
        ("time,lat,lat,lon\n2011-03-11 05:46,38,39,142", "two columns named latitude"),
    ],
)
def test_what_cannot_be_honoured_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_events(text.encode(), "list")


def test_code_pages():
    text = 'name,time,lat,lon\n"{}",2011-03-11 05:46:24,38,142\n'
    assert read_events(text.format("Biobío").encode("cp1252"), "list")[0].name == "Biobío"
    with pytest.raises(InputError, match="CSV UTF-8"):
        read_events(text.format("三陸沖").encode("cp932"), "list")


@pytest.mark.parametrize(
    ("moment_type", "preferred", "expected"),
    [("MW", "", 9.1), ("Mww", "gone", 9.1), ("ML", "", 9.1), ("MW", "m1", 8.5)],
)
def test_quakeml_with_several_magnitudes(data, moment_type, preferred, expected):
    text = (data / "misread-2" / "no-preferred-magnitude" / "tohoku.xml").read_text()
    text = text.replace("MW", moment_type)
    if preferred:
        mark = f"<preferredMagnitudeID>smi:local/{preferred}</preferredMagnitudeID>"
        text = text.replace("</event>", f"{mark}</event>")
    assert read_events(text.encode(), "list")[0].magnitude == expected


def test_quakeml_takes_mw_before_a_larger_magnitude(data):
    text = (data / "misread-2" / "no-preferred-magnitude" / "tohoku.xml").read_text()
    assert read_events(text.replace("9.1", "8.4").encode(), "list")[0].magnitude == 8.4


def test_a_line_break_in_the_first_name(data):
    content = (data / "misread-2" / "line-break-in-name" / "events.csv").read_bytes()
    assert [event.name for event in read_events(content, "list")] == ["Tohoku Japan", "Van"]


def test_the_lists_that_were_misread(data):
    def listed(path):
        notes = []
        return read_events((data / "misread" / path).read_bytes(), path, notes), " ".join(notes)

    assert facts(listed("headings/events-south-west.csv")[0][0])[1:3] == (-31.57, -71.67)
    for name in ("date-jst", "zone-column"):
        assert listed(f"headings/events-{name}.csv")[0][0].time == TOHOKU[0]
    (event,), _ = listed("repeated-columns/isc.csv")
    assert f"{event.time:%F %T}" == "2011-03-11 05:46:23"
    assert facts(event)[1:5] == (38.2963, 142.498, 19.7, 9.1)
    for name, count, words in (
        ("event-type-unknown", 2, "Kept.*unknown"),
        ("event-type-outside", 2, "Kept.*outside of network interest"),
        ("deleted", 1, "withdrawn.*2016-11-13"),
    ):
        events, notes = listed(f"event-types/{name}.xml")
        assert len(events) == count
        assert re.search(words, notes)


def test_the_moment_magnitude_is_chosen_from_a_row_longer_than_its_header():
    text = "DATE,TIME,LAT,LON,AUTHOR,TYPE,MAG\n2011-03-11,05:46:23,38,142,ISC,mb,7.0,GCMT,MW,9.1\n"
    text += "2011-03-11,06:15:40,36,141,ISC,mb,6.8,ISC,MS,7.7\nSTOP\n"
    assert [event.magnitude for event in read_events(text.encode(), "list")] == [9.1, 7.7]
