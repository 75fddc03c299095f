import hashlib
import random
from datetime import UTC, datetime

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from webapp.runs.models import Run
from webapp.store import storage
from webapp.store.inputs import add_input
from webapp.store.models import Chunk, StoredFile

pytestmark = pytest.mark.django_db


def new_run():
    return Run.objects.create(time=datetime(2015, 9, 16, tzinfo=UTC))


@pytest.mark.parametrize("size", [0, 1, 1000, 1001, 3500])
def test_a_file_comes_back_whole_and_from_any_offset(size, monkeypatch):
    monkeypatch.setattr(storage, "CHUNK_BYTES", 1000)
    data = random.Random(size).randbytes(size)
    name = default_storage.save("some/file", ContentFile(data))
    assert default_storage.size(name) == size
    with default_storage.open(name) as file:
        assert b"".join(file.chunks(700)) == data
        file.seek(size // 2)
        assert file.read() == data[size // 2 :]


def test_files_are_copied_out_whole_across_chunks_and_queries(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "CHUNK_BYTES", 100)
    files = {f"it's {size}": random.Random(size).randbytes(size) for size in (6001, 0, 1, 100, 250)}
    paths = {default_storage.save(n, ContentFile(data)): tmp_path / n for n, data in files.items()}
    storage.copy_out(paths)
    assert {path.name: path.read_bytes() for path in paths.values()} == files


def test_equal_bytes_are_kept_once_and_go_with_the_last_run():
    first, second = new_run(), new_run()
    add_input(first, "a.rnx", b"same")
    kept = add_input(second, "b.rnx", b"same")
    assert kept.sha256 == hashlib.sha256(b"same").hexdigest()
    assert StoredFile.objects.count() == 1
    first.delete()
    assert second.inputs.get().file.read() == b"same"
    second.delete()
    assert not Chunk.objects.exists()
