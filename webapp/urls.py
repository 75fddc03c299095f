"""Every route of the app."""

from django.contrib import admin
from django.urls import include, path

from webapp import manual
from webapp.accounts.views import LogIn
from webapp.coverage import views as coverage
from webapp.events import views as events
from webapp.health import health
from webapp.notices import views as notices

admin.site.site_header = admin.site.site_title = "IonoLocate"

urlpatterns = [
    path("", include("webapp.runs.urls")),
    path("account/", include("webapp.accounts.urls")),
    path("coverage/", coverage.page, name="coverage"),
    path("runs/<uuid:run_id>/add-station/", coverage.add_station, name="add-station"),
    path("events/", events.page, name="historic-events"),
    path("live/", include("webapp.live.urls")),
    path("live/notices/", notices.page, name="notices"),
    path("live/notices/<int:key>/", notices.change, name="change-subscription"),
    path("manual/", manual.page, name="manual"),
    path("manual/<slug:name>/", manual.page, name="manual"),
    path("manual/images/<slug:name>.png", manual.image, name="manual-image"),
    path("manual/files/<name>", manual.file, name="manual-file"),
    path("api/v1/", include("webapp.api.urls")),
    # In place of the admin's own login, which has no limit on failed attempts.
    path("admin/login/", LogIn.as_view()),
    path("admin/", admin.site.urls),
    path("health", health, name="health"),
]

handler400 = "webapp.refusals.bad_request"
handler404 = "webapp.refusals.not_found"
handler500 = "webapp.health.server_error"
