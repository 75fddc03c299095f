"""What a running app offers, as its users see it. It runs on a release, and on today's code."""

import csv
import json
import re
from xml.etree import ElementTree

import netCDF4
import requests

PASSWORD = "only-for-this-fixture"
STREAM_LOGIN = {"username": "listener", "password": "only-for-this-stream"}
ARCHIVE_LOGIN = {"username": "archivist", "secret": "only-for-this-archive"}
ADDRESS_TOKEN = "only-for-this-address"
WEBHOOK_PATH = "/hooks/only-for-this-webhook"

_ROUTES = """
import json
from django.urls import get_resolver
def routes(patterns, start):
    for each in patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, start + str(each.pattern))
        else:
            yield start + str(each.pattern)
print(json.dumps(list(routes(get_resolver().url_patterns, "/"))))
"""


class Visitor(requests.Session):
    """Takes paths for addresses, and fails on any answer but a success."""

    def __init__(self, app, token=None, username=None):
        super().__init__()
        self.trust_env, self.site = False, app.url
        self.headers["Connection"] = "close"
        if token:
            self.headers["Authorization"] = f"Bearer {token}"
        if username:
            self.get("/account/login/")
            self.submit("/account/login/", username=username, password=PASSWORD)
            assert "ionolocate_session" in self.cookies

    def request(self, method, url, **options):
        answer = super().request(method, self.site + url, **options)
        assert answer.ok, f"{method} {url}: {answer.status_code} {answer.text[:500]}"
        return answer

    def submit(self, path, **fields):
        return self.post(path, {"csrfmiddlewaretoken": self.cookies["ionolocate_csrf"], **fields})

    def start_run(self, files, **fields):
        uploads = [("files", (path.name, path.read_bytes())) for path in files]
        return self.post("/api/v1/runs", fields, files=uploads).json()


def routes(app):
    """Without the names of their parameters. Of the admin's, the lists of the app's own models."""
    every = {re.sub(r"<(\w+):\w+>", r"<\1>", route) for route in json.loads(app.python(_ROUTES))}
    own = re.compile(r"/(?!admin/).*|/admin/((accounts|events|live|notices|runs)/\w+/)?")
    return sorted(filter(own.fullmatch, every))


def stored(api, runs):
    """What no later release may change: each run's request and its results."""
    asked = ("title", "status", "error", "warnings", "time", "near", "catalogue", "methods")
    asked += ("settings", "inputs", "credit", "created_at", "finished_at")
    found, listed = {}, {run["id"]: run for run in api.get("/api/v1/runs").json()["runs"]}
    for name, run in runs.items():
        described = listed[run] | {"time": listed[run].get("given_time", listed[run]["time"])}
        for file in described["inputs"]:  # A secret in it may be hidden.
            file.update({"source": file["source"].partition("?")[0]} if file.get("source") else {})
        found[f"{name} request"] = {key: described[key] for key in asked}
        for method, result in api.get(f"/api/v1/runs/{run}/results").json().items():
            del result["format_version"]
            found[f"{name} {method}"] = result
    return found


def answers(app, api, admin, runs):
    """Every JSON answer and export, parsed."""
    found = {path: api.get(path).json() for path in ("/api/v1/methods", "/api/v1/runs")}
    listed = found["/api/v1/runs"]["runs"]
    listed[:] = [run for run in listed if run["finished_at"]]  # The others have no exports yet.
    found["/live/status"] = admin.get("/live/status").json()
    found["/health"] = app.health()
    for name, run in runs.items():
        found[f"{name} run"] = described = api.get(f"/api/v1/runs/{run}").json()
        found[f"{name} progress"] = admin.get(f"/runs/{run}/progress").json()
        found[f"{name} versions"] = {
            method: result["format_version"]
            for method, result in api.get(f"/api/v1/runs/{run}/results").json().items()
        }
        for export in described["exports"]:
            answer = api.get(f"/api/v1/runs/{run}/export/{export}")
            kind = answer.headers["Content-Type"].partition(";")[0]
            found[f"{name} export {export}"] = {kind: _parsed(kind, answer)}
    return found


def _parsed(kind, answer):
    if kind.endswith("json"):
        whole = answer.json()
        for feature in whole.pop("features", ()):  # GeoJSON's sources have more properties.
            is_source = feature["properties"]["layer"] == "Source"
            whole.setdefault("sources" if is_source else "others", []).append(feature)
        return whole
    if kind == "text/csv":
        return next(csv.DictReader(answer.content.decode("utf-8-sig").splitlines()), None)
    if kind == "application/xml":
        return dict.fromkeys(_elements(ElementTree.fromstring(answer.content), ""))
    if kind == "application/x-netcdf":
        with netCDF4.Dataset("export.nc", memory=answer.content) as dataset:
            shaped = (f"{path} ({axes})" for path, axes in netcdf_dimensions(dataset).items())
            return dict.fromkeys([*_variables(dataset), *shaped])
    return answer.text


def _elements(element, path):
    path += "/" + element.tag.rpartition("}")[2]
    yield path
    for child in element:
        yield from _elements(child, path)


def netcdf_dimensions(group):
    """By each variable's path."""
    found = {
        f"{group.path}/{name}": " ".join(variable.dimensions)
        for name, variable in group.variables.items()
    }
    for inner in group.groups.values():
        found |= netcdf_dimensions(inner)
    return found


def _variables(group):
    yield from (f"{group.path.rstrip('/')}/{name}" for name in (*group.variables, *group.ncattrs()))
    for inner in group.groups.values():
        yield from _variables(inner)
