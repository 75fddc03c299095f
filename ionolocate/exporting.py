"""Results as files, written as the app writes them, with no server or database."""

import hashlib
import os
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from locator.core.errors import InputError
from locator.core.settings import Settings
from locator.pipeline import METHODS
from locator.tec.settings import TecSettings

if TYPE_CHECKING:
    from locator.pipeline.inputs import Inputs
    from locator.text.arguments import Place, Time
    from webapp.exports.bundle import Bundle

FIGURE_ENDINGS = (".pdf", ".svg", ".png")
REPORT_ENDINGS = (".html", ".htm")
_ALSO_SPELLED = {".htm": ".html", ".qml": ".xml", ".quakeml": ".xml", ".nc4": ".nc"}


def export(
    result: Any,
    path: str | os.PathLike[str],
    *,
    time: "Time | None" = None,
    near: "Place | None" = None,
    epicentre: "Place | None" = None,
    settings: Settings | Sequence[Settings] = (),
    title: str = "",
) -> None:
    """Write a method's ``result``, or a list of results of one earthquake, to ``path``.

    The ending chooses the format: ``.xml`` QuakeML, ``.nc`` NetCDF, ``.geojson``, ``.csv``,
    ``.json``, ``.html`` the report, ``.pdf``, ``.svg`` or ``.png`` the figure, or one of the
    method's own. Any other raises :class:`InputError`.

    The other arguments only describe the request in the file: ``time`` in UTC, ``near`` and
    ``epicentre`` as latitude and longitude in degrees, and the ``settings`` that were used.
    """
    from locator.core.records import to_record
    from locator.pipeline.inputs import Inputs

    results = {_method_of(each): each for each in _listed(result)}
    write = writer_for(Path(path), list(results))
    used = {
        "tec" if type(one) is TecSettings else _method_of(one): one for one in _listed(settings)
    }
    bundle = bundle_of(to_record(results), Inputs((), time, near, epicentre), used, (), title)
    if time is None:  # The result's origin may well have been given, so it is not "by the data".
        bundle.run.time, bundle.run.found_time = bundle.run.found_time, None
    Path(path).write_bytes(write(bundle))


def check_folder(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"IonoLocate cannot write {path}.", "Name a file in a folder that exists.")


def writer_for(path: Path, methods: Sequence[str]) -> Callable[["Bundle"], bytes]:
    """What makes the content of ``path``. The longest ending that fits decides."""
    check_folder(path)
    _set_up_django()
    from webapp.exports import figure
    from webapp.exports.formats import FORMATS, own_formats

    own = [each for method in methods for each in own_formats(method).values()]
    writers = {each.suffix: each.write for each in (*FORMATS.values(), *own)}
    writers |= {ending: partial(figure.write, kind=ending[1:]) for ending in FIGURE_ENDINGS}
    suffix = path.suffix.lower()
    name = f"-{path.stem.lower()}{_ALSO_SPELLED.get(suffix, suffix)}"
    if fitting := [ending for ending in writers if name.endswith(ending)]:
        return writers[max(fitting, key=len)]
    raise InputError(f"IonoLocate cannot write {path}.", f"End it in {', '.join(writers)}.")


def bundle_of(
    records: Mapping[str, dict[str, Any]],
    inputs: "Inputs",
    settings: Mapping[str, Settings],
    sources: Iterable[tuple[str, Path | bytes]],
    title: str = "",
) -> "Bundle":
    """A run that is never stored. ``settings`` are by method, and ``"tec"``."""
    _set_up_django()
    from django.utils import timezone

    from locator.core.records import to_record
    from webapp.exports.bundle import Bundle
    from webapp.runs.models import InputFile, Result, Run, utc
    from webapp.runs.presentation import presentation_of

    latitude, longitude = inputs.near or (None, None)
    north, east = inputs.epicentre or (None, None)
    run = Run(
        title=title,
        time=None if inputs.time is None else utc(to_record(inputs.time)),
        latitude=latitude,
        longitude=longitude,
        catalogue_latitude=north,
        catalogue_longitude=east,
        methods=[name for name in METHODS if name in records],
        settings=to_record(settings),
        status=Run.Status.DONE,
        progress=1.0,
        created_at=timezone.now(),
    )
    results = [Result(run=run, method=name, record=records[name]) for name in run.methods]
    for result in results:
        result.read_record()
    files = [InputFile(name=name, **_measured(content)) for name, content in sources]
    return Bundle(run, results, files, presentation_of(run, results))


def _listed(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _method_of(value: Any) -> str:
    """A method's result and settings are of classes in one package."""

    def package(kind: type) -> str:
        return kind.__module__.rpartition(".")[0]

    for name, method in METHODS.items():
        if package(method.settings) == package(type(value)):
            return name
    raise InputError(
        f"A {type(value).__name__} belongs to no method.",
        "Give what a function such as locate returns, and the settings that it was given.",
    )


def _set_up_django() -> None:
    """For its models and templates. The caller's logging and environment stay as they are."""
    import django
    from django.apps import apps
    from django.conf import settings

    if apps.ready:
        return
    # Or the settings would make the data folder, to keep a key in it.
    key = secrets.token_urlsafe(50)
    borrowed = os.environ.setdefault("IONOLOCATE_SECRET_KEY", key) == key
    try:
        from webapp import settings as ours
    finally:
        if borrowed:
            del os.environ["IONOLOCATE_SECRET_KEY"]
    values = {name: value for name, value in vars(ours).items() if name.isupper()}
    settings.configure(**values | {"LOGGING_CONFIG": None})
    django.setup()


def _measured(content: Path | bytes) -> dict[str, Any]:
    if isinstance(content, bytes):
        return {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
    try:
        with content.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            return {"size": file.tell(), "sha256": digest}
    except OSError:  # The result's warnings say why it was left out.
        return {"size": 0, "sha256": ""}
