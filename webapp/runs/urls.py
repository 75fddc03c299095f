from django.urls import include, path

from webapp.figures import views as saving
from webapp.runs.views import comparing, listing, managing, previewing, reading, submitting

_one_run = [
    path("", reading.run_page, name="run"),
    path("progress", reading.progress, name="progress"),
    path("figures", reading.figures, name="figures"),
    path("figures/<slug:name>.<slug:kind>", saving.of_run, name="saved-figure"),
    path("export/<slug:name>", reading.export, name="export"),
    path("files/<int:file_id>", reading.input_file, name="input-file"),
    path("compare/<uuid:other_id>/", comparing.compare, name="compare"),
    path("compare/<uuid:other_id>/figures/<slug:name>.<slug:kind>", saving.of_comparison),
    path("rerun/", submitting.rerun, name="rerun"),
    path("leave-out/", submitting.leave_out, name="leave-out"),
    path("follow-up/", submitting.follow_up, name="follow-up"),
    path("rename/", managing.rename, name="rename"),
    path("share/", managing.share, name="share"),
    path("cancel/", managing.cancel, name="cancel"),
    path("retry/", managing.retry, name="retry"),
    path("delete/", managing.delete, name="delete"),
]

urlpatterns = [
    path("", submitting.home, name="home"),
    path("public/", listing.public_events, name="public"),
    path("runs/", listing.own_runs, name="runs"),
    path("runs/new/", submitting.new_run, name="new-run"),
    path("runs/preview/", previewing.preview, name="preview"),
    path("runs/catalogued/", previewing.catalogued, name="catalogued"),
    path("runs/example/", submitting.run_example, name="example"),
    path("runs/compare/", comparing.choose, name="choose-comparison"),
    path("runs/<uuid:run_id>/", include(_one_run)),
]
